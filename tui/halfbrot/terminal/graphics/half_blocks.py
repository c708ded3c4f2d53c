"""Two pixels to a cell: the upper one is the ink of a half block, and the lower its paper."""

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


def pixels_in(columns: int, rows: int) -> Size:
    return Size(columns * CELL.width, rows * CELL.height)


def middle_of(column: int, row: int) -> tuple[float, float]:
    """A cell's, as a position in the picture."""
    return (column + 0.5) * CELL.width, (row + 0.5) * CELL.height


def pixel_aspect(cell_aspect: float | None) -> float:
    """A pixel's width over its height. Most fonts' cells are twice as high as wide."""
    return CELL.height / CELL.width / (cell_aspect or 2)


def from_pixels(pixels: Pixels) -> Cells:
    """If the height is odd, the terminal's own background fills the last half row."""
    colors = pack_colors(pixels)
    cells = blank_cells((len(pixels) + 1) // 2, pixels.shape[1], UPPER_HALF)
    cells[FOREGROUND], cells[BACKGROUND, : len(pixels) // 2], cells[STYLE] = (
        colors[::2],
        colors[1::2],
        PICTURE,
    )
    return cells
