"""The panel beside the picture, where a tool reports."""

from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.app.textual_internals import PixelStrip
from halfbrot.color.theme import Theme
from halfbrot.pipeline.tools.tool import PanelContent
from halfbrot.terminal.screen.cells import Patch


class Panel(Widget):
    DEFAULT_CSS = "Panel { max-width: 60%; height: 1fr; display: none; }"

    def __init__(self) -> None:
        super().__init__()
        self._strips: list[Strip] = []
        self._plain = Style()
        self._cells = 0

    def set_width(self, cells: int) -> None:
        """0 closes it."""
        if cells != self._cells:  # for this lays the whole screen out again
            self._cells, self._strips = cells, []
            self.styles.width, self.display = cells, bool(cells)

    def show(self, panel_content: PanelContent, inset: Patch | None, theme: Theme) -> None:
        self._plain = plain = Style(color=theme.foreground.hex, bgcolor=theme.background.hex)
        highlighted = plain + Style(color=theme.accent.hex, bold=True)
        self._strips = [*PixelStrip.rows_of(inset)] if inset else []
        self._strips.append(Strip([Segment(f" {panel_content.headline}", highlighted)]))
        self._strips += (Strip([Segment(f" {line}", plain)]) for line in panel_content.lines)
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        strips = [
            strip.crop(crop.x, crop.right).extend_cell_length(crop.width, self._plain)
            for strip in self._strips[crop.y : crop.bottom]
        ]
        return strips + [Strip.blank(crop.width, self._plain)] * (crop.height - len(strips))
