"""Converting a `View` to and from text, without losing a digit.

A view is the set of options that describe one picture, such as its fractal, centre and zoom. It has
three stored forms. A *table* is a dictionary of those options, with values that TOML can hold. A
*document* is TOML text with a format version and that table under [view], as is stored in bookmarks
and PNGs. A *command line* is the `halfbrot` command that opens the view.
"""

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
from halfbrot.quoting import join_for_shell
from halfbrot.view import OPTIONS, PALETTE_PREFIX, Params, Skew, View

MAX_BYTES = 8 * 2**20
"""The largest size of a file that holds a view. It has room for every number at its longest."""
_DEFAULT_VIEW = View()


def to_table(view: View) -> dict[str, Any]:
    """Return a view's options that are not None (automatic), with long numbers as text.

    An option that release 0.1 lacked is left out while it has its default value, or that release
    would refuse the table.
    """
    table: dict[str, Any] = {}
    for key in OPTIONS:
        value = getattr(view, key)
        if isinstance(value, Decimal):
            table[key] = format_number(value)
        elif isinstance(value, Point | Skew | Params):
            table[key] = str(value)
        elif value is not None and (key in OPTIONS_IN_0_1 or value != OPTIONS[key].default):
            table[key] = value
    return table


def from_table(table: object, base: View = _DEFAULT_VIEW) -> View:
    """Return `base` with a table's options applied. Raises `InputError` if they are not valid."""
    # This imports NumPy, which listing the bookmarks for shell completion does without.
    from halfbrot.fractals.registry import find_fractal, subject_of

    if not isinstance(table, Mapping):
        raise InputError("it holds no view")
    reject_unknown_keys(table, *OPTIONS)
    view = replace(base, **table)
    subject_of(view)  # raises `InputError` if the options do not go together
    # The table may name the fractal in either case. The view gets its registered name.
    return replace(view, fractal=find_fractal(view.fractal).name)


def to_document(view: View, **extra_keys: str) -> str:
    """Return a view as TOML text, with any extra keys, such as a bookmark's name, at the top level.

    It gets the oldest format version that can hold the view, so that an older halfbrot can read it.
    """
    return write_document({**extra_keys, "view": to_table(view)}, lowest_version(view))


def from_document(text: str) -> tuple[View, tuple[str, ...]]:
    """Return the view in TOML text, and a warning for each top-level key that was ignored."""
    table = parse_document(text, LATEST_VERSION)
    view = from_table(table.pop("view", None))
    # A bookmark's name is expected here, although it is no part of the view.
    ignored_keys = (key for key in table if key != "name")
    warnings = (f"{quoted(key)} is not under [view], and is left out" for key in ignored_keys)
    return view, tuple(warnings)


def command_words(view: View) -> list[str]:
    """Return the `halfbrot` command that opens a view, as a list of unquoted arguments.

    It always names the theme, since whoever runs it may have another default.
    """
    if sys.platform == "win32" and view.theme.startswith(PALETTE_PREFIX):
        from halfbrot.files.community.fractint.palettes import without_backticks

        view = replace(view, theme=without_backticks(view.theme))  # which PowerShell would drop
    words = ["halfbrot"]
    for key, value in to_table(view).items():
        if isinstance(value, bool):
            words.append(f"--{key}" if value else f"--no-{key}")
        elif key == "theme" or getattr(view, key) != getattr(_DEFAULT_VIEW, key):
            text = on_one_line(value) if key == "formula" else str(value)
            words.append(f"--{key.replace('_', '-')}={printable(text)}")
    return words


def command_line(view: View) -> str:
    """Return the `halfbrot` command that opens a view, quoted for this platform's shell."""
    return join_for_shell(command_words(view))
