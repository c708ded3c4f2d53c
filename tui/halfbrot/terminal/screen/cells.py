"""The array format for a rectangle of terminal character cells.

A `Cells` array has the shape (4, rows, columns). Its four planes, indexed by `GLYPH`, `FOREGROUND`,
`BACKGROUND` and `STYLE`, hold each cell's code point, its two colours, and its style flags.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Mask, Pixels
from halfbrot.boxes import Area
from halfbrot.collage import Collage
from halfbrot.grid import Size

Cells: TypeAlias = NDArray[np.int32]
"""Character cells of shape (4, rows, columns): glyph, foreground, background and style."""
Colors: TypeAlias = NDArray[np.int32]
"""Colours, each as 0xRRGGBB, as an index once it has been fitted to a palette, or as `DEFAULT`."""

PLANE_COUNT = 4
GLYPH, FOREGROUND, BACKGROUND, STYLE = range(PLANE_COUNT)

DEFAULT = -1
"""The colour value that stands for the terminal's default foreground or background."""
WIDE_CONTINUATION = 0
"""The glyph value for the right half of a wide character, whose code point is in the left half."""
UNKNOWN = -1
"""The glyph value for a cell whose contents on the terminal are not known."""
SPACE = ord(" ")
UPPER_HALF = ord("\N{UPPER HALF BLOCK}")

# The style flags, which combine with `|`.
BOLD = 1
UNDERLINE = 2
REVERSE = 4
PICTURE = 8
"""The style of a cell that shows pixels rather than text. It is used without other flags."""


@dataclass(frozen=True, eq=False)
class Patch:
    """A picture prepared for the screen: as character cells, and perhaps as an image too."""

    cells: Cells
    picture: Collage | None = None
    """The pixels, for a terminal that shows images. Each cell has a whole number of them."""
    surface: str = ""
    """A name that is shared by the patches that replace one another, as those of a widget do."""

    @property
    def size(self) -> Size:
        """The size in cells."""
        _, rows, columns = self.cells.shape
        return Size(columns, rows)


class Placed(NamedTuple):
    """A patch, and the row and column of its top left cell."""

    patch: Patch
    top: int
    left: int

    @property
    def area(self) -> Area:
        """The rectangle of the screen that the patch occupies. It may reach beyond the screen."""
        columns, rows = self.patch.size
        return slice(self.top, self.top + rows), slice(self.left, self.left + columns)

    @property
    def pixels_per_cell(self) -> Size:
        """The number of the picture's pixels, across and down, in one cell."""
        assert self.patch.picture
        width, height = self.patch.picture.grid.size
        columns, rows = self.patch.size
        return Size(width // columns, height // rows)

    def in_patch(self, screen_mask: Mask) -> Mask:
        """Convert a mask of the screen's cells to one of the patch's."""
        columns, rows = self.patch.size
        mask = np.zeros((rows, columns), bool)
        shared = screen_mask[self.area]
        mask[: len(shared), : shared.shape[1]] = shared
        return mask

    def on_screen(self, patch_mask: Mask, screen_shape: tuple[int, ...]) -> Mask:
        """Convert a mask of the patch's cells to one of the screen's."""
        mask = np.zeros(screen_shape, bool)
        shared = mask[self.area]
        shared[:] = patch_mask[: len(shared), : shared.shape[1]]
        return mask


def blank_cells(rows: int, columns: int, glyph: int = SPACE) -> Cells:
    """Return cells that all hold one glyph, in the default colours and with no style."""
    cells = np.empty((PLANE_COUNT, rows, columns), np.int32)
    cells[GLYPH] = glyph
    cells[FOREGROUND] = DEFAULT
    cells[BACKGROUND] = DEFAULT
    cells[STYLE] = 0
    return cells


def differing_cells(first: Cells, second: Cells) -> Mask:
    """Return a (rows, columns) mask of the cells that differ in glyph, colour or style."""
    differences: Mask = (first != second).any(axis=0)
    return differences


def pack_colors(pixels: Pixels) -> Colors:
    """Convert RGB bytes of shape (..., 3) to 0xRRGGBB integers of shape (...)."""
    channels = pixels.astype(np.int32)
    return channels[..., 0] << 16 | channels[..., 1] << 8 | channels[..., 2]


def unpack_colors(colors: Colors) -> Pixels:
    """Convert 0xRRGGBB integers of shape (...) to RGB bytes of shape (..., 3)."""
    return np.stack([colors >> 16, colors >> 8, colors], axis=-1).astype(np.uint8)
