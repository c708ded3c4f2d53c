"""The public functions of the `halfbrot` package, which load a `View` and draw it."""

import operator
import os
import warnings
from pathlib import Path

from halfbrot.arrays import Ints, Pixels
from halfbrot.files.locations import find_location, open_file
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.pipeline.still import count_escapes, draw_still
from halfbrot.view import View


def load(location: str | os.PathLike[str]) -> View:
    """Return the view of a place, a bookmark, a file, a web viewer's link, or a location as text.

    Raises `ValueError` if it cannot be understood. A `UserWarning` names anything that is left out.
    """
    place = find_location(location) if isinstance(location, str) else open_file(Path(location))
    for warning in place.warnings:
        warnings.warn(warning, stacklevel=2)
    return place.view


def escape_counts(view: View, size: tuple[int, int]) -> Ints:
    """Return the escape count of each pixel: the smallest n >= 1 with |z_n| > bailout.

    The count is -1 for a point that does not escape within the iteration limit.

    `size` is (width, height), and the result has shape (height, width). Raises `ValueError` for a
    view or a size that cannot be drawn.
    """
    return count_escapes(view, _as_size(size))


def render(view: View, size: tuple[int, int]) -> Pixels:
    """Return the antialiased picture of a view, as sRGB bytes.

    `size` is (width, height), and the result has shape (height, width, 3). Raises `ValueError` for
    a view or a size that cannot be drawn.
    """
    return draw_still(view, _as_size(size), load_themes().find(view.theme))


def _as_size(size: tuple[int, int]) -> Size:
    """Convert a pair of integers of any type, such as NumPy's. A float raises `TypeError`."""
    return Size(*map(operator.index, size))
