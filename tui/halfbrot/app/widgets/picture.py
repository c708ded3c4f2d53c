"""A widget that shows pixels."""

import numpy as np
from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.app.textual_internals import PixelStrip
from halfbrot.arrays import Pixels

_NOTICE_STYLE = Style(color="#ffffff", bgcolor="#000000", bold=True)


class Picture(Widget):
    def __init__(self) -> None:
        super().__init__()
        self._pixels: Pixels = np.zeros((0, 0, 3), np.uint8)
        self._strips: list[Strip] = []

    def show(self, pixels: Pixels, notice: str = "") -> None:
        """Under a notice, the picture is dimmed."""
        self._pixels = pixels // 4 if notice else pixels
        self._strips = [*PixelStrip.rows_of(self._pixels)]
        if notice:
            middle = len(self._strips) // 2
            row = self._strips[middle]
            text = Strip([Segment(f" {notice} ", _NOTICE_STYLE)]).crop(0, row.cell_length)
            left = (row.cell_length - text.cell_length) // 2
            right = row.crop(left + text.cell_length, row.cell_length)
            self._strips[middle] = Strip.join([row.crop(0, left), text, right])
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
