"""What readers find, and the conversions that several formats share."""

import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple, TypeVar

import numpy as np

from halfbrot.arrays import Complexes
from halfbrot.color.theme import Color
from halfbrot.coordinates import Point, parse_number
from halfbrot.errors import InputError, quoted
from halfbrot.fractals.formulas.folded_power import FoldedPower
from halfbrot.fractals.registry import FRACTALS, subject_of
from halfbrot.view import MAX_BAILOUT, MAX_POWER, View, ViewError

MAX_ENTRIES = 20_000
_LISTED_ENTRIES = 12
ZERO, ONE = r"[-+]?0*\.?0*|false", r"\+?0*1(\.0*)?"
"""Patterns for the values at which a setting does nothing."""
_TRIAL_POINTS = np.linspace(0.8, 1.2, 256) * np.exp(1j * np.arange(1, 257))

FOLDS: dict[str, Callable[[Complexes], Complexes]] = {
    "absx": lambda z: abs(z.real) + 1j * z.imag,
    "absy": lambda z: z.real + 1j * abs(z.imag),
    "negx": lambda z: -z.conj(),
    "negy": lambda z: z.conj(),
}
"""In the order in which a set of them applies."""

_Entry = TypeVar("_Entry")


class Location(NamedTuple):
    view: View
    warnings: list[str]
    has_colors: bool = False
    """Whether to read it as a palette too."""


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
    """Clamped, since programs that make palettes often overshoot."""
    return Color(*(round(min(max(channel, 0), 255)) for channel in channels))


def ignored(feature: str) -> str:
    return f"{feature} cannot be drawn, and is left out"


def any_value(keys: str) -> dict[str, str]:
    """For `left_out`: keys that are honoured, or that never change a picture."""
    return dict.fromkeys(keys.split(), ".*")


def left_out(table: Mapping[str, object], harmless: Mapping[str, str]) -> list[str]:
    """A warning that names the settings whose values do not match their patterns, if any."""
    settings = [
        f"{key[:30]}={value}" if len(str(value)) <= 16 else key[:30]
        for key, value in table.items()
        if not re.fullmatch(harmless.get(key, "(?!)"), str(value), re.IGNORECASE | re.DOTALL)
    ]
    return [f"drawn without {_listing(settings, 40)}"] if settings else []


def bailout_of(radius: Decimal, setting: str, warnings: list[str]) -> Decimal:
    nearest = min(max(radius, Decimal(2)), Decimal(MAX_BAILOUT))
    if nearest != radius:
        warnings.append(f"{setting[:40]} is out of range; drawn with a radius of {nearest:,}")
    return nearest


@np.errstate(all="ignore")
def fractal_of(theirs: Callable[[Complexes], Complexes], formula: str) -> tuple[str, int]:
    """The fractal and the power that do to z what `theirs` does before c is added.

    There are many ways to write one step, so they are compared by their results.
    """
    z = _TRIAL_POINTS
    found = theirs(z)
    growth = np.log2(abs(theirs(2 * z)[0] / found[0]))
    power = round(growth) if math.isfinite(growth) else 0
    for fractal in FRACTALS.values() if 2 <= power <= MAX_POWER else ():
        if isinstance(fractal.family, FoldedPower):
            ours = subject_of(View(fractal=fractal.name, power=power)).step(z, 0j)
            if np.allclose(ours, found, rtol=1e-9, atol=0):
                return fractal.name, power
    raise InputError(f"{formula} cannot be drawn")


def chosen_entry(entries: Mapping[str, _Entry], name: str, offered: list[str]) -> _Entry:
    """By name, whatever its case; or the only one."""
    for key in (name, *(key for key in entries if key.casefold() == name.casefold())):
        if name and key in entries:
            return entries[key]
    if not name and len(entries) == 1:
        return next(iter(entries.values()))
    problem = f"it has no entry {quoted(name)}" if name else f"it has {len(entries)} entries"
    raise InputError(f"{problem}; add :NAME, from {_listing(offered, _LISTED_ENTRIES)}")


def _listing(names: list[str], most: int) -> str:
    more = f" and {len(names) - most} more" * (len(names) > most)
    return ", ".join(each[:50] for each in names[:most]) + more
