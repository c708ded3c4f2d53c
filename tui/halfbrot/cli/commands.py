"""The commands and their help."""

import os
import sys
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from halfbrot import __version__
from halfbrot.app.launch import explore
from halfbrot.cli import output, reports
from halfbrot.cli.options import (
    Parsed,
    ScreenOptions,
    chosen_screen,
    chosen_view,
    given,
    parse_size,
    screen_options,
    shelf,
    view_options,
)
from halfbrot.coordinates import Point
from halfbrot.files.places import Place, find_place, load_places
from halfbrot.files.themes import user_folder
from halfbrot.fractals.dimension import measure_dimension
from halfbrot.fractals.orbit import follow_orbit
from halfbrot.fractals.registry import FRACTALS
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline.still import drawable_scene
from halfbrot.terminal.looks import Look
from halfbrot.view import check

_EXAMPLES = """\b
Examples:
  halfbrot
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
_ORBIT_MOMENTS = 50
"""How long `orbit` goes on by default, in multiples of what the explorer allows itself."""
_PLACE = Parsed(find_place, load_places)


class _CommandOrPlace(click.Group):
    """A first argument that is not a command is a place to explore."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in load_places() and get_close_matches(args[0], self.commands, cutoff=0.8):
            return super().resolve_command(ctx, args)
        return "", explore_place, args

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        places = [CompletionItem(name) for name in load_places() if name.startswith(incomplete)]
        return super().shell_complete(ctx, incomplete) + places


@click.group(
    cls=_CommandOrPlace,
    params=view_options() + screen_options(),
    invoke_without_command=True,
    subcommand_metavar="[PLACE | COMMAND]",
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="%(prog)s %(version)s")
@click.pass_context
def halfbrot(context: click.Context, /, **options: Any) -> None:
    """Explore the Mandelbrot set and its relatives in the terminal.

    Arrows pan, + and - zoom, ? lists every key, and q quits. PLACE is a name from `halfbrot list
    places`, and options override it.
    """
    context.obj = given(options)
    if context.invoked_subcommand is None:
        context.invoke(explore_place)


@click.command(params=view_options() + screen_options())
@click.argument("place", type=_PLACE, required=False)
def explore_place(place: Place | None, **options: Any) -> None:
    """Explore a place."""
    view, screen = chosen_view(place, options), chosen_screen(options)
    has_terminal = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
    if has_terminal and os.environ.get("TERM") != "dumb":
        click.get_current_context().exit(explore(view, shelf(), screen.colors, screen.stretch))
    output.print_picture(view, None, shelf().find(view.theme), screen)
    hint = "TERM is dumb" if has_terminal else "over SSH, use ssh -t"
    click.echo(f"halfbrot: exploring needs a terminal; {hint}", err=True)


def _complete_file(context: click.Context, parameter: object, text: str) -> list[CompletionItem]:
    return [CompletionItem(text, type="file")]


@halfbrot.command(params=view_options() + screen_options(), epilog=_RENDER_EXAMPLES)
@click.argument("place", type=_PLACE, required=False)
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
    help="A .png for the picture, or a .npy for its escape counts.",
)
def render(place: Place | None, size: Size | None, path: Path | None, **options: Any) -> None:
    """Print one picture, or save it to a file."""
    view = chosen_view(place, options)
    theme = shelf().find(view.theme)
    if path:
        output.save_picture(view, size, theme, path)
    else:
        output.print_picture(view, size, theme, chosen_screen(options))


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
@click.argument("place", type=_PLACE, required=False)
@click.option(
    "--size", type=Parsed(parse_size), metavar="WxH", help="The shape of the view to measure."
)
def dimension(place: Place | None, size: Size | None, **options: Any) -> None:
    """Estimate the box-counting dimension of the boundary in view."""
    scene = drawable_scene(chosen_view(place, options), size or output.FILE_SIZE)
    click.echo("\n".join(reports.dimension_table(measure_dimension(scene, Job()))))


@halfbrot.command("list")
@click.argument("what", type=click.Choice(["fractals", "themes", "places"]), required=False)
@click.pass_obj
def list_names(view_options: dict[str, Any], what: str | None) -> None:
    """List the fractals, the themes or the places."""
    if view_options.keys() - ScreenOptions._fields:
        raise click.UsageError("list takes no view options")
    look = output.printing_look(chosen_screen({}).colors) if what in ("themes", None) else Look()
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
    """Test the terminal, the link and the kernel cache, and say how to fix what falls short."""
    from halfbrot.cli.doctor import examine

    for line in examine(chosen_screen(options)):
        click.echo(line.encode(), color=True)
