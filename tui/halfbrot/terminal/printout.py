"""Encoding a picture to print at the cursor, like any other output of a shell command.

A graphics mode shows pixels either as coloured characters, or as an image through a protocol such
as kitty's or sixel. A *tile* is a rectangle of the picture that is sent as one image.
"""

import itertools
import math
import random
from collections.abc import Iterator

from halfbrot.arrays import Pixels
from halfbrot.grid import Size
from halfbrot.terminal.graphics.images import ImageProtocol, Tile
from halfbrot.terminal.graphics.modes import GraphicsMode
from halfbrot.terminal.screen.encoding import encode_rows
from halfbrot.terminal.screen.fitting import TextSupport

_DEFAULT_TERMINAL_LINES = 24
_RESET_COLORS = b"\x1b[0m"
_SAVE_CURSOR = b"\x1b7"
_RESTORE_CURSOR = b"\x1b8"
_CURSOR_UP = b"\x1b[%dA"
_CURSOR_TO_COLUMN = b"\x1b[%dG"


def encode_for_printing(
    pixels: Pixels, mode: GraphicsMode, text_support: TextSupport, lines: int, *, fits_cells: bool
) -> Iterator[bytes]:
    """Yield the bytes that show a picture, in parts. Print a newline after each part.

    `lines` is the terminal's height, or 0 for a pipe. With `fits_cells`, an image is stretched to
    fill a whole number of cells, and otherwise it keeps its size in pixels. An image is sent as
    tiles, which always fill whole cells, in tmux or if it is too large for a terminal to take.
    """
    protocol = mode.protocol
    if protocol is None:
        yield from encode_rows(mode.cells_of(pixels, mode.pixels_per_cell), text_support)
        return
    height, width = pixels.shape[:2]
    cells = Size(
        math.ceil(width / mode.pixels_per_cell.width),
        math.ceil(height / mode.pixels_per_cell.height),
    )
    limit = protocol.max_tile_cells
    is_too_large = cells.width > limit.width or cells.height > limit.height
    if protocol.IS_FOR_TMUX or (lines and is_too_large):
        yield from _tile_rows(
            pixels, protocol, pixels_per_cell=mode.pixels_per_cell, cells=cells, lines=lines
        )
    else:
        yield protocol.draw(Tile(pixels, cells if fits_cells else None))


def closing_bytes(mode: GraphicsMode) -> bytes:
    """Return the bytes that bring the terminal back to normal, wherever a printout was cut off."""
    return (mode.protocol.abandon() if mode.protocol else b"") + _RESET_COLORS


def _tile_rows(
    pixels: Pixels, protocol: ImageProtocol, *, pixels_per_cell: Size, cells: Size, lines: int
) -> Iterator[bytes]:
    """Yield the bytes for each row of tiles, which leave the cursor on its last line.

    `pixels_per_cell` is the size of a cell in pixels, and `cells` is the size of the picture in
    cells. `lines` is the terminal's height, or 0 if that is not known.
    """
    limit = protocol.max_tile_cells
    # A slot is an image's id. In tmux every image needs one, by which its cells refer to it. The
    # first is random, to make it less likely that an image printed earlier is overwritten.
    slots = itertools.count(random.randrange(protocol.SLOT_COUNT))
    # A row of tiles must fit on the screen.
    max_rows = min(limit.height, max(1, (lines or _DEFAULT_TERMINAL_LINES) - 2))
    for top in range(0, cells.height, max_rows):
        rows = min(max_rows, cells.height - top)
        # Make room first, with a line to spare, so that the screen does not scroll between tiles.
        data = b"\n" * rows + _CURSOR_UP % rows
        for left in range(0, cells.width, limit.width):
            columns = min(limit.width, cells.width - left)
            tile_pixels = pixels[
                top * pixels_per_cell.height : (top + rows) * pixels_per_cell.height,
                left * pixels_per_cell.width : (left + columns) * pixels_per_cell.width,
            ]
            slot = next(slots) % protocol.SLOT_COUNT if protocol.IS_FOR_TMUX else None
            image = protocol.draw(Tile(tile_pixels, Size(columns, rows), slot=slot))
            data += _SAVE_CURSOR + _CURSOR_TO_COLUMN % (left + 1) + image + _RESTORE_CURSOR
        yield data + b"\n" * (rows - 1)
