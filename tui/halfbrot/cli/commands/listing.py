"""`halfbrot list`: tables of the fractals, themes, built-in places, bookmarks and keys."""

import sys
from typing import Any

import click
import numpy as np

from halfbrot.cli.choices import chosen_settings
from halfbrot.cli.commands.render import printing_text_support
from halfbrot.cli.messages import warn
from halfbrot.cli.options import SCREEN_OPTIONS, theme_library
from halfbrot.color.spaces import linear_to_srgb_bytes
from halfbrot.color.theme import Theme
from halfbrot.files.bookmarks import load_bookmarks
from halfbrot.files.places import load_places
from halfbrot.files.stored_views import command_line
from halfbrot.files.themes.theme_files import user_themes_folder
from halfbrot.fractals.registry import FRACTALS
from halfbrot.terminal.graphics.half_blocks import from_pixels
from halfbrot.terminal.screen.encoding import encode_rows
from halfbrot.terminal.screen.fitting import TextSupport

_SWATCH_CELLS = 24
"""The width of the sample of its gradient that is shown beside each theme."""
_DEFAULT_LISTS = "fractals", "places", "themes"


def _list_fractals() -> None:
    _print_table({name: fractal.description for name, fractal in FRACTALS.items()})


def _list_places() -> None:
    """Print the built-in places, which are named views of fractals."""
    _print_table({name: place.description for name, place in load_places().items()})


def _list_keys() -> None:
    from halfbrot.exploration.commands import COMMANDS

    _print_table({name: f"{command.keys:24} {command.title}" for name, command in COMMANDS.items()})


def _list_bookmarks() -> None:
    """Print each bookmark with the command line that opens it, and warn of unreadable ones."""
    bookmarks = load_bookmarks()
    _print_table(
        {name: command_line(bookmark.view) for name, bookmark in bookmarks.by_name.items()}
    )
    warn(*bookmarks.problems.values())


def _list_themes() -> None:
    text_support = printing_text_support(chosen_settings({}).colors)
    themes = theme_library().themes.values()
    _print_table({theme.name: _swatch(theme, text_support) + theme.description for theme in themes})
    warn(*theme_library().problems.values())
    if sys.stdout.isatty() and (folder := user_themes_folder()):
        click.echo(f"\nYour own themes go in {folder}")


_LIST_PRINTERS = {
    "fractals": _list_fractals,
    "themes": _list_themes,
    "places": _list_places,
    "bookmarks": _list_bookmarks,
    "keys": _list_keys,
}


def list_names(options: dict[str, Any], list_name: str | None) -> None:
    """Print one list, or by default those of fractals, places and themes, each under a heading.

    `list_name` is a key of `_LIST_PRINTERS`. `options` holds the options that were given before the
    word `list`, of which only those that describe the terminal are allowed.
    """
    if options.keys() - set(SCREEN_OPTIONS):
        raise click.UsageError("list takes no view options")
    if list_name:
        _LIST_PRINTERS[list_name]()
        return
    for name in _DEFAULT_LISTS:
        click.echo(f"\n{name.title()}")
        _LIST_PRINTERS[name]()


def _print_table(rows: dict[str, str]) -> None:
    """Print names and their descriptions in two aligned columns."""
    width = max(map(len, rows), default=0)
    for name, text in rows.items():
        click.echo(f"{name:{width}}  {text}".rstrip())


def _swatch(theme: Theme, text_support: TextSupport) -> str:
    """Return a theme's gradient as coloured cells and a gap; empty if output is not a terminal."""
    if not sys.stdout.isatty():
        return ""
    colors = linear_to_srgb_bytes(theme.sample(np.linspace(0, 1, _SWATCH_CELLS)))
    cells = from_pixels(np.stack([colors, colors]))  # a cell of half blocks is two pixels high
    return encode_rows(cells, text_support)[0].decode() + "  "
