"""The program's commands, with their options and their help.

`--help` and shell completion run only this module, so each command imports its own work from
`commands/` when it is called. The docstring of a command is its help text. A *place* is a named
view, which is what the LOCATION argument is parsed into.
"""

import re
from difflib import get_close_matches
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.shell_completion import CompletionItem

from halfbrot.cli.options import (
    DEFAULT_FILE_SIZE,
    LOCATION,
    LOCATION_TO_EXPLORE,
    SIZE,
    ParsedType,
    complete_file,
    given_options,
    location_names,
    number_type,
    output_type,
    screen_options,
    view_option,
    view_options,
)
from halfbrot.coordinates import Point
from halfbrot.errors import matching_name
from halfbrot.folders import typed_path
from halfbrot.importing import without_garbage_collection
from halfbrot.version import __version__
from halfbrot.view import check_option

if TYPE_CHECKING:
    from halfbrot.files.places import Place
    from halfbrot.grid import Size

_EXAMPLES = """\b
Examples:
  halfbrot
  halfbrot demo
  halfbrot seahorses --coloring relief
  halfbrot --center -0.761574-0.0847596i --zoom 400
  halfbrot --julia -0.78+0.1i --theme ember
  halfbrot --formula "z^3 - z + c"
  halfbrot render --fractal burning-ship -o ship.png
  halfbrot orbit -1.64-0.438i --bailout 2
  halfbrot dimension --fractal koch
  halfbrot doctor

\b
Shell completion (for zsh or fish, put its name in place of bash):
  eval "$(_HALFBROT_COMPLETE=bash_source halfbrot)"
"""

_RENDER_EXAMPLES = """\b
Examples:
  halfbrot render --power 3
  halfbrot render small-ship --theme gilt
  halfbrot render --size 3840x2160 -o wallpaper.png
  halfbrot render --iterations 1000 --bailout 2 -o counts.npy
"""
_MOVIE_EXAMPLES = """\b
Examples:
  halfbrot movie double-spiral -o zoom.webp
  halfbrot movie three-suns --size 1280x720 --seconds 600 -o dive.mp4
  halfbrot movie demo --fps 15 -o demo.cast
"""
_RENDER_SIZE_HELP = (
    "In pixels; a cell of half blocks is 1x2. Default: the terminal, or {}x{} for a file."
).format(*DEFAULT_FILE_SIZE)
_LIST_NAMES = "fractals", "themes", "places", "bookmarks", "keys"
_MIN_TYPO_SIMILARITY = 0.8
"""The `difflib` similarity to a command at which an unknown word is reported as a typo for it."""
_START_OF_NUMBER = re.compile(r"[-+]?\.?[0-9]")
_OPTION_THAT_TAKES_A_VALUE = re.compile(r"-o|--(?!(?:flip|no-flip|resume|json)$)[a-z-]+")


def _with_numbers_as_arguments(words: list[str]) -> list[str]:
    """Return a command line in which a point such as -0.75 0.1 is one argument, and no option.

    Click would take a leading minus sign for the start of an option, so a space is put before it.
    """
    result: list[str] = []
    follows_number = False
    for previous, word in pairwise(["", *words]):
        is_value = _OPTION_THAT_TAKES_A_VALUE.fullmatch(previous)
        is_number = bool(_START_OF_NUMBER.match(word)) and not is_value
        if is_number and follows_number:
            result[-1] += f" {word}"
        else:
            result.append(f" {word}" if is_number and word.startswith("-") else word)
        follows_number = is_number
    return result


class _CommandOrPlace(click.Group):
    """A click group that treats a first argument that is not a command as a place to explore."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _with_numbers_as_arguments(args))

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """Return the command's name, the command and its arguments. Click reports a typo."""
        if args[0] in self.commands or self._is_a_mistyped_command(args[0]):
            return super().resolve_command(ctx, args)
        return "", explore_place, args  # all the arguments go to the unnamed command

    def _is_a_mistyped_command(self, word: str) -> bool:
        """Return whether a word resembles a command, and is not the name of a place."""
        similar_commands = get_close_matches(word, self.commands, cutoff=_MIN_TYPO_SIMILARITY)
        return bool(similar_commands) and not matching_name(word, location_names())

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        """Offer the names of places, as well as click's own completions."""
        places = [CompletionItem(name) for name in location_names() if name.startswith(incomplete)]
        return super().shell_complete(ctx, incomplete) + places


@click.group(
    cls=_CommandOrPlace,
    params=view_options() + screen_options(),
    invoke_without_command=True,
    subcommand_metavar="[LOCATION | COMMAND]",
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="%(prog)s %(version)s")
@click.pass_context
def halfbrot(context: click.Context, /, **options: Any) -> None:
    """Explore the Mandelbrot set and its relatives in the terminal.

    Arrows pan, + and - zoom, ? lists every key, and q quits. LOCATION is a name from `halfbrot list
    places`, a bookmark, a file, a web viewer's link, or text such as "Re: -0.75 Im: 0.1 Zoom: 50".
    A dash reads that from standard input. Options override the location.
    """
    context.obj = given_options(options)  # so that options may also come before a command
    if context.invoked_subcommand is None:
        context.invoke(explore_place)


# This is not registered in the group. `_CommandOrPlace` runs it when no command is named.
@click.command(params=view_options() + screen_options())
@click.argument("place", type=LOCATION_TO_EXPLORE, metavar="[LOCATION]", required=False)
def explore_place(place: "Place | None", **options: Any) -> None:
    """Explore a place."""
    with without_garbage_collection():
        from halfbrot.cli.commands import explore

    explore.explore_place(place, options)


@halfbrot.command(params=view_options() + screen_options(), epilog=_RENDER_EXAMPLES)
@click.argument("place", type=LOCATION, metavar="[LOCATION]", required=False)
@click.option("--size", type=SIZE, metavar="WxH", help=_RENDER_SIZE_HELP)
@click.option(
    "-o",
    "--output",
    "path",
    type=output_type(".png", ".npy", ".kfr", ".f3.toml"),
    shell_complete=complete_file,
    metavar="FILE",
    help="A .png for the picture, a .npy for its escape counts, or a .kfr or .f3.toml location.",
)
def render(place: "Place | None", size: "Size | None", path: Path | None, **options: Any) -> None:
    """Print one picture, or save it to a file."""
    from halfbrot.cli.commands.render import render

    render(place, size, path, options)


# Unknown options are let through so that a negative POINT can be written as it is.
@halfbrot.command(params=view_options(), context_settings={"ignore_unknown_options": True})
@click.argument("point", type=ParsedType(partial(check_option, "center")))
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
def orbit(point: Point, as_json: bool, **options: Any) -> None:
    """Follow the orbit of a point, and say what becomes of it.

    POINT is c, or with --julia it is z_0.
    """
    from halfbrot.cli.commands.reports import report_orbit

    report_orbit(point, options, as_json=as_json)


@halfbrot.command(params=view_options())
@click.argument("place", type=LOCATION, metavar="[LOCATION]", required=False)
@click.option("--size", type=SIZE, metavar="WxH", help="The shape of the view to measure.")
def dimension(place: "Place | None", size: "Size | None", **options: Any) -> None:
    """Estimate the box-counting dimension of the boundary in view."""
    from halfbrot.cli.commands.reports import report_dimension

    report_dimension(place, size, options)


@halfbrot.command(params=screen_options())
def doctor(**options: Any) -> None:
    """Test the terminal and the link, and say how to fix them."""
    from halfbrot.cli.choices import chosen_settings
    from halfbrot.cli.commands.doctor import report_lines

    for line in report_lines(chosen_settings(options)):
        click.echo(line.encode(), color=True)


@halfbrot.command("list")
@click.argument("what", type=click.Choice(_LIST_NAMES, case_sensitive=False), required=False)
@click.pass_obj
def list_names(options_before: dict[str, Any], what: str | None) -> None:
    """List fractals, themes, places, bookmarks or keys."""
    from halfbrot.cli.commands.listing import list_names

    list_names(options_before, what)


@halfbrot.command(params=[view_option("theme"), *screen_options()])
@click.argument("tour", type=ParsedType(typed_path), shell_complete=complete_file, required=False)
@click.option("--seconds", type=number_type(0.01, 1e9), metavar="N", help="End after so long.")
def demo(tour: Path | None, seconds: float | None, **options: Any) -> None:
    """Play a show, or a tour of your own, until a key takes over."""
    from halfbrot.cli.commands.tours import play_demo

    play_demo(tour, seconds, options)


@halfbrot.command(
    params=view_options() + screen_options(has_graphics=False), epilog=_MOVIE_EXAMPLES
)
@click.argument("location", shell_complete=LOCATION.shell_complete, required=False)
@click.option(
    "--size", type=SIZE, metavar="WxH", help="In pixels. Default: 640x360, or 100x56 for a .cast."
)
@click.option(
    "--seconds",
    type=number_type(0.01, 1e6),
    metavar="S",
    help="Default: 10, or the tour's own length.",
)
@click.option("--fps", type=number_type(0.1, 240), default="30", metavar="N", help="Default: 30.")
@click.option(
    "-o",
    "--output",
    "path",
    type=output_type(".gif", ".webp", ".mp4", ".cast"),
    shell_complete=complete_file,
    required=True,
    metavar="FILE",
    help="A .gif, .webp, .mp4 or asciinema .cast.",
)
def movie(
    location: str | None,
    size: "Size | None",
    seconds: float | None,
    fps: float,
    path: Path,
    **options: Any,
) -> None:
    """Render a zoom from the whole fractal to a view.

    LOCATION may also be a tour's .toml file, or `demo`.
    """
    from halfbrot.cli.choices import chosen_settings
    from halfbrot.cli.commands.movie import make_movie, movie_stops

    settings = chosen_settings(options)
    # A stop is a view, with the time that it takes to fly there and the time spent there.
    stops = movie_stops(location, options, settings)
    seconds = seconds or sum(stop.duration for stop in stops)
    make_movie(stops, path, settings, size=size, seconds=seconds, fps=fps)
