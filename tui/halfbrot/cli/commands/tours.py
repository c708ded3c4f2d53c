"""`halfbrot demo` and `halfbrot movie`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from halfbrot.cli import printing
from halfbrot.cli.commands.explore import explore_or_print
from halfbrot.cli.options import (
    LOCATION,
    SCREEN_OPTIONS,
    Parsed,
    chosen_settings,
    chosen_view,
    complete_file,
    given,
    parse_size,
    screen_options,
    theme_library,
    view_option,
    view_options,
)
from halfbrot.coordinates import parse_number
from halfbrot.files.locations import is_tour
from halfbrot.files.settings import Settings, number_between
from halfbrot.grid import Size
from halfbrot.motion.tour import Stop

_MOVIE_EXAMPLES = """\b
Examples:
  halfbrot movie double-spiral -o zoom.webp
  halfbrot movie three-suns --size 1280x720 --seconds 600 -o dive.mp4
  halfbrot movie demo --fps 15 -o demo.cast
"""
_MOVIE_SECONDS = 10


def _number(name: str, low: float, high: float) -> Parsed:
    return Parsed(lambda text: number_between(name, float(parse_number(text)), low, high))


def _load_tour(path: Path | None, options: dict[str, Any], settings: Settings) -> list[Stop]:
    """By default the demo. --theme applies to all its stops."""
    from halfbrot.files.tour_file import DEMO, load_tour

    chosen = click.get_current_context().obj | given(options)
    if unfit := sorted(chosen.keys() - {"theme", *SCREEN_OPTIONS}):
        raise click.UsageError(f"a tour takes no --{unfit[0].replace('_', '-')}")
    stops = load_tour(path or DEMO, theme_library(), settings.theme)
    printing.complain(*theme_library().warnings)
    if "theme" in chosen:
        return [replace(stop, view=replace(stop.view, theme=chosen["theme"])) for stop in stops]
    return stops


@click.command(params=[view_option("theme"), *screen_options()])
@click.argument("tour", type=click.Path(path_type=Path), required=False)
@click.option("--seconds", type=_number("it", 0.01, 1e9), metavar="N", help="End after so long.")
def demo(tour: Path | None, seconds: float | None, **options: Any) -> None:
    """Play a show, or a tour of your own, until a key takes over."""
    settings = chosen_settings(options)
    stops = _load_tour(tour, options, settings)
    first = stops[0].view
    explore_or_print(
        replace(first, center=None, zoom=None) if stops[0].seconds else first,
        settings,
        stops,
        seconds,
    )


@click.command(params=view_options() + screen_options(is_live=False), epilog=_MOVIE_EXAMPLES)
@click.argument("location", shell_complete=LOCATION.shell_complete, required=False)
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
    type=Parsed(partial(printing.check_file_type, endings=(".gif", ".webp", ".mp4", ".cast"))),
    shell_complete=complete_file,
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
    from halfbrot.cli.commands.movie import make_movie

    settings = chosen_settings(options)
    if location == "demo" or (location and is_tour(location)):
        stops = _load_tour(None if location == "demo" else Path(location), options, settings)
    else:
        place = LOCATION.convert(location, None, None) if location else None
        stops = [Stop(chosen_view(place, options, settings.theme), _MOVIE_SECONDS)]
    make_movie(stops, size, seconds or sum(stop.duration for stop in stops), fps, path, settings)
