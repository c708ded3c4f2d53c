"""The values that the fields of a `View` can hold: their types, limits and converters.

Each `to_...` function takes what a user gave for a field, as text or as a Python value. It returns
the one form in which a view holds that value, or raises `InputError`.
"""

import cmath
import math
import numbers
import re
from decimal import Decimal
from typing import NamedTuple

from halfbrot.coordinates import (
    EXACT,
    Point,
    decimal_context,
    format_number,
    parse_number,
    parse_point,
)
from halfbrot.errors import InputError, quoted

MIN_ZOOM = Decimal("0.001")
MAX_ITERATIONS = 10**12
MAX_POWER = 16
MAX_PARAMS = 5
"""The number of parameters that a formula can have."""
MAX_SKEW = 1e12
"""The greatest `Skew.factor`. The least is its reciprocal."""
MIN_DENSITY, MAX_DENSITY = 0.001, 1000
"""The limits on the number of times that the colour gradient is run through."""

# Within these two limits, |z|^2 cannot overflow a float at any power.
MAX_COORDINATE = 10**6
MAX_BAILOUT = 10**9

_ZOOM_DIGITS = 15
"""The significant digits of a zoom that is worked out from a size."""


class Skew(NamedTuple):
    """A distortion of the picture that keeps areas, for parts of a fractal that look squashed.

    Along the direction at `angle`, a pixel covers `factor` times more of the plane. Across that
    direction, it covers `factor` times less.
    """

    factor: float
    angle: float
    """The direction in degrees, anticlockwise on the screen, from 0 up to 180."""

    def __str__(self) -> str:
        return f"{_format_float(self.factor)},{_format_float(self.angle)}"


class Params(tuple[complex, ...]):
    """The values of a formula's parameters, p1 to p5.

    Unlike in a plain tuple, -0 is not equal to +0, because the sign picks a side of a branch cut.
    """

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple):
            return False
        return [_with_signs(z) for z in self] == [_with_signs(z) for z in other]

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __str__(self) -> str:
        return "/".join(_format_param(z) for z in self)


def _with_signs(z: object) -> tuple[object, ...]:
    """Return a number with the signs of its two parts, so that -0 and +0 compare as different."""
    if not isinstance(z, complex | float | int):
        return (z,)
    return z, math.copysign(1, z.real), math.copysign(1, z.imag)


def _format_param(z: complex) -> str:
    """Return RE,IM, or just RE if the imaginary part is +0."""
    if repr(z.imag) == "0.0":  # == 0 would be true of -0 too
        return _format_float(z.real)
    return f"{_format_float(z.real)},{_format_float(z.imag)}"


def _format_float(number: float) -> str:
    return repr(number).removesuffix(".0")


def to_point(value: object) -> Point:
    """Convert a pair (re, im), a real or complex number, or text such as "-0.75+0.1i"."""
    if isinstance(value, tuple | list) and len(value) == 2:
        real, imag = value
    elif isinstance(value, numbers.Complex):
        real, imag = value.real, value.imag
    else:
        real, imag = parse_point(str(value))
    return Point(_to_coordinate(real), _to_coordinate(imag))


def _to_coordinate(value: object) -> Decimal:
    number = _number_between(value, -MAX_COORDINATE, MAX_COORDINATE)
    # Points compare and are stored without the sign of a zero, so it must not decide a picture.
    return number.copy_abs() if number == 0 else number


def to_zoom(value: object) -> Decimal:
    """Convert a magnification. At zoom 1, the picture is 4 high in the plane."""
    zoom = _to_number(value)
    if zoom < MIN_ZOOM:
        raise InputError(f"{quoted(value)} is below the smallest zoom, {MIN_ZOOM}")
    return zoom


def zoom_for_radius(value: object) -> Decimal:
    """Return the zoom at which half of the picture's height is this radius."""
    return zoom_for_height(EXACT.multiply(_positive_number(value), 2))


def zoom_for_height(value: object) -> Decimal:
    """Return the zoom at which the picture is so high in the plane."""
    zoom = decimal_context(_ZOOM_DIGITS).divide(4, _positive_number(value))
    if zoom < MIN_ZOOM:
        raise InputError(f"that is more of the plane than the smallest zoom, {MIN_ZOOM}, shows")
    return zoom


def to_iterations(value: object) -> int | None:
    """Convert an iteration limit. The word "auto" becomes None."""
    if isinstance(value, str) and value.strip().lower() == "auto":
        return None
    return _whole_number_between(value, 1, MAX_ITERATIONS)


def to_power(value: object) -> float:
    """Convert the power of z. The result is an `int` if the power is whole."""
    power = float(_number_between(value, -MAX_POWER, MAX_POWER))
    if power in (0, 1):
        raise InputError(f"a power of {power:.0f} makes no fractal")
    return int(power) if power.is_integer() else power


def to_params(value: object) -> Params | None:
    """Convert a sequence of complex numbers, or text such as "1,2/0.5". An empty one is None."""
    params = value if isinstance(value, tuple | list) else str(value).split("/")
    if len(params) > MAX_PARAMS:
        raise InputError(f"there are only {MAX_PARAMS}, p1 to p{MAX_PARAMS}")
    return Params(map(_to_param, params)) or None


def _to_param(value: object) -> complex:
    """Convert one parameter: a number, or text such as "1,2" or "1+2i"."""
    # In a parameter, a comma always means RE,IM. `parse_point` might suspect a decimal comma.
    if pair := re.fullmatch(r"([^,]+),([^,ij]+)", str(value)):
        z = complex(Point(_to_number(pair[1]), _to_number(pair[2])))
    elif isinstance(value, complex):
        z = value
    else:
        z = complex(parse_point(str(value)))
    if not cmath.isfinite(z):
        raise InputError(f"{quoted(value)} is too large")
    return z


def to_bailout(value: object) -> float:
    """Convert the value of |z|, not squared, beyond which an orbit has escaped."""
    return float(_number_between(value, 2, MAX_BAILOUT))


def to_angle(value: object) -> float:
    """Convert an angle in degrees, and wrap it into the range from 0 up to 360."""
    degrees = float(_to_number(value))
    if not math.isfinite(degrees):
        raise InputError(f"{quoted(value)} is too large for an angle")
    return degrees % 360 % 360  # a tiny negative angle rounds up to 360 the first time


def to_bool(value: object) -> bool:
    """Accept True or False, or a number equal to one of them. Text is refused."""
    if value not in (True, False):
        raise InputError(f"{quoted(value)} is neither True nor False")
    return bool(value)


def to_skew(value: object) -> Skew | None:
    """Convert a factor and an optional angle, as a sequence or as text such as "2,30".

    The word "none" and a factor of 1 both become None.
    """
    if str(value).strip().lower() == "none":
        return None
    parts = list(value) if isinstance(value, tuple | list) else str(value).split(",")
    if len(parts) not in (1, 2):
        raise InputError(f"{quoted(value)} is not a factor and an angle, such as 2,30")
    factor = float(_to_number(parts[0]))
    if not 1 / MAX_SKEW <= factor <= MAX_SKEW:
        raise InputError(f"the factor {quoted(parts[0])} is not between 1e-12 and 1e12")
    if factor == 1:
        return None
    angle = to_angle(parts[1]) if len(parts) == 2 else 0.0
    return Skew(factor, angle % 180)


def to_density(value: object) -> float:
    """Convert the number of times that the colour gradient is run through."""
    density = float(_to_number(value))
    if not MIN_DENSITY <= density <= MAX_DENSITY:
        raise InputError(f"{quoted(value)} is not between {MIN_DENSITY} and {MAX_DENSITY:,}")
    return density


def to_color_offset(value: object) -> float:
    """Convert the distance by which the colour gradient is shifted, in lengths of the gradient."""
    offset = float(_number_between(value, -MAX_DENSITY, MAX_DENSITY))
    return offset + 0.0  # turns -0 into +0


def to_fractint_items(value: object) -> str | None:
    """Convert Fractint's `key=value` items to single-spaced text. Blank text becomes None."""
    return " ".join(str(value).split()) or None


def _to_number(value: object) -> Decimal:
    if isinstance(value, Decimal) and value.is_finite():
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return Decimal(value)  # `str` refuses long integers
    return parse_number(str(value))


def _positive_number(value: object) -> Decimal:
    number = _to_number(value)
    if number <= 0:
        raise InputError(f"{quoted(value)} is not a size above 0")
    return number


def _number_between(value: object, low: int, high: int) -> Decimal:
    number = _to_number(value)
    if not low <= number <= high:
        raise InputError(f"{quoted(format_number(number))} is not between {low:,} and {high:,}")
    return number


def _whole_number_between(value: object, low: int, high: int) -> int:
    number = _number_between(value, low, high)
    if number != int(number):
        raise InputError(f"{quoted(value)} is not a whole number")
    return int(number)
