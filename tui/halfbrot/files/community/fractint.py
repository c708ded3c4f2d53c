"""Fractint and Iterated Dynamics: .par locations, with their colours, and .map palettes."""

import cmath
import decimal
import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from halfbrot.color.theme import Color
from halfbrot.coordinates import EXACT, ORIGIN, Point, parse_number, significant
from halfbrot.errors import InputError, quoted
from halfbrot.files.community.findings import (
    MAX_ENTRIES,
    ZERO,
    Location,
    Palette,
    any_value,
    bailout_of,
    chosen_entry,
    color,
    ignored,
    left_out,
    number,
)
from halfbrot.view import MAX_POWER, View, ViewError, check

Entry = dict[str, str]

_PLANE = {"corners": "-2.5/1.5/-1.5/1.5", "params": "0/0"}
_JULIA = {"corners": "-2/2/-1.5/1.5", "params": "0.3/0.6"}
_TYPES = {
    **dict.fromkeys(["mandel", "mandelfp", "manzpower"], _PLANE),
    **dict.fromkeys(["julia", "juliafp", "julzpower"], _JULIA),
}
"""Each with its defaults."""
_ONLY = "cannot be drawn, only mandel, julia, manzpower and julzpower"
_OFF = "n|no|0"
_HARMLESS = {
    **any_value("type params maxiter bailout center-mag corners colors map"),
    # How it is computed, shown or saved.
    **any_value("reset float bfdigits mathtolerance video viewwindows savename overwrite batch"),
    **any_value("comment cyclerange cyclelimit recordcolors maxcolorres textcolors askvideo"),
    **any_value("sound hertz volume showdot showorbit orbitdelay"),
    # These act only with another type, or beside a key that is not harmless.
    **any_value("formulafile formulaname function ifsfile ifs lfile lname rseed proximity logmode"),
    **dict.fromkeys(["3d", "finattract", "logmap", "truecolor"], _OFF),
    **dict.fromkeys(["decomp", "distest", "invert", "potential"], f"({ZERO})(/.*)?"),
    "bailoutest": "mod",
    "biomorph": "-1",
    "fillcolor": "normal|-1",
    "initorbit": "pixel",
    "inside": r"\d{1,3}|-1|maxiter",
    "outside": "iter|-1",
    "passes": "[123bdst]|g[1-6]?",
    "periodicity": r"y|yes|n|no|\d+",
    "symmetry": "none",
}
_OTHER_PICTURES = {
    "3d": "a transformed image",
    "invert": "an inversion",
    "passes": "a plot of orbits",
}
_SCREEN_SHAPE = 4 / 3
_NOTICEABLE = 0.02
"""A stretch or a skew, as a share."""
_COLORS = 256
_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz"
_COLOR_ITEM = re.compile(r"<(\d{1,3})>|#([0-9a-fA-F]{6})|([0-9A-Za-z_`]{3})")


def _entries(text: str) -> dict[str, Entry]:
    text = re.sub(r";[^\n]*", "", text)
    text = re.sub(r"\\[ \t]*\n\s*", "", text)
    entries: dict[str, Entry] = {}
    for block in text.split("}")[:-1]:
        heading, brace, body = block.rpartition("{")
        name = heading.strip().rpartition("\n")[2].strip()
        if (
            brace and name and ":" not in name and name.lower() != "comment"
        ):  # frm:Name is a formula
            items = (item.partition("=") for item in body.split())
            entries.setdefault(name, {key.lower(): value for key, _, value in items})
        if len(entries) > MAX_ENTRIES:
            raise InputError(f"it has more than the limit of {MAX_ENTRIES:,} entries")
    if not entries:
        raise InputError("it has no entry of the form Name { ... }")
    return entries


def _kind(entry: Entry) -> str:
    return entry.get("type", "mandel").lower()


def _entry(text: str, name: str) -> Entry:
    entries = _entries(text)
    offered = [each for each, entry in entries.items() if _kind(entry) in _TYPES]
    if not offered and not name:
        kinds = ", ".join(sorted({_kind(entry) for entry in entries.values()}))
        raise InputError(f"type {quoted(kinds)} {_ONLY}")
    return chosen_entry(entries, name, offered or list(entries))


def read_par(text: str, name: str) -> Location:
    entry = _entry(text, name)
    if (kind := _kind(entry)) not in _TYPES:
        raise InputError(f"type {quoted(kind)} {_ONLY}")
    for key, picture in _OTHER_PICTURES.items():
        if key in entry and left_out({key: entry[key]}, _HARMLESS):
            raise InputError(f"{picture} ({key}={entry[key][:20]}) cannot be drawn")
    read_pose = (
        _center_mag if _last_of(entry, "corners", "center-mag") == "center-mag" else _corners
    )
    entry, warnings = _TYPES[kind] | entry, left_out(entry, _HARMLESS)
    pose = read_pose(entry, warnings)
    given = _numbers(entry, "params", 1, 10)
    real, imag, *exponent = (*given, *map(Decimal, (0, 0, 2, 0)[len(given) :]))[:4]
    constant, is_julia = Point(real, imag), _TYPES[kind] is _JULIA
    radius = significant(12).sqrt(number(entry, "bailout").copy_abs() or 4)
    view = View(
        **pose,
        **(_power(Point(*exponent)) if kind.endswith("power") else {}),
        # Fractint takes maxiter - 1 steps, but in the other types the first one is free.
        iterations=EXACT.subtract(number(entry, "maxiter", 150), kind == "julzpower"),
        bailout=bailout_of(radius, f"bailout={entry.get('bailout')}", warnings),
        julia=constant if is_julia else None,
        start_offset=None if is_julia or constant == ORIGIN else constant,
    )
    return Location(view, warnings, bool(_last_of(entry, "colors", "map")))


def _last_of(entry: Entry, *rivals: str) -> str:
    return next((key for key in reversed(entry) if key in rivals), "")


def _power(exponent: Point) -> dict[str, Any]:
    if exponent.imag or exponent.real in (0, 1) or exponent.real.copy_abs() > MAX_POWER:
        return {"formula": f"z^({exponent}) + c"}
    return {"power": exponent.real}


def _numbers(entry: Entry, key: str, least: int, most: int) -> list[Decimal]:
    parts = entry[key].split("/")
    try:
        if not least <= len(parts) <= most:
            raise InputError(f"it takes {least} to {most} numbers")
        return [parse_number(part or "0") for part in parts]
    except InputError as error:
        raise ViewError(key, str(error)) from None


def _center_mag(entry: Entry, warnings: list[str]) -> dict[str, Any]:
    x, y, magnification, *rest = _numbers(entry, "center-mag", 3, 8)
    x_magnification, degrees, skew = [*map(float, rest), 0.0, 0.0, 0.0][:3]
    if abs(abs(x_magnification or 1) - 1) > _NOTICEABLE:
        warnings.append(ignored("the stretch"))
    if abs(math.radians(skew)) > _NOTICEABLE:
        warnings.append(ignored("the skew"))
    flip = x_magnification < 0  # a mirror from side to side is a flip and half a turn
    rotate = degrees + 180 if flip else -degrees
    return {
        "center": (x, y),
        "zoom": EXACT.multiply(magnification, 2),
        "rotate": rotate,
        "flip": flip,
    }


def _corners(entry: Entry, warnings: list[str]) -> dict[str, Any]:
    """Top left is (xmin, ymax), bottom right (xmax, ymin), and bottom left the optional pair."""
    x_min, x_max, y_min, y_max, *third = _numbers(entry, "corners", 4, 6)
    if len(third) == 1:
        raise ViewError("corners", "it takes 4 or 6 numbers")
    corners = (x_min, y_max), (x_max, y_min), third or (x_min, y_min)
    top_left, bottom_right, bottom_left = (check("center", corner) for corner in corners)
    up, right = ([*map(EXACT.subtract, corner, bottom_left)] for corner in (top_left, bottom_right))
    with decimal.localcontext(significant(20)):
        height = (up[0] * up[0] + up[1] * up[1]).sqrt()
        if not height or not any(right):
            raise ViewError("corners", "they enclose nothing")
        upward, rightward = (complex(x / height, y / height) for x, y in (up, right))
        zoom = 4 / height
    shape = (
        rightward / upward * 1j
    )  # which is 4/3 for an ordinary view, and -4/3 for a mirrored one
    if not abs(abs(shape.real) / _SCREEN_SHAPE - 1) <= _NOTICEABLE:
        warnings.append(ignored("the stretch"))
    if abs(shape.imag) > _NOTICEABLE * abs(shape.real):
        warnings.append(ignored("the skew"))
    flip = shape.real < 0
    turn = cmath.phase((upward.conjugate() if flip else upward) / 1j)
    center = [
        EXACT.multiply(EXACT.add(*pair), Decimal("0.5"))
        for pair in zip(top_left, bottom_right, strict=True)
    ]
    return {"center": center, "zoom": zoom, "rotate": round(math.degrees(turn), 9), "flip": flip}


def read_par_colors(text: str, name: str, read_map: Callable[[str], str]) -> Palette:
    """`read_map` gives the text of a .map that the entry names."""
    entry = chosen_entry(entries := _entries(text), name, list(entries))
    if not (key := _last_of(entry, "colors", "map")):
        raise InputError("the entry has no colours")
    if key == "map" or entry[key].startswith("@"):
        try:
            colors = _map_colors(read_map(entry[key].removeprefix("@")))
        except InputError as error:
            raise InputError(f"{key}={entry[key][:80]}: {error}") from None
    else:
        colors = _inline_colors(entry[key])
    inside = entry.get("inside", "1").lower()
    if inside in ("maxiter", "-1"):
        return _as_palette(
            colors, (check("iterations", number(entry, "maxiter", 150)) - 1) % 255 + 1
        )
    return _as_palette(colors, int(inside) if re.fullmatch("[0-9]{1,3}", inside) else 0)


def _inline_colors(inline: str) -> list[Color]:
    colors: list[Color] = []
    at = gap = 0
    while at < len(inline) and len(colors) < _COLORS:
        if not (item := _COLOR_ITEM.match(inline, at)) or (item[1] and not colors):
            raise InputError(f"its colours are damaged at {quoted(inline[at:])}")
        at = item.end()
        if item[1]:
            gap = int(item[1])
            continue
        channels = (
            bytes.fromhex(item[2])
            if item[2]
            else [n << 2 | n >> 4 for n in map(_DIGITS.index, item[3])]
        )
        blends = np.linspace(colors[-1], list(channels), gap + 2)[1:-1].tolist() if gap else []
        colors += [*(color(*blend) for blend in blends), Color(*channels)]
        gap = 0
    return colors[:_COLORS]


def read_map(text: str) -> Palette:
    return _as_palette(_map_colors(text), 0)


def _map_colors(text: str) -> list[Color]:
    """What follows the three numbers on a line is a comment, as is all after the last colour."""
    colors: list[Color] = []
    stray = 0
    for line_number, line in enumerate(text.split("\n"), 1):
        match = re.match(r"\s*(-?[0-9]{1,3})\s+(-?[0-9]{1,3})\s+(-?[0-9]{1,3})(?![0-9.])", line)
        if stray and match:
            raise InputError(f"line {stray} is not three numbers from 0 to 255")
        if match:
            colors.append(color(*map(int, match.groups())))
        elif re.match(r"\s*[-0-9.]+\s+[-0-9.]+\s+[-0-9.]+", line):
            raise InputError(f"line {line_number} is not three whole numbers from 0 to 255")
        elif line.strip():
            stray = stray or line_number
        if len(colors) == _COLORS:
            break
    return colors


def _as_palette(colors: list[Color], inside: int) -> Palette:
    """Entry 0 is never that of a point that escapes, unless there are hardly any others."""
    if len(colors) < 2:
        raise InputError("it has fewer than two colours")
    return Palette(colors[1:] if len(colors) > 2 else colors, colors[inside % len(colors)])
