"""kitty's graphics on a pty, behind a fast link and a slow one."""

import base64
import re
import statistics
import struct
import tempfile
import time

import psutil

from tests.benchmarks import link, screen
from tests.benchmarks.memory import peak_megabytes
from tests.benchmarks.subject import COLUMNS, OPTIONS, ROWS
from tests.support.graphics import KITTY_ANSWERS
from tests.support.terminal import HALFBROT, SYNC_END, Terminal

PROGRAM = screen.Program([*HALFBROT, *OPTIONS, "--graphics=kitty"])
WHOLE = re.compile(rb"\x1b_Ga=t,[^;]*;(.{32}).*c=%d,r=%d," % (COLUMNS, ROWS - 2), re.DOTALL)
ROUNDS = 5


def run():
    with tempfile.TemporaryDirectory() as cache:
        for name, wire in (("fast link", {}), ("1 Mbit/s", link.SLOW)):
            rounds = [held_zoom(cache, wire) for _ in range(ROUNDS)]
            for label, figures in zip(LABELS, zip(*rounds, strict=True), strict=True):
                spread = f"{min(figures):.2f} to {max(figures):.2f}"
                yield f"{name}: {label}", f"{statistics.median(figures):.2f} ({spread})"
        environment = {"NUMBA_CACHE_DIR": cache}
        with Terminal(
            PROGRAM.command, 240, 60, environment, answers=KITTY_ANSWERS, pixels_per_cell=(16, 36)
        ) as large:
            for key in ("", "+", "\x1b[C", "t"):
                large.send(key)
                link.settle(large)
            process, before = psutil.Process(large.process.pid), len(large.output)
            cpu, megabytes = process.cpu_percent(5), process.memory_info().rss / 1e6
            with open(f"/proc/{process.pid}/status") as status:  # noqa: PTH123
                peak = peak_megabytes(status.read())
            sent = len(large.output) - before
        yield (
            "3840x2160 at rest",
            f"{cpu:.1f}%, {sent} bytes, {megabytes:.0f} MB, {peak:.0f} at most",
        )


LABELS = (
    "pictures a second, zoom key held",
    "their pixels, over the half blocks'",
    "seconds, a tap to the last byte",
    "seconds, release to the last byte",
    "seconds, q to the prompt",
)


def held_zoom(cache, wire):
    """The direction turns twice a second, to stay near the usual view."""
    with PROGRAM.open(cache, answers=KITTY_ANSWERS, pixels_per_cell=(8, 20), **wire) as terminal:
        link.settle(terminal)
        started = time.perf_counter()
        for press in range(9 * screen.HELD_HERTZ // 2):
            time.sleep(max(0, started + press / screen.HELD_HERTZ - time.perf_counter()))
            terminal.send("+-"[press // (screen.HELD_HERTZ // 2) % 2])
        released = time.perf_counter()
        terminal.wait_for_silence(2)
        finished = terminal.chunks[-1][0] - released
        moving = b"".join(data for when, data in terminal.chunks if started < when <= released)
        terminal.send("+")
        pressed = time.perf_counter()
        time.sleep(1)
        terminal.wait_for_silence(2)
        tapped = terminal.chunks[-1][0] - pressed
        link.hold(terminal, 1)
        terminal.send("q")
        pressed = time.perf_counter()
        terminal.wait_for_exit()
        prompt = max(time.perf_counter(), terminal.chunks[-1][0]) + wire.get("round_trip", 0) / 2
    headers = [found[1] for each in moving.split(SYNC_END) if (found := WHOLE.search(each))]
    sizes = [struct.unpack(">II", base64.b64decode(each)[16:24]) for each in headers]
    pixels = statistics.median(w * h for w, h in sizes) / (COLUMNS * 2 * (ROWS - 2))
    return len(sizes) / (released - started), pixels, tapped, finished, prompt - pressed
