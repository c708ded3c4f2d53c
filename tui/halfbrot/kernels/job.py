"""Running a kernel on every core, in a way that can be watched and cancelled."""

import functools
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.formula import PENDING, Batch, Formula
from halfbrot.kernels.loader import Kernel, compiled

_PULSE_SECONDS = 0.004


class Cancelled(Exception):  # noqa: N818 - an outcome, not an error
    """The job was cancelled before its work was done."""


def usable_cores() -> int:
    """How many cores this process may run on, which can be fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def _pool() -> ThreadPoolExecutor:
    # Our own threads: numba's `parallel=True` can abort the process when two threads call it.
    return ThreadPoolExecutor(usable_cores(), "halfbrot-kernel")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a forked child has no threads


def _shared_cell() -> Ints:
    """One integer with a cache line to itself, since every thread reads it all the time."""
    return np.zeros(32, np.int64)[16:17]


def new_batch(re: Floats, im: Floats) -> Batch:
    """A batch of points with nothing computed yet."""
    return Batch(re.ravel(), im.ravel(), np.full(re.size, PENDING, np.int64), np.empty(re.size))


class Job:
    """The kernel calls for one picture. Any thread may cancel them."""

    def __init__(self, kernel: Kernel | None = None, threads: int | None = None) -> None:
        self.kernel = kernel or compiled()
        self._threads = (threads or usable_cores()) if self.kernel.is_compiled else 1
        self._cancelled = threading.Event()
        self._cancel = _shared_cell()  # the same, in a form that a kernel can read

    def cancel(self) -> None:
        self._cancelled.set()
        self._cancel[0] = 1

    def check(self, seconds: float = 0) -> None:
        """Raise `Cancelled` if the job has been, or is within so many seconds."""
        if self._cancelled.wait(seconds):
            raise Cancelled

    def run(
        self, batch: Batch, formula: Formula, limit: int, pulse: Callable[[], None] = lambda: None
    ) -> None:
        """Fill in the batch, calling `pulse` every few milliseconds meanwhile.

        What was finished before a cancellation stays in the batch.
        """
        self.check()
        claimed = _shared_cell()
        shares = [
            _pool().submit(self.kernel.run, batch, formula, limit, claimed, self._cancel)
            for _ in range(self._threads)
        ]
        try:
            while wait(shares, _PULSE_SECONDS).not_done:
                pulse()
        except BaseException:  # Ctrl+C, above all: the threads must not work on
            self.cancel()
            raise
        for share in shares:
            share.result()
        self.check()
