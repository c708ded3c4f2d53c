"""`errors.log`, where the tracebacks of unexpected errors are written instead of to the screen."""

import contextlib
import threading
import time
import traceback
from pathlib import Path

from halfbrot.errors import InputError, printable
from halfbrot.files.access.atomic import atomic_replace, make_folder
from halfbrot.folders import user_folder
from halfbrot.version import __version__

MAX_BYTES = 64 * 1024
"""The largest size of the log. The oldest entries are dropped to stay within it."""
_MAX_TRACEBACK_CHARS = 8000
_MAX_COMMAND_CHARS = 4000
_MAX_SUMMARY_CHARS = 100
_ENTRY_START = b"\n=== "
_write_lock = threading.Lock()


def log_path() -> Path:
    return user_folder("state") / "errors.log"


def log_error(error: BaseException, command: str = "") -> str:
    """Log an error, and return one line that tells the user of it. Any thread may call this.

    `command` is the command line for the view in which it happened, if there is one.
    """
    summary = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
    summary = printable(f"unexpected {summary[:_MAX_SUMMARY_CHARS]}")
    try:
        with _write_lock:
            _append(log_path(), "".join(traceback.format_exception(error)), command)
    except InputError as write_error:
        return f"{summary}; no log was written: {write_error}"
    return printable(f"{summary}; details in {log_path()}")


def _append(path: Path, traceback_text: str, command: str) -> None:
    """Add an entry to the log, unless it repeats the last one, and drop old entries to fit."""
    details = _printable_bytes(traceback_text[-_MAX_TRACEBACK_CHARS:])
    log = b""
    with contextlib.suppress(OSError):
        log = path.read_bytes()
    if log.endswith(details):  # a held key can cause the same error thirty times a second
        return
    heading = f"{time.strftime('%Y-%m-%d %H:%M:%S')}, halfbrot {__version__}"
    log += _ENTRY_START + _printable_bytes(f"{heading}\n{command[:_MAX_COMMAND_CHARS]}\n") + details
    oldest_kept = log.find(_ENTRY_START, max(0, len(log) - MAX_BYTES))
    make_folder(path.parent)
    with atomic_replace(path) as file:
        file.write(log[oldest_kept:])


def _printable_bytes(text: str) -> bytes:
    """Encode text with no control characters but newlines, since a log is read with `cat`."""
    return "\n".join(map(printable, text.split("\n"))).encode()
