"""kitty's graphics on a pty, behind a fast link and a slow one.

What the terminal would show is found afterwards, by replaying the bytes.
"""

import statistics
import tempfile
import time
from collections import defaultdict

import numpy as np
import psutil

from tests.benchmarks import link, screen
from tests.benchmarks.memory import peak_megabytes
from tests.benchmarks.subject import OPTIONS
from tests.support.graphics import KITTY_ANSWERS, Window, decibels
from tests.support.terminal import DOWN, HALFBROT, RIGHT, SYNC_END, Terminal

COLUMNS, ROWS, CELL = 160, 42, (8, 20)
PICTURE_ROWS = ROWS - 2
VIEWS = {"the usual view": OPTIONS, "seahorses": ["seahorses"], "whirlpools": ["whirlpools"]}
LINKS = {"fast link": ({}, 0.15), "1 Mbit/s": (link.SLOW, 0.35)}
"""For each link, how it is simulated, and how long after a tap the picture is judged."""


def run(views=VIEWS, links=LINKS):
    with tempfile.TemporaryDirectory() as cache:
        for name, (wire, delay) in links.items():
            figures = defaultdict(list)
            for options in views.values():
                for label, figure in measure_view(options, cache, wire, delay):
                    figures[label].append(figure)
            for label, each in figures.items():
                by_view = ", ".join(f"{figure:.3g}" for figure in each)
                yield f"{name}: {label}", f"{statistics.median(each):.3g} ({by_view})"
        yield "3840x2160 at rest", large_window(cache)


def opened(options, cache, wire, columns=COLUMNS, rows=ROWS, cell=CELL):
    return Terminal(
        [*HALFBROT, *options, "--graphics=kitty"],
        columns,
        rows,
        {"NUMBA_CACHE_DIR": cache},
        answers=KITTY_ANSWERS,
        pixels_per_cell=cell,
        **wire,
    )


class Replay:
    """A terminal's window, which can be wound forward to any moment."""

    def __init__(self, terminal):
        self._terminal = terminal
        self.window = Window(COLUMNS, ROWS, CELL)
        self._next_chunk = 0
        self._unfinished = b""

    def updates(self, until):
        """Apply each synchronized update that had arrived by a time, and yield its bytes."""
        for when, data in self._terminal.chunks[self._next_chunk :]:
            if when > until:
                return
            self._next_chunk += 1
            *updates, self._unfinished = (self._unfinished + data).split(SYNC_END)
            for update in updates:
                self.window.feed(update)
                yield when, update

    def bytes_until(self, until):
        return sum(len(update) for _, update in self.updates(until))

    def picture(self, when):
        self.bytes_until(when)
        return self.window.pixels_and_covered()[0][: PICTURE_ROWS * CELL[1]]


def measure_view(options, cache, wire, delay):
    """Each run of keys starts from the view as it opens, and none of them turns back."""
    with opened(options, cache, wire) as terminal:
        link.settle(terminal)
        replay = Replay(terminal)
        replay.bytes_until(time.perf_counter())
        whole = sum(
            replay.window.image_bytes[id] for id in {id for id, _ in replay.window.placements}
        )
        likenesses, sizes = taps(terminal, replay, [RIGHT, DOWN, RIGHT, DOWN], delay)
        yield "dB after a pan tap", statistics.median(likenesses)
        yield "% of a picture's bytes, a pan across", 100 * statistics.mean(sizes[::2]) / whole
        yield "% of a picture's bytes, a pan down", 100 * statistics.mean(sizes[1::2]) / whole
    for key, direction in (("+", "in"), ("-", "out")):
        with opened(options, cache, wire) as terminal:
            link.settle(terminal)
            likenesses, _ = taps(terminal, Replay(terminal), [key] * 3, delay)
            yield f"dB after a zoom tap, {direction}", statistics.median(likenesses)
    with opened(options, cache, wire) as terminal:
        link.settle(terminal)
        replay = Replay(terminal)
        for keys, direction in (("+-+-", "to and fro"), ("+++", "in"), ("---", "out")):
            rate, side, finished = hold(terminal, replay, keys)
            yield f"held zoom {direction}, updates a second", rate
            yield f"held zoom {direction}, screen pixels across one", side
            yield f"held zoom {direction}, seconds to finish", finished
        link.hold(terminal, 1)
        terminal.send("q")
        pressed = time.perf_counter()
        terminal.wait_for_exit()
        prompt = max(time.perf_counter(), terminal.chunks[-1][0]) + wire.get("round_trip", 0) / 2
        yield "seconds, q to the prompt", prompt - pressed


def taps(terminal, replay, keys, delay):
    """The likeness of each tap's picture to the same at rest, and the bytes that it took."""
    likenesses, sizes = [], []
    for key in keys:
        replay.bytes_until(time.perf_counter())
        before = len(terminal.output)
        pressed = time.perf_counter()
        terminal.send(key)
        time.sleep(1)
        terminal.wait_for_silence(1.2)
        early = replay.picture(pressed + delay)
        likenesses.append(decibels(early, replay.picture(time.perf_counter())))
        sizes.append(len(terminal.output) - before)
    return likenesses, sizes


def hold(terminal, replay, keys):
    """Updates a second that move the picture, its coarseness, and the time from release to rest.

    Each key is held for half a second. The coarseness of an update is the mean over the picture,
    and the median of those is taken.
    """
    replay.bytes_until(time.perf_counter())
    started = time.perf_counter()
    for press, key in enumerate(np.repeat(list(keys), screen.HELD_HERTZ // 2)):
        time.sleep(max(0, started + press / screen.HELD_HERTZ - time.perf_counter()))
        terminal.send(key)
    released = time.perf_counter()
    time.sleep(1)
    terminal.wait_for_silence(1.2)

    started += 0.3  # by when the key is known to be held, and its pictures have begun to arrive
    replay.bytes_until(started)
    sides = [
        np.nanmean(replay.window.pixel_sides())
        for _, update in replay.updates(released)
        if b"a=p," in update
    ]
    finished = max(
        when for when, update in replay.updates(time.perf_counter()) if b"a=p," in update
    )
    return len(sides) / (released - started), statistics.median(sides), finished - released


def large_window(cache):
    with opened(OPTIONS, cache, {}, 240, 60, (16, 36)) as terminal:
        for key in ("", "+", RIGHT, DOWN, "t"):
            terminal.send(key)
            link.settle(terminal)
        link.hold(terminal, 2)
        link.settle(terminal)
        process, before = psutil.Process(terminal.process.pid), len(terminal.output)
        cpu, megabytes = process.cpu_percent(5), process.memory_info().rss / 1e6
        with open(f"/proc/{process.pid}/status") as status:  # noqa: PTH123
            peak = peak_megabytes(status.read())
        sent = len(terminal.output) - before
    return f"{cpu:.1f}%, {sent} bytes, {megabytes:.0f} MB, {peak:.0f} at most"
