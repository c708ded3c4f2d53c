"""The pool of threads on which kernels, the functions compiled by numba, run.

numba's `parallel=True` is not used, because it can abort the process when two threads call such a
function at once.
"""

import contextlib
import functools
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from halfbrot.arrays import Ints

_THREADS_PER_CORE = 4
"""The pool has spare threads, so that a picture never waits behind other work, such as a save."""
_BACKGROUND_NICENESS = 5
_COUNTER_PADDING = 16
"""The unused 64-bit words before a shared counter, which are enough to span a cache line."""


def usable_cores() -> int:
    """Return how many cores this process may run on, which can be fewer than the machine has."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def lower_thread_priority() -> None:
    """Let other threads go before the calling one. Only Linux gives each thread a priority."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(_BACKGROUND_NICENESS)


@functools.cache
def pool() -> ThreadPoolExecutor:
    """Return the thread pool that the whole process shares, creating it on the first call."""
    return ThreadPoolExecutor(_THREADS_PER_CORE * usable_cores(), "halfbrot-kernel")


if sys.platform != "win32":
    os.register_at_fork(after_in_child=pool.cache_clear)  # a forked child has no threads


def shared_integer() -> Ints:
    """Return an array of one zero, for threads to share as a counter or a flag.

    It is padded on both sides to have a cache line to itself, since every thread reads it often.
    """
    padded = np.zeros(2 * _COUNTER_PADDING, np.int64)
    return padded[_COUNTER_PADDING : _COUNTER_PADDING + 1]
