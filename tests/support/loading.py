"""Compilers that do no work, and that a test lets finish one by one."""

import threading
from collections import defaultdict

from halfbrot.kernels import loader
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.runtime import cache

_PATIENCE = 60
"""Seconds after which a compiler finishes anyway, so that a failed test can end."""
_KERNELS = {kernel.module: kernel for kernel in Kernel}


class HeldCompilers:
    """Makes kernels seem to be missing from the cache, until `finish` is called for them."""

    def __init__(self, monkeypatch, cold=Kernel):
        self.started = []
        """The kernels that were given to a compiler, in order."""
        self.running = set()
        self._may_finish = defaultdict(threading.Event, {each: threading.Event() for each in cold})
        monkeypatch.setattr(cache, "is_warm", lambda module: _KERNELS[module] not in cold)
        monkeypatch.setattr(loader, "CompilerProcess", lambda: _HeldCompiler(self))

    def finish(self, *kernels):
        """Let these kernels finish compiling, or by default all, now and from now on."""
        for kernel in kernels or Kernel:
            self._may_finish[kernel].set()

    def compile(self, module):
        kernel = _KERNELS[module]
        self.started.append(kernel)
        self.running.add(kernel)
        self._may_finish[kernel].wait(_PATIENCE)
        self.running.remove(kernel)
        return True


class _HeldCompiler:
    def __init__(self, compilers):
        self.compile = compilers.compile
        self.kill = compilers.finish

    def close(self):
        pass


def loader_is_idle():
    ours = loader.process_loader()
    with ours._lock:
        return not (ours._is_importing or ours._compiler_threads)
