"""A widget that shows pixels."""

from collections.abc import Sequence

import numpy as np
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.app.textual_internals import PixelStrip
from halfbrot.arrays import Pixels
from halfbrot.pipeline.overlay import Label
from halfbrot.terminal.graphics.half_blocks import CELL, from_pixels
from halfbrot.terminal.screen.cells import BOLD, GLYPH, INK, PAPER, STYLE


class Picture(Widget):
    def __init__(self) -> None:
        super().__init__()
        self._pixels: Pixels = np.zeros((0, 0, 3), np.uint8)
        self._strips: list[Strip] = []

    def show(self, pixels: Pixels, labels: Sequence[Label] = ()) -> None:
        """Labels are black on white, which can be read on any theme and at any colour depth."""
        cells = from_pixels(pixels)
        for column, row, text in labels:
            width = min(len(text), cells.shape[2])
            left = min(max(round(column / CELL.width - width / 2), 0), cells.shape[2] - width)
            room = cells[:, min(int(row / CELL.height), cells.shape[1] - 1), left : left + width]
            room[GLYPH], room[STYLE] = list(map(ord, text[:width])), BOLD
            room[INK], room[PAPER] = 0, 0xFFFFFF
        self._pixels, self._strips = pixels, [*map(PixelStrip, cells.swapaxes(0, 1))]
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        strips = self._strips
        if crop.right > self._pixels.shape[1] or crop.bottom > len(strips):  # the window has grown
            pixels = np.full(
                (2 * crop.bottom, crop.right, 3), self.background_colors[1].rgb, np.uint8
            )
            known = self._pixels[: len(pixels), : crop.right]
            pixels[: len(known), : known.shape[1]] = known
            strips = [*PixelStrip.rows_of(pixels)]
        return [strips[y].crop(crop.x, crop.right) for y in crop.line_range]
