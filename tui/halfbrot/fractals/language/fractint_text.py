"""What can be told of a Fractint formula, or done to it, without parsing it."""

import functools
import re
from collections.abc import Sequence

DEFAULT_FN_NAMES = "sin", "sqr", "sinh", "cosh"
"""The functions that fn1 to fn4 stand for by default."""
IGNORED_TEXT = re.compile(r";[^\n]*|\\[ \t]*(?:\n|$)|[^\S\n]+")
"""Comments, line continuations and spaces, which mean nothing in a formula."""


def is_fractint(text: str) -> bool:
    return "{" in text


def on_one_line(text: str) -> str:
    """With the same meaning, in either syntax."""
    if not is_fractint(text):
        return " ".join(text.split())
    name, _, body = IGNORED_TEXT.sub("", text).partition("{")
    body = re.sub(r"[,\n]*(:|\n)[,\n]*", lambda end: ": " if end[1] == ":" else ", ", body)
    return f"{''.join(name.split())} {{ {body.partition('}')[0].strip(', ')} }}"


@functools.lru_cache(maxsize=4)  # the status line asks at every update
def heading_of(text: str) -> str:
    """A formula's name, with any tag, as in "Name(XAXIS)"."""
    return IGNORED_TEXT.sub("", text).partition("{")[0].replace("\n", "")


def with_opening(text: str, statements: Sequence[str]) -> str:
    """The formula on one line, with these statements before all of its own."""
    name, _, body = on_one_line(text).partition("{ ")
    return f"{name}{{ {', '.join(statements)}{',' if ':' in body else ':'} {body}"
