"""The demo's frame rate and steadiness, and what movies and large pictures cost."""

import itertools
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np

from halfbrot import View
from halfbrot.exploration.pictures.velocity_tracker import VelocityTracker
from halfbrot.files.places import load_places
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.files.tour_file import DEMO, load_tour
from halfbrot.grid import Size
from halfbrot.kernels.deep.reference import ReferenceCache
from halfbrot.kernels.job import Job
from halfbrot.motion.tour import Leg, Stop, sample_tour
from halfbrot.pipeline.frames import Request
from halfbrot.pipeline.live.painter import Painter
from halfbrot.pipeline.movie import draw_movie
from halfbrot.pipeline.still import draw_still
from tests.benchmarks import link, screen
from tests.benchmarks.memory import peak_megabytes
from tests.benchmarks.subject import COLUMNS, ROWS
from tests.support.painting import first_whole_frame
from tests.support.terminal import HALFBROT

SIZE = Size(COLUMNS, 2 * ROWS - 4)
LUMA = np.array([0.2126, 0.7152, 0.0722])


def demo():
    theme_library = load_themes()
    stops = load_tour(DEMO, theme_library, View().theme)
    starts = [0, *itertools.accumulate(stop.duration for stop in stops)]
    program = screen.Program(
        [*HALFBROT, "demo", f"--seconds={starts[-1]}"], screen.OURS.whole, 3000
    )
    with tempfile.TemporaryDirectory() as cache:
        with screen.OURS.open(cache) as terminal:  # to fill the cache
            link.settle(terminal)
        with program.open(cache) as terminal:
            time.sleep(starts[-1])
            terminal.wait_for_exit()
    times = np.array(list(program.picture_times(terminal.chunks)))
    times -= times[0]
    for before, stop, start in zip([None, *stops], stops, starts, strict=False):
        if stop.seconds:
            shown = times[(start < times) & (times < start + stop.seconds)]
            slowest = np.histogram(shown, start + np.arange(int(stop.seconds) + 1))[0].min()
            rate = f"{len(shown) / stop.seconds:.1f} pictures/s, {slowest} in the worst second"
            jolts = flicker(Leg(before and before.view, stop, SIZE), stop, theme_library)
            yield (
                stop.caption[:50],
                f"{rate}; flicker {np.mean(jolts):.2f}, at worst {max(jolts):.1f}",
            )


def flicker(leg, stop, theme_library):
    """How far each frame's mean brightness, of 255, is from the mean of its two neighbours."""
    painter, tracker, cache, lights = Painter(), VelocityTracker(), ReferenceCache(), []
    started = time.perf_counter()
    for seconds in np.arange(0, stop.seconds, 1 / 30):
        time.sleep(max(0, started + seconds - time.perf_counter()))
        request = Request(leg.view_after(seconds), SIZE, theme_library.find(stop.view.theme))
        velocity = tracker.observe(request.scene, seconds, is_piloted=True)
        frame = first_whole_frame(painter, replace(request, velocity=velocity), cache)
        lights.append(frame.pixels.mean((0, 1)) @ LUMA)
    painter.close()
    return abs(np.diff(lights, 2)) / 2


def movie():
    """Every 20th frame is drawn alone, which stands for them all. Neither way encodes anything."""
    size, theme_library = Size(320, 180), load_themes()
    for name, seconds in (
        ("seahorses", 4),
        ("double-spiral", 10),
        ("snowflake-core", 10),
        ("deep-minibrot", 20),
    ):
        stops = [Stop(load_places()[name].view, seconds)]
        views = [view for view, _ in sample_tour(stops, 30 * seconds, size)]
        draw_still(views[-1], Size(8, 8), theme_library.find("glacier"))
        started = time.perf_counter()
        sampled = list(
            itertools.islice(draw_movie(views, size, theme_library.find, Job()), 5, None, 20)
        )
        together = time.perf_counter() - started
        alone = [draw_still(view, size, theme_library.find("glacier")) for view in views[5::20]]
        apart = 20 * (time.perf_counter() - started - together)
        error = np.mean(
            [abs(np.asarray(a).astype(int) - b) for a, b in zip(sampled, alone, strict=True)]
        )
        figures = f"{together:.1f} s; alone {apart:.0f} s; {apart / together:.1f}x"
        yield f"{name}, {seconds} s", f"{figures}; they differ by {error:.1f} of 255"


def poster():
    """The child reports its own peak, because `ru_maxrss` would start from this process's."""
    program = (
        "from halfbrot.cli import main; assert main() == 0; print(open('/proc/self/status').read())"
    )
    with tempfile.TemporaryDirectory() as folder:
        options = ["--size=8000x8000", "--coloring=relief", f"-o{folder}/a.png"]
        started = time.perf_counter()
        status = subprocess.check_output([sys.executable, "-c", program, "render", *options])
        seconds = time.perf_counter() - started
    yield "8000x8000 in relief", f"{seconds:.0f} s, {peak_megabytes(status.decode()):.0f} MB"
