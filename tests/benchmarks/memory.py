"""The explorer's resident memory, from a first launch through ten thousand pictures."""

import contextlib
import itertools
import tempfile
import time
from pathlib import Path

import psutil

from tests.benchmarks.screen import OURS
from tests.support.terminal import DOWN, LEFT, RIGHT, UP, wait_until

PICTURES, REPORT_EVERY = 10_000, 2_000
KEYS = [*[RIGHT] * 8, *"+" * 12, *[UP] * 4, "t", ">", "<", *[DOWN] * 4, *"-" * 12, *[LEFT] * 8]


def megabytes(process):
    """Resident: alone, with the child that compiles, and with only the child's private pages."""
    own = total = private = process.memory_info().rss
    for child in process.children():
        with contextlib.suppress(psutil.NoSuchProcess):
            theirs = child.memory_full_info()
            total, private = total + theirs.rss, private + theirs.uss
    return own / 1e6, total / 1e6, private / 1e6


def peak_megabytes(status):
    """From the text of a process's status file, which counts in KiB."""
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def run():
    with tempfile.TemporaryDirectory() as cache, OURS.open(cache) as terminal:
        process, readings = psutil.Process(terminal.process.pid), []

        def has_compiled():
            readings.append(megabytes(process))
            return list(Path(cache).glob("*/*.engine.interpreter*")) and not process.children()

        wait_until(has_compiled, 120)
        names = "the explorer", "with its compilers", "with shared pages counted once"
        for name, peaks in zip(names, zip(*readings, strict=True), strict=True):
            yield f"peak while compiling: {name}", f"{max(peaks):.0f} MB"

        pictures, keys = 0, itertools.cycle(KEYS)
        for milestone in range(REPORT_EVERY, PICTURES + 1, REPORT_EVERY):
            while pictures < milestone:
                for key in itertools.islice(keys, 100):
                    terminal.send(key)
                    time.sleep(1 / 60)
                chunks, terminal.chunks = terminal.chunks, []
                pictures += len(list(OURS.picture_times(chunks)))
            yield f"after {pictures} pictures", f"{megabytes(process)[1]:.0f} MB"
