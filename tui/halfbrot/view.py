"""`View`: all that decides a picture, apart from its size."""

import cmath
import math
import numbers
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from halfbrot.coordinates import Point, format_number, parse_number, parse_point
from halfbrot.errors import InputError, one_of, quoted


class ColoringNeeds(NamedTuple):
    """What a colouring must know of each sample, besides its escape count."""

    derivative: bool = False
    tail_stat: str = ""
    """What it takes from the last steps of the orbit."""


COLORINGS = {
    "smooth": ColoringNeeds(),
    "bands": ColoringNeeds(),
    "set": ColoringNeeds(),
    "distance": ColoringNeeds(derivative=True),
    "relief": ColoringNeeds(derivative=True),
    "stripes": ColoringNeeds(tail_stat="stripes"),
    "trap": ColoringNeeds(tail_stat="trap"),
    "indexed": ColoringNeeds(),
}
"""Each is a module of `color/colorings/`."""
INTERIORS = ("flat", "period")
DEFAULT_COLOR_OPTIONS: dict[str, Any] = {
    "coloring": "smooth",
    "interior": "flat",
    "density": 1.0,
    "color_offset": 0.0,
}
"""The options that colour escape counts, each with its default. A plot can have no other."""
MIN_DENSITY, MAX_DENSITY = 0.001, 1000
METHODS = ("escape", "inverse")
DEFAULT_THEME = "glacier"
PALETTE_PREFIX = "palette:"
"""A theme's name that starts so holds its colours."""
VGA_PALETTE = f"{PALETTE_PREFIX}vga"
DEFAULT_POWER = 2
MAX_POWER = 16
MAX_ITERATIONS = 10**12
MIN_ZOOM = Decimal("0.001")
# With these two, no |z|^2 overflows a float at any power.
MAX_COORDINATE = 10**6
MAX_BAILOUT = 10**9
MAX_PARAMS = 5
MAX_SKEW = 1e12

NumberLike: TypeAlias = str | float | Decimal
PointLike: TypeAlias = NumberLike | complex | tuple[NumberLike, NumberLike]

_Value = TypeVar("_Value")
_Given = TypeVar("_Given")


class Skew(NamedTuple):
    """Along the direction at an angle, a pixel is so many times longer; and across it, shorter."""

    factor: float
    angle: float
    """In degrees, anticlockwise on the screen, from 0 up to 180."""

    def __str__(self) -> str:
        return ",".join(repr(part).removesuffix(".0") for part in self)


class Params(tuple[complex, ...]):
    """The values of p1 to p5. Here -0 is not +0: the sign picks a side of a branch cut."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple) and [*map(_with_signs, self)] == [*map(_with_signs, other)]

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __str__(self) -> str:
        parts = ((z.real, z.imag) if repr(z.imag) != "0.0" else (z.real,) for z in self)
        return "/".join(",".join(repr(x).removesuffix(".0") for x in each) for each in parts)


def _with_signs(z: object) -> tuple[object, ...]:
    """A value for comparing numbers, in which the two zeros differ."""
    if not isinstance(z, complex | float | int):
        return (z,)
    return z, math.copysign(1, z.real), math.copysign(1, z.imag)


class ViewError(InputError):
    """A value that one field of a view cannot take."""

    def __init__(self, field: str, problem: str, position: int | None = None) -> None:
        """`position` is the index of the fault in the field's text, if it has one."""
        super().__init__(field, problem, position)
        self.field, self.problem, self.position = field, problem, position

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}"


@dataclass(eq=False)
class Option(Generic[_Value, _Given]):
    """A field of `View`. The command line, stored views and tours all follow from these."""

    default: _Value
    convert: Callable[[object], _Value]
    metavar: str
    """Empty for a switch."""
    help: str
    names: Collection[str] = ()
    """For a shell to complete."""
    unsupported_message: str = ""
    """For an option that shapes the iteration, what is said of a picture that cannot take it."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, view: object, owner: type) -> _Value:
        return self.default if view is None else view.__dict__[self.name]

    def __set__(self, view: object, value: _Given) -> None:
        view.__dict__[self.name] = self.check(value)

    def check(self, value: object) -> _Value:
        """The value as a view holds it."""
        try:
            return self.default if value is self.default else self.convert(value)
        except InputError as error:
            raise ViewError(self.name, str(error)) from None


def _to_number(value: object) -> Decimal:
    if isinstance(value, Decimal) and value.is_finite():
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return Decimal(value)  # `str` refuses long integers
    return parse_number(str(value))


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


def to_point(value: object) -> Point:
    if isinstance(value, tuple | list) and len(value) == 2:
        real, imag = value
    elif isinstance(value, numbers.Complex):
        real, imag = value.real, value.imag
    else:
        real, imag = parse_point(str(value))
    parts = (_number_between(part, -MAX_COORDINATE, MAX_COORDINATE) for part in (real, imag))
    # Points compare and are stored without the sign of a zero, so it must not decide a picture.
    return Point(*(part if part else part.copy_abs() for part in parts))


def to_zoom(value: object) -> Decimal:
    zoom = _to_number(value)
    if zoom < MIN_ZOOM:
        raise InputError(f"{quoted(value)} is below the smallest zoom, {MIN_ZOOM}")
    return zoom


def to_iterations(value: object) -> int | None:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return None
    return _whole_number_between(value, 1, MAX_ITERATIONS)


def to_angle(value: object) -> float:
    degrees = float(_to_number(value))
    if not math.isfinite(degrees):
        raise InputError(f"{quoted(value)} is too large for an angle")
    return degrees % 360 % 360  # a tiny negative angle rounds up to 360 the first time


def to_skew(value: object) -> Skew | None:
    parts = [*value] if isinstance(value, tuple | list) else str(value).split(",")
    if str(value).strip().lower() == "none":
        return None
    if len(parts) not in (1, 2):
        raise InputError(f"{quoted(value)} is not a factor and an angle, such as 2,30")
    factor = float(_to_number(parts[0]))
    if not 1 / MAX_SKEW <= factor <= MAX_SKEW:
        raise InputError(f"the factor {quoted(parts[0])} is not between 1e-12 and 1e12")
    return Skew(factor, to_angle([*parts, 0][1]) % 180) if factor != 1 else None


def to_params(value: object) -> Params | None:
    def one(given: object) -> complex:
        pair = re.fullmatch(r"([^,]+),([^,ij]+)", str(given))  # never a decimal comma, here
        z = complex(Point(*map(_to_number, pair.groups()))) if pair else given
        z = z if isinstance(z, complex) else complex(parse_point(str(z)))
        if not cmath.isfinite(z):
            raise InputError(f"{quoted(given)} is too large")
        return z

    given = value if isinstance(value, tuple | list) else str(value).split("/")
    if len(given) > MAX_PARAMS:
        raise InputError(f"there are only {MAX_PARAMS}, p1 to p{MAX_PARAMS}")
    return Params(map(one, given)) or None


def to_bool(value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{quoted(value)} is neither True nor False")
    return bool(value)


def to_power(value: object) -> float:
    power = float(_number_between(value, -MAX_POWER, MAX_POWER))
    if power in (0, 1):
        raise InputError(f"a power of {power:.0f} makes no fractal")
    return int(power) if power.is_integer() else power


def to_bailout(value: object) -> float:
    return float(_number_between(value, 2, MAX_BAILOUT))


def to_density(value: object) -> float:
    density = float(_to_number(value))
    if not MIN_DENSITY <= density <= MAX_DENSITY:
        raise InputError(f"{quoted(value)} is not between {MIN_DENSITY} and {MAX_DENSITY:,}")
    return density


# Fractals, themes and formulas are checked where they are looked up or read.
# fmt: off
@dataclass(frozen=True, kw_only=True)
class View:
    """A fractal, a place in it, and how to colour it.

    The arguments mirror the command line's options, and numbers may be given as text, which keeps
    every digit. None means automatic: the whole fractal in the window, as many iterations as the
    picture needs, and the usual bailout and way up. Change a view with `dataclasses.replace`.
    """

    fractal: Option[str, str] = Option(
        "mandelbrot", str, "NAME", "One from 'halfbrot list fractals'.")
    center: Option[Point | None, PointLike | None] = Option(
        None, to_point, "POINT", "RE,IM or RE+IMi, with any number of digits.")
    zoom: Option[Decimal | None, NumberLike | None] = Option(
        None, to_zoom, "NUMBER", "The picture is 4/zoom high. Default: the whole fractal.")
    iterations: Option[int | None, NumberLike | None] = Option(
        None, to_iterations, "N", "The iteration limit, or auto (the default).", ["auto"],
        unsupported_message="has no iteration limit")
    julia: Option[Point | None, PointLike | None] = Option(
        None, to_point, "C", "Draw the fractal's Julia set for this point.",
        unsupported_message="has no Julia sets")
    power: Option[float, NumberLike] = Option(
        DEFAULT_POWER, to_power, "P",
        f"The power of z, from -{MAX_POWER} to {MAX_POWER}. Default: {DEFAULT_POWER}.",
        unsupported_message="has no power to change")
    """An `int` if it is whole."""
    formula: Option[str | None, str | None] = Option(
        None, str, "TEXT", "Any step in z and c, such as 'z^3 - z + c'.",
        unsupported_message="has no formula to change")
    params: Option[Params | None, str | Sequence[str | complex] | None] = Option(
        None, to_params, "P1/P2...", "Values for p1 to p5 in a formula, each a point.",
        unsupported_message="has no parameters")
    start_offset: Option[Point | None, PointLike | None] = Option(
        None, to_point, "POINT", "Added to z_1.", unsupported_message="has no start to offset")
    method: Option[str, str] = Option(
        METHODS[0], lambda name: one_of("method", name, METHODS), "NAME",
        "escape (the default), or inverse for a Julia set.", METHODS,
        unsupported_message="is drawn in one way only")
    bailout: Option[float | None, NumberLike | None] = Option(
        None, to_bailout, "R", "An orbit has escaped once |z| > R. Default: 256.",
        unsupported_message="has no bailout to change")
    rotate: Option[float, NumberLike] = Option(
        0.0, to_angle, "DEGREES", "Turn the picture clockwise.")
    """From 0 up to 360."""
    flip: Option[bool | None, bool | None] = Option(
        None, to_bool, "", "Mirror the imaginary axis. Default: for burning-ship and buffalo.")
    skew: Option[Skew | None, str | tuple[NumberLike, NumberLike] | None] = Option(
        None, to_skew, "S,ANGLE", "Squeeze the picture S times along ANGLE, and stretch it across.")
    coloring: Option[str, str] = Option(
        "smooth", lambda name: one_of("colouring", name, COLORINGS), "NAME",
        f"{', '.join(COLORINGS)}. Default: smooth.", COLORINGS,
        unsupported_message="has no escape counts to colour")
    interior: Option[str, str] = Option(
        INTERIORS[0], lambda name: one_of("interior", name, INTERIORS), "NAME",
        "flat (the default), or period for a hue in each component.", INTERIORS,
        unsupported_message="has no interior to colour")
    density: Option[float, NumberLike] = Option(
        1.0, to_density, "X", "Run the gradient X times, forth and back. Default: 1.",
        unsupported_message="has no escape counts to colour")
    color_offset: Option[float, NumberLike] = Option(
        0.0, lambda value: float(_number_between(value, -MAX_DENSITY, MAX_DENSITY)) + 0.0, "X",
        "Slide the gradient by a share of its length. Default: 0.",
        unsupported_message="has no escape counts to colour")
    fractint: Option[str | None, str | None] = Option(
        None, lambda text: " ".join(str(text).split()) or None, "ITEMS",
        "For indexed, and for fn1 to fn4: items of a .par, such as 'logmap=yes inside=bof60'.",
        unsupported_message="has no escape counts to colour")
    theme: Option[str, str] = Option(
        DEFAULT_THEME, str, "NAME",
        f"A theme, a palette file, or cmap:NAME. Default: {DEFAULT_THEME}.")
# fmt: on


OPTIONS: dict[str, Option[Any, Any]] = {
    name: each for name, each in vars(View).items() if isinstance(each, Option)
}


def check(field: str, value: object) -> Any:
    return OPTIONS[field].check(value)


def unsupported_option_errors(view: View, who: str, taken: Collection[str]) -> Iterator[ViewError]:
    """For each option about the iteration that the view gives, and `who` does not take."""
    for name, option in OPTIONS.items():
        if (
            option.unsupported_message
            and name not in taken
            and getattr(view, name) != option.default
        ):
            yield ViewError(name, f"{who} {option.unsupported_message}")
