"""Parsing the `Key: value` lines, or fields, of Kalles Fraktaler's .kfr and .kfp files.

The program writes each field on one line, however long. People share these files through mail and
forums, which wrap long lines and put ">" before quoted ones, so the parser undoes both.
"""

import re

from halfbrot.files.community.import_warnings import (
    MAX_SHOWN_KEY_LENGTH,
    StrayLine,
    stray_line_warnings,
)

_KEY_AND_VALUE = re.compile(r"([A-Za-z]\w*)\s*:(.*)", re.ASCII)
_SIGNS = "-+\N{MINUS SIGN}\N{EN DASH}"
_START_OF_A_NUMBER = re.compile(rf"[{_SIGNS}]?\.?[0-9]")
_REST_OF_A_LONG_VALUE = re.compile(rf"[{_SIGNS}0-9.,eE/|;\t]+")
"""Text made only of the characters of numbers, and the separators of colours and formulas."""
_LONG_VALUE_KEYS = "Re", "Im", "Zoom", "SeedR", "SeedI", "Colors", "MultiColors", "HybridFormula"
"""The keys whose values can be long enough to have been wrapped."""
_MIN_WRAP_WIDTH = 20
"""A line of fewer characters than this is assumed not to have been wrapped."""


def read_fields(text: str) -> tuple[dict[str, str], list[str]]:
    """Return a file's values by key, and warnings about stray lines and a repeated key.

    Keys are case-sensitive: `real`, for example, is not a coordinate. A value may begin on the line
    after its key, and a long one may continue over further lines. Of repeated keys, the last wins,
    and only the first repeat that changes a value gets a warning. A stray line is one that neither
    has a key nor continues a value.
    """
    fields: dict[str, str] = {}
    stray_lines: list[StrayLine] = []
    repeated_key_warnings = []
    key = ""  # the key whose value the next line might continue, if any
    previous_line = ""
    for line_number, raw_line in enumerate(text.split("\n"), 1):
        line = raw_line.lstrip("> \t").rstrip()
        if not line:
            continue
        if match := _KEY_AND_VALUE.fullmatch(line):
            key, value = match[1], match[2].strip()
            if key in fields and fields[key] != value:
                shown_key = key[:MAX_SHOWN_KEY_LENGTH]
                repeated_key_warnings.append(
                    f"line {line_number} gives {shown_key} again, and the last is used"
                )
            fields[key] = value
        elif key and _continues_value(line, previous_line, key, fields[key]):
            fields[key] = _without_wrap_marker(fields[key]) + line
        else:
            stray_lines.append(StrayLine(line_number, line))
            key = ""
        previous_line = line
    return fields, stray_line_warnings(stray_lines) + repeated_key_warnings[:1]


def _continues_value(line: str, previous_line: str, key: str, value: str) -> bool:
    """Return whether a line with no key is more of `value`, which is what `key` has so far."""
    if not value:
        return _START_OF_A_NUMBER.match(line) is not None
    if key not in _LONG_VALUE_KEYS:
        return False
    if not _REST_OF_A_LONG_VALUE.fullmatch(_without_wrap_marker(line)):
        return False
    if key == "Zoom" and value[-1].isdigit() and line[0].isdigit():
        # More digits on a whole number or on an exponent would make a very different zoom. So join
        # them only as decimal places, or if the line before is long enough to have been wrapped.
        adds_decimal_places = "." in value and "e" not in value.lower()
        return adds_decimal_places or len(previous_line) >= _MIN_WRAP_WIDTH
    return True


def _without_wrap_marker(text: str) -> str:
    """Remove the "=" with which mail ends a wrapped line, or the backslash that a shell uses."""
    return text.rstrip("=\\")
