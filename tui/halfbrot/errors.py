"""`InputError`, the error that is shown to users, and functions for checking and quoting input."""

import re
from collections.abc import Collection, Iterable

_MAX_QUOTE_LENGTH = 40
"""The most characters of a user's input that a message repeats."""
_HARMLESS_UNPRINTABLES = "\N{NO-BREAK SPACE}\N{ZERO WIDTH JOINER}\N{ZERO WIDTH NON-JOINER}"
"""Characters that `str.isprintable` rejects, but that are safe to send to a terminal."""


class InputError(ValueError):
    """The user's input cannot be used. The message is one line, and names the cause."""


def quoted(value: object) -> str:
    """Return a user's value in quotes for a message, shortened, with control characters escaped."""
    text = str(value)
    if len(text) > _MAX_QUOTE_LENGTH:
        text = text[:_MAX_QUOTE_LENGTH] + "..."
    return repr(text)


def printable(text: str) -> str:
    """Return the text with "?" in place of each character that a terminal might act on."""
    return "".join(
        char if char.isprintable() or char in _HARMLESS_UNPRINTABLES else "?" for char in text
    )


def unknown_name_error(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error to raise for a name that is not among the known ones.

    `kind` is what the name was meant to name, such as "theme".
    """
    return InputError(f"unknown {kind} {quoted(name)}; choose from {', '.join(known)}")


def matching_name(name: object, known: Collection[str]) -> str | None:
    """Return the known name that the user means, or None if there is not exactly one.

    An exact match comes first. Failing that, case is ignored, and so is the difference between
    spaces, underscores and hyphens.
    """
    text = str(name)
    if text in known:
        return text
    matches = [each for each in known if _normalize_name(each) == _normalize_name(text)]
    return matches[0] if len(matches) == 1 else None


def require_known_name(kind: str, name: object, known: Collection[str]) -> str:
    """Return the known name that the user means, or raise an `InputError` that lists them all.

    `kind` is what the name is meant to name, such as "theme". Case does not matter, nor does how
    words are joined.
    """
    match = matching_name(name, known)
    if match is None:
        raise unknown_name_error(kind, name, known)
    return match


def _normalize_name(name: str) -> str:
    return re.sub(r"[\s_]+", "-", name.strip().casefold())
