"""A widget that shows pixels."""

import numpy as np
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.app.textual_internals import PixelStrip
from halfbrot.arrays import Pixels
from halfbrot.terminal.halfblocks import encode_rows


class Picture(Widget):
    def __init__(self) -> None:
        super().__init__()
        self._pixels: Pixels = np.zeros((0, 0, 3), np.uint8)
        self._rows: list[str] = []

    def show(self, pixels: Pixels, rows: list[str]) -> None:
        """`rows` is the encoding of `pixels`. Only the span of rows that changed is sent."""
        if pixels.shape != self._pixels.shape:
            self.refresh()
        elif changed := [y for y, row in enumerate(rows) if row != self._rows[y]]:
            self.refresh(Region(0, changed[0], pixels.shape[1], changed[-1] + 1 - changed[0]))
        self._pixels, self._rows = pixels, rows

    def render_lines(self, crop: Region) -> list[Strip]:
        if crop.right <= self._pixels.shape[1] and crop.bottom <= len(self._rows):
            pixels, rows = self._pixels, self._rows
        else:  # as just after the window has grown
            pixels = np.full(
                (2 * crop.bottom, crop.right, 3), self.background_colors[1].rgb, np.uint8
            )
            known = self._pixels[: len(pixels), : crop.right]
            pixels[: len(known), : known.shape[1]] = known
            rows = encode_rows(pixels)
        return [
            PixelStrip(pixels[2 * y : 2 * y + 2], rows[y]).crop(crop.x, crop.right)
            for y in crop.line_range
        ]
