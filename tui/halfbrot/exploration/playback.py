"""Playing a tour. It goes by the clock, so a slow machine drops frames and keeps time."""

import asyncio
import contextlib
import itertools
import time
from collections.abc import Iterator, Sequence

from halfbrot.errors import InputError
from halfbrot.exploration.explorer import Viewer
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.loader import ESCAPE
from halfbrot.motion.tour import Leg, Stop
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from halfbrot.view import View


async def play_tour(viewer: Viewer, stops: Sequence[Stop], seconds: float | None) -> None:
    """Round and round, until the seconds are up."""
    navigator, loader = viewer.navigator, viewer.worker.loader
    kernels = [Scene.of(stop.view, navigator.size).kernel for stop in stops]
    for kernel in dict.fromkeys(kernels):
        loader.also_load(kernel)

    def is_ready(kernel: str) -> bool:
        return kernel == ESCAPE or loader.has_loaded(kernel)

    started = leg_start = time.monotonic()
    before: View | None = None
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            for index, stop in itertools.cycle(enumerate(stops)):
                # On a first launch, a scene whose kernel is still compiling waits a round.
                if not is_ready(kernels[index]) and any(map(is_ready, kernels)):
                    continue
                viewer.bars.show_caption(stop.caption)
                with _preparing(viewer, stops[(index + 1) % len(stops)]):
                    await _play(viewer, before if index else None, stop, leg_start, started)
                before, leg_start = stop.view, leg_start + stop.duration
    viewer.exit()


async def _play(viewer: Viewer, before: View | None, stop: Stop, start: float, show: float) -> None:
    navigator, size, leg = viewer.navigator, None, None
    while (seconds := time.monotonic() - start) < stop.duration:
        if leg is None or size != navigator.size:
            leg, size = Leg(before, stop, navigator.size, navigator.stretch), navigator.size
        await viewer.glide(leg.view_after(seconds), show)


@contextlib.contextmanager
def _preparing(viewer: Viewer, stop: Stop) -> Iterator[None]:
    """Meanwhile, compute the reference orbit for a deep stop that is to come."""
    scene, worker = Scene.of(stop.view, viewer.navigator.size), viewer.worker
    job = Job(worker.loader.kernel, threads=1)

    def prepare() -> None:
        with contextlib.suppress(Cancelled, InputError):  # the stop itself will report a problem
            take_survey(scene, job)
        worker.keeper.prepared = job.keeper.reference  # all of it, or as much as there was time for

    if scene.is_deep and worker.loader.has_loaded(scene.kernel):
        asyncio.get_running_loop().run_in_executor(None, prepare)
    try:
        yield
    finally:
        job.cancel()
