"""The commands and their help."""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from halfbrot import __version__
from halfbrot.app.commands import COMMANDS
from halfbrot.app.launch import explore
from halfbrot.cli import output, reports
from halfbrot.cli.options import (
    SCREEN_OPTIONS,
    Parsed,
    chosen_settings,
    chosen_view,
    given,
    parse_size,
    print_warnings,
    screen_options,
    shelf,
    view_options,
)
from halfbrot.coordinates import Point, parse_number
from halfbrot.files.bookmarks import load_bookmarks
from halfbrot.files.locations import find_location, is_tour, location_names
from halfbrot.files.places import Place, load_places
from halfbrot.files.settings import Settings, number_between
from halfbrot.files.themes import user_folder
from halfbrot.files.views import command_line
from halfbrot.fractals.dimension import measure_dimension
from halfbrot.fractals.orbit import follow_orbit
from halfbrot.fractals.registry import FRACTALS
from halfbrot.fractals.subject import Subject
from halfbrot.fractals.tour import Stop
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline.still import drawable_scene
from halfbrot.terminal.looks import Look
from halfbrot.view import View, check

_EXAMPLES = """\b
Examples:
  halfbrot
  halfbrot demo
  halfbrot seahorses --coloring relief
  halfbrot --center -0.761574-0.0847596i --zoom 400
  halfbrot --julia -0.78+0.1i --theme ember
  halfbrot --formula 'z^3 - z + c'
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
_MOVIE_SECONDS = 10
_ORBIT_MOMENTS = 50
"""How long `orbit` goes on by default, in multiples of what the explorer allows itself."""
_PLACE = Parsed(find_location, location_names)


class _CommandOrPlace(click.Group):
    """A first argument that is not a command is a place to explore."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] in self.commands or (
            get_close_matches(args[0], self.commands, cutoff=0.8)
            and args[0] not in location_names()
        ):
            return super().resolve_command(ctx, args)
        return "", explore_place, args

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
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
    places`, a bookmark or a file, and options override it.
    """
    context.obj = given(options)
    if context.invoked_subcommand is None:
        context.invoke(explore_place)


@click.command(params=view_options() + screen_options())
@click.argument("place", type=_PLACE, metavar="[LOCATION]", required=False)
def explore_place(place: Place | None, **options: Any) -> None:
    """Explore a place."""
    settings = chosen_settings(options)
    _explore(chosen_view(place, options, settings.theme), settings)


def _explore(
    view: View, settings: Settings, tour: Sequence[Stop] = (), seconds: float | None = None
) -> None:
    has_terminal = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
    if has_terminal and os.environ.get("TERM") != "dumb":
        click.get_current_context().exit(explore(view, shelf(), settings, tour, seconds))
    output.print_picture(view, None, shelf().find(view.theme), settings)
    hint = "TERM is dumb" if has_terminal else "over SSH, use ssh -t"
    click.echo(f"halfbrot: exploring needs a terminal; {hint}", err=True)


def _complete_file(context: click.Context, parameter: object, text: str) -> list[CompletionItem]:
    return [CompletionItem(text, type="file")]


@halfbrot.command(params=view_options() + screen_options(), epilog=_RENDER_EXAMPLES)
@click.argument("place", type=_PLACE, metavar="[LOCATION]", required=False)
@click.option(
    "--size",
    type=Parsed(parse_size),
    metavar="WxH",
    help="In pixels; a terminal cell is 1x2. "
    f"Default: the terminal, or {output.FILE_SIZE.width}x{output.FILE_SIZE.height} for a file.",
)
@click.option(
    "-o",
    "--output",
    "path",
    type=Parsed(output.check_file_type),
    shell_complete=_complete_file,
    metavar="FILE",
    help="A .png for the picture, a .npy for its escape counts, or a .kfr or .f3.toml location.",
)
def render(place: Place | None, size: Size | None, path: Path | None, **options: Any) -> None:
    """Print one picture, or save it to a file."""
    settings = chosen_settings(options)
    view = chosen_view(place, options, settings.theme)
    theme = shelf().find(view.theme)
    if path:
        output.save_picture(view, size, theme, path)
    else:
        output.print_picture(view, size, theme, settings)


def _number(name: str, low: float, high: float) -> Parsed:
    return Parsed(lambda text: number_between(name, float(parse_number(text)), low, high))


def _load_tour(path: Path | None, options: dict[str, Any], settings: Settings) -> list[Stop]:
    """By default the demo. --theme applies to all its stops."""
    from halfbrot.files.tours import DEMO, load_tour

    chosen = click.get_current_context().obj | given(options)
    if unfit := sorted(chosen.keys() - {"theme", *SCREEN_OPTIONS}):
        raise click.UsageError(f"a tour takes no --{unfit[0].replace('_', '-')}")
    stops = load_tour(path or DEMO, shelf(), settings.theme)
    print_warnings()
    if "theme" in chosen:
        return [replace(stop, view=replace(stop.view, theme=chosen["theme"])) for stop in stops]
    return stops


@halfbrot.command(
    params=[each for each in view_options() if each.name == "theme"] + screen_options()
)
@click.argument("tour", type=click.Path(path_type=Path), required=False)
@click.option("--seconds", type=_number("it", 0.01, 1e9), metavar="N", help="End after so long.")
def demo(tour: Path | None, seconds: float | None, **options: Any) -> None:
    """Play a show, or a tour of your own, until a key takes over."""
    settings = chosen_settings(options)
    stops = _load_tour(tour, options, settings)
    first = stops[0].view
    _explore(
        replace(first, center=None, zoom=None) if stops[0].seconds else first,
        settings,
        stops,
        seconds,
    )


@halfbrot.command(params=view_options() + screen_options(), epilog=_MOVIE_EXAMPLES)
@click.argument("location", shell_complete=_PLACE.shell_complete, required=False)
@click.option(
    "--size",
    type=Parsed(parse_size),
    metavar="WxH",
    help="In pixels. Default: 640x360, or 100x56 for a .cast.",
)
@click.option(
    "--seconds",
    type=_number("it", 0.01, 1e6),
    metavar="S",
    help="Default: 10, or the tour's own length.",
)
@click.option("--fps", type=_number("it", 0.1, 240), default="30", metavar="N", help="Default: 30.")
@click.option(
    "-o",
    "--output",
    "path",
    type=Parsed(partial(output.check_file_type, endings=(".gif", ".webp", ".mp4", ".cast"))),
    shell_complete=_complete_file,
    required=True,
    metavar="FILE",
    help="A .gif, .webp, .mp4 or asciinema .cast.",
)
def movie(
    location: str | None,
    size: Size | None,
    seconds: float | None,
    fps: float,
    path: Path,
    **options: Any,
) -> None:
    """Render a zoom from the whole fractal to a view.

    LOCATION may also be a tour's .toml file, or `demo`.
    """
    from halfbrot.cli.movie import make_movie

    settings = chosen_settings(options)
    if location == "demo" or (location and is_tour(location)):
        stops = _load_tour(None if location == "demo" else Path(location), options, settings)
    else:
        place = _PLACE.convert(location, None, None) if location else None
        stops = [Stop(chosen_view(place, options, settings.theme), _MOVIE_SECONDS)]
    make_movie(stops, size, seconds or sum(stop.duration for stop in stops), fps, path, settings)


# Unknown options are let through so that a negative POINT can be written as it is.
@halfbrot.command(params=view_options(), context_settings={"ignore_unknown_options": True})
@click.argument("point", type=Parsed(partial(check, "center")))
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
def orbit(point: Point, as_json: bool, **options: Any) -> None:
    """Follow the orbit of a point, and say what becomes of it.

    POINT is c, or with --julia it is z_0.
    """
    view = chosen_view(None, options)
    subject = Subject.of(view)
    found = follow_orbit(
        subject, point, view.iterations or _ORBIT_MOMENTS * subject.steps_in_a_moment
    )
    click.echo(reports.orbit_json(found) if as_json else "\n".join(reports.orbit_table(found)))


@halfbrot.command(params=view_options())
@click.argument("place", type=_PLACE, metavar="[LOCATION]", required=False)
@click.option(
    "--size", type=Parsed(parse_size), metavar="WxH", help="The shape of the view to measure."
)
def dimension(place: Place | None, size: Size | None, **options: Any) -> None:
    """Estimate the box-counting dimension of the boundary in view."""
    scene = drawable_scene(chosen_view(place, options), size or output.FILE_SIZE)
    click.echo("\n".join(reports.dimension_table(measure_dimension(scene, Job()))))


@halfbrot.command("list")
@click.argument(
    "what", type=click.Choice(["fractals", "themes", "places", "bookmarks", "keys"]), required=False
)
@click.pass_obj
def list_names(view_options: dict[str, Any], what: str | None) -> None:
    """List fractals, themes, places, bookmarks or keys."""
    if view_options.keys() - set(SCREEN_OPTIONS):
        raise click.UsageError("list takes no view options")
    if what == "keys":
        output.print_table({id: f"{each.keys:24} {each.title}" for id, each in COMMANDS.items()})
        return
    if what == "bookmarks":
        bookmarks = load_bookmarks()
        output.print_table(
            {name: command_line(each.view) for name, each in bookmarks.by_name.items()}
        )
        for problem in bookmarks.problems:
            click.echo(f"halfbrot: {problem}", err=True)
        return
    look = output.printing_look(chosen_settings({}).colors) if what in ("themes", None) else Look()
    tables = {
        "fractals": {name: fractal.description for name, fractal in FRACTALS.items()},
        "places": {name: place.about for name, place in load_places().items()},
        "themes": {t.name: output.swatch(t, look) + t.description for t in shelf().themes.values()},
    }
    for name in [what] if what else tables:
        if not what:
            click.echo(f"\n{name.title()}")
        output.print_table(tables[name])
    if what in ("themes", None):
        for problem in shelf().problems.values():
            click.echo(f"halfbrot: {problem}", err=True)
        if sys.stdout.isatty():
            click.echo(f"\nYour own themes go in {user_folder()}")


@halfbrot.command(params=screen_options())
def doctor(**options: Any) -> None:
    """Test the terminal and the link, and say how to fix them."""
    from halfbrot.cli.doctor import examine

    for line in examine(chosen_settings(options)):
        click.echo(line.encode(), color=True)
