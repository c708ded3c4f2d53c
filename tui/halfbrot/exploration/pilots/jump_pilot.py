"""`JumpPilot`: puts letters on the spots with the best detail, and flies to the one typed.

A pilot is a task that moves the view over time, and sees each key first. A detail map scores the
pixels of a picture for how rewarding a zoom there would be. The depth limit is the deepest zoom
that can be drawn.
"""

import asyncio
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from halfbrot.coordinates import decimal_context
from halfbrot.errors import InputError
from halfbrot.exploration.commands import Command
from halfbrot.exploration.pilots.controls import PilotControls
from halfbrot.exploration.pilots.pilot import KeyResponse, Pilot
from halfbrot.exploration.status.bar_item import BarItem
from halfbrot.motion.detail_map import DetailMap
from halfbrot.motion.steering import require_steerable, zoomed_out
from halfbrot.pipeline.overlay import Label
from halfbrot.view import View

_LETTERS = tuple("abcdefghijkl")
"""The letters for the spots, from the best spot to the worst."""
_ZOOM_FACTOR = 5
"""How much closer a jump goes. The search for detail backs out by the same factor."""
_MIN_ZOOM_FACTOR = 4
"""Near the depth limit a jump is shortened, but it is refused if it would zoom less than this."""
_FLIGHT_SECONDS = 0.45


class JumpPilot(Pilot):
    """The pilot that makes one or more jumps, each of which is an undo step.

    The user may type ahead: a letter before its label is there, or further jumps during a flight.
    """

    def __init__(self) -> None:
        self._expects_letter = True
        self._typed_letters: deque[str] = deque()
        """The letters of the jumps that have been asked for and not yet begun."""
        self._letter_typed = asyncio.Event()
        self._labels: Sequence[Label] = ()
        self._goal: View | None = None
        """The view at the end of the flight that is under way, if one is."""

    def expect_letter(self) -> None:
        """Take the next key as the letter of one more jump."""
        self._expects_letter = True

    def handle_key(self, key: str, command: Command | None) -> KeyResponse:
        """Take a letter if one is expected. Almost any other key in its place cancels the jump.

        `command` is what the key is bound to, if anything. A global Ctrl key is ignored here, and
        so runs its command.
        """
        if not self._expects_letter or (command and command.interrupts_typing(key)):
            return KeyResponse.IGNORE
        if key not in _LETTERS:
            return KeyResponse.CANCEL
        self._expects_letter = False
        self._typed_letters.append(key)
        self._letter_typed.set()
        return KeyResponse.CONSUME

    async def run(self, controls: PilotControls) -> None:
        """Make each jump that has been asked for. Raises `InputError` if one cannot be made."""
        try:
            require_steerable(controls.scene.subject)
            while self._typed_letters or self._expects_letter:
                await self._jump_once(controls)
        finally:
            self._expects_letter = False  # after giving up, it must not swallow the next key

    def on_cancel(self, controls: PilotControls) -> None:
        """Complete a flight that is under way, so that the next key acts on the chosen spot."""
        if self._goal:
            controls.cut_to(self._goal)

    @property
    def labels(self) -> Sequence[Label]:
        """The letters to write over the picture; empty unless one is being asked for."""
        return self._labels

    @property
    def hints(self) -> Sequence[BarItem]:
        """The key hints that replace the usual ones while the letters are shown."""
        if not self._labels:
            return ()
        first, last = _LETTERS[0], _LETTERS[len(self._labels) - 1]
        letters = first if last == first else f"{first}-{last}"
        return (
            BarItem(priority=1, highlighted=letters, plain="flies there"),
            BarItem(priority=0, highlighted="Esc", plain="cancels"),
        )

    async def _jump_once(self, controls: PilotControls) -> None:
        """Find the spots, wait for a letter unless one was typed ahead, and fly to its spot."""
        detail_map = await _back_out_to_detail(controls)
        spots = dict(zip(_LETTERS, detail_map.best_positions(len(_LETTERS)), strict=False))
        if not self._typed_letters:
            await self._ask_for_letter(controls, spots)
        letter = self._typed_letters.popleft()
        if letter not in spots:
            raise InputError(f"no spot has the letter {letter}")
        self._goal = jump_destination(controls.view, detail_map, spots[letter])
        await controls.fly_to(self._goal, _FLIGHT_SECONDS)
        self._goal = None
        controls.begin_undo_step()

    async def _ask_for_letter(
        self, controls: PilotControls, spots: dict[str, tuple[float, float]]
    ) -> None:
        """Show each letter at its spot's (column, row), until one has been typed."""
        self._labels = [Label(column, row, f" {key} ") for key, (column, row) in spots.items()]
        controls.refresh_labels()
        self._letter_typed.clear()
        await self._letter_typed.wait()
        self._labels = ()
        controls.refresh_labels()


def jump_destination(view: View, detail_map: DetailMap, spot: tuple[float, float]) -> View:
    """Return the view after a jump to `spot`, a (column, row) in the detail map's picture.

    Raises `InputError` if the picture is too near its depth limit for a jump.
    """
    scene = detail_map.scene
    # The argument of `decimal_context` is the number of significant digits to keep.
    zoom = min(decimal_context(5).multiply(scene.zoom, _ZOOM_FACTOR), scene.depth_limit.zoom)
    if zoom < decimal_context(9).multiply(scene.zoom, Decimal(_MIN_ZOOM_FACTOR)):
        raise InputError(str(scene.depth_limit))
    return replace(view, center=scene.grid.point_at(*spot), zoom=zoom)


async def _back_out_to_detail(controls: PilotControls) -> DetailMap:
    """Return the picture's detail map, after zooming out as far as it takes to see any detail."""
    while True:
        frame = await controls.wait_for_whole_frame()
        detail_map = frame.detail_map
        assert detail_map
        if detail_map.scores.any():
            return detail_map
        wider_view = zoomed_out(controls.view, detail_map.scene, _ZOOM_FACTOR)
        if wider_view == controls.view:
            raise InputError("there is no detail to jump to")
        await controls.show_view(wider_view)
