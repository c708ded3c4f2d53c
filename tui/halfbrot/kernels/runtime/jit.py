"""The decorators that give every kernel the same compiler options."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numba
from numba.core import caching, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from halfbrot.kernels.runtime import cache, portable

_Function = TypeVar("_Function", bound=Callable[..., object])


class _CheckedCache(caching.NullCache):
    """In place of numba's own, which loads damaged code, and fails a compile that it cannot save.

    This leans on numba's internals. The tests of the cache fail if those change.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if data := cache.read(self._name):
            return compiler.CompileResult._rebuild(context, *pickle.loads(data))
        cache.compiling.set()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        cache.compiling.clear()
        assert not result.library.has_dynamic_globals  # addresses, which hold for one process
        cache.write(self._name, serialize.dumps(result._reduce()))


def kernel(function: _Function) -> _Function:
    """An entry point: compiled now for its annotations, cached on disk, and run without the GIL."""
    if not is_enabled():
        return function
    with global_compiler_lock:
        while portable.unregistered:
            inlined(portable.unregistered.pop())
    hints = get_type_hints(function)
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = _CheckedCache(f"{function.__module__}.{function.__name__}")
    compiled.compile(tuple(_numba_type(hint) for name, hint in hints.items() if name != "return"))
    compiled.disable_compile()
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
