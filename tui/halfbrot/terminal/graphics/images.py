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

_PALETTE_SAMPLES = 4000


class Stamp(NamedTuple):
    """One image, to go at the cursor."""

    pixels: Pixels
    cells: Size | None
    """Those that it is stretched over. With None, it has its own size, and moves the cursor."""
    colors: int | None = None
    """The most that it may have."""
    slot: int | None = None
    """No other stamp that the terminal holds has the same. With None, it is left there for good."""


class Pane(NamedTuple):
    """A rectangle of a stamp, and where it is to be seen. Each is (left, top, width, height)."""

    pixels: tuple[int, int, int, int]
    cells: tuple[int, int, int, int]


@dataclass(frozen=True)
class Protocol(ABC):
    IS_LAYERED: ClassVar[bool] = False
    """If so, images are scaled, and lie over the cells once they are placed. Otherwise an image
    takes the place of its cells, until text is written there."""
    SLOTS: ClassVar[int] = 1 << 16

    cell: Size
    """The terminal's."""

    @property
    def largest(self) -> Size:
        """Of one stamp, in cells."""
        return Size(*(10_000 // side for side in self.cell))

    @abstractmethod
    def draw(self, stamp: Stamp) -> bytes: ...

    def place(self, slot: int, layer: int, panes: Iterable[Pane]) -> bytes:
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


def paletted(pixels: Pixels, colors: int) -> "Image":
    """The palette is fitted to a sample of the pixels, since fitting costs more than matching."""
    from PIL import Image

    image = Image.fromarray(pixels)
    stride = max(1, round((image.width * image.height / _PALETTE_SAMPLES) ** 0.5))
    sample = Image.fromarray(pixels[::stride, ::stride]).quantize(
        colors, Image.Quantize.MAXCOVERAGE
    )
    return image.quantize(palette=sample, dither=Image.Dither.NONE)


def png(stamp: Stamp) -> bytes:
    from PIL import Image

    image = paletted(stamp.pixels, stamp.colors) if stamp.colors else Image.fromarray(stamp.pixels)
    image.save(file := io.BytesIO(), "PNG", compress_type=zlib.Z_RLE)
    return file.getvalue()
