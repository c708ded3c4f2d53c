"""Joining a command's arguments into a line that can be pasted into a shell."""

import re
import shlex
import sys
from collections.abc import Iterable

_OPTION_PREFIX = re.compile(r"--[a-z-]+=")
_PLAIN_ON_WINDOWS = re.compile(r"[\w+./:\\-]+")
_UNQUOTABLE_ON_WINDOWS = re.compile(r'["`\u201c-\u201e]|\$(?!\w)|\\$')
"""What cannot be written within double quotes so that both cmd and PowerShell take it as text."""
_START_OF_VARIABLE = re.compile(r"(?<=[$%])(\w)")


def join_for_shell(words: Iterable[str]) -> str:
    """Return a command for a POSIX shell, or on Windows one for both cmd and PowerShell."""
    return join_for_windows(words) if sys.platform == "win32" else shlex.join(words)


def join_for_windows(words: Iterable[str]) -> str:
    """Return a command that means the same in cmd and in PowerShell.

    The few characters that one of them would always act on become underscores. In a view they can
    only be part of a name, such as that of a Fractint formula.
    """
    return " ".join(map(_quote_for_windows, words))


def _quote_for_windows(word: str) -> str:
    option = _OPTION_PREFIX.match(word)
    prefix = option[0] if option else ""
    value = word.removeprefix(prefix)
    if _PLAIN_ON_WINDOWS.fullmatch(value):
        return word
    value = _UNQUOTABLE_ON_WINDOWS.sub("_", value)
    # To step out of the quotes for one letter keeps $name and %name% from being variables.
    value = _START_OF_VARIABLE.sub(r'"\1"', value)
    return f'{prefix}"{value}"'
