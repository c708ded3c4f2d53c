"""How much more memory this process and its children could take."""

import contextlib
import math
import re
from pathlib import Path

_MEMINFO = Path("/proc/meminfo")
_CGROUP_ROOT = Path("/sys/fs/cgroup")
_CGROUP_LIMIT_FILES = "memory.max", "memory/memory.limit_in_bytes"
"""Where a container's limit is found, in versions 2 and 1 of Linux's control groups."""


def available_bytes() -> float:
    """Return the memory that is free, within any container's limit; infinity if that is unknown.

    Only Linux tells. What a container uses already is not subtracted from its limit, since most of
    that may be a cache of files that would be dropped.
    """
    bounds = [math.inf]
    with contextlib.suppress(OSError):
        if match := re.search(r"MemAvailable:\s*(\d+) kB", _MEMINFO.read_text()):
            bounds.append(int(match[1]) * 1024)
    for name in _CGROUP_LIMIT_FILES:
        with contextlib.suppress(OSError, ValueError):  # no limit is written as "max"
            bounds.append(int((_CGROUP_ROOT / name).read_text()))
    return min(bounds)
