"""The error that is shown to users, and how it quotes them."""

from collections.abc import Iterable

_LONGEST_QUOTE = 40
_HARMLESS = "\N{NO-BREAK SPACE}\N{ZERO WIDTH JOINER}\N{ZERO WIDTH NON-JOINER}"


class InputError(ValueError):
    """Input that cannot be used. The message is one line, and names the cause."""


def quoted(value: object) -> str:
    """What the user gave, made short and free of control characters for a message."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def printable(text: str) -> str:
    """The text with nothing left in it that a terminal would act on."""
    return "".join(each if each.isprintable() or each in _HARMLESS else "?" for each in text)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    return InputError(f"unknown {kind} {quoted(name)}; choose from {', '.join(known)}")
