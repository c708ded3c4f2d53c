"""The view options, which every command that draws has in common."""

import functools
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click
from click.shell_completion import CompletionItem

from halfbrot.cli.commands.render import complain
from halfbrot.coordinates import parse_number
from halfbrot.errors import InputError, quoted
from halfbrot.files.bookmarks import load_last_view
from halfbrot.files.locations import find_location, location_names
from halfbrot.files.places import Place, UnreadPlace
from halfbrot.files.settings import (
    COLOR_CHOICES,
    GRAPHICS_CHOICES,
    Settings,
    check_cell_aspect,
    load_settings,
)
from halfbrot.files.theme_library import load_themes
from halfbrot.fractals.registry import FRACTALS, find_fractal, subject_of
from halfbrot.fractals.transitions import with_options, without_unsupported_options
from halfbrot.grid import Size
from halfbrot.pipeline.still import check_size
from halfbrot.view import DEFAULT_THEME, OPTIONS, VGA_PALETTE, View, ViewError

if TYPE_CHECKING:
    _ParamType = click.ParamType[Any]
else:  # which is generic only in the latest versions of click
    _ParamType = click.ParamType


class Parsed(_ParamType):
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


def complete_file(context: click.Context, parameter: object, text: str) -> list[CompletionItem]:
    return [CompletionItem(text, type="file")]


def has_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))


LOCATION = Parsed(find_location, location_names)
LOCATION_TO_EXPLORE = Parsed(
    lambda name: find_location(name, may_offer=has_terminal()), location_names
)
SCREEN_OPTIONS = "colors", "graphics", "cell_aspect"
theme_library = functools.cache(load_themes)


def _flag(field: str) -> str:
    return f"--{field.replace('_', '-')}"


_LOOKED_UP = {
    "fractal": Parsed(lambda name: find_fractal(name).name, lambda: FRACTALS),
    "theme": Parsed(lambda name: theme_library().find(name).name, lambda: theme_library().themes),
}


def view_option(name: str) -> click.Option:
    option = OPTIONS[name]
    if not option.metavar:
        return click.Option([f"{_flag(name)}/--no-{name}"], default=None, help=option.help)

    def read(text: str) -> object:
        """A word such as auto stays a word, since None is for an option that is not given."""
        return text if (value := option.check(text)) is None else value

    kind = _LOOKED_UP.get(name) or Parsed(read, lambda: option.names)
    return click.Option([_flag(name)], type=kind, metavar=option.metavar, help=option.help)


def view_options() -> list[click.Parameter]:
    """Each is None if it is not given."""
    about = "Start from the last view explored."
    resume = click.Option(["--resume"], is_flag=True, default=None, help=about)
    return [*map(view_option, OPTIONS), resume]


def screen_options(is_live: bool = True) -> list[click.Parameter]:
    """A recording is always in half blocks."""
    graphics = click.Option(
        ["--graphics"],
        type=click.Choice(GRAPHICS_CHOICES, case_sensitive=False),
        metavar="WAY",
        help=f"How pixels are shown: {', '.join(GRAPHICS_CHOICES)}. Default: half-blocks.",
    )
    return [
        *[graphics] * is_live,
        click.Option(
            ["--colors"],
            type=click.Choice(COLOR_CHOICES, case_sensitive=False),
            help="What the terminal can show. Default: auto.",
        ),
        click.Option(
            ["--cell-aspect"],
            type=Parsed(lambda text: check_cell_aspect(float(parse_number(text)))),
            metavar="RATIO",
            help="The height of the font's cells over their width. Default: as measured.",
        ),
    ]


def chosen_settings(options: dict[str, Any]) -> Settings:
    """The settings file, overridden by the options."""
    chosen = click.get_current_context().obj | given(options)
    settings = load_settings(theme_library())
    complain(*settings.problems)
    return replace(settings, **{name: chosen[name] for name in SCREEN_OPTIONS if name in chosen})


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def chosen_view(place: Place | None, options: dict[str, Any], theme: str = DEFAULT_THEME) -> View:
    """The place, overridden by the options given before the command and after it.

    `theme` is for where neither has one of its own.
    """
    chosen = click.get_current_context().obj | given(options)
    if chosen.get("resume"):
        if place:
            raise click.UsageError("give a location or --resume, not both")
        place = load_last_view()
    place = _overridden(place or Place("", "", View()), chosen, theme)
    theme_library().warnings.extend(place.warnings)
    complain(*theme_library().warnings)
    view = place.view
    try:
        blank_warning = subject_of(view).blank_warning
    except ViewError as error:
        message = f"{_flag(error.field)}: {error.problem}"
        raise click.UsageError(message) from None
    if blank_warning:
        complain(blank_warning)
    return view


def chosen_offer(place: Place | None, options: dict[str, Any], theme: str) -> Place | None:
    """If it comes with the other entries of its file: each has the options that apply to it."""
    if not (place and place.others):
        return None
    chosen = click.get_current_context().obj | given(options)

    def read(entry: UnreadPlace) -> Place:
        overridden = _overridden(entry.read(), chosen, theme)
        view = without_unsupported_options(overridden.view)
        subject_of(view)
        return replace(overridden, view=view, has_theme=True)

    others = (replace(each, read=functools.partial(read, each)) for each in place.others)
    return replace(place, others=tuple(others))


def _overridden(place: Place, chosen: dict[str, Any], theme: str) -> Place:
    """The place in its own theme or else in `theme`, with the view options that were chosen."""
    options = {key: value for key, value in chosen.items() if key in OPTIONS}
    if "theme" in options:
        place = replace(place, has_theme=False)
    elif options.get("coloring") == "indexed" and place.view.fractint and not place.has_theme:
        theme = VGA_PALETTE
    place = place.themed(theme_library(), theme)
    is_palette = "theme" in options and bool(theme_library().find(options["theme"]).palette)
    return replace(place, view=with_options(place.view, options, theme_is_palette=is_palette))
