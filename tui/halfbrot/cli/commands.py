"""The commands and their help."""

import sys
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from halfbrot import __version__
from halfbrot.app.launch import explore
from halfbrot.cli import output
from halfbrot.cli.options import Parsed, given, parse_size, shelf, view_options
from halfbrot.files.themes import user_folder
from halfbrot.fractals.registry import FRACTALS
from halfbrot.grid import Size
from halfbrot.view import View

_EXAMPLES = """\b
Examples:
  halfbrot
  halfbrot --center -0.761574-0.0847596i --zoom 400
  halfbrot --julia -0.78+0.1i --theme ember
  halfbrot render --fractal burning-ship -o ship.png

\b
Shell completion (for zsh or fish, put its name in place of bash):
  eval "$(_HALFBROT_COMPLETE=bash_source halfbrot)"
"""

_RENDER_EXAMPLES = """\b
Examples:
  halfbrot render --power 3
  halfbrot render --center -1.755,-0.03 --zoom 40 --fractal burning-ship
  halfbrot render --size 3840x2160 -o wallpaper.png
  halfbrot render --iterations 1000 --bailout 2 -o counts.npy
"""


@click.group(
    params=view_options(),
    invoke_without_command=True,
    subcommand_metavar="[COMMAND]",
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="%(prog)s %(version)s")
@click.pass_context
def halfbrot(context: click.Context, /, **options: Any) -> None:
    """Explore the Mandelbrot set and its relatives in the terminal.

    Arrows pan, + and - zoom, ? lists every key, and q quits.
    """
    chosen = given(options)
    if command := context.invoked_subcommand:
        if chosen:
            raise click.UsageError(f"--{next(iter(chosen))} must come after '{command}'")
        return
    view = View(**chosen)
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
        output.print_picture(view, None, shelf().find(view.theme))
        click.echo("halfbrot: exploring needs a terminal; over SSH, use ssh -t", err=True)
        return
    context.exit(explore(view, shelf()))


def _complete_file(context: click.Context, parameter: object, text: str) -> list[CompletionItem]:
    return [CompletionItem(text, type="file")]


@halfbrot.command(params=view_options(), epilog=_RENDER_EXAMPLES)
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
def render(size: Size | None, path: Path | None, **options: Any) -> None:
    """Print one picture, or save it to a file."""
    view = View(**given(options))
    theme = shelf().find(view.theme)
    if path:
        output.save_picture(view, size, theme, path)
    else:
        output.print_picture(view, size, theme)


@halfbrot.command("list")
@click.argument("what", type=click.Choice(["fractals", "themes"]), required=False)
def list_names(what: str | None) -> None:
    """List the fractals, the themes, or both."""
    if what != "themes":
        output.print_table({name: fractal.description for name, fractal in FRACTALS.items()})
    if what is None:
        click.echo()
    if what != "fractals":
        themes = shelf().themes.values()
        output.print_table({t.name: output.swatch(t) + t.description for t in themes})
        for problem in shelf().problems.values():
            click.echo(f"halfbrot: {problem}", err=True)
        if sys.stdout.isatty():
            click.echo(f"\nYour own themes go in {user_folder()}")
