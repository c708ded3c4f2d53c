"""Where compiled kernels are kept on disk.

Each version of this package's source gets a folder of its own, so a stale kernel is never found. So
does each kind of processor. The cache is only a saving: any fault in it costs just a compile.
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
import time
import uuid
from importlib.util import find_spec
from pathlib import Path

from halfbrot.folders import NoHomeError, user_folder

_MAX_UNUSED_SECONDS = 30 * 24 * 3600
"""Seconds. Kernels that nothing has used for this long are deleted."""
_DIGEST_LENGTH = 16


@functools.cache
def folder() -> Path | None:
    """The folder for these kernels on this machine, or None if none can be written."""
    name = f"kernels-{_digest(*_sources(), _environment_fingerprint().encode())}"
    for root in (_default_root, _temporary_root):
        try:
            path = root() / name
            is_new = not path.exists()
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
            os.utime(path)
        except (OSError, NoHomeError):
            continue
        if is_new:
            _prune(path.parent)
        return path
    return None


def _default_root() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) if chosen else user_folder("cache")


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
    for path in root.glob(f"kernels-{'[0-9a-f]' * _DIGEST_LENGTH}"):
        with contextlib.suppress(OSError):
            if path.stat().st_mtime < time.time() - _MAX_UNUSED_SECONDS:
                shutil.rmtree(path)


def _environment_fingerprint() -> str:
    """All that compiled code depends on, besides its source."""
    spec = find_spec("numba")
    numba_installed = Path(spec.origin).stat().st_mtime_ns if spec and spec.origin else 0
    target = [os.environ.get(name) for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")]
    return f"{sys.version} {numba_installed} {__file__!r} {_processor_fingerprint()} {target}"


def _processor_fingerprint() -> str:
    """A home folder can be shared between machines. This is known without importing numba."""
    kinds = "model name", "flags", "Features", "CPU part"
    try:
        with Path("/proc/cpuinfo").open(errors="replace") as lines:
            first = itertools.takewhile(str.strip, lines)
            return platform.machine() + "".join(line for line in first if line.startswith(kinds))
    except OSError:
        return platform.machine() + (os.environ.get("PROCESSOR_IDENTIFIER") or "")


def read(name: str) -> bytes | None:
    """None if it is missing or damaged. Damaged machine code could crash, or draw wrongly."""
    if (path := folder()) is None:
        return None
    try:
        stored = (path / name).read_bytes()
    except OSError:
        return None
    digest, data = stored[:_DIGEST_LENGTH], stored[_DIGEST_LENGTH:]
    return data if digest == _digest(data).encode() else None


def write(name: str, data: bytes) -> None:
    if path := folder():
        temp_path = path / f".{uuid.uuid4().hex}"
        with contextlib.suppress(OSError):
            try:
                temp_path.write_bytes(_digest(data).encode() + data)
                temp_path.replace(path / name)
            finally:
                temp_path.unlink(missing_ok=True)


def is_warm(module: str) -> bool:
    """Whether a module's kernels can be loaded, as far as can be told without importing numba."""
    entries = list(path.glob(f"{module}.*")) if (path := folder()) else []
    return bool(entries) and all(read(entry.name) for entry in entries)


def _sources() -> list[bytes]:
    return [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:_DIGEST_LENGTH]
