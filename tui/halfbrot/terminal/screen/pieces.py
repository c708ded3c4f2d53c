"""Cutting a picture into pieces, each of which goes to the terminal as one image.

A *packet* is one write to the terminal, and its *budget* is the number of bytes that it may have.
A piece should fit into one, so that a key press never waits for long behind an image.
"""

import math

import numpy as np

from halfbrot.arrays import Mask, Pixels
from halfbrot.boxes import Area, area_size, bounding_area
from halfbrot.grid import Size

MAX_PIECE_PIXELS = 280_000
"""The most pixels to encode for one packet, however fast the link. More would delay a key press."""
FULL_PALETTE = 256
_MIN_TRUECOLOR_BUDGET = 120_000
"""With a budget of fewer bytes than this, pieces get a palette, which cuts them to a third."""
_MIN_WANTED_SHARE = 0.4
"""A piece is cut smaller unless at least this share of its cells needs sending."""
_MIN_CELLS_TO_SPLIT = 40
"""A smaller piece is sent whole, since each image costs some bytes whatever its size."""


def palette_size_for(budget: float) -> int | None:
    """Return the colours for the pieces of a finished picture, or None for truecolor."""
    return None if budget >= _MIN_TRUECOLOR_BUDGET else FULL_PALETTE


class SizeEstimate:
    """How many bytes a pixel has lately taken to send, for each size of palette."""

    def __init__(self) -> None:
        self._bytes_per_pixel: dict[int | None, float] = {}

    def pixels_within(self, budget: float, colors: int | None) -> float:
        """Return how many pixels should fit into a budget. With None, they are in truecolor."""
        return budget / self._bytes_per_pixel.get(colors, 1.8 if colors is None else 0.6)

    def calibrate(self, colors: int | None, pixels: int, byte_count: int) -> None:
        """Replace the estimate by what has been measured of the very picture that is to be sent."""
        self._bytes_per_pixel[colors] = byte_count / pixels

    def record(self, colors: int | None, pixels: int, byte_count: int) -> None:
        """Take note of an image. The estimate rises quickly, falls slowly, and never nears 0."""
        old = 1 / self.pixels_within(1, colors)
        measured = byte_count / pixels
        weight = 0.6 if measured > old else 0.25
        self._bytes_per_pixel[colors] = max(old + weight * (measured - old), 0.1)


def next_piece(is_wanted: Mask, max_cells: float, max_size: Size) -> Area:
    """Return a rectangle of cells to send, round the wanted cell that is nearest to the centre.

    It has at most `max_cells` cells, or else one, and is no wider or taller than `max_size`. It is
    found by halving, so that successive pieces fit together without slivers.
    """
    height, width = is_wanted.shape
    wanted_rows, wanted_columns = np.nonzero(is_wanted)
    # A cell is about twice as high as it is wide.
    distances = np.hypot(2 * (wanted_rows - height / 2), wanted_columns - width / 2)
    nearest = distances.argmin()
    row, column = int(wanted_rows[nearest]), int(wanted_columns[nearest])

    rows, columns = bounding_area(is_wanted)
    while True:
        size = area_size((rows, columns))
        cells = math.prod(size)
        is_sparse = (
            cells > _MIN_CELLS_TO_SPLIT and is_wanted[rows, columns].mean() < _MIN_WANTED_SHARE
        )
        is_too_large = cells > max(max_cells, 1) or is_sparse
        if size.height > max_size.height:
            rows = _half_with(rows, row)
        elif size.width > max_size.width or (is_too_large and size.width >= size.height):
            columns = _half_with(columns, column)
        elif is_too_large:
            rows = _half_with(rows, row)
        else:
            return rows, columns
        inner_rows, inner_columns = bounding_area(is_wanted[rows, columns])
        rows = slice(rows.start + inner_rows.start, rows.start + inner_rows.stop)
        columns = slice(columns.start + inner_columns.start, columns.start + inner_columns.stop)


def _half_with(span: slice, index: int) -> slice:
    """Return that half of a span which holds an index."""
    middle = (span.start + span.stop) // 2
    return slice(span.start, middle) if index < middle else slice(middle, span.stop)


def changed_cells(old: Pixels, new: Pixels, cells: Size, tolerance: float = 0) -> Mask:
    """Return the cells in which two pictures differ, given the cells that they both fill.

    A cell counts only if the root mean square of its differences, out of 255, exceeds `tolerance`.
    """
    by_cell = cells.height, len(old) // cells.height, cells.width, -1
    is_changed: Mask = (old != new).reshape(by_cell).any(axis=1).any(axis=2)
    if tolerance and is_changed.any():
        rows, columns = np.nonzero(is_changed)
        differences = old.reshape(by_cell)[rows, :, columns].astype(np.float32)
        differences -= new.reshape(by_cell)[rows, :, columns]
        mean_squares = np.einsum("ijk,ijk->i", differences, differences) / differences[0].size
        is_changed[rows, columns] = mean_squares > tolerance**2
    return is_changed
