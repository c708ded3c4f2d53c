"""Setting up the standard streams, and telling why a write to them has failed."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator

_WINDOWS_OUTPUT_HANDLES = -11, -12
"""The numbers by which Windows knows standard output and standard error."""
_WINDOWS_ESCAPE_SEQUENCE_MODE = 0x1 | 0x4
"""A console's ENABLE_PROCESSED_OUTPUT and ENABLE_VIRTUAL_TERMINAL_PROCESSING."""


def allow_any_text() -> None:
    """Make it possible to print any character, as itself wherever that can be done.

    Windows would write files and pipes in a code page, so they are switched to UTF-8. Elsewhere the
    locale's encoding stays, and a character that it lacks is written as an escape code.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = "utf-8" if sys.platform == "win32" else stream.encoding
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


@contextlib.contextmanager
def escape_sequences_enabled() -> Iterator[None]:
    """Have Windows' classic console obey escape sequences for a while, as other terminals do."""
    with contextlib.ExitStack() as undo:
        if sys.platform == "win32":
            import ctypes
            from ctypes import wintypes

            kernel32 = ctypes.WinDLL("kernel32")
            kernel32.GetStdHandle.restype = wintypes.HANDLE
            for number in _WINDOWS_OUTPUT_HANDLES:
                handle = wintypes.HANDLE(kernel32.GetStdHandle(number))
                mode = wintypes.DWORD()
                is_console = kernel32.GetConsoleMode(handle, ctypes.byref(mode))
                if is_console:
                    kernel32.SetConsoleMode(handle, mode.value | _WINDOWS_ESCAPE_SEQUENCE_MODE)
                    undo.callback(kernel32.SetConsoleMode, handle, mode.value)
        yield


def read_keys_from_terminal() -> None:
    """Replace standard input, once it has been read, by the terminal that the output goes to."""
    if not sys.stdout.isatty():
        return
    with contextlib.suppress(OSError):
        name = "CONIN$"
        if sys.platform != "win32":
            name = os.ttyname(sys.stdout.fileno())
        terminal = os.open(name, os.O_RDWR)
        os.dup2(terminal, sys.stdin.fileno())
        os.close(terminal)


def is_closed_pipe(error: OSError) -> bool:
    """Return whether a write failed because the reader has gone, as `head` does."""
    is_invalid_write = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid_write)
