"""Deep views beside Fractalshades, and the explorer's answer to a key at depth."""

import contextlib
import json
import statistics
import subprocess
import tempfile
import time
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import psutil

from halfbrot import View, escape_counts
from halfbrot.files.places import load_places
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.kernels.deep.reference import ReferenceCache
from halfbrot.pipeline.frames import Request
from halfbrot.pipeline.live.painter import Painter
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.scene import Scene
from tests.benchmarks import screen
from tests.benchmarks.memory import peak_megabytes
from tests.support.painting import first_whole_frame
from tests.support.terminal import HALFBROT, wait_until

SIZE = Size(200, 100)
ROUNDS = 7
ZOOM_STEP = Decimal("1.3335")


def run(peer_python, views_path):
    views = listed_views(views_path) if views_path else gallery_views()
    theme = load_themes().find(View().theme)
    ratios = []
    with Peer(peer_python) if peer_python else contextlib.nullcontext() as peer:
        for name, view in views.items():
            frames(view, theme)
            turns = [(*frames(view, theme), peer and peer.time(view)) for _ in range(ROUNDS)]
            first, following, theirs = zip(*turns, strict=True)
            yield f"{name}: first frame", screen.compared(first, peer and theirs)
            yield f"{name}: after a zoom step", screen.compared(following, peer and theirs)
            if peer:
                ratios.append(np.median(theirs) / np.median([first, following], axis=1))
    if ratios:
        means = np.exp(np.log(ratios).mean(axis=0))
        yield "geometric mean: first frame, after a zoom step", "{:.1f}x, {:.1f}x".format(*means)
    with tempfile.TemporaryDirectory() as cache:
        for name, view in {"zoom 1": View(zoom=1), **views}.items():
            yield f"{name}: key to some picture; peak memory", in_the_explorer(view, cache)


def gallery_views():
    views = {}
    for place in load_places().values():
        scene = Scene.of(place.view, SIZE)
        if backend_for(scene).is_deep and scene.subject == Scene.of(View(), SIZE).subject:
            most = int(escape_counts(place.view, SIZE).max())
            views[place.name] = replace(place.view, iterations=most)
    return views


def listed_views(path):
    """From a JSON list of {name, options}: those that are deep in the plain Mandelbrot set."""
    views = {}
    for entry in json.loads(Path(path).read_text()):
        options = dict(each[2:].split("=") for each in entry["options"] if "=" in each)
        if set(options) <= {"center", "zoom", "iterations", "bailout", "size"}:
            view = View(**{name: options.get(name) for name in ("center", "zoom", "iterations")})
            if backend_for(Scene.of(view, SIZE)).is_deep:
                views[entry["name"]] = view
    return views


def frames(view, theme):
    """Seconds to a whole picture in colour: from nothing, and then one zoom step further in."""
    painter, cache, seconds = Painter(), ReferenceCache(), []
    for zoom in (view.zoom, view.zoom * ZOOM_STEP):
        started = time.perf_counter()
        first_whole_frame(painter, Request(replace(view, zoom=zoom), SIZE, theme), cache)
        seconds.append(time.perf_counter() - started)
    return seconds


class Peer(subprocess.Popen):
    def __init__(self, python):
        command = [python, "-P", Path(__file__).with_name("deep_peer.py")]
        pipe = subprocess.PIPE
        super().__init__(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True)

    def time(self, view):
        """The quicker of its two ways to choose a reference. It must draw the same picture."""
        pose = {
            "precision": view.zoom.adjusted() + 12,
            "x": str(view.center.real),
            "y": str(view.center.imag),
            "dx": f"{4 * SIZE.width / view.zoom / SIZE.height:e}",
            "nx": SIZE.width,
            "xy_ratio": SIZE.width / SIZE.height,
        }
        counts = escape_counts(view, SIZE)
        ours = np.median(np.where(counts < 0, view.iterations, counts))
        times = []
        for newton in (False, True):
            question = {"pose": pose, "iterations": view.iterations, "newton": newton}
            print(json.dumps(question), file=self.stdin, flush=True)
            seconds, median_count = json.loads(self.stdout.readline())
            assert abs(median_count - ours) <= 2 + ours / 100, (median_count, ours)
            times.append(seconds)
        return min(times)


def in_the_explorer(view, cache):
    options = [f"--{name}={getattr(view, name)}" for name in ("center", "zoom", "iterations")]
    program = screen.Program(
        [*HALFBROT, *(each for each in options if "None" not in each)], least_bytes=6500
    )
    with program.open(cache) as terminal:
        terminal.wait_for_silence(1)
        process = psutil.Process(terminal.process.pid)
        wait_until(lambda: not process.children() and process.cpu_percent(1) < 5, 120)
        delay = statistics.median(screen.presses(program, terminal, "+", "-"))
        peak = peak_megabytes(Path(f"/proc/{process.pid}/status").read_text())
    return f"{delay * 1000:.1f} ms; {peak:.0f} MB"
