"""`ImageEncoder`: turns pixels into a terminal's images, and says how many fit into the link.

A *packet* is one write to the terminal, and its *budget* is the number of bytes that it may have. A
*slot* is the number that identifies an image while the terminal holds it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.terminal.graphics.images import ImageProtocol, Tile
from halfbrot.terminal.graphics.palette import Palette, sample_of
from halfbrot.terminal.link import PACKET_SECONDS, is_fast
from halfbrot.terminal.screen.pieces import FULL_PALETTE, SizeEstimate

FRAME_SECONDS = 1 / 36
"""The time on the link that one packet of a motion is meant to take."""
_IMAGE_SHARE_OF_FRAME = 0.8
"""The share of the link that images get in motion. The rest is for placements and for text."""
# The colours for an image that has too little room. Fewer leave more room for pixels.
_SMALL_PALETTE = 64
_TINY_PALETTE = 20
_MIN_BUDGET_FOR_SMALL_PALETTE = 8000


class Quality(NamedTuple):
    """How finely to send a part of a picture."""

    pixel_side: float
    """The side of a pixel of the image, in those of the picture."""
    colors: int
    """The size of the palette."""


class ImageEncoder:
    """The encoder of one picture's images, which learns how large they come out."""

    def __init__(self, protocol: ImageProtocol, take_slot: Callable[[], int]) -> None:
        """`take_slot` returns a slot that no image in the terminal has."""
        self._protocol = protocol
        self._take_slot = take_slot
        self._palette: Palette | None = None
        self.sizes = SizeEstimate()
        self.budget = 0.0
        """The budget of the packet that is being made."""

    @property
    def is_link_fast(self) -> bool:
        return is_fast(self.budget)

    def bytes_in_frames(self, frames: int) -> float:
        """Return the room for images in so many frames of a motion."""
        return self.budget * _IMAGE_SHARE_OF_FRAME * frames * FRAME_SECONDS / PACKET_SECONDS

    def best_quality(self, area: float, finest_side: float, frames: int) -> Quality:
        """Return the quality at which an area, in the picture's pixels, fits into some frames."""
        room = self.bytes_in_frames(frames)
        has_room = area / finest_side**2 <= self.sizes.pixels_within(room, FULL_PALETTE)
        if has_room or self.is_link_fast:
            colors = FULL_PALETTE
        else:
            colors = (
                _SMALL_PALETTE if self.budget >= _MIN_BUDGET_FOR_SMALL_PALETTE else _TINY_PALETTE
            )
        affordable_side = math.sqrt(area / self.sizes.pixels_within(room, colors))
        return Quality(max(finest_side, affordable_side), colors)

    def palette_for(self, images: list[Pixels], size: int) -> Palette:
        """Return one palette for some images that will not last: the last such one, if it suits."""
        sample = np.concatenate([sample_of(pixels, len(images)) for pixels in images])
        palette = self._palette
        if not (palette and palette.size == size and palette.suits(sample)):
            palette = self._palette = Palette(sample, size, favors_wide_areas=True)
        return palette

    def transmit(self, pixels: Pixels, palette: Palette | None) -> tuple[int, bytes]:
        """Return a new slot, and the bytes that send an image to it. No palette means truecolor."""
        slot = self._take_slot()
        data = self._protocol.draw(Tile(pixels, None, palette, slot))
        height, width, _ = pixels.shape
        self.sizes.record(palette.size if palette else None, width * height, len(data))
        return slot, data
