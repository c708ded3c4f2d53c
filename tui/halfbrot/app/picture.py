"""A widget that shows pixels."""

import numpy as np
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.app.textual_internals import PixelStrip
from halfbrot.arrays import Pixels


class Picture(Widget):
    def __init__(self) -> None:
        super().__init__()
        self._pixels: Pixels = np.zeros((0, 0, 3), np.uint8)
        self._strips: list[PixelStrip] = []

    def show(self, pixels: Pixels) -> None:
        self._pixels, self._strips = pixels, PixelStrip.rows_of(pixels)
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        strips = self._strips
        if crop.right > self._pixels.shape[1] or crop.bottom > len(strips):  # the window has grown
            pixels = np.full(
                (2 * crop.bottom, crop.right, 3), self.background_colors[1].rgb, np.uint8
            )
            known = self._pixels[: len(pixels), : crop.right]
            pixels[: len(known), : known.shape[1]] = known
            strips = PixelStrip.rows_of(pixels)
        return [strips[y].crop(crop.x, crop.right) for y in crop.line_range]
