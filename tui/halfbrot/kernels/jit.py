"""The decorators that give every kernel the same compiler options."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable

from halfbrot.kernels import cache

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """An entry point: compiled on first use, cached on disk, and run without the GIL."""
    folder = cache.folder()
    # numba reads its cache folder as it decorates. Other users of numba keep their own.
    former, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return cast("_Function", numba.njit(nogil=True, cache=folder is not None)(function))
    finally:
        numba.config.CACHE_DIR = former


def inlined(function: _Function) -> _Function:
    """A part of a kernel, which allocates nothing. It stays callable from Python."""
    register_jitable(forceinline=True, _nrt=False)(function)
    return function


def is_enabled() -> bool:
    return not numba.config.DISABLE_JIT
