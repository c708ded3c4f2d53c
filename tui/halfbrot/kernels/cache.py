"""Where compiled kernels are kept on disk.

numba notices an edit only in a kernel's own file, not in the helpers it inlines. So each version
of this package's source gets a folder of its own, and a stale kernel is never found. So does each
kind of processor: two that wrote to one folder at once could be left with each other's code.
"""

import contextlib
import functools
import hashlib
import itertools
import os
import platform
import shutil
import stat
import sys
import tempfile
import threading
import time
from importlib.util import find_spec
from pathlib import Path

import platformdirs

_FORGOTTEN_AFTER = 30 * 24 * 3600
"""Seconds. Kernels that nothing has used for this long are deleted."""

compiling = threading.Event()
"""Set while this process compiles a kernel that the cache lacks."""


@functools.cache
def folder() -> Path | None:
    """The folder for these kernels on this machine, or None if none can be written."""
    name = f"kernels-{_digest(*_sources(), _setting().encode())}"
    for root in (_usual_root, _temporary_root):
        try:
            path = root() / name
            is_new = not path.exists()
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
            os.utime(path)
        except OSError:
            continue
        if is_new:
            _prune(path.parent)
        return path
    return None


def _usual_root() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    root = platformdirs.user_cache_path("halfbrot", appauthor=False)
    if not root.is_absolute():
        raise FileNotFoundError("there is no home folder")
    return root


def _temporary_root() -> Path:
    """A cache holds code that is run, so it must be ours alone."""
    if sys.platform == "win32":  # where the temporary folder is the user's own
        return Path(tempfile.gettempdir(), "halfbrot")
    root = Path(tempfile.gettempdir(), f"halfbrot-{os.getuid()}")
    root.mkdir(mode=0o700, exist_ok=True)
    status = root.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{root} is not private")
    return root


def _prune(root: Path) -> None:
    for path in root.glob(f"kernels-{'[0-9a-f]' * 16}"):
        with contextlib.suppress(OSError):
            if path.stat().st_mtime < time.time() - _FORGOTTEN_AFTER:
                shutil.rmtree(path)


def _setting() -> str:
    """All that compiled code depends on, besides its source."""
    spec = find_spec("numba")
    numba_installed = Path(spec.origin).stat().st_mtime_ns if spec and spec.origin else 0
    target = [os.environ.get(name) for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")]
    return f"{sys.version} {numba_installed} {__file__!r} {_processor()} {target}"


def _processor() -> str:
    """A home folder can be shared between machines. This is known without importing numba."""
    kinds = "model name", "flags", "Features", "CPU part"
    try:
        with Path("/proc/cpuinfo").open(errors="replace") as lines:
            first = itertools.takewhile(str.strip, lines)
            return platform.machine() + "".join(line for line in first if line.startswith(kinds))
    except OSError:
        return platform.machine() + (os.environ.get("PROCESSOR_IDENTIFIER") or "")


def is_warm(module: str) -> bool:
    """Whether a module's kernels were compiled, as far as can be told without importing numba."""
    path = folder()
    return path is not None and (path / module).exists()


def mark_warm(module: str) -> None:
    if path := folder():
        with contextlib.suppress(OSError):  # without the marker, the next start is only slower
            (path / module).touch()


def clear() -> None:
    if path := folder():
        shutil.rmtree(path, ignore_errors=True)


def _sources() -> list[bytes]:
    return [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]
