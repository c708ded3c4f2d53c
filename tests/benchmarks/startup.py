"""How soon this checkout starts, against a release that is installed beside it. They take turns."""

import os
import subprocess
import sys
import tempfile
import time

import psutil

from tests.benchmarks import link, screen
from tests.benchmarks.memory import megabytes
from tests.benchmarks.release import ratio
from tests.benchmarks.subject import OPTIONS
from tests.support.terminal import LEFT, RIGHT, wait_until

QUICK_TURNS = 15
COLD_TURNS = 5
_DEEP_PLACE = "deep-minibrot"


def _completing(words):
    count = str(words.count(" "))
    return {"_HALFBROT_COMPLETE": "bash_complete", "COMP_WORDS": words, "COMP_CWORD": count}


QUICK_COMMANDS = {
    "--help": (["--help"], {}),
    "--version": (["--version"], {}),
    "completing a place": ([], _completing("halfbrot sea")),
    "completing a theme": ([], _completing("halfbrot seahorses --theme g")),
    "completing a flag": ([], _completing("halfbrot render --fractal julia --z")),
}


def in_turns(python, measure, turns):
    """Call `measure` with each side's command in turn. Return our results, and the release's."""
    results = [], []
    for _ in range(turns):
        for side, each in enumerate((sys.executable, python)):
            results[side].append(measure([each, "-m", "halfbrot"]))
    return results


def explorer(command, *arguments):
    return screen.Program([*command, *arguments], screen.OURS.whole, screen.OURS.least_bytes)


def seconds_to_run(command, **environment):
    started = time.perf_counter()
    subprocess.run(command, env=os.environ | environment, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def warm(python):
    """With every kernel in the cache."""
    for label, (arguments, environment) in QUICK_COMMANDS.items():

        def run(command, arguments=arguments, environment=environment):
            return seconds_to_run([*command, *arguments], **environment)

        yield label, ratio(*in_turns(python, run, QUICK_TURNS))
    with tempfile.TemporaryDirectory() as cache:

        def fill_the_cache(command):
            with explorer(command).open(cache) as terminal:
                link.settle(terminal)

        in_turns(python, fill_the_cache, 1)
        for label, options in (("the whole set", []), ("the usual view", OPTIONS)):

            def launch(command, options=options):
                return screen.launch(explorer(command, *options), cache)

            yield f"launch to first picture, {label}", ratio(*in_turns(python, launch, QUICK_TURNS))


def cold(python):
    """Each run begins with an empty cache."""
    for label, measure in (
        ("the first deep picture: render", render_deep),
        ("the first deep picture: the explorer", explore_deep),
        ("n, until it flies", fly_to_a_minibrot),
    ):
        yield label, ratio(*in_turns(python, measure, COLD_TURNS), "s", 1)
    ours, theirs = in_turns(python, pan_while_compiling, 1)
    yield "pan key to picture, while compiling", ratio(ours[0], theirs[0])
    for label, arguments in (("a plain launch", []), ("a deep one", [_DEEP_PLACE])):
        peak = peak_while_compiling(arguments)
        yield f"peak memory with the compilers, {label} and n", f"{peak:.0f} MB"


def render_deep(command):
    with tempfile.TemporaryDirectory() as cache:
        arguments = "render", _DEEP_PLACE, "--size=80x40"
        return seconds_to_run([*command, *arguments], NUMBA_CACHE_DIR=cache)


def seconds_until_seen(terminal, *texts):
    """Return the time from the launch until the terminal was sent any of the texts."""

    def arrival():
        time.sleep(0.25)  # to leave the cores to the program
        chunks = list(terminal.chunks)
        return next((when for when, data in chunks if any(each in data for each in texts)), None)

    return wait_until(arrival, 120) - terminal.started


def explore_deep(command):
    program = explorer(command, _DEEP_PLACE)
    with tempfile.TemporaryDirectory() as cache, program.open(cache) as terminal:

        def first_whole_picture():
            time.sleep(1)
            return next(program.picture_times(list(terminal.chunks)), None)

        return wait_until(first_whole_picture, 120) - terminal.started


def fly_to_a_minibrot(command):
    """The flight begins when the status line gives the minibrot's period."""
    program = explorer(command)
    with tempfile.TemporaryDirectory() as cache, program.open(cache) as terminal:
        program.first_picture(terminal)
        terminal.send("n")
        return seconds_until_seen(terminal, b"period")


def pan_while_compiling(command):
    program = explorer(command)
    with tempfile.TemporaryDirectory() as cache, program.open(cache) as terminal:
        program.first_picture(terminal)
        return screen.presses(program, terminal, RIGHT, LEFT, 16)


def peak_while_compiling(arguments):
    """Return the most resident memory of the explorer and its children together, in megabytes."""
    program = explorer([sys.executable, "-m", "halfbrot"], *arguments)
    with tempfile.TemporaryDirectory() as cache, program.open(cache) as terminal:
        process, readings = psutil.Process(terminal.process.pid), []
        wait_until(process.children)
        terminal.send("n")
        idle_since = time.monotonic()
        while time.monotonic() < idle_since + 2:
            readings.append(megabytes(process)[1])
            idle_since = time.monotonic() if process.children() else idle_since
            time.sleep(0.05)
    return max(readings)
