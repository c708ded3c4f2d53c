"""Converting the values that several programs' formats share: numbers, colours and framing.

The framing of a view is where it lies in the complex plane: its centre, zoom, rotation, flip and
skew. A skew stretches the picture in one direction and squeezes it in the other.
"""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, TypeAlias

from halfbrot.color.theme import Color
from halfbrot.coordinates import EXACT, Point, decimal_context, parse_number
from halfbrot.errors import InputError
from halfbrot.grid import Orientation
from halfbrot.view import MAX_BAILOUT, MAX_SKEW, ViewError

ViewOptions: TypeAlias = dict[str, Any]
"""Some of the keyword arguments of `View`."""

_MIN_BAILOUT = Decimal(2)
_MIN_SKEW_FACTOR = 1.00001
"""A skew with a smaller factor than this would not be noticed, and is dropped."""


def read_number(table: Mapping[str, object], key: str, default: float | str = 0) -> Decimal:
    """Return a key's value with all its digits, or `default` if the key is missing or empty.

    If the value is not a number, raise a `ViewError` that names the key.
    """
    value = table.get(key, "")
    try:
        return parse_number(str(default if value == "" else value))
    except InputError as error:
        raise ViewError(key, str(error)) from None


def read_point(table: Mapping[str, object], real_key: str, imag_key: str) -> Point:
    """Return the point whose parts are the values of two keys. A missing part is 0."""
    return Point(read_number(table, real_key), read_number(table, imag_key))


def clamped_color(*channels: Decimal | float) -> Color:
    """Return the colour nearest to a red, a green and a blue value, each from 0 to 255.

    Values out of range are clamped, because programs that make palettes often overshoot.
    """
    return Color(*(round(min(max(channel, 0), 255)) for channel in channels))


def clamped_bailout(radius: Decimal, key: str, warnings: list[str]) -> Decimal:
    """Return the nearest escape radius that a view accepts.

    If that differs from `radius`, append a warning that names `key`, the file's word for it.
    """
    nearest = min(max(radius, _MIN_BAILOUT), Decimal(MAX_BAILOUT))
    if nearest != radius:
        warnings.append(f"{key[:40]} is out of range; drawn with a radius of {nearest:,}")
    return nearest


def stretch_factor(log2_factor: Decimal, key: str) -> float:
    """Return 2 ** `log2_factor` as the factor of a skew. `key` is named if it is out of range."""
    if not log2_factor.copy_abs() < math.log2(MAX_SKEW):
        raise ViewError(key, "it stretches the view too far")
    return _round_to_digits(2 ** float(log2_factor), 15)


def framing_from_axes(
    right: complex, up: complex, zoom: Decimal, degrees: float = 0
) -> ViewOptions:
    """Return the zoom, rotate, flip and skew of a view whose screen has the given axes.

    `right` and `up` are the steps in the complex plane for equal steps to the right and upwards on
    the screen. In an ordinary view at `zoom` they are 1 and 1j. Both are then rotated anticlockwise
    by `degrees`.

    The skew is (factor, direction in degrees), and is left out if it would not be noticed. Raises
    `InputError` if the axes are parallel or not finite.
    """
    signed_area = (right.conjugate() * up).imag
    if not 0 < abs(signed_area) < math.inf:
        raise InputError("its view encloses nothing")
    orientation, scale = Orientation.from_screen_axes(right, up)
    # A view is rotated before it is mirrored, so in a mirrored one the angle runs the other way.
    added_degrees = -degrees if orientation.flip else degrees
    # Here and below, rounding removes floating-point noise from numbers that the user will see.
    framing: ViewOptions = {
        "zoom": zoom,
        "rotate": round(orientation.rotate + added_degrees, 10),
        "flip": orientation.flip,
    }
    skew = orientation.skew
    if not skew or skew.factor < _MIN_SKEW_FACTOR:
        return framing
    # A skew keeps areas the same, so any change of area in the axes goes into the zoom.
    framing["zoom"] = decimal_context(15).divide(zoom, Decimal(scale)).normalize(EXACT)
    framing["skew"] = (_round_to_digits(skew.factor, 13), round(skew.angle, 12))
    return framing


def _round_to_digits(value: float, significant_digits: int) -> float:
    return float(f"{value:.{significant_digits}g}")
