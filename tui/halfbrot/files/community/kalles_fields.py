"""The `Key: value` lines of Kalles Fraktaler's files, also as mail and forums leave them."""

import re

from halfbrot.files.community.conversions import stray_line_warnings

_KEY_AND_VALUE = re.compile(r"([A-Za-z]\w*)\s*:(.*)", re.ASCII)
_SIGNS = "-+\N{MINUS SIGN}\N{EN DASH}"
_START_OF_A_VALUE = re.compile(rf"[{_SIGNS}]?\.?[0-9]")
_MORE_OF_A_VALUE = re.compile(rf"[{_SIGNS}0-9.,eE/|;\t]+")
_LONG_VALUES = "Re", "Im", "Zoom", "SeedR", "SeedI", "Colors", "MultiColors", "HybridFormula"
_NARROWEST_WRAP = 20
"""No program wraps lines that are shorter than this."""


def read_fields(text: str) -> tuple[dict[str, str], list[str]]:
    """The values by key, and warnings. Keys are case-sensitive: `real` is no coordinate.

    A value may begin on the line after its key, and a long one may go on over further lines.
    """
    fields: dict[str, str] = {}
    strays: list[tuple[int, str]] = []
    warnings = []
    key = line_before = ""
    for number, quoted_line in enumerate(text.split("\n"), 1):
        line = quoted_line.lstrip("> \t").rstrip()
        if not line:
            continue
        if match := _KEY_AND_VALUE.fullmatch(line):
            key, value = match[1], match[2].strip()
            if fields.get(key, value) != value:
                warnings.append(f"line {number} gives {key[:30]} again, and the last is used")
            fields[key] = value
        elif key and _goes_on(key, fields[key], line_before, line):
            fields[key] = _without_wrap_mark(fields[key]) + line
        else:
            strays.append((number, line))
            key = ""
        line_before = line
    return fields, stray_line_warnings(strays) + warnings[:1]


def _goes_on(key: str, value: str, line_before: str, line: str) -> bool:
    """Whether a line that has no key belongs to the value before it."""
    if not value:
        return _START_OF_A_VALUE.match(line) is not None
    if key not in _LONG_VALUES or not _MORE_OF_A_VALUE.fullmatch(_without_wrap_mark(line)):
        return False
    # One more digit would make a zoom that looks complete into quite another.
    looks_complete = key == "Zoom" and value[-1].isdigit() and line[0].isdigit()
    is_fraction = "." in value and "e" not in value.lower()
    return not looks_complete or is_fraction or len(line_before) >= _NARROWEST_WRAP


def _without_wrap_mark(text: str) -> str:
    """Mail ends a broken line with "=", and a shell with a backslash."""
    return text.rstrip("=\\")
