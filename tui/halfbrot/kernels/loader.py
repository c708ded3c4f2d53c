"""Getting the compiled kernels, now or in the background."""

import contextlib
import functools
import importlib
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from halfbrot.arrays import Ints
from halfbrot.errors import InputError
from halfbrot.kernels.escape import numpy_escape
from halfbrot.kernels.escape.iteration import Batch, Formula
from halfbrot.kernels.runtime import cache

ESCAPE, ENGINE = "escape.simd", "engine.interpreter"
# A name may be several, joined by "+", which are loaded in that order.
DEEP = "deep"
SCOUT = f"{DEEP}+deep.period_search"
TAILS, CYCLES, DEEP_CYCLES = "orbit_stats.tails", "orbit_stats.cycles", "orbit_stats.deep_cycles"
_DEEP_MODULES = "deep.exact", "deep.bla", "deep.perturb"


class Kernel(NamedTuple):
    """An escape-time kernel."""

    run: Callable[[Batch, Formula, int, Ints, Ints], None]
    is_compiled: bool
    """Only a compiled kernel can share a batch between threads."""


STANDBY = Kernel(numpy_escape.escape, is_compiled=False)


@functools.cache
def compiled() -> Kernel:
    """The numba kernel, from the cache or else compiled here, which takes a few seconds."""
    if not has_compiler():
        return STANDBY
    from halfbrot.kernels.escape.simd import escape

    return Kernel(escape, is_compiled=True)


def is_cached(name: str) -> bool:
    return all(map(cache.is_warm, _modules(name)))


def load(name: str) -> None:
    """From the cache, or else compiled here. Some cannot do without the compiler."""
    if has_compiler() or not name.startswith((DEEP, ENGINE, "orbit_stats")):
        for module in _modules(name):
            importlib.import_module(module)


def has_compiler() -> bool:
    from halfbrot.kernels.runtime import jit

    return jit.is_enabled()


def require_compiler(for_what: str) -> None:
    if not has_compiler():
        raise InputError(f"{for_what} needs numba's compiler, which NUMBA_DISABLE_JIT turns off")


class BackgroundLoader:
    """Loads each module of kernels when it is first wanted, and offers the standby meanwhile.

    Compiling holds the GIL for seconds, so a child process does it and hands over through the
    cache. Loading from the cache holds it too, but briefly.
    """

    def __init__(self, on_news: Callable[[], None], describe_error: Callable[[Exception], str]):
        """`on_news` is called when a wanted module has loaded, or any has failed to."""
        self.kernel = STANDBY
        self._wanted = ESCAPE
        self._loaded: set[str] = set()
        self._is_cold = functools.cache(lambda name: not is_cached(name))
        self._problems: dict[str, str] = {}
        """Why each module that failed did so. It is not tried again."""
        self._on_news = on_news
        self._describe_error = describe_error
        self._is_started = False
        self._stopping = threading.Event()
        self._thread = ThreadPoolExecutor(1, "halfbrot-loader")
        self._locks: dict[str, threading.Lock] = {}
        self._ahead = threading.Thread(None, self._load, "halfbrot-loader-ahead", (SCOUT, ENGINE))

    @property
    def is_ready(self) -> bool:
        """Whether the module last wanted has loaded."""
        return self.has_loaded(self._wanted)

    @property
    def is_compiling(self) -> bool:
        is_pending = not (self.is_ready or self.problem_with(self._wanted))
        return is_pending and self._is_cold(self._wanted)

    def want(self, name: str) -> None:
        self._wanted = name
        if not self.is_ready and (self._is_started or name != ESCAPE):
            self._thread.submit(self._load_wanted)

    def has_loaded(self, name: str) -> bool:
        return self._loaded.issuperset(name.split("+"))

    def problem_with(self, name: str) -> str:
        """Why a module will never load, or nothing if it may."""
        return next(
            (self._problems[each] for each in name.split("+") if each in self._problems), ""
        )

    def also_load(self, name: str) -> None:
        """Beside the module that is wanted."""
        self._thread.submit(self._load, name)

    def start(self) -> None:
        """The standby can draw without the escape kernel, so loading that waits for this call."""
        if not self._is_started:
            self._is_started = True
            self._thread.submit(self._load_wanted)
            if cache.folder():  # these are then ready before a zoom or a formula needs them
                self._thread.submit(self._ahead.start)

    def stop(self) -> None:
        self._stopping.set()

    def _load_wanted(self) -> None:
        # The escape kernel is needed beside any other, for insets and measurements.
        self._load(self._wanted, ESCAPE)

    def _load(self, *names: str) -> None:
        for name in "+".join(names).split("+"):
            with self._locks.setdefault(name, threading.Lock()):
                if name in self._loaded or name in self._problems:
                    continue
                try:
                    self._load_module(name)
                except Exception as error:
                    self._problems[name] = self._describe_error(error)
                    self._on_news()

    def _load_module(self, name: str) -> None:
        if self._is_cold(name) and cache.folder() and not self._stopping.is_set():
            self._compile_in_child(name)
        if self._stopping.is_set():
            return
        if name == ESCAPE:
            self.kernel = compiled()
        else:
            load(name)
        self._loaded.add(name)
        if name == ESCAPE or (name in self._wanted.split("+") and self.is_ready):
            self._on_news()

    def _compile_in_child(self, name: str) -> None:
        """If the child fails, this process does the work itself, and reports the cause."""
        # -P: do not import from whatever folder the user happens to be in.
        command = [sys.executable, "-P", "-c", f"import {', '.join(_modules(name))}"]
        silent = subprocess.DEVNULL
        with (
            contextlib.suppress(OSError),
            subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent) as child,
        ):
            while child.poll() is None:
                if self._stopping.wait(0.02):
                    child.kill()


def _modules(name: str) -> list[str]:
    parts = (_DEEP_MODULES if part == DEEP else [part] for part in name.split("+"))
    return [f"{__package__}.{each}" for part in parts for each in part]
