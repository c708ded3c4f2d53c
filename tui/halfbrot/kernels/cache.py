"""Where compiled kernels are kept on disk.

numba notices an edit only in a kernel's own file, not in the helpers it inlines. So each version
of this package's source gets a folder of its own, and a stale kernel is never found.
"""

import contextlib
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import platformdirs


@functools.cache
def folder() -> Path | None:
    """The folder for this version's kernels, or None if it cannot be written."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("halfbrot", False)
    path = Path(root, f"kernels-{_digest(*_sources())}")
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError:
        return None
    return path


def is_warm(module: str) -> bool:
    """Whether a module's kernels were compiled, as far as can be told without importing numba."""
    path = folder()
    return path is not None and (path / _marker_name(module)).exists()


def mark_warm(module: str) -> None:
    if path := folder():
        with contextlib.suppress(OSError):  # without the marker, the next start is only slower
            (path / _marker_name(module)).touch()


def clear() -> None:
    if path := folder():
        shutil.rmtree(path, ignore_errors=True)


def _sources() -> list[bytes]:
    return [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]


def _marker_name(module: str) -> str:
    """numba compiles anew for each Python, each numba and each place that we are installed in."""
    spec = find_spec("numba")
    numba_installed = Path(spec.origin).stat().st_mtime_ns if spec and spec.origin else 0
    return f"{module}-{_digest(f'{sys.version} {numba_installed} {__file__!r}'.encode())}"


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]
