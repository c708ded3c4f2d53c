"""The interface and functions shared by the protocols that show images: kitty, iTerm2 and sixel.

A picture is sent as one or more *tiles*: rectangles that each go to the terminal as one image.
"""

import struct
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Pixels
from halfbrot.grid import Size
from halfbrot.terminal.graphics.palette import Palette

_CLOSE_ANY_SEQUENCE = b"\x18\x1b\\"
"""CAN, which cancels a sequence in most terminals, and ST, which ends one in the rest."""
_MAX_IMAGE_SIDE_PIXELS = 10_000
_MAX_PIXELS_TO_COMPRESS_WELL = 90_000
"""Only a fast link gets larger images with a palette, and there time counts for more than size."""
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_PNG_BITS = 8
_PNG_TRUECOLOR = 2
_PNG_INDEXED = 3
# The marks that begin a row of a PNG, and say how it is stored.
_PNG_NO_FILTER = 0
_PNG_FILTER_UP = 2


class Tile(NamedTuple):
    """One image to send to the terminal, with its top left corner at the cursor."""

    pixels: Pixels
    cells: Size | None
    """The size in cells to stretch it to. With None, it keeps its own size and moves the cursor."""
    colors: int | Palette | None = None
    """The palette to reduce the image to, or the size of one, or None for the best quality."""
    slot: int | None = None
    """The image's id among those that the terminal holds, or None if it is never to be deleted."""


class Placement(NamedTuple):
    """A rectangle of a tile that has been sent, and where on the screen to show it."""

    source: tuple[int, int, int, int]
    """The part of the tile to show, as (left, top, width, height) in its pixels."""
    destination: tuple[int, int, int, int]
    """The area of the screen to fill, as (left, top, width, height) in cells, counted from 0."""


@dataclass(frozen=True)
class ImageProtocol(ABC):
    """An encoder for one kind of escape sequence that shows images. It keeps no state."""

    IS_LAYERED: ClassVar[bool] = False
    """Whether the terminal keeps images in layers over the cells.

    A layered image is scaled by the terminal, and appears where `place` puts it. Any other image
    takes the place of the cells that it is drawn on, until text is written there.
    """
    IS_FOR_TMUX: ClassVar[bool] = False
    """Whether images are wrapped to pass through tmux, which keeps only the text of their cells."""
    SLOT_COUNT: ClassVar[int] = 1 << 16
    """The number of different values that a tile's `slot` can have."""

    pixels_per_cell: Size
    """The size of the terminal's character cell, in pixels."""

    @property
    def max_tile_cells(self) -> Size:
        """The largest size of one tile, in cells."""
        return Size(
            _MAX_IMAGE_SIDE_PIXELS // self.pixels_per_cell.width,
            _MAX_IMAGE_SIDE_PIXELS // self.pixels_per_cell.height,
        )

    @abstractmethod
    def draw(self, tile: Tile) -> bytes:
        """Return the bytes that send a tile. A layered tile with a slot also needs `place`."""

    def place(self, slot: int, layer: int, placements: Sequence[Placement], before: int) -> bytes:
        """Return the bytes that show these parts of a layered tile, and hide the rest of it.

        `before` is the number of placements that it had. A tile in a higher `layer` covers those in
        lower ones. A protocol without layers returns nothing.
        """
        return b""

    def release(self, slots: Iterable[int]) -> bytes:
        """Return the bytes that make the terminal delete the tiles in these slots, if it can."""
        return b""

    def empty(self, slots: Iterable[int]) -> bytes:
        """Return the bytes that free the memory of layered tiles, and leave all others alone.

        Their slots must still be released in the end.
        """
        return b""

    def abandon(self) -> bytes:
        """Return the bytes that make the terminal give up on an image that has been cut off."""
        return _CLOSE_ANY_SEQUENCE

    def _at_full_size(self, tile: Tile) -> Tile:
        """Return a tile with as many pixels as its cells have on the screen, if it has cells."""
        if tile.cells is None:
            return tile
        size = Size(
            tile.cells.width * self.pixels_per_cell.width,
            tile.cells.height * self.pixels_per_cell.height,
        )
        return tile._replace(pixels=resized(tile.pixels, size))

    def _in_shape_of_cells(self, tile: Tile) -> Tile:
        """Return a tile that fills its cells even if the terminal keeps an image's proportions."""
        if tile.cells is None:
            return tile
        height, width, _ = tile.pixels.shape
        screen_width = tile.cells.width * self.pixels_per_cell.width
        screen_height = tile.cells.height * self.pixels_per_cell.height
        has_that_shape = width * screen_height == height * screen_width
        return tile if has_that_shape else self._at_full_size(tile)


def resized(pixels: Pixels, size: Size) -> Pixels:
    """Return a picture scaled to a size with a box filter, or itself if it has that size."""
    height, width = pixels.shape[:2]
    if (width, height) == size:
        return pixels
    from PIL import Image

    return np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.BOX))


def encode_png(tile: Tile) -> bytes:
    """Return a tile as a PNG file, with a palette if the tile limits its colours.

    Pillow would take about twice as long, since it tries every filter on each row.
    """
    height, width, _ = tile.pixels.shape
    if tile.colors is None:
        color_type = _PNG_TRUECOLOR
        chunks = [b"IDAT" + _compressed_differences(tile.pixels.reshape(height, -1))]
    else:
        colors = tile.colors
        palette = colors if isinstance(colors, Palette) else Palette(tile.pixels, colors)
        color_type = _PNG_INDEXED
        image_data = _compressed_indices(palette.indices(tile.pixels))
        chunks = [b"PLTE" + palette.rgb, b"IDAT" + image_data]
    # The header's last three fields choose the standard methods, and no interlacing.
    header = b"IHDR" + struct.pack(">IIBB3x", width, height, _PNG_BITS, color_type)
    return _PNG_SIGNATURE + b"".join(map(_framed_chunk, [header, *chunks, b"IEND"]))


def _compressed_differences(rows: NDArray[np.uint8]) -> bytes:
    """Return a PNG's image data, with each row of bytes as its difference from the one above."""
    filtered = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    filtered[:, 0] = _PNG_FILTER_UP
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    return compressor.compress(filtered.data) + compressor.flush()


def _compressed_indices(rows: NDArray[np.uint8]) -> bytes:
    """Return a PNG's image data for rows of palette indices, which no filter would help."""
    unfiltered = np.insert(rows, 0, _PNG_NO_FILTER, axis=1)
    is_large = rows.size > _MAX_PIXELS_TO_COMPRESS_WELL
    level = zlib.Z_BEST_SPEED if is_large else zlib.Z_DEFAULT_COMPRESSION
    return zlib.compress(unfiltered.tobytes(), level)


def _framed_chunk(chunk: bytes) -> bytes:
    """Add the length and the checksum to a chunk, which is a name of four letters and data."""
    return struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
