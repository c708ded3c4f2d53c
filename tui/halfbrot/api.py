"""The functions that `halfbrot` exports."""

from operator import index

from halfbrot.arrays import Ints, Pixels
from halfbrot.files.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.pipeline.still import count_escapes, draw_still
from halfbrot.view import View


def escape_counts(view: View, size: tuple[int, int]) -> Ints:
    """For each pixel, the smallest n >= 1 with |z_n| > bailout, or -1 if there is none in reach.

    `size` is (width, height), and the result has shape (height, width). Raises `ValueError` for a
    view or a size that cannot be drawn.
    """
    return count_escapes(view, Size(*map(index, size)))


def render(view: View, size: tuple[int, int]) -> Pixels:
    """The antialiased picture, as sRGB bytes.

    `size` is (width, height), and the result has shape (height, width, 3). Raises `ValueError` for
    a view or a size that cannot be drawn.
    """
    return draw_still(view, Size(*map(index, size)), load_themes().find(view.theme))
