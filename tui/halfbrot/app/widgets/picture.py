"""A widget that shows pixels."""

from collections.abc import Sequence

from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.app.textual_internals import PixelStrip
from halfbrot.pipeline.overlay import Label
from halfbrot.terminal.graphics.half_blocks import CELL
from halfbrot.terminal.screen.cells import BACKGROUND, BOLD, FOREGROUND, GLYPH, STYLE, Patch


class Picture(Widget):
    def __init__(self) -> None:
        super().__init__()
        self._strips: list[Strip] = []

    def show(self, patch: Patch, labels: Sequence[Label] = ()) -> None:
        """Labels are black on white, which can be read on any theme and at any colour depth."""
        cells = patch.cells.copy()
        for column, row, text in labels:
            width = min(len(text), cells.shape[2])
            left = min(max(round(column / CELL.width - width / 2), 0), cells.shape[2] - width)
            room = cells[:, min(int(row / CELL.height), cells.shape[1] - 1), left : left + width]
            room[GLYPH], room[STYLE] = list(map(ord, text[:width])), BOLD
            room[FOREGROUND], room[BACKGROUND] = 0, 0xFFFFFF
        self._strips = [*PixelStrip.rows_of(patch, cells)]
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        """If the window has grown, the picture is too small for a moment."""
        blank = Style(bgcolor=self.background_colors[1].rich_color)
        strips = [
            strip.crop(crop.x, crop.right).extend_cell_length(crop.width, blank)
            for strip in self._strips[crop.y : crop.bottom]
        ]
        return strips + [Strip.blank(crop.width, blank)] * (crop.height - len(strips))
