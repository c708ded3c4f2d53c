"""Keeping the memory of a huge window in bounds, where glibc would hold on to what is freed."""

import ctypes
import functools
import sys

# The options of glibc's `mallopt`.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_LARGE_BLOCK_BYTES = 6_000_000
"""This is more than the arrays of a band or of a frame in motion, which are better reused."""


@functools.cache
def _glibc() -> ctypes.CDLL | None:
    if sys.platform == "linux":
        libc = ctypes.CDLL(None)
        if hasattr(libc, "malloc_trim"):
            return libc
    return None


def return_large_blocks_at_once() -> None:
    """From now on, give the memory of each large array back to the system when it is freed."""
    if libc := _glibc():
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK_BYTES)
        libc.mallopt(_M_TRIM_THRESHOLD, 2 * _LARGE_BLOCK_BYTES)


def trim_heap() -> None:
    """Give all freed memory back to the system. It takes time to get it again."""
    if libc := _glibc():
        libc.malloc_trim(0)
