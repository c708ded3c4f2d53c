"""What moves the view by itself. It goes by the clock, so a slow machine drops frames."""

import asyncio
import contextlib
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from halfbrot.analysis.minibrots import (
    SEARCH_KERNELS,
    find_minibrot,
    framing_zoom,
    require_minibrots,
)
from halfbrot.analysis.unskewing import find_skew
from halfbrot.errors import InputError
from halfbrot.exploration.controls import PilotControls
from halfbrot.kernels.catalog import DEEP_KERNELS, Kernel
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.loader import process_loader
from halfbrot.motion.flight import Flight
from halfbrot.motion.steering import Steering, require_steerable
from halfbrot.motion.tour import Leg, Stop
from halfbrot.sampling.backends.choice import backend_for, fallback_for
from halfbrot.sampling.reference_choice import new_reference
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from halfbrot.view import View

# In seconds.
_NOTE_GAP = 0.5
_SHORTEST_FLIGHT, _LONGEST_FLIGHT, _FLIGHT_PER_DECADE = 0.8, 5.0, 0.3
_AUTOPILOT_PER_DECADE = 1.6
_LONGEST_AUTOPILOT_STEP = 0.25


async def visit_minibrot(controls: PilotControls) -> None:
    scene, started = controls.scene, time.monotonic()
    subject = require_minibrots(scene.subject)
    search = controls.compute(partial(find_minibrot, scene))
    try:
        while not search.done():
            seeking = f"seeking a minibrot, {time.monotonic() - started:.0f} s"
            is_compiling = process_loader().is_compiling(SEARCH_KERNELS)
            controls.show_note("compiling the search" if is_compiling else seeking)
            await asyncio.wait([search], timeout=_NOTE_GAP)
    finally:
        search.cancel()
    nucleus, grid = search.result(), scene.grid
    goal = replace(controls.view, center=nucleus.point, zoom=framing_zoom(nucleus), iterations=None)
    flight = Flight(controls.view, goal, grid.size, grid.orientation.pixel_aspect)
    controls.prepare(new_reference(subject, Scene.of(goal, grid.size).grid))  # for all the way

    seconds = min(_SHORTEST_FLIGHT + _FLIGHT_PER_DECADE * flight.decades, _LONGEST_FLIGHT)
    await controls.travel(
        goal, seconds, note=f"minibrot of period {nucleus.period:,}", is_center_given=True
    )


async def unskew(controls: PilotControls) -> None:
    scene = controls.scene
    controls.show_note("measuring the skew")
    skew = await controls.compute(partial(find_skew, scene))
    if skew == controls.view.skew:
        raise InputError("this view is not squashed")
    await controls.glide(
        replace(controls.view, center=scene.grid.center, zoom=scene.zoom, skew=skew)
    )
    controls.show_note(f"skew {skew or 'none'}")


async def wander(controls: PilotControls) -> None:
    """The autopilot. It steers by the picture, so it never runs ahead of that."""
    require_steerable(controls.scene.subject)
    steering, last_step = Steering(), time.monotonic()
    await controls.glide(replace(controls.view, iterations=None))
    while True:
        controls.show_note("autopilot")
        frame, now = await controls.whole_frame(), time.monotonic()
        assert frame.detail_map
        seconds, last_step = min(now - last_step, _LONGEST_AUTOPILOT_STEP), now
        factor = 10 ** (seconds / _AUTOPILOT_PER_DECADE)
        await controls.glide(steering.next_view(controls.view, frame.detail_map, factor))


async def play_tour(
    controls: PilotControls, stops: Sequence[Stop], seconds: float | None, end: Callable[[], None]
) -> None:
    """Round and round, until the seconds are up."""
    scenes = [Scene.of(stop.view, controls.scene.grid.size) for stop in stops]
    for scene in reversed(scenes):  # the latest request comes first
        process_loader().request(backend_for(scene).kernels - {Kernel.ESCAPE})
    leg_start = time.monotonic()
    before: View | None = None
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            for index, stop in itertools.cycle(enumerate(stops)):
                # On a first launch, a scene whose kernel is still compiling waits a round.
                if not _can_draw(scenes[index]) and any(map(_can_draw, scenes)):
                    continue
                controls.show_caption(stop.caption)
                with _preparing(controls, stops[(index + 1) % len(stops)]):
                    await _play(controls, before if index else None, stop, leg_start)
                before, leg_start = stop.view, leg_start + stop.duration
    end()


def _can_draw(scene: Scene) -> bool:
    """Return whether the kernels that have loaded can draw a scene, if only by a fallback."""
    return not backend_for(fallback_for(scene, process_loader().missing())).must_wait


async def _play(controls: PilotControls, before: View | None, stop: Stop, start: float) -> None:
    size, leg = None, None
    while (seconds := time.monotonic() - start) < stop.duration:
        grid = controls.scene.grid
        if leg is None or size != grid.size:
            leg, size = Leg(before, stop, grid.size, grid.orientation.pixel_aspect), grid.size
        await controls.glide(leg.view_after(seconds), is_center_given=seconds >= stop.seconds)


@contextlib.contextmanager
def _preparing(controls: PilotControls, stop: Stop) -> Iterator[None]:
    """Meanwhile, compute the reference orbit for a deep stop that is to come."""
    scene = Scene.of(stop.view, controls.scene.grid.size)

    def prepare(job: Job) -> None:
        with contextlib.suppress(Cancelled, InputError):  # the stop itself will report a problem
            take_survey(scene, job)
        controls.prepare(
            job.reference_cache.reference
        )  # all of it, or as much as there was time for

    with contextlib.ExitStack() as stack:
        if backend_for(scene).is_deep and not process_loader().missing(DEEP_KERNELS):
            stack.callback(controls.compute(prepare, threads=1).cancel)
        yield
