"""Jump labels: a letter on each spot that is worth a visit, and the flight to the one typed."""

import asyncio
from collections import deque
from dataclasses import replace
from decimal import Decimal

from halfbrot.coordinates import significant
from halfbrot.errors import InputError
from halfbrot.exploration.controls import PilotControls
from halfbrot.motion.detail_map import DetailMap
from halfbrot.motion.steering import backed_out, require_steerable
from halfbrot.pipeline.overlay import Label
from halfbrot.view import View

LETTERS = "abcdefghijkl"
_GAIN, _LEAST_GAIN = 5, 4
_SECONDS = 0.45


class Jumps:
    """Letters may be typed before their labels are there, and further jumps during a flight."""

    def __init__(self) -> None:
        self.wants_letter = True
        self._letters: deque[str] = deque()
        self._has_letter = asyncio.Event()

    def choose(self, letter: str) -> None:
        self.wants_letter = False
        self._letters.append(letter)
        self._has_letter.set()

    async def pilot(self, controls: PilotControls) -> None:
        require_steerable(controls.scene.subject)
        while self._letters or self.wants_letter:
            detail_map = await _find_detail(controls)
            spots = dict(zip(LETTERS, detail_map.spots(len(LETTERS)), strict=False))
            if not self._letters:
                controls.show_labels([Label(*at, f" {letter} ") for letter, at in spots.items()])
                self._has_letter.clear()
                await self._has_letter.wait()
                controls.show_labels(())
            if (letter := self._letters.popleft()) not in spots:
                raise InputError(f"no spot has the letter {letter}")
            await controls.travel(
                destination(controls.view, detail_map, spots[letter]), _SECONDS, True
            )
            controls.begin_step()


def destination(view: View, detail_map: DetailMap, spot: tuple[float, float]) -> View:
    scene = detail_map.scene
    zoom = min(significant(5).multiply(scene.zoom, _GAIN), scene.depth_limit.zoom)
    if zoom < significant(9).multiply(scene.zoom, Decimal(_LEAST_GAIN)):
        raise InputError(str(scene.depth_limit))
    return replace(view, center=scene.grid.point_at(*spot), zoom=zoom)


async def _find_detail(controls: PilotControls) -> DetailMap:
    """It backs out of a picture that has none."""
    while True:
        detail_map = (await controls.whole_frame()).detail_map
        assert detail_map
        if detail_map.scores.any():
            return detail_map
        wider = backed_out(controls.view, detail_map.scene, _GAIN)
        if wider == controls.view:
            raise InputError("there is no detail to jump to")
        await controls.glide(wider)
