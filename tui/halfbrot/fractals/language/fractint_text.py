"""Operations on the text of a Fractint formula that need no parser, and so are quick to import.

Such a formula is `heading { opening: step, condition }`, where the opening and its colon are
optional.
"""

import functools
import re
from collections.abc import Sequence

DEFAULT_FN_NAMES = "sin", "sqr", "sinh", "cosh"
"""The functions that fn1 to fn4 stand for by default."""
IGNORED_TEXT = re.compile(
    r";[^\n]*"  # a comment
    r"|\\[ \t]*(?:\n|$)"  # a line continuation
    r"|[^\S\n]+"  # white space, other than a line break
)
"""Comments, line continuations and spaces, which mean nothing in a formula."""
_SEPARATORS = re.compile(r"[,\n]*(:|\n)[,\n]*")
"""A colon or a line break, with any commas and line breaks round it."""


def is_fractint(text: str) -> bool:
    """Return whether a formula is in Fractint's syntax. halfbrot's own has no braces."""
    return "{" in text


def on_one_line(text: str) -> str:
    """Return a formula of either syntax as a single line that means the same."""
    if not is_fractint(text):
        return " ".join(text.split())
    heading, _, rest = IGNORED_TEXT.sub("", text).partition("{")
    heading = "".join(heading.split())
    rest = _SEPARATORS.sub(lambda match: ": " if match[1] == ":" else ", ", rest)
    body = rest.partition("}")[0].strip(", ")
    return f"{heading} {{ {body} }}"


@functools.lru_cache(maxsize=4)  # the status line asks at every update
def heading_of(text: str) -> str:
    """Return a Fractint formula's name, with any symmetry tag, as in "Name(XAXIS)"."""
    return IGNORED_TEXT.sub("", text).partition("{")[0].replace("\n", "")


def with_init_statements(text: str, statements: Sequence[str]) -> str:
    """Return a Fractint formula on one line, with statements that run once, before all its own."""
    heading, _, body = on_one_line(text).partition("{ ")
    has_opening = ":" in body
    separator = "," if has_opening else ":"
    return f"{heading}{{ {', '.join(statements)}{separator} {body}"
