"""A view as text, with every digit: as a table, a stored document, and a command line."""

import shlex
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from halfbrot.coordinates import Point, format_number
from halfbrot.errors import InputError, printable, quoted
from halfbrot.files.access.documents import parse_document, reject_unknown_keys, write_document
from halfbrot.files.releases import LATEST_VERSION, OPTIONS_IN_0_1, lowest_version
from halfbrot.fractals.language.fractint_text import on_one_line
from halfbrot.view import OPTIONS, Params, Skew, View

MAX_BYTES = 8 * 2**20
"""Room for every number at its longest."""
_DEFAULT = View()


def to_table(view: View) -> dict[str, Any]:
    """What is not automatic, with long numbers as text.

    An option that 0.1 lacked is left out while it has its default, or that release would refuse it.
    """
    table: dict[str, Any] = {}
    for key in OPTIONS:
        value = getattr(view, key)
        if isinstance(value, Point | Decimal):
            table[key] = str(value) if isinstance(value, Point) else format_number(value)
        elif isinstance(value, Skew | Params):
            table[key] = str(value)
        elif value is not None and (key in OPTIONS_IN_0_1 or value != OPTIONS[key].default):
            table[key] = value
    return table


def from_table(table: object, base: View = _DEFAULT) -> View:
    # This imports NumPy, which listing the bookmarks for shell completion does without.
    from halfbrot.fractals.registry import find_fractal, subject_of

    if not isinstance(table, Mapping):
        raise InputError("it holds no view")
    reject_unknown_keys(table, *OPTIONS)
    view = replace(base, **table)
    subject_of(view)
    return replace(view, fractal=find_fractal(view.fractal).name)


def to_document(view: View, **extras: str) -> str:
    """Of the oldest version that can hold the view, so that an older halfbrot can read it."""
    return write_document({**extras, "view": to_table(view)}, lowest_version(view))


def from_document(text: str) -> tuple[View, tuple[str, ...]]:
    """The view, and warnings."""
    table = parse_document(text, LATEST_VERSION)
    view = from_table(table.pop("view", None))
    strays = (key for key in table if key != "name")
    return view, tuple(f"{quoted(key)} is not under [view], and is left out" for key in strays)


def command_words(view: View) -> list[str]:
    """It always names the theme, for which the reader may have another default."""
    words = ["halfbrot"]
    for key, value in to_table(view).items():
        if isinstance(value, bool):
            words.append(f"--{key}" if value else f"--no-{key}")
        elif key == "theme" or getattr(view, key) != getattr(_DEFAULT, key):
            text = on_one_line(value) if key == "formula" else str(value)
            words.append(f"--{key.replace('_', '-')}={printable(text)}")
    return words


def command_line(view: View) -> str:
    words = command_words(view)
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
