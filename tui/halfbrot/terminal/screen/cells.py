"""A screen as an array, of shape (4, rows, columns)."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Mask, Pixels

Cells: TypeAlias = NDArray[np.int32]
Colors: TypeAlias = NDArray[np.int32]
"""Each is 0xRRGGBB, or an index once it is fitted to a palette, or DEFAULT."""

# The planes. A glyph is a code point.
GLYPH, FOREGROUND, BACKGROUND, STYLE = range(4)

DEFAULT = -1
"""The terminal's own colour."""
COVERED = 0
"""The glyph of a cell that the wide character before it reaches into."""
UNKNOWN = -1
"""The glyph of a cell of which it is not known what the terminal shows."""
SPACE, UPPER_HALF = ord(" "), ord("\N{UPPER HALF BLOCK}")

# Styles, which combine with `|`.
BOLD, UNDERLINE, REVERSE = 1, 2, 4
PICTURE = 8
"""The cell is pixels, and not text."""


@dataclass(frozen=True, eq=False)
class Patch:
    """A picture, made ready for the screen."""

    cells: Cells
    image: Pixels | None = None
    """For a terminal that shows real pixels. It has a whole number of them for each cell."""
    content_key: object = None
    """A later patch with an equal subject is a better picture of the same thing."""


def blank_cells(rows: int, columns: int, glyph: int = SPACE) -> Cells:
    cells = np.empty((4, rows, columns), np.int32)
    cells[GLYPH], cells[FOREGROUND], cells[BACKGROUND], cells[STYLE] = glyph, DEFAULT, DEFAULT, 0
    return cells


def differing_cells(ours: Cells, theirs: Cells) -> Mask:
    differences: Mask = (ours != theirs).any(axis=0)
    return differences


def pack_colors(pixels: Pixels) -> Colors:
    wide = pixels.astype(np.int32)
    return wide[..., 0] << 16 | wide[..., 1] << 8 | wide[..., 2]


def unpack_colors(colors: Colors) -> Pixels:
    return np.stack([colors >> 16, colors >> 8, colors], axis=-1).astype(np.uint8)
