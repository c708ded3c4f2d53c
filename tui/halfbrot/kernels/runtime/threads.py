"""Our own threads: numba's `parallel=True` can abort the process when two threads call it."""

import functools
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from halfbrot.arrays import Ints


def usable_cores() -> int:
    """How many cores this process may run on, which can be fewer than the machine has."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def pool() -> ThreadPoolExecutor:
    """It has spares, so that a picture never waits behind a search, a panel or a save."""
    return ThreadPoolExecutor(4 * usable_cores(), "halfbrot-kernel")


if sys.platform != "win32":
    os.register_at_fork(after_in_child=pool.cache_clear)  # a forked child has no threads


def shared_counter() -> Ints:
    """One integer with a cache line to itself, since every thread reads it all the time."""
    return np.zeros(32, np.int64)[16:17]
