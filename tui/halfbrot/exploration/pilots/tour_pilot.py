"""`TourPilot`: plays a tour, a list of views with captions, as `halfbrot demo` does.

A pilot moves the view by the clock. Each stop of a tour has a view, the `seconds` of the flight to
it (its leg), and a `duration` that includes the rest there. A scene is a view at a size, and its
back end is the method that computes it, with kernels: compiled functions, which load in the
background.
"""

import asyncio
import contextlib
import itertools
import time
from collections.abc import Callable, Iterator, Sequence

from halfbrot.errors import InputError
from halfbrot.exploration.commands import Command
from halfbrot.exploration.pilots.controls import PilotControls
from halfbrot.exploration.pilots.pilot import KeyResponse, Pilot
from halfbrot.exploration.status.bar_item import BarItem
from halfbrot.kernels.catalog import DEEP_KERNELS, Kernel
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.loader import process_loader
from halfbrot.motion.tour import Leg, Stop
from halfbrot.sampling.backends.choice import backend_for, fallback_for
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from halfbrot.view import View


class TourPilot(Pilot):
    """The pilot that flies from stop to stop in a loop, until a key takes over or time is up."""

    def __init__(
        self, stops: Sequence[Stop], seconds: float | None, on_end: Callable[[], None]
    ) -> None:
        """Plan a tour that calls `on_end` after so many seconds, or for None loops for ever."""
        self._stops = stops
        self._seconds = seconds
        self._on_end = on_end
        self._caption: str | None = None
        """The caption of the current stop, or None before the first."""

    async def run(self, controls: PilotControls) -> None:
        """Request the kernels that the stops need, play until time is up, and call `on_end`."""
        scenes = [Scene.of(stop.view, controls.scene.grid.size) for stop in self._stops]
        # The escape kernel is loaded anyway, once NumPy has drawn the first picture.
        for scene in reversed(scenes):  # the loader serves the latest request first
            process_loader().request(backend_for(scene).kernels - {Kernel.ESCAPE})
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(self._seconds):
                await self._loop_through_stops(controls, scenes)
        self._on_end()

    def handle_key(self, key: str, command: Command | None) -> KeyResponse:
        """Let any key take over and do nothing else, except for global commands such as quit."""
        return KeyResponse.IGNORE if command and command.is_global else KeyResponse.CANCEL

    def on_cancel(self, controls: PilotControls) -> None:
        """Tell the user that the tour has stopped. The view stays where it is."""
        controls.show_note("the controls are yours")

    @property
    def hints(self) -> Sequence[BarItem]:
        """The caption and a reminder, which replace the hints about keys under the picture."""
        if self._caption is None:
            return ()
        return (
            BarItem(priority=1, highlighted=self._caption),
            BarItem(priority=0, plain="any key takes over", align_right=True),
        )

    async def _loop_through_stops(self, controls: PilotControls, scenes: list[Scene]) -> None:
        """Play the stops in order, for ever. `scenes` has the scene of each stop."""
        leg_start_time = time.monotonic()
        previous_view: View | None = None
        for index, stop in itertools.cycle(enumerate(self._stops)):
            # On a first launch, a stop whose kernel is still compiling waits for the next round.
            if not _can_draw(scenes[index]) and any(map(_can_draw, scenes)):
                continue
            if index == 0:
                previous_view = None  # each round begins from the whole fractal
            self._caption = stop.caption
            controls.refresh_hints()
            next_stop = self._stops[(index + 1) % len(self._stops)]
            with _computing_reference_orbit(controls, next_stop):
                await _play_leg(controls, previous_view, stop, leg_start_time)
            previous_view = stop.view
            leg_start_time += stop.duration


def _can_draw(scene: Scene) -> bool:
    """Return whether the kernels that have loaded can draw a scene, if only by a fallback."""
    return not backend_for(fallback_for(scene, process_loader().missing())).must_wait


async def _play_leg(
    controls: PilotControls, previous_view: View | None, stop: Stop, start_time: float
) -> None:
    """Fly to a stop and rest there, until its duration has passed since `start_time`.

    With no `previous_view`, or one of another fractal, the flight starts from the whole fractal.
    """
    leg = None
    leg_size = None
    while (elapsed := time.monotonic() - start_time) < stop.duration:
        grid = controls.scene.grid
        if leg is None or leg_size != grid.size:  # the path depends on the window's size
            leg = Leg(previous_view, stop, grid.size, grid.orientation.pixel_aspect)
            leg_size = grid.size
        has_arrived = elapsed >= stop.seconds
        await controls.show_view(leg.view_after(elapsed), is_center_given=has_arrived)


@contextlib.contextmanager
def _computing_reference_orbit(controls: PilotControls, stop: Stop) -> Iterator[None]:
    """While the block runs, compute a later stop's reference orbit on one core, if it needs one.

    That is the costly exact orbit from which a deep picture's pixels are followed as small
    differences. It comes from a survey, the sparse first pass that finds the iteration limit.
    """
    scene = Scene.of(stop.view, controls.scene.grid.size)

    def compute_orbit(job: Job) -> None:
        with contextlib.suppress(Cancelled, InputError):  # the stop itself will report a problem
            take_survey(scene, job)  # which extends the orbit as far as the picture needs
        # If the survey was cancelled, this is as much of the orbit as there was time for.
        controls.offer_reference_orbit(job.reference_cache.reference)

    with contextlib.ExitStack() as cleanup:
        if backend_for(scene).is_deep and not process_loader().missing(DEEP_KERNELS):
            task = controls.compute(compute_orbit, threads=1)
            cleanup.callback(task.cancel)
        yield
