"""This checkout against a release that is installed beside it. They take turns."""

import statistics
import tempfile

from tests.benchmarks import link, screen
from tests.benchmarks.subject import OPTIONS
from tests.support.terminal import LEFT, RIGHT

TURNS = 3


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
                found["launch to first picture"] = [screen.launch(program, cache) for _ in "ab"]
                for label, seconds in found.items():
                    figures.setdefault(label, ([], []))[side].extend(seconds)
    for label, both in figures.items():
        yield label, ratio(*both)
