"""`KernelLoader`: the one owner of whether a kernel is ready, and the one way to get it ready.

A *kernel* is a module's numeric code, which numba compiles to machine code and keeps in a cache on
disk. A kernel that the cache lacks is first compiled into it by a child process, a *compiler*. Then
a background thread imports its module, which loads it from the cache. If the child fails, that
import compiles the kernel here instead, and raises any error in it.
"""

import atexit
import contextlib
import importlib
import os
import sys
import threading
from collections.abc import Iterable
from concurrent.futures import Future, InvalidStateError

from halfbrot.errors import InputError
from halfbrot.kernels.catalog import KERNELS_WITH_NUMPY_FALLBACK, Kernel, Kernels
from halfbrot.kernels.runtime import cache
from halfbrot.kernels.runtime.compiler_process import CompilerProcess
from halfbrot.kernels.runtime.memory import available_bytes
from halfbrot.kernels.runtime.threads import usable_cores

# Resident memory, in bytes, as measured on x86-64 Linux.
_MEMORY_BUDGET = 700e6
"""What this process and its compilers may use together."""
_OWN_MEMORY = 200e6
_COMPILER_MEMORY = 250e6

_PREFETCH = 0
"""The priority of a kernel that nobody is waiting for. Each request has a higher one."""

_numba_import_lock = threading.Lock()


class KernelLoader:
    """Makes kernels ready in the background, those asked for most recently first.

    Any thread may use it. A future's callbacks run on the loader's own thread.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._futures: dict[Kernel, Future[None]] = {}
        self._priorities: dict[Kernel, int] = {}
        self._latest_priority = _PREFETCH
        self._was_cached: dict[Kernel, bool] = {}
        self._to_compile: set[Kernel] = set()
        self._to_import: set[Kernel] = set()
        self._compiler_threads = 0
        self._compilers: set[CompilerProcess] = set()
        self._is_importing = False

    def request(self, kernels: Iterable[Kernel]) -> dict[Kernel, Future[None]]:
        """Put kernels at the front of the queue, and return a future for each.

        A future is done once its kernel's module can be imported without delay. If that failed, it
        holds the error, and the kernel is not tried again.
        """
        with self._lock:
            self._latest_priority += 1
            return self._enqueue(kernels, self._latest_priority)

    def prefetch(self, kernels: Iterable[Kernel]) -> None:
        """Put kernels at the back of the queue, so that they are ready before they are needed."""
        if cache.folder():  # without a cache, they would be compiled here, and at every launch
            with self._lock:
                self._enqueue(kernels, _PREFETCH)

    def missing(self, kernels: Iterable[Kernel] = Kernel) -> Kernels:
        """Return those of the kernels, by default of all, that have not been loaded."""
        return frozenset(kernel for kernel in kernels if not _succeeded(self._futures.get(kernel)))

    def is_compiling(self, kernels: Iterable[Kernel] = Kernel) -> bool:
        """Return whether any of the kernels was asked for, is not cached, and is not yet ready."""
        with self._lock:
            return any(self._is_pending(each) and not self._is_cached(each) for each in kernels)

    def cancel(self) -> None:
        """Kill the compilers, and cancel every unfinished future. A later request starts afresh."""
        with self._lock:
            self._to_compile.clear()
            self._to_import.clear()
            for compiler in self._compilers:
                compiler.kill()
            unfinished = [kernel for kernel in self._futures if self._is_pending(kernel)]
            futures = [self._futures.pop(kernel) for kernel in unfinished]
        for future in futures:
            future.cancel()

    def _is_pending(self, kernel: Kernel) -> bool:
        """Return whether a kernel has neither loaded nor failed, even if it was never asked for."""
        future = self._futures.get(kernel)
        return future is not None and not future.done()

    def _is_cached(self, kernel: Kernel) -> bool:
        """Return whether the cache had a kernel when this loader first looked."""
        if kernel not in self._was_cached:
            self._was_cached[kernel] = cache.is_warm(kernel.module)
        return self._was_cached[kernel]

    def _enqueue(self, kernels: Iterable[Kernel], priority: int) -> dict[Kernel, Future[None]]:
        """Queue the new kernels, raise the others' priority, and return futures. Hold the lock."""
        futures = {}
        for kernel in kernels:
            self._priorities[kernel] = max(priority, self._priorities.get(kernel, _PREFETCH))
            if kernel not in self._futures:
                self._futures[kernel] = Future()
                needs_compiler = cache.folder() and not self._is_cached(kernel)
                (self._to_compile if needs_compiler else self._to_import).add(kernel)
            futures[kernel] = self._futures[kernel]
        self._start_threads()
        return futures

    def _start_threads(self) -> None:
        """Start a thread for each compiler allowed, and the importing thread if it is needed."""
        has_new_compiler = False
        while kernel := self._take_one_to_compile(self._compiler_threads):
            self._compiler_threads += 1
            has_new_compiler = True
            # A daemon, since it only waits for its child, which is killed as the program ends.
            threading.Thread(
                target=self._run_compiler, args=[kernel], name="halfbrot-compiler", daemon=True
            ).start()
        # While the first compiler works, the importing thread gets numba imported.
        if (self._to_import or has_new_compiler) and not self._is_importing:
            self._is_importing = True
            threading.Thread(target=self._run_imports, name="halfbrot-loader", daemon=False).start()

    def _most_urgent(self, kernels: set[Kernel]) -> Kernel:
        """Choose by priority, and then the slowest to compile, so that compilers end together."""
        return max(kernels, key=lambda kernel: (self._priorities[kernel], kernel.compile_seconds))

    def _take_one_to_compile(self, busy_compilers: int) -> Kernel | None:
        """Take the most urgent kernel off the queue, unless enough compilers are busy already."""
        if not self._to_compile:
            return None
        kernel = self._most_urgent(self._to_compile)
        allowed = max_compilers()
        if self._priorities[kernel] == _PREFETCH:
            allowed = max(1, allowed - 1)  # leave room for whatever the user asks for next
        if busy_compilers >= allowed:
            return None
        self._to_compile.remove(kernel)
        return kernel

    def _run_compiler(self, first: Kernel) -> None:
        """Compile kernels in one child process, for as long as the queue has any for it."""
        kernel: Kernel | None = first
        compiler = None
        while kernel:
            compiler = self._compile(kernel, compiler)
            with self._lock:
                if kernel in self._futures:  # it is not, after a cancel
                    self._to_import.add(kernel)
                kernel = self._take_one_to_compile(self._compiler_threads - 1)
                if kernel is None:
                    self._compiler_threads -= 1
                self._start_threads()
        if compiler:
            self._close(compiler)

    def _compile(self, kernel: Kernel, compiler: CompilerProcess | None) -> CompilerProcess | None:
        """Compile in the given child, or else in a new one. Return the child if it still lives."""
        try:
            compiler = compiler or CompilerProcess()
        except OSError:
            return None
        with self._lock:
            self._compilers.add(compiler)
            is_still_wanted = kernel in self._futures
        if is_still_wanted and compiler.compile(kernel.module):
            return compiler
        self._close(compiler)
        return None

    def _close(self, compiler: CompilerProcess) -> None:
        with self._lock:
            self._compilers.remove(compiler)
        compiler.close()

    def _run_imports(self) -> None:
        """Import the queued kernels one at a time, since numba loads under one lock anyway."""
        with contextlib.suppress(Exception):  # each kernel's own import reports it
            has_compiler()
        while True:
            with self._lock:
                if not self._to_import:
                    self._is_importing = False
                    return
                kernel = self._most_urgent(self._to_import)
                self._to_import.remove(kernel)
                future = self._futures[kernel]
            with contextlib.suppress(InvalidStateError):  # it was cancelled meanwhile
                try:
                    import_kernel(kernel)
                except Exception as error:
                    future.set_exception(error)
                else:
                    future.set_result(None)


def _succeeded(future: Future[None] | None) -> bool:
    return bool(future and future.done() and not future.cancelled() and not future.exception())


def max_compilers() -> int:
    """Return how many children may compile at once: one for each core, as far as memory allows."""
    memory = min(_MEMORY_BUDGET, available_bytes()) - _OWN_MEMORY
    return max(1, min(usable_cores(), int(memory // _COMPILER_MEMORY)))


def import_kernel(kernel: Kernel) -> None:
    """Load a kernel from the cache, or else compile it in this process.

    If numba is turned off, nothing is loaded, and a kernel that has no NumPy version raises
    `InputError`.
    """
    if has_compiler():
        importlib.import_module(kernel.module)
    elif kernel not in KERNELS_WITH_NUMPY_FALLBACK:
        raise InputError("this picture needs numba's compiler, which NUMBA_DISABLE_JIT turns off")


def has_compiler() -> bool:
    """Return False if numba's compiler is turned off. The first call imports numba, slowly."""
    with _numba_import_lock:  # two threads that import it at once can each see half of it
        from halfbrot.kernels.runtime import jit

    return jit.is_enabled()


_loader = KernelLoader()


def process_loader() -> KernelLoader:
    """Return the loader that the whole process shares, as it shares the modules that are loaded."""
    return _loader


def _replace_loader() -> None:
    global _loader
    _loader = KernelLoader()


atexit.register(lambda: _loader.cancel())
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_replace_loader)  # a forked child has no threads
