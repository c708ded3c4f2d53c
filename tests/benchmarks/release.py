"""This checkout against a release that is installed beside it. They take turns."""

import contextlib
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from halfbrot import View
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.color.spaces import linear_to_srgb_bytes
from halfbrot.files.places import load_places
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.kernels.runtime.threads import usable_cores
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from tests.benchmarks import link, screen
from tests.benchmarks.subject import COLUMNS, IMAG, ITERATIONS, OPTIONS, REAL, ROWS, ZOOM
from tests.support.scenes import SEAHORSE, iterated_batch
from tests.support.terminal import LEFT, RIGHT, Terminal, wait_until

TURNS = 3
PICTURES = {
    "usual view": {"center": f"{REAL},{IMAG}", "zoom": ZOOM, "iterations": ITERATIONS},
    "seahorses": {"center": SEAHORSE, "zoom": 400},
    "whirlpools": {"julia": "-0.74543,0.11301"},
    "whole set": {},
    "ship in relief": dict(  # noqa: C408 - reads as the options do
        fractal="burning-ship", center="-1.755,-0.03", zoom=40, coloring="relief"
    ),
}
DEEP_PLACES = "snowflake-core", "deep-minibrot", "pinwheel", "scrollwork", "three-suns"


def ratio(ours, theirs, unit="ms", scale=1000):
    ours, theirs = statistics.median(ours), statistics.median(theirs)
    return f"{ours * scale:.1f} {unit}; release {theirs * scale:.1f}; {theirs / ours:.2f}x"


def keys(python):
    released = screen.Program([python, "-m", "halfbrot", *OPTIONS], screen.OURS.whole, 6500)
    figures = {}
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(TURNS):
            for side, program in enumerate((screen.OURS, released)):
                with program.open(cache) as terminal:
                    link.settle(terminal)
                    found = {
                        "pan key to picture": screen.presses(program, terminal, RIGHT, LEFT, 10),
                        "zoom key to picture": screen.presses(program, terminal, "+", "-", 10),
                    }
                for label, seconds in found.items():
                    figures.setdefault(label, ([], []))[side].extend(seconds)
    for label, both in figures.items():
        yield label, ratio(*both)


@contextlib.contextmanager
def contestants(python):
    """Gives a function that has each side make a call, and gives its seconds and CPU seconds."""

    def call(side, function, options, size, path=None):
        time.sleep(0.3)  # for which the other side's BLAS threads may spin on
        print(json.dumps([function, options, size, path]), file=sides[side].stdin, flush=True)
        return json.loads(sides[side].stdout.readline())

    script, pipe = Path(__file__).with_name("contestant.py"), subprocess.PIPE
    with contextlib.ExitStack() as stack:
        sides = [
            stack.enter_context(
                subprocess.Popen([each, "-P", script], stdin=pipe, stdout=pipe, text=True)
            )
            for each in (sys.executable, python)
        ]
        yield call


def in_turns(call, *arguments, turns=5):
    """Our medians of seconds and CPU seconds, and the median of how many times sooner we are."""
    times = np.array([[call(side, *arguments) for side in (0, 1)] for _ in range(turns + 1)])[1:]
    return *np.median(times[:, 0], axis=0), np.median(times[:, 1, 0] / times[:, 0, 0])


def pictures(python):
    with contestants(python) as call:
        for size in ((1000, 600), (1600, 1000)):
            gains = []
            for name, options in PICTURES.items():
                seconds, cpu, gain = in_turns(call, "render", options, size)
                gains.append(gain)
                # The time for which the other cores are idle.
                alone = (usable_cores() - cpu / seconds) / max(1, usable_cores() - 1)
                figure = f"{seconds:.2f} s; {gain:.2f}x; {alone:.0%} on one thread"
                yield f"{name}, {size[0]}x{size[1]}", figure
            yield "geometric mean", f"{statistics.geometric_mean(gains):.2f}x"


def likeness(python):
    """To 89 samples in every pixel, by peak signal to noise."""
    with contestants(python) as call, tempfile.TemporaryDirectory() as folder:
        size = 1000, 600
        for name, options in PICTURES.items():
            truth, decibels = supersampled(options, size), []
            for side in (0, 1):
                call(side, "render", options, size, path := f"{folder}/picture.npy")
                decibels.append(10 * np.log10(255**2 / ((np.load(path) - truth) ** 2).mean()))
            yield f"{name}, {size[0]}x{size[1]}", "{:.1f} dB; release {:.1f}".format(*decibels)


def supersampled(options, size):
    view, job = View(**options), Job()
    scene, light = Scene.of(view, Size(*size)), 0
    survey = take_survey(scene, job)
    shader = Shader(
        ColorScale.fit(survey.smooth_counts), load_themes().find(view.theme), view.coloring
    )
    columns, rows = np.meshgrid(*map(np.arange, size))
    for index in range(89):  # a Fibonacci lattice
        positions = columns + (index + 0.5) / 89, rows + (index * 55 % 89 + 0.5) / 89
        light += shader.colors(iterated_batch(scene, *positions, survey.limit, job)[1])
    return linear_to_srgb_bytes(light[:, :3] / 89).reshape(*size[::-1], 3).astype(float)


def deep_counts(python, views):
    """`views` is a JSON file, as for `deep`. By default they are places of the gallery."""
    gains = []
    with contestants(python) as call:
        for name, options in deep_views(views):
            seconds, _, gain = in_turns(call, "escape_counts", options, (400, 250))
            gains.append(gain)
            yield f"{name}, 400x250", f"{seconds * 1000:.0f} ms; {gain:.2f}x"
    yield "geometric mean", f"{statistics.geometric_mean(gains):.2f}x"


def deep_views(path):
    if not path:
        for name in DEEP_PLACES:
            view = load_places()[name].view
            yield name, {"center": str(view.center), "zoom": str(view.zoom)}
        return
    for entry in json.loads(Path(path).read_text()):
        options = dict(each[2:].split("=") for each in entry["options"] if "=" in each)
        options.pop("size", None)
        yield entry["name"], options


def saved_picture(python):
    """From the key `s` to the file."""
    for place in ("deep-minibrot", "scrollwork"):
        seconds = [], []
        for side, each in enumerate((sys.executable, python)):
            command = [each, "-m", "halfbrot", place]
            with (
                tempfile.TemporaryDirectory() as folder,
                contextlib.chdir(folder),
                Terminal(command, COLUMNS, ROWS) as terminal,
            ):
                link.settle(terminal)
                started = time.perf_counter()
                terminal.send("s")
                wait_until(lambda: [*Path().glob("halfbrot-*.png")], 300)
                seconds[side].append(time.perf_counter() - started)
        yield place, ratio(*seconds, "s", 1)
