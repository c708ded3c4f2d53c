"""What moves the view by itself. It goes by the clock, so a slow machine drops frames."""

import asyncio
import contextlib
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from halfbrot.analysis.minibrots import find_minibrot, framing_zoom, require_minibrots
from halfbrot.analysis.unskewing import find_skew
from halfbrot.errors import InputError
from halfbrot.exploration.controls import PilotControls
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.loader import SCOUT
from halfbrot.motion.flight import Flight
from halfbrot.motion.steering import Steering, require_steerable
from halfbrot.motion.tour import Leg, Stop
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
    require_minibrots(scene.subject)
    search = controls.compute(partial(find_minibrot, scene), SCOUT)
    try:
        while not search.done():
            seeking = f"seeking a minibrot, {time.monotonic() - started:.0f} s"
            controls.say(seeking if controls.can_draw(SCOUT) else "compiling the search")
            await asyncio.wait([search], timeout=_NOTE_GAP)
    finally:
        search.cancel()
    nucleus, grid = search.result(), scene.grid
    goal = replace(controls.view, center=nucleus.point, zoom=framing_zoom(nucleus), iterations=None)
    flight = Flight(controls.view, goal, grid.size, grid.orientation.pixel_aspect)
    controls.prepare(
        new_reference(scene.subject, Scene.of(goal, grid.size).grid)
    )  # for all the way

    seconds = min(_SHORTEST_FLIGHT + _FLIGHT_PER_DECADE * flight.decades, _LONGEST_FLIGHT)
    await controls.travel(
        goal, seconds, note=f"minibrot of period {nucleus.period:,}", is_exact=True
    )


async def unskew(controls: PilotControls) -> None:
    scene = controls.scene
    controls.say("measuring the skew")
    skew = await controls.compute(partial(find_skew, scene), scene.with_slopes(True).kernel)
    if skew == controls.view.skew:
        raise InputError("this view is not squashed")
    await controls.glide(
        replace(controls.view, center=scene.grid.center, zoom=scene.zoom, skew=skew)
    )
    controls.say(f"skew {skew or 'none'}")


async def wander(controls: PilotControls) -> None:
    """The autopilot. It steers by the picture, so it never runs ahead of that."""
    require_steerable(controls.scene.subject)
    steering, last_step = Steering(), time.monotonic()
    await controls.glide(replace(controls.view, iterations=None))
    while True:
        controls.say("autopilot")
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
    for kernel in dict.fromkeys(scene.kernel for scene in scenes):
        controls.load(kernel)
    kernels = [(scene if scene.is_deep else scene.in_floats()).kernel for scene in scenes]
    leg_start = time.monotonic()
    before: View | None = None
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            for index, stop in itertools.cycle(enumerate(stops)):
                # On a first launch, a scene whose kernel is still compiling waits a round.
                if not controls.can_draw(kernels[index]) and any(map(controls.can_draw, kernels)):
                    continue
                controls.show_caption(stop.caption)
                with _preparing(controls, stops[(index + 1) % len(stops)]):
                    await _play(controls, before if index else None, stop, leg_start)
                before, leg_start = stop.view, leg_start + stop.duration
    end()


async def _play(controls: PilotControls, before: View | None, stop: Stop, start: float) -> None:
    size, leg = None, None
    while (seconds := time.monotonic() - start) < stop.duration:
        grid = controls.scene.grid
        if leg is None or size != grid.size:
            leg, size = Leg(before, stop, grid.size, grid.orientation.pixel_aspect), grid.size
        await controls.glide(leg.view_after(seconds), is_exact=seconds >= stop.seconds)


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
        if scene.is_deep and controls.can_draw(scene.kernel):
            stack.callback(controls.compute(prepare, scene.kernel, threads=1).cancel)
        yield
