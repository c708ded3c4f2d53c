"""`GraphicsController`: keeps the graphics mode in step with the user and the terminal.

A *graphics mode* is a way of showing pixels, such as half blocks, sextants or kitty images. The
terminal's *capabilities* are guessed at first, and change as its answers to our queries arrive.
"""

import copy
from collections.abc import Callable

from halfbrot.errors import InputError
from halfbrot.exploration.explorer import Explorer
from halfbrot.files.last_graphics import load_last_graphics, save_last_graphics
from halfbrot.names import COLOR_DEPTHS
from halfbrot.terminal.graphics.availability import (
    available_modes,
    obstacle_to,
    sharpest_mode_up_to,
)
from halfbrot.terminal.graphics.modes import GraphicsMode
from halfbrot.terminal.sender import Sender


class GraphicsController:
    """The link between the sender, which has the graphics mode, and the explorer, which draws.

    The sender writes the screen to the terminal. Its `colors` and `graphics` are what the user has
    asked for, and its `text_support` and `mode` are what is in use.
    """

    def __init__(
        self,
        sender: Sender,
        explorer: Explorer,
        warn: Callable[[str], None],
        *,
        recalls_last_choice: bool = False,
    ) -> None:
        """`recalls_last_choice` starts from the mode that was last chosen by key, if it is safe."""
        self._sender = sender
        self._explorer = explorer
        self._warn = warn
        self._last_choice = load_last_graphics() if recalls_last_choice else None
        """The mode to get as near to as the terminal allows, until the user chooses another."""
        self._has_warned = False
        self._last_inputs: tuple[object, ...] = ()
        """All that the last choice of a mode depended on."""

    def update(self) -> None:
        """Choose the mode again and tell the explorer, if anything that decides it has changed.

        This is called for every key and every answer from the terminal, so it is usually quick.
        """
        sender = self._sender
        # The thread that reads the terminal changes the capabilities in place. Copying them first
        # means that a change during the work below is noticed by the next call.
        capabilities = copy.copy(sender.connection.capabilities)
        # These two also depend on the window's size, which is not among the capabilities.
        cell_aspect = capabilities.cell_aspect()
        cell_size = capabilities.cell_size()
        wanted_mode = self._last_choice or sender.graphics
        inputs = capabilities, cell_aspect, cell_size, sender.colors, wanted_mode
        if inputs == self._last_inputs:
            return
        self._last_inputs = inputs

        if self._last_choice:
            sender.graphics = sharpest_mode_up_to(self._last_choice, capabilities)
        sender.choose_mode()
        obstacle = obstacle_to(sender.graphics, capabilities)
        if obstacle and capabilities.name and not self._has_warned:  # the name tells the version
            self._has_warned = True
            self._warn(obstacle)
        is_in_default_mode = sender.mode == GraphicsMode()
        has_colors = sender.text_support.colors != "none"
        # This decides whether the hints offer the key for a sharper mode.
        can_sharpen = is_in_default_mode and has_colors and len(available_modes(capabilities)) > 1
        self._explorer.set_graphics(sender.mode, cell_aspect, can_sharpen=can_sharpen)

    def next_color_depth(self) -> None:
        """Switch to the next lower colour depth, or from the lowest back to the highest."""
        index = COLOR_DEPTHS.index(self._sender.text_support.colors)
        color_depth = COLOR_DEPTHS[(index + 1) % len(COLOR_DEPTHS)]
        self._sender.colors = color_depth
        self._explorer.note.show(f"colours: {color_depth}")
        self.update()
        self._sender.update()

    def next_mode(self) -> None:
        """Switch from half blocks to the terminal's sharpest mode, or else to the next one down."""
        # The names run from the sharpest mode to half blocks.
        names = available_modes(self._sender.connection.capabilities)
        current = self._sender.mode.name
        name = names[(names.index(current) + 1) % len(names)] if current in names else names[0]
        self._last_choice = None
        self._last_inputs = ()  # so that the mode is chosen again, whatever was recalled
        self._sender.graphics = name
        self.update()
        note = self._explorer.note
        if len(names) == 1 or self._sender.mode.name != name:
            note.show("nothing sharper is known to work here; see halfbrot doctor")
            return
        try:
            # Whoever takes the sharpest mode here will want the sharpest in any other terminal.
            save_last_graphics("best" if name == names[0] else name)
        except InputError as error:
            note.show(f"graphics: {name}, but not remembered: {error}")
        else:
            wait = ", once compiled" if self._explorer.worker.is_compiling else ""
            note.show(f"graphics: {name}{wait}")
