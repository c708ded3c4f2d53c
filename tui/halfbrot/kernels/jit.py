"""The decorators that give every kernel the same compiler options."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numba
from numba.extending import register_jitable

from halfbrot.kernels import cache, formula, target

_Function = TypeVar("_Function", bound=Callable[..., object])
_compiling = threading.Lock()


def kernel(function: _Function) -> _Function:
    """An entry point: compiled now for its annotations, cached on disk, and run without the GIL."""
    hints = get_type_hints(function)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    folder = cache.folder()
    jit = numba.njit([signature], nogil=True, cache=folder is not None, error_model="numpy")
    # numba reads its cache folder as it decorates. Other users of numba keep their own.
    with _compiling:
        former, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        if not cache.is_warm(function.__module__):
            cache.compiling.set()
        try:
            compiled = jit(function)
        except Exception:  # A damaged cache fails in many ways; any other fault comes back at once.
            cache.clear()
            compiled = jit(function)
        finally:
            numba.config.CACHE_DIR = former
            cache.compiling.clear()
    cache.mark_warm(function.__module__)
    return cast("_Function", compiled)


def _numba_type(hint: Any) -> Any:
    if hint in (bool, int, float, complex):
        return numba.typeof(hint())
    if isinstance(hint, type) and issubclass(hint, tuple):
        members = [_numba_type(member) for member in get_type_hints(hint).values()]
        return numba.types.BaseTuple.from_types(members, hint)
    element = get_args(hint)[-1]
    return numba.from_dtype(next(iter(get_args(element)), element))[::1]  # arrays are flat


def inlined(function: _Function) -> _Function:
    """A part of a kernel, which allocates nothing. It stays callable from Python."""
    register_jitable(forceinline=True, _nrt=False, error_model="numpy")(function)
    return function


def is_enabled() -> bool:
    return not numba.config.DISABLE_JIT


# Functions that kernels share with code that runs before numba is imported.
for _shared in (
    formula.folded,
    formula.in_main_bulbs,
    formula.raised,
    formula.second_bit,
    formula.skips_main_bulbs,
    formula.start,
    formula.start_tangents,
    formula.step,
    formula.step_tangent,
    target.pixel_at,
    target.position_of,
):
    inlined(_shared)
