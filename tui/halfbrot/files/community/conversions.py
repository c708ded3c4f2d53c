"""What readers find, and the conversions that several formats share."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from halfbrot.color.theme import Color
from halfbrot.coordinates import EXACT, Point, parse_number, significant
from halfbrot.errors import InputError, quoted
from halfbrot.grid import Orientation
from halfbrot.view import MAX_BAILOUT, MAX_SKEW, View, ViewError

MAX_ENTRIES = 20_000
_LISTED_ENTRIES = 12
_QUOTED_LINES = 3
ZERO_PATTERN, ONE_PATTERN = r"[-+]?0*\.?0*|false", r"\+?0*1(\.0*)?"
"""Patterns for the values at which a setting does nothing."""
_UNNOTICED_SKEW = 1.00001

_Entry = TypeVar("_Entry")


class Location(NamedTuple):
    view: View
    warnings: list[str]
    has_theme: bool = False


class Palette(NamedTuple):
    gradient: list[Color]
    interior: Color = Color(0, 0, 0)
    warnings: tuple[str, ...] = ()
    entries: tuple[Color, ...] = ()
    """For the colouring that picks them by number."""


def read_number(table: Mapping[str, object], key: str, default: float | str = 0) -> Decimal:
    value = table.get(key, "")
    try:
        return parse_number(str(default if value == "" else value))
    except InputError as error:
        raise ViewError(key, str(error)) from None


def read_point(table: Mapping[str, object], real: str, imag: str) -> Point:
    return Point(read_number(table, real), read_number(table, imag))


def clamped_color(*channels: Decimal | float) -> Color:
    """Clamped, since programs that make palettes often overshoot."""
    return Color(*(round(min(max(channel, 0), 255)) for channel in channels))


def unsupported_feature_warning(feature: str) -> str:
    return f"{feature} cannot be drawn, and is left out"


def allow_any_value(keys: str) -> dict[str, str]:
    """For `ignored_setting_warnings`: keys that are honoured, or that never change a picture."""
    return dict.fromkeys(keys.split(), ".*")


def ignored_setting_warnings(table: Mapping[str, object], harmless: Mapping[str, str]) -> list[str]:
    """A warning that names the settings whose values do not match their patterns, if any."""
    settings = [
        f"{key[:30]}={value}" if 0 < len(str(value)) <= 16 else key[:30]
        for key, value in table.items()
        if not re.fullmatch(harmless.get(key, "(?!)"), str(value), re.IGNORECASE | re.DOTALL)
    ]
    return [f"drawn without {_listing(settings, 40)}"] if settings else []


def stray_line_warnings(lines: Sequence[tuple[int, str]]) -> list[str]:
    """A warning that names lines of a file, each given with its number, if there are any."""
    if not lines:
        return []
    named = ", ".join(
        f"{number} ({quoted(text.strip())})" for number, text in lines[:_QUOTED_LINES]
    )
    if len(lines) == 1:
        return [f"line {named} is not understood, and is left out"]
    more = f" and {len(lines) - _QUOTED_LINES} more" if len(lines) > _QUOTED_LINES else ""
    return [f"lines {named}{more} are not understood, and are left out"]


def clamped_bailout(radius: Decimal, setting: str, warnings: list[str]) -> Decimal:
    nearest = min(max(radius, Decimal(2)), Decimal(MAX_BAILOUT))
    if nearest != radius:
        warnings.append(f"{setting[:40]} is out of range; drawn with a radius of {nearest:,}")
    return nearest


def framing_from_axes(
    right: complex, up: complex, zoom: Decimal, degrees: float = 0
) -> dict[str, Any]:
    """A view's zoom, rotate, flip and skew, from what a step each way on the screen is in the
    plane, before that is turned anticlockwise by so many degrees."""
    if not 0 < abs((right.conjugate() * up).imag) < math.inf:
        raise InputError("its view encloses nothing")
    found, scale = Orientation.from_screen_axes(right, up)
    rotate, flip, skew = found.rotate, found.flip, found.skew
    pose = {
        "zoom": zoom,
        "rotate": round(rotate + (-degrees if flip else degrees), 10),
        "flip": flip,
    }
    if not skew or skew.factor < _UNNOTICED_SKEW:
        return pose
    zoom = significant(15).divide(zoom, Decimal(scale)).normalize(EXACT)
    return pose | {"zoom": zoom, "skew": (float(f"{skew.factor:.13g}"), round(skew.angle, 12))}


def stretch_factor(octaves: Decimal, key: str) -> float:
    if not abs(octaves) < math.log2(MAX_SKEW):
        raise ViewError(key, "it stretches the view too far")
    return float(f"{2 ** float(octaves):.15g}")


def choose_entry(entries: Mapping[str, _Entry], name: str) -> _Entry:
    """By name, whatever its case; or the only one."""
    for key in (name, *(key for key in entries if key.casefold() == name.casefold())):
        if name and key in entries:
            return entries[key]
    if not name and len(entries) == 1:
        return next(iter(entries.values()))
    problem = f"it has no entry {quoted(name)}" if name else f"it has {len(entries)} entries"
    raise InputError(f"{problem}; add :NAME, from {_listing(list(entries), _LISTED_ENTRIES)}")


def _listing(names: list[str], most: int) -> str:
    more = f" and {len(names) - most} more" * (len(names) > most)
    return ", ".join(each[:50] for each in names[:most]) + more
