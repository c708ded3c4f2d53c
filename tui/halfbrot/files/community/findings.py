"""What readers find, and the conversions that several formats share."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple, TypeVar

from halfbrot.color.theme import Color
from halfbrot.coordinates import Point, parse_number
from halfbrot.errors import InputError, quoted
from halfbrot.view import View, ViewError

MAX_ENTRIES = 20_000
_LISTED_ENTRIES = 12

_Entry = TypeVar("_Entry")


class Location(NamedTuple):
    view: View
    warnings: list[str]
    palette: str | None = None
    """The name of a palette file beside it, or "" for colours of its own."""


class Palette(NamedTuple):
    gradient: list[Color]
    interior: Color = Color(0, 0, 0)
    warnings: tuple[str, ...] = ()


def number(table: Mapping[str, object], key: str, default: float | str = 0) -> Decimal:
    value = table.get(key, "")
    try:
        return parse_number(str(default if value == "" else value))
    except InputError as error:
        raise ViewError(key, str(error)) from None


def point(table: Mapping[str, object], real: str, imag: str) -> Point:
    return Point(number(table, real), number(table, imag))


def color(*channels: Decimal | float) -> Color:
    if not all(0 <= channel <= 255 for channel in channels):
        raise InputError("red, green and blue each run from 0 to 255")
    return Color(*map(round, channels))


def ignored(feature: str) -> str:
    return f"{feature} cannot be drawn, and is left out"


def fractal_of(before: Collection[str], after: Collection[str], power: Decimal) -> str:
    """For a step given as operations before the power and after it: absx, absy, negx and negy."""
    folds = set(before)
    if (
        "negx" in folds
        and power == power.to_integral_value()
        and abs(power) < 99
        and power % 2 == 0
    ):
        folds ^= {"negx", "negy"}  # an even power does not see z change sign
    names = {
        ("", ""): "mandelbrot",
        ("absx absy", ""): "burning-ship",
        ("negy", ""): "tricorn",
        ("", "absx"): "celtic",
    }
    steps = " ".join(sorted(folds)), " ".join(sorted(after))
    if steps not in names:
        raise InputError(f"a formula with {quoted(' '.join([*before, *after]))} cannot be drawn")
    return names[steps]


def chosen_entry(entries: Mapping[str, _Entry], name: str, offered: list[str]) -> _Entry:
    """By name, whatever its case; or the only one."""
    for key in (name, *(key for key in entries if key.casefold() == name.casefold())):
        if name and key in entries:
            return entries[key]
    if not name and len(entries) == 1:
        return next(iter(entries.values()))
    problem = f"it has no entry {quoted(name)}" if name else f"it has {len(entries)} entries"
    more = f" and {len(offered) - _LISTED_ENTRIES} more" * (len(offered) > _LISTED_ENTRIES)
    listed = ", ".join(each[:40] for each in offered[:_LISTED_ENTRIES])
    raise InputError(f"{problem}; add :NAME, from {listed}{more}")
