"""The kernel against a textbook loop, and against itself on two threads."""

import statistics
import threading
import time
from functools import partial

import numba
import numpy as np

from halfbrot import View
from halfbrot.grid import Size
from halfbrot.kernels.escape.batch import new_batch
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.escape.simd import escape
from halfbrot.kernels.job import Cancelled, Job, shared_call
from halfbrot.sampling.scene import Scene
from tests.benchmarks.subject import COLUMNS, IMAG, ITERATIONS, REAL, ROWS, ZOOM
from tests.support.scenes import run_escape_kernel

ROUNDS = 21
SECONDS_A_TURN = 0.3


@numba.jit
def textbook(re, im, limit, bailout):
    counts = np.full(len(re), -1)
    for index in range(len(re)):
        c, z = complex(re[index], im[index]), 0j
        for count in range(1, limit + 1):
            z = z * z + c
            if abs(z) > bailout:
                counts[index] = count
                break
    return counts


def run():
    for samples in (1, 4, 10):
        yield from throughput(Size(COLUMNS * samples, 2 * ROWS * samples))
    delays = [cancellation_delay() * 1000 for _ in range(ROUNDS)]
    yield "cancel to stop", f"{statistics.median(delays):.2f} ms, at worst {max(delays):.2f}"


def throughput(size):
    name = f"{size.width}x{size.height} points"
    grid = Scene.of(View(center=(REAL, IMAG), zoom=ZOOM), size).grid
    positions = np.meshgrid(np.arange(size.width) + 0.5, np.arange(size.height) + 0.5)
    re, im = (part.ravel() for part in grid.points(*positions))
    formula = Formula(shortcuts=False)

    batch = new_batch(re, im)

    def ours(threads):
        run_escape_kernel(batch, formula, ITERATIONS, Job(threads=threads), is_brief=True)
        return batch.counts

    spare = new_batch(re, im)

    def unshared():
        """What the machine itself gives: each of two threads does a whole batch of its own."""
        Job().run([shared_call(escape, each, formula, ITERATIONS) for each in (batch, spare)])

    contestants = (
        partial(textbook, re, im, ITERATIONS, formula.bailout),
        partial(ours, 1),
        partial(ours, 2),
        unshared,
    )
    counts, *others = (contestant().clip(min=-1) for contestant in contestants[:3])
    assert all(np.array_equal(counts, other) for other in others)
    iterations = np.where(counts > 0, counts, ITERATIONS).sum()

    rates = np.array([[rate(contestant) for contestant in contestants] for _ in range(ROUNDS)])
    plain, one, two, apart = (rates * iterations / 1e9).T
    speed, ratio = "{:.2f} G iterations/s".format, "{:.2f}x".format
    yield f"{name}: textbook loop", speed(np.median(plain))
    yield f"{name}: one thread", f"{speed(np.median(one))}, {ratio(np.median(one / plain))}"
    yield f"{name}: two threads", f"{speed(np.median(two))}, {ratio(np.median(two / one))}"
    yield f"{name}: two threads, sharing nothing", ratio(np.median(2 * apart / one))


def rate(function):
    """Calls a second, when called back to back for a moment."""
    started, calls = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - started) < SECONDS_A_TURN:
        function()
        calls += 1
    return calls / elapsed


def cancellation_delay():
    job, cancelled_at = Job(), []

    def cancel():
        cancelled_at.append(time.perf_counter())
        job.cancel()

    threading.Timer(0.05, cancel).start()
    try:
        batch = new_batch(np.zeros(1000), np.zeros(1000))
        run_escape_kernel(batch, Formula(power=16, shortcuts=False), 10**12, job)
    except Cancelled:
        return time.perf_counter() - cancelled_at[0]
