"""What moves the view, or its colours, by itself. Cancelled, it leaves the view where it is."""

import asyncio
import time
from dataclasses import replace

from halfbrot.exploration.explorer import Viewer
from halfbrot.kernels.job import Job
from halfbrot.kernels.loader import DEEP
from halfbrot.motion.flight import Flight, eased
from halfbrot.motion.steering import Steering, require_steerable
from halfbrot.pipeline.drawing import Phase
from halfbrot.sampling.reference_choice import new_reference
from halfbrot.sampling.scene import Scene
from halfbrot.studies.minibrots import find_minibrot, framing_zoom, require_minibrots
from halfbrot.studies.nucleus import Nucleus

# In seconds.
_NOTE_GAP = 0.5
_SHORTEST_FLIGHT, _LONGEST_FLIGHT, _FLIGHT_PER_DECADE = 0.8, 5.0, 0.3
_AUTOPILOT_PER_DECADE = 1.6
_LONGEST_AUTOPILOT_STEP = 0.25
_COLOR_CYCLE = 8.0


async def visit_minibrot(viewer: Viewer) -> None:
    navigator = viewer.navigator
    require_minibrots(navigator.subject)
    nucleus = await _search(viewer, navigator.scene)
    goal = replace(
        navigator.view, center=nucleus.point, zoom=framing_zoom(nucleus), iterations=None
    )
    flight = Flight(navigator.view, goal, navigator.size, navigator.stretch)
    arrival = Scene.of(goal, navigator.size)
    viewer.worker.keeper.prepared = new_reference(arrival.subject, arrival.grid)  # for all the way

    seconds = min(_SHORTEST_FLIGHT + _FLIGHT_PER_DECADE * flight.decades, _LONGEST_FLIGHT)
    started, share = time.monotonic(), 0.0
    while share < 1:
        share = min((time.monotonic() - started) / seconds, 1)
        viewer.bars.say(f"minibrot of period {nucleus.period:,}")
        await viewer.glide(flight.view_at(eased(share)), started)


async def _search(viewer: Viewer, scene: Scene) -> Nucleus:
    loader = viewer.worker.loader
    loader.also_load(DEEP)
    while not loader.has_loaded(DEEP):
        viewer.bars.say("compiling the search")
        await asyncio.sleep(_NOTE_GAP)
    job, started = Job(loader.kernel), time.monotonic()
    search = asyncio.get_running_loop().run_in_executor(None, find_minibrot, scene, job)
    try:
        while not search.done():
            viewer.bars.say(f"seeking a minibrot, {time.monotonic() - started:.0f} s")
            await asyncio.wait([search], timeout=_NOTE_GAP)
        return search.result()
    finally:
        job.cancel()
        search.cancel()


async def wander(viewer: Viewer) -> None:
    """The autopilot. It steers by the picture, so it never runs ahead of that."""
    navigator, steering = viewer.navigator, Steering()
    require_steerable(navigator.subject)
    started = last_step = time.monotonic()
    await viewer.glide(replace(navigator.view, iterations=None), started)
    while True:
        viewer.bars.say("autopilot")
        frame = viewer.frame
        if frame is None or frame.levels is None or frame.scene.grid != navigator.scene.grid:
            await asyncio.sleep(viewer.frame_gap)
            continue
        now = time.monotonic()
        seconds, last_step = min(now - last_step, _LONGEST_AUTOPILOT_STEP), now
        factor = 10 ** (seconds / _AUTOPILOT_PER_DECADE)
        await viewer.glide(
            steering.next_view(navigator.view, frame.scene, frame.levels, factor), started
        )


async def cycle_colors(viewer: Viewer) -> None:
    """It lets a still picture finish before it asks for the next colours."""
    while True:
        await asyncio.sleep(viewer.frame_gap)
        frame = viewer.frame
        is_finished = frame and frame.phase is Phase.FINISHED and frame.request is viewer.request
        if is_finished or viewer.pilot:
            viewer.color_phase = (viewer.color_phase + viewer.frame_gap / _COLOR_CYCLE) % 1
        if is_finished and not viewer.pilot:
            viewer.request_picture()
