"""`Pilot`: finds a minibrot in the background, and flies the view to it."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace

from halfbrot.app.flight import Flight
from halfbrot.app.navigator import Navigator
from halfbrot.app.worker import Worker
from halfbrot.errors import InputError
from halfbrot.fractals.minibrots import find_minibrot, framing_zoom, require_minibrots
from halfbrot.fractals.nucleus import Nucleus
from halfbrot.fractals.perturbation import new_reference
from halfbrot.fractals.scene import Scene
from halfbrot.kernels.job import Job
from halfbrot.kernels.loader import DEEP

# In seconds.
_FRAME_GAP = 1 / 30
_LONGEST_FRAME = 0.3
"""A step of the flight waits this long for its picture, so that slow ones are not all blurs."""
_NOTE_GAP = 0.5


class Pilot:
    def __init__(
        self,
        navigator: Navigator,
        worker: Worker,
        show: Callable[[], None],
        is_shown: Callable[[], bool],
        say: Callable[[str], None],
    ) -> None:
        """`show` asks for the navigator's view, and `is_shown` tells when its picture is whole."""
        self._navigator, self._worker = navigator, worker
        self._show, self._is_shown, self._say = show, is_shown, say

    async def visit_minibrot(self) -> None:
        """Cancelling this leaves the view wherever it has got to."""
        scene = self._navigator.scene
        try:
            require_minibrots(scene.subject)
            nucleus = await self._search(scene)
        except InputError as error:
            self._say(str(error))
            return
        view = replace(self._navigator.view, iterations=None)
        flight = Flight(scene, view, nucleus.point, framing_zoom(nucleus))
        arrival = Scene.of(flight.view_after(flight.seconds), self._navigator.size)
        self._worker.keeper.reference = new_reference(
            arrival.subject, arrival.grid
        )  # for all of it
        await self._fly(flight, f"minibrot of period {nucleus.period:,}")

    async def _search(self, scene: Scene) -> Nucleus:
        loader = self._worker.loader
        loader.also_load(DEEP)
        while not loader.has_loaded(DEEP):
            self._say("compiling the search")
            await asyncio.sleep(_NOTE_GAP)
        job, started = Job(loader.kernel), time.monotonic()
        search = asyncio.get_running_loop().run_in_executor(None, find_minibrot, scene, job)
        try:
            while not search.done():
                self._say(f"seeking a minibrot, {time.monotonic() - started:.0f} s")
                await asyncio.wait([search], timeout=_NOTE_GAP)
            return search.result()
        finally:
            job.cancel()
            search.cancel()

    async def _fly(self, flight: Flight, note: str) -> None:
        started, seconds = time.monotonic(), 0.0
        while seconds < flight.seconds:
            seconds = time.monotonic() - started
            self._navigator.glide(flight.view_after(seconds), ("flight", started))
            self._show()
            self._say(note)
            await asyncio.sleep(_FRAME_GAP)
            while not self._is_shown() and time.monotonic() < started + seconds + _LONGEST_FRAME:
                await asyncio.sleep(_FRAME_GAP / 4)
