"""The one table of commands. Key bindings, hints, help and the palette are all made from it.

The palette here is the searchable list of commands. The *explorer* owns the view and its pictures,
and the *app* is the Textual interface round it. A *pilot* is whatever is moving the view over time,
such as the autopilot or a flight. A `speed` is how many taps' worth a held key moves in a second.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from itertools import zip_longest
from typing import Protocol

from halfbrot.exploration.key_labels import format_keys
from halfbrot.exploration.navigation.held_keys import HoldAction, panning, rotating, zooming
from halfbrot.exploration.navigation.navigator import Move, Navigator
from halfbrot.exploration.navigation.zoom_path import STEPS_PER_DECADE
from halfbrot.pipeline.tools.dimension_tool import DimensionTool
from halfbrot.pipeline.tools.inspector import Inspector
from halfbrot.pipeline.tools.picker import Picker


class CommandTarget(Protocol):
    """What a command can ask of the explorer, besides a move of the view."""

    def jump(self) -> None:
        """Label the best spots with letters, and fly to the one that is typed next."""

    def toggle_autopilot(self) -> None:
        """Start zooming toward detail, or stop."""

    def fly_to_minibrot(self) -> None:
        """Search the view for a small copy of the whole set, and fly to it."""

    def unskew(self) -> None:
        """Measure how squashed the picture is, and stretch it to undo that."""

    def toggle_color_cycling(self) -> None:
        """Start sliding the colours along the gradient, or stop."""

    def save_picture(self) -> None:
        """Start saving a large picture of the view, unless one is still being saved."""

    def close_panel_or_cancel_saving(self) -> None:
        """Close the panel beside the picture. With none open, cancel any saving of a picture."""


@dataclass(frozen=True)
class Command:
    """Something that the user can do with a key, or from the command palette.

    The explorer carries out the command's `hold`, `move` or `action`, if it has one. Then the app
    runs its own method `action_<id>`, if it has one: that is how dialogs are opened.
    """

    id: str
    """The name by which the user's settings can give the command other keys."""
    keys: str
    """Textual's names for the command's keys, separated by spaces. Hints show the first."""
    title: str
    _: KW_ONLY
    move: Move | None = None
    """A change of the view or of the open panel, made once for each press. It is called with the
    `Navigator`, which holds them."""
    hold: HoldAction | None = None
    """A change of the view that goes on smoothly for as long as the key is held."""
    action: Callable[[CommandTarget], None] | None = None
    """Anything else for the explorer to do."""
    keeps_pilot: bool = False
    """Whether the command lets a pilot, such as the autopilot, carry on moving the view."""
    is_global: bool = False
    """Whether the command works even while a tour plays, and with a Ctrl key in a dialog. A global
    command also lets a pilot carry on."""

    def interrupts_typing(self, key: str) -> bool:
        """Return whether this key runs the command even while a dialog or a jump awaits input."""
        return self.is_global and "ctrl+" in key


@dataclass(frozen=True)
class HelpRow:
    """Related commands that share one line of the help, and one hint under the picture."""

    title: str
    commands: tuple[Command, ...]
    hint: str = ""
    """The word that follows the keys in the line of hints, or "" for a row that has no hint."""

    @property
    def key_labels(self) -> list[str]:
        """One label for all the commands' first keys, one for their second keys, and so on."""
        keys_by_rank = zip_longest(*(command.keys.split() for command in self.commands))
        return [format_keys([key for key in keys if key]) for keys in keys_by_rank]


def _row(title: str, *commands: Command, hint: str = "") -> HelpRow:
    """Return a row of the help for several commands, under a title of its own."""
    return HelpRow(title, commands, hint)


def _alone(command: Command, *, hint: str = "") -> HelpRow:
    """Return a row of the help that has just one command, and takes its title."""
    return HelpRow(command.title, (command,), hint)


_DIRECTIONS = {"left": (-1, 0), "down": (0, 1), "up": (0, -1), "right": (1, 0)}
"""For each arrow key, its direction as (right, down). The order is that of vi's h, j, k and l."""


def _pan_row(*, finely: bool) -> HelpRow:
    """Return the four commands that pan with the arrows or vi's letters; finely, with Shift."""
    if finely:
        id, title, modifier, letters = "pan_finely", "Pan finely", "shift+", "HJKL"
    else:
        id, title, modifier, letters = "pan", "Pan", "", "hjkl"
    commands = (
        Command(
            f"{id}_{arrow}",
            f"{modifier}{arrow} {letter}",
            f"{title}: {arrow}",
            hold=panning(right, down, finely=finely, speed=30 if finely else 16),
        )
        for letter, (arrow, (right, down)) in zip(letters, _DIRECTIONS.items(), strict=True)
    )
    return _row(title, *commands, hint="" if finely else "pan")


def _nudge_row() -> HelpRow:
    """Return the four commands that move a Julia set's constant, with Ctrl and the arrows."""
    commands = (
        Command(
            f"nudge_{arrow}",
            f"ctrl+{arrow}",
            f"Nudge Julia c: {arrow}",
            move=partial(Navigator.nudge_julia, right=right, down=down),
        )
        for arrow, (right, down) in _DIRECTIONS.items()
    )
    return _row("Nudge Julia c", *commands)


# fmt: off
HELP_GROUPS: dict[str, tuple[HelpRow, ...]] = {
    "Move": (
        _alone(Command("jump", "z", "Jump to a spot", keeps_pilot=True,
                       action=lambda explorer: explorer.jump()),
               hint="jump"),
        _pan_row(finely=False),
        _pan_row(finely=True),
        _row("Zoom in, out",
             Command("zoom_in", "+ pageup =", "Zoom in", hold=zooming(1, speed=8)),
             Command("zoom_out", "- pagedown", "Zoom out", hold=zooming(-1, speed=9)),
             hint="zoom"),
        _row("Zoom by 10x",
             Command("zoom_in_far", "*", "Zoom in 10x", hold=zooming(STEPS_PER_DECADE, speed=6)),
             Command("zoom_out_far", "/", "Zoom out 10x",
                     hold=zooming(-STEPS_PER_DECADE, speed=6))),
        _row("Rotate",
             Command("rotate_left", "<", "Rotate left", hold=rotating(-1, speed=6)),
             Command("rotate_right", ">", "Rotate right", hold=rotating(1, speed=6))),
        _row("Flip, unskew",
             Command("flip", "m", "Flip (mirror)", move=Navigator.flip),
             Command("unskew", "S", "Unskew a squashed view",
                     action=lambda explorer: explorer.unskew())),
        _row("Go to (or just paste)", Command("go_to", "g", "Go to"), hint="go to"),
        _alone(Command("gallery", "G", "Gallery of places"), hint="places"),
        _alone(Command("minibrot", "n", "Fly to a minibrot",
                       action=lambda explorer: explorer.fly_to_minibrot()),
               hint="minibrot"),
        _alone(Command("autopilot", "A", "Autopilot", keeps_pilot=True,
                       action=lambda explorer: explorer.toggle_autopilot()),
               hint="autopilot"),
        _alone(Command("reset", "r", "Reset the view", move=Navigator.reset), hint="reset"),
        _row("Undo, redo",
             Command("undo", "u backspace", "Undo", move=Navigator.undo),
             Command("redo", "U", "Redo", move=Navigator.redo),
             hint="undo"),
    ),
    "Study": (
        _alone(Command("picker", "x", "Julia picker",
                       move=partial(Navigator.toggle_tool, kind=Picker)),
               hint="picker"),
        _alone(Command("orbit", "o", "Orbit inspector",
                       move=partial(Navigator.toggle_tool, kind=Inspector)),
               hint="orbit"),
        _alone(Command("dimension", "d", "Box dimension",
                       move=partial(Navigator.toggle_tool, kind=DimensionTool))),
        _alone(Command("close_panel", "escape", "Close, or cancel",
                       action=lambda explorer: explorer.close_panel_or_cancel_saving())),
    ),
    "Keep": (
        _alone(Command("bookmark", "B", "Bookmark"), hint="bookmark"),
        _alone(Command("save_picture", "s", "Save a picture",
                       action=lambda explorer: explorer.save_picture()),
               hint="save"),
        _alone(Command("share", "y", "Copy as a command"), hint="copy"),
    ),
    "Fractal": (
        _row("Next, previous",
             Command("next_fractal", "f", "Next fractal",
                     move=partial(Navigator.step_fractal, direction=1)),
             Command("previous_fractal", "F", "Previous fractal",
                     move=partial(Navigator.step_fractal, direction=-1)),
             hint="fractal"),
        _alone(Command("julia", "space", "Julia set, and back", move=Navigator.toggle_julia),
               hint="julia"),
        _nudge_row(),
        _alone(Command("method", "i", "Inverse iteration", move=Navigator.toggle_method)),
        _alone(Command("formula", "e", "Edit the formula"), hint="formula"),
        _row("Power up, down",
             Command("raise_power", "p", "Raise the power",
                     move=partial(Navigator.step_power, direction=1)),
             Command("lower_power", "P", "Lower the power",
                     move=partial(Navigator.step_power, direction=-1))),
        _row("Iterations /2, x2",
             Command("halve_iterations", "[", "Halve iterations",
                     move=partial(Navigator.scale_iterations, factor=0.5)),
             Command("double_iterations", "]", "Double iterations",
                     move=partial(Navigator.scale_iterations, factor=2)),
             hint="iterations"),
        _alone(Command("auto_iterations", "a", "Automatic iterations",
                       move=Navigator.use_auto_iterations)),
    ),
    "Look": (
        _row("Next, previous theme",
             Command("next_theme", "t", "Next theme",
                     move=partial(Navigator.step_theme, direction=1)),
             Command("previous_theme", "T", "Previous theme",
                     move=partial(Navigator.step_theme, direction=-1)),
             hint="theme"),
        _alone(Command("edit_theme", "E", "Edit the theme"), hint="edit theme"),
        _row("Colouring, interior",
             Command("next_coloring", "c", "Next colouring", move=Navigator.step_coloring),
             Command("next_interior", "I", "Light the interior", move=Navigator.step_interior),
             hint="colouring"),
        _row("Colour density, offset",
             Command("lower_density", "(", "Lower colour density",
                     move=partial(Navigator.step_density, direction=-1)),
             Command("raise_density", ")", "Raise colour density",
                     move=partial(Navigator.step_density, direction=1)),
             Command("lower_offset", ",", "Lower colour offset",
                     move=partial(Navigator.step_color_offset, direction=-1)),
             Command("raise_offset", ".", "Raise colour offset",
                     move=partial(Navigator.step_color_offset, direction=1))),
        _alone(Command("cycle_colors", "v", "Cycle the colours", keeps_pilot=True,
                       action=lambda explorer: explorer.toggle_color_cycling())),
        _row("Sharper, fewer colours",
             Command("next_graphics", "w", "Sharpen: the next graphics", keeps_pilot=True),
             Command("next_colors", "C", "Fewer colours", keeps_pilot=True),
             hint="sharpen"),
        _alone(Command("cycle_bars", "b", "Hide or show bars", keeps_pilot=True), hint="bars"),
    ),
    "Program": (
        _row("Help, commands",
             Command("help", "? f1", "Help"),
             Command("palette", "ctrl+p", "Command palette"),
             hint="help"),
        _row("Repaint, suspend",
             Command("repaint", "ctrl+l", "Repaint the screen", is_global=True),
             Command("suspend_job", "ctrl+z", "Suspend", is_global=True)),
        _alone(Command("quit", "q ctrl+c ctrl+q", "Quit", is_global=True), hint="quit"),
    ),
}
"""The rows of the help, under their headings, with the default keys."""
# fmt: on

HELP_ROWS = [row for group in HELP_GROUPS.values() for row in group]
COMMANDS = {command.id: command for row in HELP_ROWS for command in row.commands}
"""Every command by its id, with the default keys. A `Keymap` has them with the user's keys."""
