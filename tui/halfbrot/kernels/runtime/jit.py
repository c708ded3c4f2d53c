"""The decorators that give every kernel the same compiler options."""

import contextlib
import gc
import pickle
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numba
from numba.core import caching, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from halfbrot.kernels.runtime import cache, portable
from halfbrot.kernels.runtime.flat import FlatArray

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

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
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        assert not result.library.has_dynamic_globals  # addresses, which hold for one process
        cache.write(self._name, serialize.dumps(result._reduce()))


def kernel(function: _Function) -> _Function:
    """An entry point: compiled now for its annotations, cached on disk, and run without the GIL."""
    return _compiled(function, is_lean=False)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, and gets each array as a `FlatArray`."""
    return _compiled(function, is_lean=True)


def _compiled(function: _Function, is_lean: bool) -> _Function:
    if not is_enabled():
        return function
    with global_compiler_lock:
        while portable.unregistered:
            inlined(portable.unregistered.pop())
    hints = [hint for name, hint in get_type_hints(function).items() if name != "return"]
    compiled = numba.njit(nogil=True, _nrt=not is_lean, **_OPTIONS)(function)
    compiled._cache = _CheckedCache(f"{function.__module__}.{function.__name__}")
    with _collecting_rarely():
        entry = compiled.compile(tuple(_numba_type(hint, is_lean) for hint in hints))
    if is_lean:  # arrays from Python lead to the same code; a type keeps its code while it lives
        compiled.array_types = [_numba_type(hint, False) for hint in hints]
        compiled._insert([kind._code for kind in compiled.array_types], entry, False)
    compiled.disable_compile()
    return cast("_Function", compiled)


@contextlib.contextmanager
def _collecting_rarely() -> Iterator[None]:
    """Compiling makes millions of objects, and the collector would walk them again and again."""
    with global_compiler_lock:
        usual = gc.get_threshold()
        gc.set_threshold(50_000)
        try:
            yield
        finally:
            gc.set_threshold(*usual)


def _numba_type(hint: Any, is_lean: bool) -> Any:
    if hint in (bool, int, float, complex):
        return numba.typeof(hint())
    if isinstance(hint, type) and issubclass(hint, tuple):
        members = [_numba_type(member, is_lean) for member in get_type_hints(hint).values()]
        return numba.types.BaseTuple.from_types(members, hint)
    element = get_args(hint)[-1]
    element = numba.from_dtype(next(iter(get_args(element)), element))
    return FlatArray(element) if is_lean else element[::1]


def inlined(function: _Function) -> _Function:
    """A part of a kernel, which allocates nothing. It stays callable from Python."""
    register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function)
    return function


def subroutine(function: _Function) -> _Function:
    """As `inlined`, for a part that is too large to be repeated wherever it is called."""
    register_jitable(_nrt=False, **_OPTIONS)(function)
    return function


def is_enabled() -> bool:
    return not numba.config.DISABLE_JIT
