"""The disk cache of compiled kernels, which are the functions that numba compiles.

Each version of the `kernels` package's source gets a folder of its own, so a stale kernel is never
found. So does each kind of processor. The cache only saves time: any fault in it costs just a
compile. This module does not import numba, which is slow to import.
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
"""The time after which a cache folder that nothing has used is deleted."""
_DIGEST_LENGTH = 16
"""The number of hexadecimal digits of a hash that are kept, in a folder's name or a checksum."""
_GROUP_AND_OTHER_PERMISSIONS = 0o077
_CPUINFO_FIELDS = "model name", "flags", "Features", "CPU part"
"""The fields of /proc/cpuinfo that identify a processor: two for x86, and two for ARM."""


@functools.cache
def folder() -> Path | None:
    """Create and return the cache folder for this source and machine; None if none is writable."""
    name = f"kernels-{_digest(*_sources(), _environment_fingerprint().encode())}"
    for find_root in (_default_root, _temporary_root):
        try:
            path = find_root() / name
            is_new = not path.exists()
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()  # check that it is writable
            os.utime(path)  # record the use, for `_prune`
        except (OSError, NoHomeError):
            continue
        if is_new:
            _prune(path.parent)
        return path
    return None


def _default_root() -> Path:
    """Return the folder that holds the cache folders: NUMBA_CACHE_DIR, or the user's cache."""
    override = os.environ.get("NUMBA_CACHE_DIR")
    return Path(override) if override else user_folder("cache")


def _temporary_root() -> Path:
    """Return a private folder within the system's temporary one, for when the default is unusable.

    The cache holds code that is run, so this raises `PermissionError` if anyone else has access.
    """
    if sys.platform == "win32":  # where the temporary folder is the user's own
        return Path(tempfile.gettempdir(), "halfbrot")
    root = Path(tempfile.gettempdir(), f"halfbrot-{os.getuid()}")
    root.mkdir(mode=0o700, exist_ok=True)
    status = root.lstat()
    is_private = (
        stat.S_ISDIR(status.st_mode)
        and status.st_uid == os.getuid()
        and not status.st_mode & _GROUP_AND_OTHER_PERMISSIONS
    )
    if not is_private:
        raise PermissionError(f"{root} is not private")
    return root


def _prune(root: Path) -> None:
    """Delete the cache folders under `root` that have not been used for a long time."""
    for path in root.glob(f"kernels-{'[0-9a-f]' * _DIGEST_LENGTH}"):
        with contextlib.suppress(OSError):
            if path.stat().st_mtime < time.time() - _MAX_UNUSED_SECONDS:
                shutil.rmtree(path)


def _environment_fingerprint() -> str:
    """Return a text that changes with all that compiled code depends on, besides its source."""
    spec = find_spec("numba")
    numba_install_time = Path(spec.origin).stat().st_mtime_ns if spec and spec.origin else 0
    target_cpu = [os.environ.get(name) for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")]
    processor = _processor_fingerprint()
    return f"{sys.version} {numba_install_time} {__file__!r} {processor} {target_cpu}"


def _processor_fingerprint() -> str:
    """Return a text for the kind of processor, since machines can share a home folder."""
    try:
        with Path("/proc/cpuinfo").open(errors="replace") as lines:
            first_core = itertools.takewhile(str.strip, lines)  # a blank line ends each core
            details = "".join(line for line in first_core if line.startswith(_CPUINFO_FIELDS))
    except OSError:
        details = os.environ.get("PROCESSOR_IDENTIFIER") or ""  # set on Windows
    return platform.machine() + details


def read(name: str) -> bytes | None:
    """Return the data of a cache entry, or None if it is missing or fails its checksum.

    The checksum is there because damaged machine code could crash, or draw wrongly.
    """
    cache_folder = folder()
    if cache_folder is None:
        return None
    try:
        stored = (cache_folder / name).read_bytes()
    except OSError:
        return None
    checksum = stored[:_DIGEST_LENGTH]
    data = stored[_DIGEST_LENGTH:]
    return data if checksum == _digest(data).encode() else None


def write(name: str, data: bytes) -> None:
    """Store a cache entry atomically, with a checksum before its data. A failure is ignored."""
    cache_folder = folder()
    if cache_folder is None:
        return
    temp_path = cache_folder / f".{uuid.uuid4().hex}"
    with contextlib.suppress(OSError):
        try:
            temp_path.write_bytes(_digest(data).encode() + data)
            temp_path.replace(cache_folder / name)
        finally:
            temp_path.unlink(missing_ok=True)


def is_warm(module: str) -> bool:
    """Return whether a module has kernels in the cache, and all of those are undamaged.

    `module` is a full dotted name. Without importing numba, this is the best guess at whether the
    module's kernels will load with no compiling.
    """
    cache_folder = folder()
    if cache_folder is None:
        return False
    entries = list(cache_folder.glob(f"{module}.*"))
    return bool(entries) and all(read(entry.name) for entry in entries)


def _sources() -> list[bytes]:
    """Return the content of every source file in the `kernels` package, in a fixed order."""
    kernels_package = Path(__file__).parents[1]
    return [path.read_bytes() for path in sorted(kernels_package.rglob("*.py"))]


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:_DIGEST_LENGTH]
