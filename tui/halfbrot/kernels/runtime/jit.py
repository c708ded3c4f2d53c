"""The decorators that compile kernels with numba, all with the same options and the same cache.

A kernel is a compiled function that Python calls. The functions that it calls in turn are marked
`inlined` or `subroutine`.
"""

import contextlib
import gc
import pickle
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numba
from numba.core import caching, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

# Importing `lanes` teaches numba the functions of `portable`, which any kernel may call.
from halfbrot.kernels.runtime import cache, lanes, portable  # noqa: F401
from halfbrot.kernels.runtime.flat import FlatArray

_OPTIONS = {
    "error_model": "numpy",  # division by zero gives infinity or NaN, and does not raise
    "no_cfunc_wrapper": True,  # no kernel is called from C
    "no_rewrites": True,  # these passes serve array expressions, which no kernel has
}
_GC_THRESHOLD_WHILE_COMPILING = 50_000
"""The net number of new objects after which the garbage collector runs."""

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile a function now, or load it from the disk cache. It runs without the GIL.

    The annotations of its parameters are its only signature.
    """
    return _compile(function, flat_arrays=False)


def flat_kernel(function: _Function) -> _Function:
    """Compile a function as `kernel` does, but pass it each array as a `FlatArray`.

    A `FlatArray` is only a pointer and a length, which compiles much faster. The function cannot
    allocate arrays, nor use NumPy's methods on them. Python still calls it with NumPy arrays.
    """
    return _compile(function, flat_arrays=True)


def inlined(function: _Function) -> _Function:
    """Let kernels call a function, whose code is copied into each caller.

    It cannot allocate arrays. The function itself is returned unchanged, as plain Python.
    """
    register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function)
    return function


def subroutine(function: _Function) -> _Function:
    """Let kernels call a function that is too large to inline. It cannot allocate arrays."""
    register_jitable(_nrt=False, **_OPTIONS)(function)
    return function


def is_enabled() -> bool:
    """Return False if NUMBA_DISABLE_JIT has turned the compiler off."""
    return not numba.config.DISABLE_JIT


class _CheckedCache(caching.NullCache):
    """The disk cache of one kernel, in the form that numba expects.

    It replaces numba's own cache, which loads damaged code, and fails a compile that it cannot
    save. It relies on numba's internals, and the tests of the cache fail if those change.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the cached compile result, or None to have numba compile the kernel."""
        context.refresh()
        if data := cache.read(self._name):
            return compiler.CompileResult._rebuild(context, *pickle.loads(data))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # Dynamic globals are addresses within this process, which would be wrong in another.
        """Write a compile result to the cache. A kernel's one signature is not in the key."""
        assert not result.library.has_dynamic_globals
        cache.write(self._name, serialize.dumps(result._reduce()))


def _compile(function: _Function, *, flat_arrays: bool) -> _Function:
    """Return a numba dispatcher for the function, or the function itself if the JIT is off."""
    if not is_enabled():
        return function
    _register_portable_functions()
    hints = [hint for name, hint in get_type_hints(function).items() if name != "return"]
    # NRT is numba's runtime, which allocates arrays and counts references to them.
    dispatcher = numba.njit(nogil=True, _nrt=not flat_arrays, **_OPTIONS)(function)
    dispatcher._cache = _CheckedCache(f"{function.__module__}.{function.__name__}")
    signature = tuple(_numba_type(hint, flat_arrays=flat_arrays) for hint in hints)
    with _rare_garbage_collection():
        entry_point = dispatcher.compile(signature)
    if flat_arrays:
        _accept_numpy_arrays(dispatcher, entry_point, hints)
    dispatcher.disable_compile()
    return cast("_Function", dispatcher)


def _register_portable_functions() -> None:
    """Let kernels call each function that has been marked `@portable` since the last compile.

    Such a function also runs as plain Python on NumPy arrays. Its decorator only lists it, so that
    its module need not import numba.
    """
    with global_compiler_lock:
        while portable.unregistered:
            inlined(portable.unregistered.pop())


def _accept_numpy_arrays(dispatcher: Any, entry_point: Any, hints: list[Any]) -> None:
    """Send calls with NumPy arrays to the code that was compiled for `FlatArray`s.

    numba dispatches on a numeric code for each argument's type. A type keeps its code only while
    it is alive, so the types are stored on the dispatcher.
    """
    dispatcher.array_types = [_numba_type(hint, flat_arrays=False) for hint in hints]
    type_codes = [numba_type._code for numba_type in dispatcher.array_types]
    is_object_mode = False
    dispatcher._insert(type_codes, entry_point, is_object_mode)


@contextlib.contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Make the garbage collector run rarely within the block.

    Compiling makes millions of objects, which it would otherwise traverse again and again.
    """
    with global_compiler_lock:
        usual_thresholds = gc.get_threshold()
        gc.set_threshold(_GC_THRESHOLD_WHILE_COMPILING)
        try:
            yield
        finally:
            gc.set_threshold(*usual_thresholds)


def _numba_type(hint: Any, *, flat_arrays: bool) -> Any:
    """Return the numba type for an annotation: a scalar, a named tuple, or an `NDArray`.

    Every array is taken to be contiguous and one-dimensional.
    """
    if hint in (bool, int, float, complex):
        return numba.typeof(hint())
    if isinstance(hint, type) and issubclass(hint, tuple):
        field_hints = get_type_hints(hint).values()
        fields = [_numba_type(field, flat_arrays=flat_arrays) for field in field_hints]
        return numba.types.BaseTuple.from_types(fields, hint)
    # The hint's last argument is a scalar type such as float64, or else dtype[float64].
    scalar = get_args(hint)[-1]
    if get_args(scalar):
        scalar = get_args(scalar)[0]
    element = numba.from_dtype(scalar)
    return FlatArray(element) if flat_arrays else element[::1]
