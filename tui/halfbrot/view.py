"""`View`: all that decides a picture, apart from its size."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any, TypeAlias, TypeVar

from halfbrot.coordinates import Point, format_number, parse_number, parse_point
from halfbrot.errors import InputError, one_of, quoted

SLOPE_COLORINGS = ("distance", "relief")
COLORINGS = ("smooth", "bands", "set", *SLOPE_COLORINGS)
METHODS = ("escape", "inverse")
DEFAULT_THEME = "glacier"
MAX_POWER = 16
MAX_ITERATIONS = 10**12
MIN_ZOOM = Decimal("0.001")
# With these two, no |z|^2 overflows a float at any power.
MAX_COORDINATE = 10**6
MAX_BAILOUT = 10**9

NumberLike: TypeAlias = str | float | Decimal
PointLike: TypeAlias = NumberLike | complex | tuple[NumberLike, NumberLike]

_Value = TypeVar("_Value")


@dataclass(frozen=True, init=False)
class View:
    """A fractal, a place in it, and how to colour it.

    The arguments mirror the command line's options, and numbers may be given as text, which keeps
    every digit. None means automatic: the whole fractal in the window, as many iterations as the
    picture needs, and the usual bailout and way up. Change a view with `dataclasses.replace`.
    """

    fractal: str
    center: Point | None
    zoom: Decimal | None
    """The picture is 4/zoom high."""
    iterations: int | None
    julia: Point | None
    power: float
    """An `int` if it is whole."""
    formula: str | None
    start_offset: Point | None
    method: str
    bailout: float | None
    rotate: float
    """Degrees by which the picture is turned clockwise, from 0 up to 360."""
    flip: bool | None
    coloring: str
    theme: str

    def __init__(
        self,
        *,
        fractal: str = "mandelbrot",
        center: PointLike | None = None,
        zoom: NumberLike | None = None,
        iterations: NumberLike | None = None,
        julia: PointLike | None = None,
        power: NumberLike = 2,
        formula: str | None = None,
        start_offset: PointLike | None = None,
        method: str = "escape",
        bailout: NumberLike | None = None,
        rotate: NumberLike = 0,
        flip: bool | None = None,
        coloring: str = "smooth",
        theme: str = DEFAULT_THEME,
    ) -> None:
        given = locals()
        for field in fields(self):
            object.__setattr__(self, field.name, check(field.name, given[field.name]))


class ViewError(InputError):
    """A value that one field of a view cannot take."""

    def __init__(self, field: str, problem: str, position: int | None = None) -> None:
        """`position` is the index of the fault in the field's text, if it has one."""
        super().__init__(field, problem, position)
        self.field, self.problem, self.position = field, problem, position

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}"


def check(field: str, value: object) -> Any:
    """The value as a view holds it in that field."""
    try:
        return _CHECKS[field](value)
    except InputError as error:
        raise ViewError(field, str(error)) from None


def _number(value: object) -> Decimal:
    if isinstance(value, Decimal) and value.is_finite():
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return Decimal(value)  # `str` refuses long integers
    return parse_number(str(value))


def _between(value: object, low: int, high: int) -> Decimal:
    number = _number(value)
    if not low <= number <= high:
        raise InputError(f"{quoted(format_number(number))} is not between {low:,} and {high:,}")
    return number


def _whole(value: object, low: int, high: int) -> int:
    number = _between(value, low, high)
    if number != int(number):
        raise InputError(f"{quoted(value)} is not a whole number")
    return int(number)


def _point(value: object) -> Point:
    if isinstance(value, tuple | list) and len(value) == 2:
        real, imag = value
    elif isinstance(value, numbers.Complex):
        real, imag = value.real, value.imag
    else:
        real, imag = parse_point(str(value))
    return Point(*(_between(part, -MAX_COORDINATE, MAX_COORDINATE) for part in (real, imag)))


def _zoom(value: object) -> Decimal:
    zoom = _number(value)
    if zoom < MIN_ZOOM:
        raise InputError(f"{quoted(value)} is below the smallest zoom, {MIN_ZOOM}")
    return zoom


def _iterations(value: object) -> int | None:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return None
    return _whole(value, 1, MAX_ITERATIONS)


def _angle(value: object) -> float:
    degrees = float(_number(value))
    if not math.isfinite(degrees):
        raise InputError(f"{quoted(value)} is too large for an angle")
    return degrees % 360 % 360  # a tiny negative angle rounds up to 360 the first time


def _switch(value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{quoted(value)} is neither True nor False")
    return bool(value)


def _power(value: object) -> float:
    power = float(_between(value, -MAX_POWER, MAX_POWER))
    if power in (0, 1):
        raise InputError(f"a power of {power:.0f} makes no fractal")
    return int(power) if power.is_integer() else power


def _optional(convert: Callable[[object], _Value]) -> Callable[[object], _Value | None]:
    return lambda value: None if value is None else convert(value)


# Fractals, themes and formulas are checked where they are looked up or read.
_CHECKS: dict[str, Callable[[object], object]] = {
    "fractal": str,
    "center": _optional(_point),
    "zoom": _optional(_zoom),
    "iterations": _optional(_iterations),
    "julia": _optional(_point),
    "power": _power,
    "formula": _optional(str),
    "start_offset": _optional(_point),
    "method": lambda value: one_of("method", value, METHODS),
    "bailout": _optional(lambda value: float(_between(value, 2, MAX_BAILOUT))),
    "rotate": _angle,
    "flip": _optional(_switch),
    "coloring": lambda value: one_of("colouring", value, COLORINGS),
    "theme": str,
}
