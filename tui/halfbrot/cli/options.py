"""The options that several commands share, and how their values are read and completed.

`--help` and shell completion need this module, and must be quick. So whatever needs NumPy is
imported only when a value is actually read.

A `View` is the set of options for a picture. Each of its fields has a flag on the command line.
"""

import functools
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.shell_completion import CompletionItem

from halfbrot.cli.streams import read_keys_from_terminal
from halfbrot.coordinates import parse_number
from halfbrot.errors import InputError, quoted
from halfbrot.folders import typed_path
from halfbrot.names import COLOR_CHOICES, FRACTAL_DESCRIPTIONS, GRAPHICS_CHOICES
from halfbrot.view import OPTIONS, ViewError
from halfbrot.view_values import zoom_for_radius

if TYPE_CHECKING:
    from halfbrot.files.places import Place
    from halfbrot.files.themes.theme_library import ThemeLibrary
    from halfbrot.grid import Size

    _ParamType = click.ParamType[Any]
else:  # at run time, `ParamType` is generic only in the latest versions of click
    _ParamType = click.ParamType

SCREEN_OPTIONS = "colors", "graphics", "cell_aspect"
"""The options that describe the terminal, and not the view."""
DEFAULT_FILE_SIZE = 1600, 1000
"""The default width and height, in pixels, of a picture that is saved to a file."""


class ParsedType(_ParamType):
    """A click parameter type that converts its text with one of halfbrot's parsing functions."""

    name = "value"

    def __init__(
        self, parse: Callable[[str], object], completions: Callable[[], Iterable[str]] = tuple
    ) -> None:
        """Wrap `parse`, which must raise `InputError` for bad text.

        `completions` returns the values for the shell to suggest. By default there are none.
        """
        self._parse = parse
        self._completions = completions

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Parse a value. Bad text raises a `click.UsageError` that names the option."""
        if ctx and ctx.resilient_parsing:  # the shell is completing a later word
            return value
        try:
            return self._parse(value)
        except InputError as error:
            problem = error.problem if isinstance(error, ViewError) else str(error)
            prefix = f"{param.opts[-1]}: " if isinstance(param, click.Option) else ""
            raise click.UsageError(f"{prefix}{problem}") from None

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        return [CompletionItem(name) for name in self._completions() if name.startswith(incomplete)]


def has_terminal() -> bool:
    """Return whether both standard input and standard output are a terminal."""
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))


@functools.cache
def theme_library() -> "ThemeLibrary":
    """Return the themes, which are read once for each run of the program."""
    from halfbrot.files.themes.theme_library import load_themes

    return load_themes()


def location_names() -> list[str]:
    """Return the names of the bookmarks, the built-in places and the fractals."""
    from halfbrot.files import locations

    return locations.location_names()


def _theme_names() -> list[str]:
    from halfbrot.files.themes.theme_files import theme_files

    return sorted({name for name, _ in theme_files()})


def _parse_location(text: str, *, list_entries: bool = False) -> "Place":
    """Return the named view that LOCATION stands for. "-" reads it from standard input.

    With `list_entries`, the result for a file of several entries also lists them all.
    """
    from halfbrot.files.locations import find_location, open_standard_input

    if text != "-":
        return find_location(text, list_entries=list_entries and has_terminal())
    place = open_standard_input(list_entries=list_entries and sys.stdout.isatty())
    read_keys_from_terminal()
    return place


def _parse_fractal(text: str) -> str:
    from halfbrot.fractals.registry import find_fractal

    return find_fractal(text).name


def _parse_size(text: str) -> "Size":
    from halfbrot.grid import Size
    from halfbrot.pipeline.still import check_size

    match = re.fullmatch(r"\s*([0-9]{1,9})\s*[xX\N{MULTIPLICATION SIGN}]\s*([0-9]{1,9})\s*", text)
    if not match:
        raise InputError(f"{quoted(text)} is not a size; write WIDTHxHEIGHT, as in 1920x1080")
    return check_size(Size(int(match[1]), int(match[2])))


def _parse_cell_aspect(text: str) -> float:
    """Parse the height of a terminal cell divided by its width."""
    from halfbrot.files.settings import check_cell_aspect

    return check_cell_aspect(float(parse_number(text)))


SIZE = ParsedType(_parse_size)
"""The parameter type of a picture's size in pixels, written as WIDTHxHEIGHT."""
LOCATION = ParsedType(_parse_location, location_names)
"""The parameter type of a name, a file, or a location as text. It yields a `Place`."""
LOCATION_TO_EXPLORE = ParsedType(
    lambda text: _parse_location(text, list_entries=True), location_names
)
"""The parameter type of the explorer's LOCATION, where a file of many entries opens the gallery."""
_TYPES_WITH_A_LOOKUP = {
    "fractal": ParsedType(_parse_fractal, FRACTAL_DESCRIPTIONS.keys),
    "theme": ParsedType(lambda text: theme_library().find(text).name, _theme_names),
}
"""The parameter types of the fields that `View` does not check, because that takes a look-up."""


def number_type(low: float, high: float) -> ParsedType:
    """Return the parameter type of a number from `low` to `high`."""

    def parse(text: str) -> float:
        from halfbrot.files.settings import number_between

        return number_between("it", float(parse_number(text)), low, high)

    return ParsedType(parse)


def output_type(*suffixes: str) -> ParsedType:
    """Return the parameter type of an output path, which must have one of these suffixes."""

    def parse(text: str) -> Path:
        path = typed_path(text)
        if not path.name.lower().endswith(suffixes):
            choices = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
            raise InputError(f"{quoted(path.name)} must end in {choices}")
        return path

    return ParsedType(parse)


def complete_file(context: click.Context, parameter: object, text: str) -> list[CompletionItem]:
    """Have the shell complete the name of a file."""
    return [CompletionItem(text, type="file")]


def flag_of(field: str) -> str:
    """Return the flag for a field of `View`, such as "--start-offset"."""
    return f"--{field.replace('_', '-')}"


def view_option(field: str) -> click.Option:
    """Return the option for one field of `View`. Its value is None if it is not given."""
    option = OPTIONS[field]
    if not option.metavar:  # an on/off switch
        return click.Option([f"{flag_of(field)}/--no-{field}"], default=None, help=option.help)

    def parse(text: str) -> object:
        value = option.check(text)
        # A word such as "auto" parses to None. Keep the word, since None means "not given" here.
        return text if value is None else value

    param_type = _TYPES_WITH_A_LOOKUP.get(field) or ParsedType(parse, lambda: option.names)
    return click.Option([flag_of(field)], type=param_type, metavar=option.metavar, help=option.help)


def view_options() -> list[click.Parameter]:
    """Return an option for each field of `View`, and `--radius` and `--resume`."""
    options: list[click.Parameter] = [*map(view_option, OPTIONS)]
    radius = click.Option(
        ["--radius", "zoom_for_radius"],
        type=ParsedType(zoom_for_radius),
        metavar="R",
        help="Half of the picture's height, in place of --zoom.",
    )
    options.insert(list(OPTIONS).index("zoom") + 1, radius)
    resume = click.Option(
        ["--resume"], is_flag=True, default=None, help="Start from the last view explored."
    )
    return [*options, resume]


def screen_options(*, has_graphics: bool = True) -> list[click.Parameter]:
    """Return the options that describe the terminal.

    `has_graphics` includes `--graphics`. `halfbrot movie` leaves that out, because a terminal
    recording is always in half blocks.
    """
    graphics = click.Option(
        ["--graphics"],
        type=click.Choice(GRAPHICS_CHOICES, case_sensitive=False),
        metavar="MODE",
        help=f"How pixels are shown: {', '.join(GRAPHICS_CHOICES)}. Default: half-blocks.",
    )
    colors = click.Option(
        ["--colors"],
        type=click.Choice(COLOR_CHOICES, case_sensitive=False),
        help="What the terminal can show. Default: auto.",
    )
    cell_aspect = click.Option(
        ["--cell-aspect"],
        type=ParsedType(_parse_cell_aspect),
        metavar="RATIO",
        help="The height of the font's cells over their width. Default: as measured.",
    )
    return [graphics, colors, cell_aspect] if has_graphics else [colors, cell_aspect]


def given_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that the user gave, without those that were left at None."""
    return {name: value for name, value in options.items() if value is not None}


def all_given_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options given before the command's name, overridden by the command's own.

    `--radius` is returned as the zoom that it stands for.
    """
    before_the_command: dict[str, Any] = click.get_current_context().obj
    given = before_the_command | given_options(options)
    if "zoom_for_radius" in given:
        if "zoom" in given:
            raise click.UsageError("give --zoom or --radius, not both")
        given["zoom"] = given.pop("zoom_for_radius")
    return given
