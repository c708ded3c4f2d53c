"""`MinibrotPilot`: finds a minibrot, a small copy of the whole set, and flies to it.

A pilot is a task that moves the view over time, through its `PilotControls`. A minibrot's nucleus
is the c at its centre, for which the orbit of 0 returns exactly to 0.
"""

import asyncio
import time
from dataclasses import replace
from functools import partial

from halfbrot.analysis.minibrots import (
    SEARCH_KERNELS,
    find_minibrot,
    framing_zoom,
    require_minibrots,
)
from halfbrot.exploration.pilots.controls import PilotControls
from halfbrot.exploration.pilots.pilot import Pilot
from halfbrot.kernels.loader import process_loader
from halfbrot.motion.flight import Flight
from halfbrot.sampling.reference_choice import new_reference
from halfbrot.sampling.scene import Scene

_NOTE_INTERVAL_SECONDS = 0.5
"""The time between updates of the status line during the search."""

# A flight takes longer for each tenfold zoom that it covers, within these bounds.
_MIN_FLIGHT_SECONDS = 0.8
_MAX_FLIGHT_SECONDS = 5.0
_FLIGHT_SECONDS_PER_DECADE = 0.3


class MinibrotPilot(Pilot):
    """The pilot that finds a minibrot in view, and flies there with automatic iterations."""

    async def run(self, controls: PilotControls) -> None:
        """Search, and then fly. Raises `InputError` if there is no minibrot to go to."""
        scene = controls.scene
        grid = scene.grid
        subject = require_minibrots(scene.subject)
        search = controls.compute(partial(find_minibrot, scene))
        await _watch_search(controls, search)
        nucleus = search.result()
        goal = replace(
            controls.view, center=nucleus.point, zoom=framing_zoom(nucleus), iterations=None
        )
        # Deep pictures follow each pixel as a difference from one precise orbit, the reference.
        # The goal's serves for every picture on the way.
        controls.offer_reference_orbit(new_reference(subject, Scene.of(goal, grid.size).grid))

        decades = Flight(controls.view, goal, grid.size, grid.orientation.pixel_aspect).decades
        seconds = _MIN_FLIGHT_SECONDS + _FLIGHT_SECONDS_PER_DECADE * decades
        await controls.fly_to(
            goal,
            min(seconds, _MAX_FLIGHT_SECONDS),
            note=f"minibrot of period {nucleus.period:,}",
            is_center_given=True,  # so that later zooms do not drift off the nucleus
        )


async def _watch_search(controls: PilotControls, search: asyncio.Task[object]) -> None:
    """Wait until the search is done, and show meanwhile in the status line how it is going."""
    start_time = time.monotonic()
    try:
        while not search.done():
            if process_loader().is_compiling(SEARCH_KERNELS):
                controls.show_note("compiling the search")
            else:
                controls.show_note(f"seeking a minibrot, {time.monotonic() - start_time:.0f} s")
            await asyncio.wait([search], timeout=_NOTE_INTERVAL_SECONDS)
    finally:
        search.cancel()  # in case the pilot is being cancelled
