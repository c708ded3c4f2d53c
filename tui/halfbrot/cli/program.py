"""The program and its help, with the commands that work on one view."""

from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from halfbrot import __version__
from halfbrot.analysis.dimension import measure_dimension
from halfbrot.analysis.orbit import follow_orbit
from halfbrot.cli import printing, reports
from halfbrot.cli.commands.explore import explore_or_print
from halfbrot.cli.commands.listing import list_names
from halfbrot.cli.options import (
    LOCATION,
    LOCATION_TO_EXPLORE,
    Parsed,
    chosen_offer,
    chosen_settings,
    chosen_view,
    complete_file,
    given,
    parse_size,
    screen_options,
    theme_library,
    view_options,
)
from halfbrot.cli.progress import Progress
from halfbrot.cli.commands.tours import demo, movie
from halfbrot.coordinates import Point
from halfbrot.errors import matching_name
from halfbrot.files.locations import location_names
from halfbrot.files.places import Place
from halfbrot.fractals.registry import subject_of
from halfbrot.grid import Size
from halfbrot.pipeline.still import drawable_scene
from halfbrot.view import check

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
_FLOAT_DIGITS = 20
"""A float may be printed with this many, so only more are worth a warning."""
_ORBIT_MOMENTS = 50
"""How long `orbit` goes on by default, in multiples of what the explorer allows itself."""


class _CommandOrPlace(click.Group):
    """A first argument that is not a command is a place to explore."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] in self.commands or (
            get_close_matches(args[0], self.commands, cutoff=0.8)
            and not matching_name(args[0], location_names())
        ):
            return super().resolve_command(ctx, args)
        return "", explore_place, args

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        places = [CompletionItem(name) for name in location_names() if name.startswith(incomplete)]
        return super().shell_complete(ctx, incomplete) + places


@click.group(
    cls=_CommandOrPlace,
    commands=[demo, list_names, movie],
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
@click.argument("place", type=LOCATION_TO_EXPLORE, metavar="[LOCATION]", required=False)
def explore_place(place: Place | None, **options: Any) -> None:
    """Explore a place."""
    settings = chosen_settings(options)
    view = chosen_view(place, options, settings.theme)
    explore_or_print(view, settings, offer=chosen_offer(place, options, settings.theme))


@halfbrot.command(params=view_options() + screen_options(), epilog=_RENDER_EXAMPLES)
@click.argument("place", type=LOCATION, metavar="[LOCATION]", required=False)
@click.option(
    "--size",
    type=Parsed(parse_size),
    metavar="WxH",
    help="In pixels; a cell of half blocks is 1x2. "
    f"Default: the terminal, or {printing.FILE_SIZE.width}x{printing.FILE_SIZE.height} for a file.",
)
@click.option(
    "-o",
    "--output",
    "path",
    type=Parsed(printing.check_file_type),
    shell_complete=complete_file,
    metavar="FILE",
    help="A .png for the picture, a .npy for its escape counts, or a .kfr or .f3.toml location.",
)
def render(place: Place | None, size: Size | None, path: Path | None, **options: Any) -> None:
    """Print one picture, or save it to a file."""
    settings = chosen_settings(options)
    view = chosen_view(place, options, settings.theme)
    theme = theme_library().find(view.theme)
    if path:
        printing.save_picture(view, size, theme, path)
    else:
        printing.print_picture(view, size, theme, settings)


# Unknown options are let through so that a negative POINT can be written as it is.
@halfbrot.command(params=view_options(), context_settings={"ignore_unknown_options": True})
@click.argument("point", type=Parsed(partial(check, "center")))
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
def orbit(point: Point, as_json: bool, **options: Any) -> None:
    """Follow the orbit of a point, and say what becomes of it.

    POINT is c, or with --julia it is z_0.
    """
    view = chosen_view(None, options)
    subject = subject_of(view)
    found = follow_orbit(
        subject, point, view.iterations or _ORBIT_MOMENTS * subject.steps_per_frame
    )
    if point.digits > _FLOAT_DIGITS:
        printing.complain("the point is rounded to 64-bit arithmetic, which has 16 digits")
    click.echo(reports.orbit_json(found) if as_json else "\n".join(reports.orbit_table(found)))


@halfbrot.command(params=view_options())
@click.argument("place", type=LOCATION, metavar="[LOCATION]", required=False)
@click.option(
    "--size", type=Parsed(parse_size), metavar="WxH", help="The shape of the view to measure."
)
def dimension(place: Place | None, size: Size | None, **options: Any) -> None:
    """Estimate the box-counting dimension of the boundary in view."""
    scene = drawable_scene(chosen_view(place, options), size or printing.FILE_SIZE)
    with Progress() as progress:
        found = measure_dimension(scene, progress.job)
    click.echo("\n".join(reports.dimension_table(found)))


@halfbrot.command(params=screen_options())
def doctor(**options: Any) -> None:
    """Test the terminal and the link, and say how to fix them."""
    from halfbrot.cli.commands.doctor import examine

    for line in examine(chosen_settings(options)):
        click.echo(line.encode(), color=True)
