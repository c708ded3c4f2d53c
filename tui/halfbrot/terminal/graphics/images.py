"""What the protocols for real pixels share."""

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

_PALETTE_SAMPLES, _MIN_POPULARITY_COLORS = 4000, 90


class Tile(NamedTuple):
    """One image, to go at the cursor."""

    pixels: Pixels
    cells: Size | None
    """Those that it is stretched over. With None, it has its own size, and moves the cursor."""
    max_colors: int | None = None
    """The most that it may have."""
    slot: int | None = None
    """No other stamp that the terminal holds has the same. With None, it is left there for good."""
    is_transient: bool = False
    """If so, time matters more than its colours."""


class Placement(NamedTuple):
    """A rectangle of a stamp, and where it is to be seen. Each is (left, top, width, height)."""

    pixels: tuple[int, int, int, int]
    cells: tuple[int, int, int, int]


@dataclass(frozen=True)
class ImageProtocol(ABC):
    IS_LAYERED: ClassVar[bool] = False
    """If so, images are scaled, and lie over the cells once they are placed. Otherwise an image
    takes the place of its cells, until text is written there."""
    SLOT_COUNT: ClassVar[int] = 1 << 16

    cell: Size
    """The terminal's."""

    @property
    def max_tile_cells(self) -> Size:
        """Of one stamp, in cells."""
        return Size(*(10_000 // side for side in self.cell))

    @abstractmethod
    def draw(self, tile: Tile) -> bytes: ...

    def place(self, slot: int, layer: int, placements: Iterable[Placement]) -> bytes:
        """Shows these parts of a stamp, and no others."""
        return b""

    def release(self, slots: Iterable[int]) -> bytes:
        """Has the terminal let go of stamps."""
        return b""


def resized(pixels: Pixels, size: Size) -> Pixels:
    if pixels.shape[1::-1] == size:
        return pixels
    from PIL import Image

    return np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.BOX))


def quantize_tile(tile: Tile, colors: int, dithers: bool = False) -> "Image":
    """The palette is fitted to a sample of the pixels, since fitting costs more than matching."""
    from PIL import Image

    if tile.is_transient and colors >= _MIN_POPULARITY_COLORS:
        return _quantize_by_popularity(tile.pixels, colors)
    image = Image.fromarray(tile.pixels)
    stride = max(1, round((image.width * image.height / _PALETTE_SAMPLES) ** 0.5))
    sample = Image.fromarray(tile.pixels[::stride, ::stride])
    palette = sample.quantize(colors, Image.Quantize.MAXCOVERAGE, kmeans=200)
    dither = Image.Dither.FLOYDSTEINBERG if dithers else Image.Dither.NONE
    return image.quantize(palette=palette, dither=dither)


def _quantize_by_popularity(pixels: Pixels, colors: int) -> "Image":
    """Of 5 bits a channel. A gradient has few of those. Pillow's quick method makes do with 4."""
    from PIL import Image

    coarse = (pixels >> 3).astype(np.uint16)
    bins = (coarse[..., 0] << 10 | coarse[..., 1] << 5 | coarse[..., 2]).astype(np.intp)
    counts = np.bincount(bins.ravel())
    (used,) = np.nonzero(counts)
    rgb = (used[:, np.newaxis] >> np.array([10, 5, 0]) & 31).astype(np.float32) * (255 / 31)
    palette = rgb[np.sort(np.argsort(-counts[used])[:colors])]
    indices = np.zeros(len(counts), np.uint8)
    indices[used] = ((palette**2).sum(axis=1) - 2 * rgb @ palette.T).argmin(axis=1)
    image = Image.fromarray(indices.take(bins))
    image.putpalette(palette.round().astype(np.uint8).tobytes())
    return image


def encode_png(tile: Tile) -> bytes:
    from PIL import Image

    file = io.BytesIO()
    if tile.max_colors:
        quantize_tile(tile, tile.max_colors).save(file, "PNG")
    else:
        Image.fromarray(tile.pixels).save(file, "PNG", compress_type=zlib.Z_RLE)
    return file.getvalue()
