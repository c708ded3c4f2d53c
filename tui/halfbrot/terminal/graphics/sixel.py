"""Sixel: bands six pixels high, each painted a colour at a time, with a character for a column."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from halfbrot.grid import Size
from halfbrot.terminal.graphics.images import ImageProtocol, Tile, quantize_tile, resized

DEFAULT_SIZE_LIMIT = Size(1000, 1000)
"""xterm's."""
_BLANK = ord("?")


@dataclass(frozen=True)
class Sixel(ImageProtocol):
    registers: int = 256
    limit: Size = DEFAULT_SIZE_LIMIT
    """Of one image, in pixels."""

    @property
    def max_tile_cells(self) -> Size:
        return Size(
            *(max(1, most // side) for most, side in zip(self.limit, self.cell, strict=True))
        )

    def draw(self, tile: Tile) -> bytes:
        if cells := tile.cells:
            size = Size(cells.width * self.cell.width, cells.height * self.cell.height)
            tile = tile._replace(pixels=resized(tile.pixels, size))
        # Dithering hides the steps in a gradient, if there are bytes to spare.
        image = quantize_tile(
            tile, min(tile.max_colors or 256, self.registers), dithers=not tile.max_colors
        )
        percents = (np.reshape(image.getpalette() or [], (-1, 3)) / 2.55).round().astype(int)
        colors = b"".join(b"#%d;2;%d;%d;%d" % (n, *rgb) for n, rgb in enumerate(percents.tolist()))
        return b'\x1bP0;1;0q"1;1;%d;%d%s%s\x1b\\' % (
            *image.size,
            colors,
            _encode_bands(np.asarray(image)),
        )


def _encode_bands(indices: NDArray[np.uint8]) -> bytes:
    """By whole-array operations. Unused room is NUL, and is then dropped."""
    height, width = indices.shape
    rows, columns = np.ogrid[:height, :width]
    # Sorted, these are in the order of painting: band, colour, column, and row in the band.
    keys = np.sort((rows // 6 << 8 | indices) << 20 | columns << 3 | rows % 6, axis=None)
    (starts,) = np.nonzero(np.diff(keys >> 3, prepend=-1))
    places, bits = keys[starts] >> 3, np.add.reduceat(1 << (keys & 7), starts)

    (runs,) = np.nonzero((np.diff(places, prepend=-2) != 1) | (np.diff(bits, prepend=0) != 0))
    places, bits, lengths = places[runs], bits[runs], np.diff(runs, append=len(places))
    passes, lefts = places >> 17, places & (1 << 17) - 1
    is_new = np.diff(passes, prepend=-1) != 0
    gaps = lefts - np.where(is_new, 0, np.roll(lefts + lengths, 1))

    words = np.zeros((len(runs), 3), np.uint64)
    (firsts,) = np.nonzero(is_new)
    is_next_band = np.diff(passes[firsts] >> 8, prepend=0) != 0
    openings = np.array([[b"%s#%d" % (move, n) for n in range(256)] for move in (b"$", b"-")], "S8")
    words[firsts, 0] = openings.view(np.uint64)[is_next_band * 1, passes[firsts] & 255]
    # A repeat is a text to keep, plus the character in each place where the other has a 1.
    counts = range(width + 1)
    kept = np.array([b"!%d" % n if n > 3 else b"" for n in counts], "S8").view(np.uint64)
    ones = [bytes(len(str(n)) + 1) + b"\1" if n > 3 else b"\1" * n for n in counts]
    holes = np.array(ones, "S8").view(np.uint64)
    words[:, 1] = (kept + holes * np.uint64(_BLANK))[gaps]
    words[:, 2] = kept[lengths] + holes[lengths] * (bits + _BLANK).astype(np.uint64)
    return words.tobytes().translate(None, b"\0")[1:]
