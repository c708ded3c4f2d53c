"""A picture as bytes to print among a shell's lines."""

import itertools
import random
from collections.abc import Iterator

from halfbrot.arrays import Pixels
from halfbrot.grid import Size
from halfbrot.terminal.graphics.images import Tile
from halfbrot.terminal.graphics.kitty import KittyInTmux
from halfbrot.terminal.graphics.modes import GraphicsMode
from halfbrot.terminal.screen.encoding import encode_rows
from halfbrot.terminal.screen.fitting import TextSupport


def printout(
    pixels: Pixels, mode: GraphicsMode, text_support: TextSupport, lines: int, fits_cells: bool
) -> Iterator[bytes]:
    """`lines` is the terminal's height, or 0 for a pipe. Each part is to be followed by a newline.

    In a terminal, an image that is too large for the protocol goes in tiles.
    """
    if not (protocol := mode.protocol):
        yield from encode_rows(mode.cells_of(pixels, mode.cell), text_support)
        return
    (width, height), max_tile_cells = mode.cell, protocol.max_tile_cells
    cells = Size(-(-pixels.shape[1] // width), -(-len(pixels) // height))
    is_large = cells.width > max_tile_cells.width or cells.height > max_tile_cells.height
    if not ((in_tmux := isinstance(protocol, KittyInTmux)) or (lines and is_large)):
        yield protocol.draw(Tile(pixels, cells if fits_cells else None))
        return
    slots = itertools.count(random.randrange(protocol.SLOT_COUNT))
    step = min(max_tile_cells.height, max(1, (lines or 24) - 2))
    for top in range(0, cells.height, step):
        rows = min(step, cells.height - top)
        # Room is made first, with a line to spare, so that nothing scrolls among the tiles.
        data = b"\n" * rows + b"\x1b[%dA" % rows
        for left in range(0, cells.width, max_tile_cells.width):
            size = Size(min(max_tile_cells.width, cells.width - left), rows)
            tile = pixels[top * height :, left * width :][: rows * height, : size.width * width]
            stamp = Tile(tile, size, slot=next(slots) % protocol.SLOT_COUNT if in_tmux else None)
            data += b"\x1b7\x1b[%dG%s\x1b8" % (left + 1, protocol.draw(stamp))
        yield data + b"\n" * (rows - 1)
