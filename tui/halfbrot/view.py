"""`View`: all that decides a picture, apart from its size.

Each field of a view is an `Option`, which checks the value and describes the field to the command
line. The limits and the converters of the values are in `view_values.py`.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from halfbrot.coordinates import Point
from halfbrot.errors import InputError, require_known_name
from halfbrot.view_values import (
    MAX_BAILOUT,
    MAX_COORDINATE,
    MAX_DENSITY,
    MAX_ITERATIONS,
    MAX_PARAMS,
    MAX_POWER,
    MAX_SKEW,
    MIN_DENSITY,
    MIN_ZOOM,
    Params,
    Skew,
    to_angle,
    to_bailout,
    to_bool,
    to_color_offset,
    to_density,
    to_fractint_items,
    to_iterations,
    to_params,
    to_point,
    to_power,
    to_skew,
    to_zoom,
)

# This includes the limits and types from `view_values`, which other modules import from here.
__all__ = [
    "COLORINGS",
    "DEFAULT_COLOR_OPTIONS",
    "DEFAULT_POWER",
    "DEFAULT_THEME",
    "INTERIORS",
    "MAX_BAILOUT",
    "MAX_COORDINATE",
    "MAX_DENSITY",
    "MAX_ITERATIONS",
    "MAX_PARAMS",
    "MAX_POWER",
    "MAX_SKEW",
    "METHODS",
    "MIN_DENSITY",
    "MIN_ZOOM",
    "OPTIONS",
    "PALETTE_PREFIX",
    "VGA_PALETTE",
    "ColoringNeeds",
    "NumberLike",
    "Option",
    "Params",
    "PointLike",
    "Skew",
    "View",
    "ViewError",
    "check_option",
    "is_gradient_name",
    "unsupported_option_errors",
]


class ColoringNeeds(NamedTuple):
    """What a colouring must know of each orbit, besides its escape count."""

    derivative: bool = False
    """Whether it needs the orbit's derivative, from which the distance to the set is estimated."""
    tail_stat: str = ""
    """The statistic that it takes from the orbit's last steps, or "" for none.

    "stripes" is a mean that depends on the angle of z, and "trap" is how near z comes to an axis.
    """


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
"""The colourings and their needs. Each has a module of the same name in `color/colorings/`."""
INTERIORS = ("flat", "period")
"""The choices for colouring the inside of the set."""
METHODS = ("escape", "inverse")
"""The choices for drawing a fractal: by escape time, or by inverse iteration for a Julia set."""
DEFAULT_COLOR_OPTIONS: dict[str, Any] = {
    "coloring": "smooth",
    "interior": "flat",
    "density": 1.0,
    "color_offset": 0.0,
}
"""The defaults of the options that colour escape counts.

A picture that is made by plotting points has no escape counts, and must keep these values.
"""
DEFAULT_POWER = 2
DEFAULT_THEME = "glacier"
PALETTE_PREFIX = "palette:"
"""The start of a theme name that holds the colours themselves, and so needs no theme file."""
VGA_PALETTE = f"{PALETTE_PREFIX}vga"
"""The theme name of the VGA's default palette."""

NumberLike: TypeAlias = str | float | Decimal
PointLike: TypeAlias = NumberLike | complex | tuple[NumberLike, NumberLike]

_Stored = TypeVar("_Stored")
_Given = TypeVar("_Given")


class ViewError(InputError):
    """A field of a view cannot take the value that it was given."""

    def __init__(self, field: str, problem: str, position: int | None = None) -> None:
        """`position` is the index of the fault within the field's text, if there is one."""
        super().__init__(field, problem, position)
        self.field = field
        self.problem = problem
        self.position = position

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}"


@dataclass(eq=False, kw_only=True)
class Option(Generic[_Stored, _Given]):
    """A descriptor for one field of `View`, which checks and converts each value that is set.

    The two type parameters are what the view stores, and what a caller may give. The command
    line's flags, and the keys of stored views and tours, are all generated from the options.
    """

    default: _Stored
    convert: Callable[[object], _Stored]
    """A function from a given value to the stored one. It raises `InputError` for a bad value."""
    metavar: str
    """The placeholder for the value in the command line's help; empty for an on/off flag."""
    help: str
    names: Collection[str] = ()
    """The values that a shell offers as completions."""
    unsupported_message: str = ""
    """The end of the error for a fractal that cannot take the option, such as "has no parameters".

    It is empty if every fractal takes the option.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, view: object, owner: type) -> _Stored:
        # `dataclass` finds a field's default by reading the attribute from the class.
        return self.default if view is None else view.__dict__[self.name]

    def __set__(self, view: object, value: _Given) -> None:
        view.__dict__[self.name] = self.check(value)

    def check(self, value: object) -> _Stored:
        """Return a value in the form in which a view stores it, or raise `ViewError`."""
        try:
            return self.default if value is self.default else self.convert(value)
        except InputError as error:
            raise ViewError(self.name, str(error)) from None


@dataclass(frozen=True, kw_only=True)
class View:
    """A fractal, the part of it to show, and how to colour it.

    The arguments mirror the command line's options, and numbers may be given as text, which keeps
    every digit. None means automatic: the whole fractal in the window, as many iterations as the
    picture needs, and the fractal's usual bailout and flip. Change a view with
    `dataclasses.replace`.
    """

    # `fractal`, `formula` and `theme` take any text here. They are checked when they are used.

    fractal: Option[str, str] = Option(
        default="mandelbrot",
        convert=str,
        metavar="NAME",
        help="One from 'halfbrot list fractals'.",
    )
    center: Option[Point | None, PointLike | None] = Option(
        default=None,
        convert=to_point,
        metavar="POINT",
        help="RE,IM or RE+IMi, with any number of digits.",
    )
    zoom: Option[Decimal | None, NumberLike | None] = Option(
        default=None,
        convert=to_zoom,
        metavar="NUMBER",
        help="The picture is 4/zoom high. Default: the whole fractal.",
    )
    iterations: Option[int | None, NumberLike | None] = Option(
        default=None,
        convert=to_iterations,
        metavar="N",
        help="The iteration limit, or auto (the default).",
        names=["auto"],
        unsupported_message="has no iteration limit",
    )
    julia: Option[Point | None, PointLike | None] = Option(
        default=None,
        convert=to_point,
        metavar="C",
        help="Draw the fractal's Julia set for this point.",
        unsupported_message="has no Julia sets",
    )
    power: Option[float, NumberLike] = Option(
        default=DEFAULT_POWER,
        convert=to_power,
        metavar="P",
        help=f"The power of z, from -{MAX_POWER} to {MAX_POWER}. Default: {DEFAULT_POWER}.",
        unsupported_message="has no power to change",
    )
    """The power of z, which is stored as an `int` if it is whole."""
    formula: Option[str | None, str | None] = Option(
        default=None,
        convert=str,
        metavar="TEXT",
        help='Any step in z and c, such as "z^3 - z + c".',
        unsupported_message="has no formula to change",
    )
    params: Option[Params | None, str | Sequence[str | complex] | None] = Option(
        default=None,
        convert=to_params,
        metavar="P1/P2...",
        help="Values for p1 to p5 in a formula, each a point.",
        unsupported_message="has no parameters",
    )
    start_offset: Option[Point | None, PointLike | None] = Option(
        default=None,
        convert=to_point,
        metavar="POINT",
        help="Added to z_1.",
        unsupported_message="has no start to offset",
    )
    """A shift of each orbit's first iterate, z_1, which distorts the fractal; None for no shift."""
    method: Option[str, str] = Option(
        default="escape",
        convert=lambda name: require_known_name("method", name, METHODS),
        metavar="NAME",
        help="escape (the default), or inverse for a Julia set.",
        names=METHODS,
        unsupported_message="is drawn in one way only",
    )
    bailout: Option[float | None, NumberLike | None] = Option(
        default=None,
        convert=to_bailout,
        metavar="R",
        help="An orbit has escaped once |z| > R. Default: 256.",
        unsupported_message="has no bailout to change",
    )
    rotate: Option[float, NumberLike] = Option(
        default=0.0,
        convert=to_angle,
        metavar="DEGREES",
        help="Turn the picture clockwise.",
    )
    """The picture's clockwise rotation in degrees, which is stored from 0 up to 360."""
    flip: Option[bool | None, bool | None] = Option(
        default=None,
        convert=to_bool,
        metavar="",
        help="Mirror the imaginary axis. Default: for burning-ship and buffalo.",
    )
    skew: Option[Skew | None, str | tuple[NumberLike, NumberLike] | None] = Option(
        default=None,
        convert=to_skew,
        metavar="S,ANGLE",
        help="Squeeze the picture S times along ANGLE, and stretch it across.",
    )
    coloring: Option[str, str] = Option(
        default="smooth",
        convert=lambda name: require_known_name("colouring", name, COLORINGS),
        metavar="NAME",
        help=f"{', '.join(COLORINGS)}. Default: smooth.",
        names=COLORINGS,
        unsupported_message="has no escape counts to colour",
    )
    interior: Option[str, str] = Option(
        default="flat",
        convert=lambda name: require_known_name("interior", name, INTERIORS),
        metavar="NAME",
        help="flat (the default), or period for a hue in each component.",
        names=INTERIORS,
        unsupported_message="has no interior to colour",
    )
    density: Option[float, NumberLike] = Option(
        default=1.0,
        convert=to_density,
        metavar="X",
        help="Run the gradient X times, forth and back. Default: 1.",
        unsupported_message="has no escape counts to colour",
    )
    color_offset: Option[float, NumberLike] = Option(
        default=0.0,
        convert=to_color_offset,
        metavar="X",
        help="Slide the gradient by a share of its length. Default: 0.",
        unsupported_message="has no escape counts to colour",
    )
    fractint: Option[str | None, str | None] = Option(
        default=None,
        convert=to_fractint_items,
        metavar="ITEMS",
        help='For indexed, and for fn1 to fn4: items of a .par, such as "logmap=yes inside=bof60".',
        unsupported_message="has no escape counts to colour",
    )
    """Settings from a parameter file of the program Fractint, as KEY=VALUE items between spaces.

    They steer the `indexed` colouring, and say which functions fn1 to fn4 stand for in a formula.
    """
    theme: Option[str, str] = Option(
        default=DEFAULT_THEME,
        convert=str,
        metavar="NAME",
        help=f'A theme, a palette file, cmap:NAME, or "#002,#08f,#fff". Default: {DEFAULT_THEME}.',
    )


OPTIONS: dict[str, Option[Any, Any]] = {
    name: each for name, each in vars(View).items() if isinstance(each, Option)
}
"""The option behind each field of `View`, by the field's name."""


def is_gradient_name(theme: str) -> bool:
    """Return whether a theme's name is a list of its colours, such as "#002,#08f,#fff"."""
    return theme.startswith("#") and "," in theme


def check_option(field: str, value: object) -> Any:
    """Return a value as the named field of a view would store it, or raise `ViewError`."""
    return OPTIONS[field].check(value)


def unsupported_option_errors(
    view: View, fractal_name: str, supported: Collection[str]
) -> Iterator[ViewError]:
    """Yield an error for each option that the view sets, but that the fractal does not support.

    `fractal_name` is what the messages call the fractal. `supported` names the options that it
    takes, and need not include those that every fractal takes.
    """
    for name, option in OPTIONS.items():
        is_unsupported = option.unsupported_message and name not in supported
        if is_unsupported and getattr(view, name) != option.default:
            yield ViewError(name, f"{fractal_name} {option.unsupported_message}")
