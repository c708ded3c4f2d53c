"""The half-block graphics mode, which shows two pixels in each character cell.

A cell holds an upper half block. Its foreground is the upper pixel, and its background the lower.
"""

from halfbrot.arrays import Pixels
from halfbrot.grid import HALF_BLOCKS, Size
from halfbrot.terminal.screen.cells import (
    BACKGROUND,
    FOREGROUND,
    PICTURE,
    STYLE,
    UPPER_HALF,
    Cells,
    blank_cells,
    pack_colors,
)

CELL = HALF_BLOCKS
"""The number of half-block pixels in a cell: one across and two down."""
_DEFAULT_CELL_ASPECT = 2
"""The height of a cell divided by its width, in most fonts."""


def pixels_in(columns: int, rows: int) -> Size:
    """Return the size, in half-block pixels, of a rectangle of cells."""
    return Size(columns * CELL.width, rows * CELL.height)


def cell_center(column: int, row: int) -> tuple[float, float]:
    """Return the centre of a cell as (x, y), in half-block pixels from the top left corner."""
    return (column + 0.5) * CELL.width, (row + 0.5) * CELL.height


def pixel_aspect(cell_aspect: float | None) -> float:
    """Return a pixel's width over its height, from a cell's height over its width (None: 2)."""
    return CELL.height / CELL.width / (cell_aspect or _DEFAULT_CELL_ASPECT)


def from_pixels(pixels: Pixels) -> Cells:
    """Convert a picture to cells. An odd height leaves the last half row in the default colour."""
    colors = pack_colors(pixels)
    upper, lower = colors[::2], colors[1::2]
    rows, columns = upper.shape
    cells = blank_cells(rows, columns, UPPER_HALF)
    cells[FOREGROUND] = upper
    cells[BACKGROUND, : len(lower)] = lower
    cells[STYLE] = PICTURE
    return cells
