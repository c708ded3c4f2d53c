"""A child process that compiles kernels into the cache on disk.

A kernel is a numba function, which is compiled when its module is imported.

Compiling holds the GIL for seconds. In a child it leaves the interface responsive, and several
children can compile at once. Run as a program, this module is that child.
"""

import contextlib
import importlib
import os
import subprocess
import sys

from halfbrot.importing import without_garbage_collection

_NICENESS = 5
"""How far a child lowers its priority, so that the parent draws first when all cores are busy."""


class CompilerProcess:
    """The parent's handle on one child, which compiles one module after another."""

    def __init__(self) -> None:
        """Start the child. Raises `OSError` if that is not possible."""
        if not sys.executable or getattr(sys, "frozen", False):
            raise OSError("there is no Python interpreter to start")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],  # -P: import nothing from the current folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # starting its threads takes time
            bufsize=0,
        )

    def compile(self, module: str) -> bool:
        """Have the child import a module, and wait for that. Return False if the child has died."""
        assert self._process.stdin and self._process.stdout
        try:
            self._process.stdin.write(f"{module}\n".encode())
            return bool(self._process.stdout.readline())
        except OSError:
            return False

    def kill(self) -> None:
        """End the child at once, which makes a waiting `compile` return. Any thread may call it."""
        self._process.kill()

    def close(self) -> None:
        """End the child, and release its pipes."""
        with contextlib.suppress(OSError), self._process:
            self.kill()


def _serve() -> None:
    """Import each module that standard input names, and answer each with an empty line."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.nice(_NICENESS)
    with without_garbage_collection():
        import numba  # noqa: F401

    for line in sys.stdin:
        importlib.import_module(line.strip())
        print(flush=True)


if __name__ == "__main__":
    _serve()
