"""Warnings that tell the user which parts of another program's file were left out.

The reader of each file format has a table of its harmless settings. The table maps a key to a
regular expression for the values that need no warning, because they are either converted or without
effect on the picture.
"""

import re
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from halfbrot.errors import quoted

ZERO_PATTERN = r"[-+]?0*\.?0*|false"
"""A regular expression for a setting that is off: any spelling of 0, `false`, or no value."""
ONE_PATTERN = r"\+?0*1(\.0*)?"
"""A regular expression for any plain spelling of 1, such as a factor that changes nothing."""

# These keep a warning short, whatever the file holds.
MAX_SHOWN_KEY_LENGTH = 30
_MAX_SHOWN_VALUE_LENGTH = 16
_MAX_SHOWN_ITEM_LENGTH = 50
_MAX_SHOWN_SETTINGS = 40
_MAX_SHOWN_LINES = 3


class StrayLine(NamedTuple):
    """A line of a file that its reader did not understand."""

    number: int
    """The line's number in the file, counted from 1."""
    text: str


def nonblank_lines(text: str, first_number: int) -> list[StrayLine]:
    """Return each line of some leftover text that is not blank, numbered from `first_number`."""
    lines = enumerate(text.split("\n"), first_number)
    return [StrayLine(number, line) for number, line in lines if line.strip()]


def stray_line_warnings(lines: Sequence[StrayLine]) -> list[str]:
    """Return one warning that quotes the first few stray lines, or none if there are no lines."""
    if not lines:
        return []
    shown = ", ".join(
        f"{line.number} ({quoted(line.text.strip())})" for line in lines[:_MAX_SHOWN_LINES]
    )
    if len(lines) == 1:
        return [f"line {shown} is not understood, and is left out"]
    if len(lines) > _MAX_SHOWN_LINES:
        shown += f" and {len(lines) - _MAX_SHOWN_LINES} more"
    return [f"lines {shown} are not understood, and are left out"]


def unsupported_feature_warning(feature: str) -> str:
    """Return the warning that a feature is left out. `feature` is a phrase like "its opacity"."""
    return f"{feature} cannot be drawn, and is left out"


def allow_any_value(keys: str) -> dict[str, str]:
    """Return a table of harmless settings in which these space-separated keys take any value."""
    return dict.fromkeys(keys.split(), ".*")


def ignored_setting_warnings(
    settings: Mapping[str, object], harmless: Mapping[str, str] = MappingProxyType({})
) -> list[str]:
    """Return one warning that names every setting that is not harmless, or none if all are.

    A setting is harmless if its key is in `harmless` and its whole value matches the regular
    expression there, in any case.
    """
    ignored = [
        _describe_setting(key, str(value))
        for key, value in settings.items()
        if key not in harmless
        or not re.fullmatch(harmless[key], str(value), re.IGNORECASE | re.DOTALL)
    ]
    if not ignored:
        return []
    return [f"drawn without {abbreviated_list(ignored, _MAX_SHOWN_SETTINGS)}"]


def _describe_setting(key: str, value: str) -> str:
    """Return `key=value`, or only the key if the value is empty or long."""
    key = key[:MAX_SHOWN_KEY_LENGTH]
    return f"{key}={value}" if 0 < len(value) <= _MAX_SHOWN_VALUE_LENGTH else key


def abbreviated_list(items: list[str], max_items: int) -> str:
    """Join the first `max_items` items with commas, and count the rest, as in "a, b and 3 more".

    A long item is cut short.
    """
    text = ", ".join(item[:_MAX_SHOWN_ITEM_LENGTH] for item in items[:max_items])
    if len(items) > max_items:
        text += f" and {len(items) - max_items} more"
    return text
