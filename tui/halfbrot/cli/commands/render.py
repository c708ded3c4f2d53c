"""`halfbrot render`: one picture, in the terminal or in a file."""

import os
import shutil
import sys
from pathlib import Path
from typing import Any

import click
import numpy as np

from halfbrot.cli.choices import chosen_settings, chosen_view
from halfbrot.cli.options import DEFAULT_FILE_SIZE, theme_library
from halfbrot.cli.progress import ProgressLine
from halfbrot.color.theme import Theme
from halfbrot.files.access.atomic import atomic_replace
from halfbrot.files.media.png import write_png
from halfbrot.files.places import Place
from halfbrot.files.settings import Settings
from halfbrot.grid import Size
from halfbrot.pipeline.still import count_escapes, draw_still, drawable_scene
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.graphics.modes import GraphicsMode, mode_named
from halfbrot.terminal.printout import printout
from halfbrot.terminal.screen.fitting import TextSupport
from halfbrot.view import View

FILE_SIZE = Size(*DEFAULT_FILE_SIZE)
_LOCATION_TYPES = ".kfr", ".f3.toml"
_FILE_TYPES = ".png", ".npy", *_LOCATION_TYPES


def render(
    place: Place | None, size: Size | None, path: Path | None, options: dict[str, Any]
) -> None:
    """Save a picture if there is a path for it, or else print it."""
    settings = chosen_settings(options)
    view = chosen_view(place, options, settings.theme)
    theme = theme_library().find(view.theme)
    if path:
        save_picture(view, size, theme, path)
    else:
        print_picture(view, size, theme, settings)


def save_picture(view: View, size: Size | None, theme: Theme, path: Path) -> None:
    # The file is opened first, so that a bad path fails before the work.
    with atomic_replace(path) as file, ProgressLine() as progress:
        suffix = next(each for each in _FILE_TYPES if path.name.lower().endswith(each))
        if suffix in _LOCATION_TYPES:
            from halfbrot.files.exports import exported

            scene = drawable_scene(view, size or FILE_SIZE)
            file.write(exported(view, scene, suffix, progress.job).encode())
        elif suffix == ".npy":
            np.save(file, count_escapes(view, size or FILE_SIZE, progress.job, progress.report))
        else:
            pixels = draw_still(
                view, size or FILE_SIZE, theme, progress.job, report=progress.report
            )
            write_png(file, pixels, view)


def print_picture(view: View, size: Size | None, theme: Theme, settings: Settings) -> None:
    """By default it fills the terminal, but for a line for the next prompt."""
    columns, lines = shutil.get_terminal_size()
    text_support, capabilities = (
        printing_text_support(settings.colors),
        _printing_capabilities(settings.graphics),
    )
    mode = (
        mode_named(settings.graphics, capabilities) if text_support.has_blocks else GraphicsMode()
    )
    aspect = settings.cell_aspect or capabilities.cell_aspect() or 2
    pixel_aspect = mode.cell.height / mode.cell.width / aspect
    filling = Size(columns * mode.cell.width, max(1, lines - 1) * mode.cell.height)
    with ProgressLine() as progress:
        pixel_aspect = 1 if mode.protocol and size else pixel_aspect
        pixels = draw_still(
            view, size or filling, theme, progress.job, pixel_aspect, progress.report
        )
    for part in printout(pixels, mode, text_support, lines * sys.stdout.isatty(), not size):
        click.echo(part)  # as bytes, so that neither a pipe nor the locale alters it


def _printing_capabilities(graphics: str) -> Capabilities:
    """The terminal is asked only which way is the best."""
    if graphics == "best" and sys.platform != "win32":
        from halfbrot.terminal.tty import questioned

        if terminal := questioned():
            return terminal.capabilities
    return Capabilities.of(os.environ if sys.stdout.isatty() else {"TERM": "dumb"})


def printing_text_support(colors: str) -> TextSupport:
    """The terminal is not asked, since reading its answer would take what is typed ahead.

    A file or a pipe may end up on any terminal, so it gets all that is not forbidden.
    """
    if sys.stdout.isatty() and sys.platform != "win32":
        return Capabilities.of(os.environ).text_support(colors)
    kept = {name: os.environ.get(name, "") for name in ("NO_COLOR", "LC_ALL", "LC_CTYPE", "LANG")}
    return Capabilities.of({**kept, "COLORTERM": "truecolor"}).text_support(colors)
