"""The bytes of a pan, and the explorer and its peer on a slow link."""

import statistics
import tempfile
import time

import psutil

from tests.benchmarks import screen
from tests.benchmarks.subject import COLUMNS, PEER_OPTIONS, ROWS
from tests.support.terminal import DOWN, LEFT, RIGHT, SYNC_END, UP, Emulator, wait_until

SLOW = {"rate": 125_000, "round_trip": 0.1}
PAGE_UP, PAGE_DOWN = "\x1b[5~", "\x1b[6~"
ROUNDS = 5
HELD_SECONDS = 3
NEW_PICTURE = 0.6
"""An update is a picture if it changes this share of the rows by a good deal."""


def run(peer_path):
    programs = {"ours": screen.OURS}
    if peer_path:
        programs["peer"] = screen.Program([peer_path, *PEER_OPTIONS])
    with tempfile.TemporaryDirectory() as cache:
        for name, program in programs.items():
            across, upright = pan_bytes(program, cache)
            yield f"{name}: a pan step across; up or down", f"{across:.0f} KB; {upright:.0f} KB"
        for name, program in programs.items():
            rounds = [
                on_a_slow_link(program, cache) for _ in range(ROUNDS if name == "ours" else 1)
            ]
            for label, figures in zip(LABELS, zip(*rounds, strict=True), strict=True):
                spread = f"{min(figures):.2f} to {max(figures):.2f}"
                yield f"{name}, 1 Mbit/s: {label}", f"{statistics.median(figures):.2f} ({spread})"


def settle(terminal):
    process = psutil.Process(terminal.process.pid)
    terminal.wait_for_silence(1)
    wait_until(lambda: not process.children() and process.cpu_percent(1) < 5, 120)
    terminal.wait_for_silence(1)


def pan_bytes(program, cache):
    with program.open(cache) as terminal:
        settle(terminal)
        for keys in ([RIGHT] * 3 + [LEFT] * 3, [DOWN] * 3 + [UP] * 3):
            before = len(terminal.output)
            for key in keys:
                terminal.send(key)
                time.sleep(0.5)
                terminal.wait_for_silence(1)
            yield (len(terminal.output) - before) / len(keys) / 1000


LABELS = (
    "pictures a second, zoom key held",
    "seconds, release to the final view",
    "seconds, release to the last byte",
    "seconds, q to the prompt",
    "seconds of output queued, at most",
)


def on_a_slow_link(program, cache):
    with program.open(cache, **SLOW) as terminal:
        settle(terminal)
        started, released = hold(terminal)
        time.sleep(1)
        terminal.wait_for_silence(2)
        chunks = list(terminal.chunks)
        hold(terminal, 1)
        terminal.send("q" if program is screen.OURS else "\x11")
        pressed = time.perf_counter()
        terminal.wait_for_exit()
        prompt = max(time.perf_counter(), terminal.chunks[-1][0]) + SLOW["round_trip"] / 2

    updates = list(screens(chunks, started))
    rate = sum(is_new and when <= released for when, is_new, _ in updates) / (released - started)
    # Each picture after the release is compared with the finished one.
    final = updates[-1][2]
    shown = next(
        when for when, _, seen in updates if when > released and likeness(seen, final) > 0.8
    )
    return (
        rate,
        shown - released,
        chunks[-1][0] - released,
        prompt - pressed,
        terminal.down.longest_queue,
    )


def hold(terminal, seconds=HELD_SECONDS):
    """The direction turns once a second, and ends well away from where it began."""
    started = time.perf_counter()
    for press in range(seconds * screen.HELD_HERTZ):
        time.sleep(max(0, started + press / screen.HELD_HERTZ - time.perf_counter()))
        terminal.send(PAGE_UP if press // screen.HELD_HERTZ % 2 else PAGE_DOWN)
    return started, time.perf_counter()


def screens(chunks, after):
    """For each update: when it had arrived, whether it was a new picture, and the pixels."""
    emulator, held, before = Emulator(COLUMNS, ROWS), b"", None
    for when, data in chunks:
        *updates, held = (held + data).split(SYNC_END)
        for update in updates:
            pixels = emulator.feed(update).pixels(ROWS - 2).astype(float)
            if when > after:
                changed_rows = abs(pixels - before).mean(axis=(1, 2)) > 4
                yield when, changed_rows.mean() > NEW_PICTURE, pixels
            before = pixels


def likeness(pixels, other):
    """The correlation of two pictures, seen in blocks of 8x8 pixels."""
    blocks = [each.reshape(-1, 8, COLUMNS // 8, 8, 3).mean(axis=(1, 3)) for each in (pixels, other)]
    ours, theirs = (each - each.mean(axis=(0, 1)) for each in blocks)
    return (ours * theirs).sum() / ((ours**2).sum() * (theirs**2).sum() + 1e-9) ** 0.5
