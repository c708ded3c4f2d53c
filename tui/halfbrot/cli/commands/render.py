"""`halfbrot render`: one picture, in the terminal or in a file."""

import os
import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np

from halfbrot.cli.choices import chosen_settings, chosen_view
from halfbrot.cli.options import DEFAULT_FILE_SIZE, theme_library
from halfbrot.cli.printing import print_parts
from halfbrot.cli.progress import ProgressLine
from halfbrot.color.theme import Theme
from halfbrot.errors import InputError
from halfbrot.files.access.atomic import atomic_replace
from halfbrot.files.media.png import write_png
from halfbrot.files.places import Place
from halfbrot.files.settings import Settings
from halfbrot.grid import Size
from halfbrot.pipeline.still import count_escapes, draw_still, drawable_scene
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.graphics.availability import obstacle_to
from halfbrot.terminal.graphics.modes import GraphicsMode, mode_named
from halfbrot.terminal.printout import closing_bytes, encode_for_printing
from halfbrot.terminal.screen.fitting import TextSupport
from halfbrot.terminal.tmux import ask_tmux, outer_terminal
from halfbrot.view import View

_LOCATION_SUFFIXES = ".kfr", ".f3.toml"
"""The suffixes of the location files of Kalles Fraktaler and of Fraktaler 3."""
_OUTPUT_SUFFIXES = ".png", ".npy", *_LOCATION_SUFFIXES
_DEFAULT_CELL_ASPECT = 2
"""A cell's height over its width, when neither the user nor the terminal has said what it is."""
_COLOR_AND_LOCALE_VARIABLES = "NO_COLOR", "LC_ALL", "LC_CTYPE", "LANG"


def render(
    place: Place | None, size: Size | None, path: Path | None, options: dict[str, Any]
) -> None:
    """Draw a place (a named view) with the options applied. Save it to `path`, or else print it.

    `options` are the command line's other values, by name. With no place, they apply to the default
    view, or to the last one explored for `--resume`. `size` is in pixels, or None for the default.
    """
    settings = chosen_settings(options)
    view = chosen_view(place, options, settings.theme)
    theme = theme_library().find(view.theme)
    if path:
        save_picture(view, size, theme, path)
    else:
        print_picture(view, size, theme, settings)


def save_picture(view: View, size: Size | None, theme: Theme, path: Path) -> None:
    """Write a view as a PNG, an array of escape counts or a location file, by the path's suffix.

    The caller must have checked that the suffix is one of `_OUTPUT_SUFFIXES`.
    """
    size = size or Size(*DEFAULT_FILE_SIZE)
    suffix = next(suffix for suffix in _OUTPUT_SUFFIXES if path.name.lower().endswith(suffix))
    # The file is opened first, so that a bad path fails before the work.
    with atomic_replace(path) as file, ProgressLine() as progress:
        if suffix in _LOCATION_SUFFIXES:
            from halfbrot.files.exports import export_location

            scene = drawable_scene(view, size)
            file.write(export_location(view, scene, suffix, progress.job).encode())
        elif suffix == ".npy":
            np.save(file, count_escapes(view, size, progress.job, progress.report))
        else:
            pixels = draw_still(view, size, theme, progress.job, report=progress.report)
            write_png(file, pixels, view)


def print_picture(view: View, size: Size | None, theme: Theme, settings: Settings) -> None:
    """Print a view to standard output, in the graphics mode that the settings ask for.

    `size` is in pixels. By default the picture fills the terminal, less a line for the next prompt.
    """
    columns, lines = shutil.get_terminal_size()
    text_support = printing_text_support(settings.colors)
    capabilities = _printing_capabilities(settings.graphics)
    if obstacle := obstacle_to(settings.graphics, capabilities):
        raise InputError(obstacle)
    if text_support.has_blocks:
        mode = mode_named(settings.graphics, capabilities)
    else:
        mode = GraphicsMode()  # the default mode, which can fall back on plain characters

    # `mode.pixels_per_cell` is the size of one terminal cell in the picture's pixels. A mode with a
    # `protocol` sends real images, not characters. `pixel_aspect` is a pixel's width over height.
    if mode.protocol and size:  # an image of a given size is shown in the screen's square pixels
        pixel_aspect = 1.0
    else:
        cell_aspect = settings.cell_aspect or capabilities.cell_aspect() or _DEFAULT_CELL_ASPECT
        pixel_aspect = mode.pixels_per_cell.height / mode.pixels_per_cell.width / cell_aspect
    fills_terminal = size is None
    size = size or Size(
        columns * mode.pixels_per_cell.width, max(1, lines - 1) * mode.pixels_per_cell.height
    )

    with ProgressLine() as progress:
        pixels = draw_still(view, size, theme, progress.job, pixel_aspect, progress.report)
    terminal_lines = lines if sys.stdout.isatty() else 0
    parts = encode_for_printing(
        pixels, mode, text_support, terminal_lines, fits_cells=fills_terminal
    )
    print_parts(list(parts), closing_bytes(mode))


def _printing_capabilities(graphics: str) -> Capabilities:
    """Return what the terminal supports, going by environment variables where they are enough.

    The terminal itself is queried only if the graphics mode is "best", which needs its answers.
    """
    if graphics == "best" and sys.platform != "win32":
        from halfbrot.terminal.tty import query_terminal

        if terminal := query_terminal():
            return terminal.capabilities
    capabilities = Capabilities.of(os.environ if sys.stdout.isatty() else {"TERM": "dumb"})
    if graphics == "kitty" and capabilities.multiplexer == "tmux":
        capabilities.name = ask_tmux("display", "-p", "tmux #{version}") or ""
        capabilities.outer_name, capabilities.passthrough = outer_terminal()
    return capabilities


def printing_text_support(colors: str) -> TextSupport:
    """Return the colours and characters to print with. `colors` is the value of `--colors`.

    The terminal is not queried, since reading its answer would swallow what the user types ahead.
    A file or a pipe may end up on any terminal, so it gets all that `NO_COLOR` and the locale
    do not forbid.
    """
    if sys.stdout.isatty():
        return Capabilities.of(os.environ).text_support(colors)
    environment = {name: os.environ.get(name, "") for name in _COLOR_AND_LOCALE_VARIABLES}
    environment["COLORTERM"] = "truecolor"
    return Capabilities.of(environment).text_support(colors)
