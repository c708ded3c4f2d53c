"""Getting the compiled kernel, now or in the background."""

import enum
import functools
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Ints
from halfbrot.kernels import cache, standby
from halfbrot.kernels.formula import Batch, Formula


class Kernel(NamedTuple):
    run: Callable[[Batch, Formula, int, Ints, Ints], None]
    is_compiled: bool
    """Only a compiled kernel can share a batch between threads."""


STANDBY = Kernel(standby.escape, is_compiled=False)


@functools.cache
def compiled() -> Kernel:
    """The numba kernel, from the cache or else compiled here, which takes a few seconds."""
    from halfbrot.kernels import jit

    if not jit.is_enabled():
        return STANDBY
    from halfbrot.kernels.escape import escape

    def load() -> None:
        nothing = Batch(np.empty(0), np.empty(0), np.empty(0, np.int64), np.empty(0))
        escape(nothing, Formula(), 1, np.zeros(1, np.int64), np.zeros(1, np.int64))

    try:
        load()
    except Exception:  # A damaged cache fails in many ways; any other fault comes back below.
        cache.clear()
        load()
    cache.mark_warm()
    return Kernel(escape, is_compiled=True)


class State(enum.Enum):
    COMPILING = enum.auto()
    LOADING = enum.auto()
    READY = enum.auto()


class BackgroundLoader:
    """Offers the standby kernel at once, and the compiled one as soon as it can.

    Compiling holds the GIL for seconds, so a child process does it and hands over through the
    cache. Loading from the cache holds it too, but briefly.
    """

    def __init__(self, on_change: Callable[[], None], on_error: Callable[[Exception], None]):
        self.kernel = STANDBY
        self.state = State.LOADING if cache.is_warm() else State.COMPILING
        self._on_change = on_change
        self._on_error = on_error
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._load, name="halfbrot-loader")

    def start(self) -> None:
        """Begin, unless that has happened already."""
        if self._thread.ident is None:
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def _load(self) -> None:
        try:
            if self.state is State.COMPILING and cache.folder():
                self._compile_in_child()
            if self._stopping.is_set():
                return
            self.kernel, self.state = compiled(), State.READY
            self._on_change()
        except Exception as error:
            self._on_error(error)

    def _compile_in_child(self) -> None:
        """If the child fails, `compiled` does the work in this process and reports the cause."""
        # -P: do not import from whatever folder the user happens to be in.
        command = [sys.executable, "-P", "-c", f"import {__name__} as loader; loader.compiled()"]
        silent = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent) as child:
            while child.poll() is None:
                if self._stopping.wait(0.02):
                    child.kill()
