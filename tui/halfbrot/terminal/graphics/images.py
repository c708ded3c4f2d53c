"""The interface and functions shared by the protocols that show images: kitty, iTerm2 and sixel.

A picture is sent as one or more *tiles*: rectangles that each go to the terminal as one image.
"""

import io
import struct
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.grid import Size
from halfbrot.terminal.graphics.palette import Palette

_MAX_IMAGE_SIDE_PIXELS = 10_000
_MAX_PIXELS_TO_COMPRESS_WELL = 60_000
"""Only a fast link gets larger images with a palette, and there time counts for more than size."""
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_PNG_RGB_FORMAT = bytes([8, 2, 0, 0, 0])
"""The end of a PNG's header: 8 bits a channel, RGB, the standard methods, no interlacing."""
_PNG_FILTER_UP = 2
"""The mark of a row that is stored as its difference from the row above."""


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


def resized(pixels: Pixels, size: Size) -> Pixels:
    """Return a picture scaled to a size with a box filter, or itself if it has that size."""
    height, width = pixels.shape[:2]
    if (width, height) == size:
        return pixels
    from PIL import Image

    return np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.BOX))


def encode_png(tile: Tile) -> bytes:
    """Return a tile as a PNG file, with a palette if the tile limits its colours."""
    if tile.colors is None:
        return _quick_truecolor_png(tile.pixels)
    file = io.BytesIO()
    palette = tile.colors if isinstance(tile.colors, Palette) else Palette(tile.pixels, tile.colors)
    is_large = tile.pixels.size > 3 * _MAX_PIXELS_TO_COMPRESS_WELL
    palette.reduce(tile.pixels).save(file, "PNG", compress_level=1 if is_large else 6)
    return file.getvalue()


def _quick_truecolor_png(pixels: Pixels) -> bytes:
    """Return a picture as a PNG file, in half the time that Pillow needs.

    Pillow tries every filter on each row. Here all rows get the same one, at a cost of 8% in size.
    """
    height, width, _ = pixels.shape
    rows = pixels.reshape(height, -1)
    filtered = np.empty((height, 1 + 3 * width), np.uint8)
    filtered[:, 0] = _PNG_FILTER_UP
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    chunks = [
        b"IHDR" + struct.pack(">II", width, height) + _PNG_RGB_FORMAT,
        b"IDAT" + compressor.compress(filtered.data) + compressor.flush(),
        b"IEND",
    ]
    return _PNG_SIGNATURE + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
