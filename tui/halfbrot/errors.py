"""The error that is shown to users, and how it quotes them."""

import re
from collections.abc import Collection, Iterable

_MAX_QUOTE_LENGTH = 40
_HARMLESS_UNPRINTABLES = "\N{NO-BREAK SPACE}\N{ZERO WIDTH JOINER}\N{ZERO WIDTH NON-JOINER}"


class InputError(ValueError):
    """Input that cannot be used. The message is one line, and names the cause."""


def quoted(value: object) -> str:
    """What the user gave, made short and free of control characters for a message."""
    text = str(value)
    return repr(text if len(text) <= _MAX_QUOTE_LENGTH else text[:_MAX_QUOTE_LENGTH] + "...")


def printable(text: str) -> str:
    """The text with nothing left in it that a terminal would act on."""
    return "".join(
        each if each.isprintable() or each in _HARMLESS_UNPRINTABLES else "?" for each in text
    )


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    return InputError(f"unknown {kind} {quoted(name)}; choose from {', '.join(known)}")


def matching_name(name: object, known: Collection[str]) -> str | None:
    """The name itself, or else the only one that differs just in case or in how words join."""

    def plain(text: str) -> str:
        return re.sub(r"[\s_]+", "-", text.strip().casefold())

    if str(name) in known:
        return str(name)
    matches = [each for each in known if plain(each) == plain(str(name))]
    return matches[0] if len(matches) == 1 else None


def one_of(kind: str, name: object, known: Collection[str]) -> str:
    if (match := matching_name(name, known)) is None:
        raise unknown(kind, name, known)
    return match
