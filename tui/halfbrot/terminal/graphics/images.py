"""The interface and functions shared by the protocols that show images: kitty, iTerm2 and sixel.

A picture is sent as one or more *tiles*: rectangles that each go to the terminal as one image.
"""

import io
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.grid import Size

if TYPE_CHECKING:
    from PIL.Image import Image

_MAX_IMAGE_SIDE_PIXELS = 10_000
_PALETTE_SAMPLE_PIXELS = 4000
"""The approximate number of an image's pixels that its palette is fitted to."""
_MIN_POPULARITY_COLORS = 90
"""The smallest palette that may be made quickly, by just taking the commonest colours."""


class Tile(NamedTuple):
    """One image to send to the terminal, with its top left corner at the cursor."""

    pixels: Pixels
    cells: Size | None
    """The size in cells to stretch it to. With None, it keeps its own size and moves the cursor."""
    max_colors: int | None = None
    """The size of the palette to reduce the image to, or None for the best quality."""
    slot: int | None = None
    """The image's id among those that the terminal holds, or None if it is never to be deleted."""
    is_transient: bool = False
    """Whether the image will soon be replaced, so that speed matters more than exact colours."""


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

    def place(self, slot: int, layer: int, placements: Iterable[Placement]) -> bytes:
        """Return the bytes that show these parts of a layered tile, and hide the rest of it.

        A tile in a higher `layer` covers those in lower ones. A protocol without layers returns
        nothing.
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


def quantize_tile(tile: Tile, max_colors: int, *, dither: bool = False) -> "Image":
    """Return a tile as a palette image of at most `max_colors` colours.

    A transient tile with a large enough palette just gets its commonest colours, with no dither.
    """
    from PIL import Image

    if tile.is_transient and max_colors >= _MIN_POPULARITY_COLORS:
        return _quantize_by_popularity(tile.pixels, max_colors)
    image = Image.fromarray(tile.pixels)
    # Fitting a palette costs more than matching pixels to it, so it is fitted to a sample.
    stride = max(1, round((image.width * image.height / _PALETTE_SAMPLE_PIXELS) ** 0.5))
    sample = Image.fromarray(tile.pixels[::stride, ::stride])
    palette = sample.quantize(max_colors, Image.Quantize.MAXCOVERAGE, kmeans=200)
    method = Image.Dither.FLOYDSTEINBERG if dither else Image.Dither.NONE
    return image.quantize(palette=palette, dither=method)


def _quantize_by_popularity(pixels: Pixels, max_colors: int) -> "Image":
    """Return a palette image of the picture's commonest colours, at 5 bits per channel.

    A picture coloured by a gradient has few such colours. Pillow's quick method keeps only 4 bits.
    """
    from PIL import Image

    channels = (pixels >> 3).astype(np.uint16)
    bins = (channels[..., 0] << 10 | channels[..., 1] << 5 | channels[..., 2]).astype(np.intp)
    counts = np.bincount(bins.ravel())
    (used_bins,) = np.nonzero(counts)
    used_channels = (used_bins[:, np.newaxis] >> np.array([10, 5, 0])) & 31
    used_colors = used_channels.astype(np.float32) * (255 / 31)
    commonest = np.argsort(-counts[used_bins])[:max_colors]
    palette = used_colors[np.sort(commonest)]

    # These are squared distances less |colour|^2, which is the same for every palette entry.
    distances = (palette**2).sum(axis=1) - 2 * used_colors @ palette.T
    entry_by_bin = np.zeros(len(counts), np.uint8)
    entry_by_bin[used_bins] = distances.argmin(axis=1)
    image = Image.fromarray(entry_by_bin.take(bins))
    image.putpalette(palette.round().astype(np.uint8).tobytes())
    return image


def encode_png(tile: Tile) -> bytes:
    """Return a tile as a PNG file, with a palette if the tile limits its colours."""
    from PIL import Image

    file = io.BytesIO()
    if tile.max_colors:
        quantize_tile(tile, tile.max_colors).save(file, "PNG")
    else:
        Image.fromarray(tile.pixels).save(file, "PNG", compress_type=zlib.Z_RLE)
    return file.getvalue()
