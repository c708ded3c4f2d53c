"""The view options, which every command that draws has in common."""

import functools
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import click
from click.shell_completion import CompletionItem

from halfbrot.coordinates import parse_number
from halfbrot.errors import InputError, quoted
from halfbrot.files.places import Place
from halfbrot.files.themes import load_themes
from halfbrot.fractals.registry import FRACTALS, find_fractal
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size
from halfbrot.pipeline.still import check_size
from halfbrot.terminal.looks import COLOR_DEPTHS
from halfbrot.view import COLORINGS, DEFAULT_THEME, MAX_POWER, METHODS, View, ViewError, check


class Parsed(click.ParamType[Any]):
    """A value that one of our own functions reads, with the names to complete it from."""

    name = "value"

    def __init__(
        self, parse: Callable[[str], object], names: Callable[[], Iterable[str]] = tuple
    ) -> None:
        self._parse, self._names = parse, names

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value)
        except InputError as error:
            problem = error.problem if isinstance(error, ViewError) else str(error)
            option = f"{param.opts[-1]}: " if isinstance(param, click.Option) else ""
            raise click.UsageError(f"{option}{problem}") from None

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        return [CompletionItem(name) for name in self._names() if name.startswith(incomplete)]


def parse_size(text: str) -> Size:
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*[xX\N{MULTIPLICATION SIGN}]\s*([0-9]{1,9})\s*", text)
    if not match:
        raise InputError(f"{quoted(text)} is not a size; write WIDTHxHEIGHT, as in 1920x1080")
    return check_size(Size(*map(int, match.groups())))


shelf = functools.cache(load_themes)


def _flag(field: str) -> str:
    return f"--{field.replace('_', '-')}"


def _field(name: str, metavar: str, help: str, *names: str) -> click.Option:
    kind = Parsed(functools.partial(check, name), lambda: names)
    return click.Option([_flag(name)], type=kind, metavar=metavar, help=help)


def view_options() -> list[click.Parameter]:
    """Each is named for the field of `View` that it sets, and is None if it was not given."""
    return [
        click.Option(
            ["--fractal"],
            type=Parsed(lambda name: find_fractal(name).name, lambda: FRACTALS),
            metavar="NAME",
            help=f"One of {', '.join(FRACTALS)}.",
        ),
        _field("center", "POINT", "RE,IM or RE+IMi, with any number of digits."),
        _field("zoom", "NUMBER", "The picture is 4/zoom high. Default: the whole fractal."),
        _field("iterations", "N", "The iteration limit, or auto (the default).", "auto"),
        _field("julia", "C", "Draw the fractal's Julia set for this point."),
        _field("power", "P", f"The power of z, from -{MAX_POWER} to {MAX_POWER}. Default: 2."),
        _field("formula", "TEXT", "Any step in z and c, such as 'z^3 - z + c'."),
        _field("start_offset", "POINT", "Added to z_1."),
        _field("bailout", "R", "An orbit has escaped once |z| > R. Default: 256."),
        _field("method", "NAME", "escape (the default), or inverse for a Julia set.", *METHODS),
        _field("coloring", "NAME", f"{', '.join(COLORINGS)}. Default: smooth.", *COLORINGS),
        click.Option(
            ["--theme"],
            type=Parsed(lambda name: shelf().find(name).name, lambda: shelf().themes),
            metavar="NAME",
            help=f"See `halfbrot list themes`. Default: {DEFAULT_THEME}.",
        ),
        _field("rotate", "DEGREES", "Turn the picture clockwise."),
        click.Option(
            ["--flip/--no-flip"],
            default=None,
            help="Mirror the imaginary axis. Default: only for burning-ship.",
        ),
    ]


class ScreenOptions(NamedTuple):
    """How to show a picture on this terminal. They are no part of the view."""

    colors: str = "auto"
    cell_aspect: float = 2.0

    @property
    def stretch(self) -> float:
        return 2 / self.cell_aspect


def _parse_cell_aspect(text: str) -> float:
    aspect = parse_number(text)
    if not 1 <= aspect <= 4:
        raise InputError(f"{quoted(text)} is not between 1 and 4; it is height over width")
    return float(aspect)


def screen_options() -> list[click.Parameter]:
    return [
        click.Option(
            ["--colors"],
            type=click.Choice(["auto", *COLOR_DEPTHS]),
            help="What the terminal can show. Default: auto.",
        ),
        click.Option(
            ["--cell-aspect"],
            type=Parsed(_parse_cell_aspect),
            metavar="RATIO",
            help="The height of the font's cells over their width. Default: 2.",
        ),
    ]


def chosen_screen(options: dict[str, Any]) -> ScreenOptions:
    chosen = click.get_current_context().obj | given(options)
    return ScreenOptions(**{name: chosen[name] for name in ScreenOptions._fields if name in chosen})


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def chosen_view(place: Place | None, options: dict[str, Any]) -> View:
    """The place, overridden by the options given before the command and after it."""
    chosen = click.get_current_context().obj | given(options)
    chosen = {name: value for name, value in chosen.items() if name not in ScreenOptions._fields}
    view = replace(place.view if place else View(), **chosen)
    try:
        Subject.of(view)
    except ViewError as error:
        message = f"{_flag(error.field)}: {error.problem}"
        raise click.UsageError(message) from None
    return view
