"""A line of items that drops the least important ones until the rest fit."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.color.theme import Theme
from halfbrot.exploration.status.bar_item import BarItem

_GAP = "  "


def fit(items: Sequence[BarItem], width: int) -> list[BarItem]:
    """The items that fit in so many cells, in their order. The most important one always stays."""
    kept = list(items)
    while len(kept) > 1 and cell_len(_GAP.join(item.text for item in kept)) > width:
        kept.remove(min(reversed(kept), key=lambda item: item.priority))
    return kept


class Bar(Widget):
    DEFAULT_CSS = "Bar { height: 1; }"

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self._items: Sequence[BarItem] = ()
        self._theme: Theme | None = None

    def show(self, items: Sequence[BarItem], theme: Theme) -> None:
        if (items, theme) != (self._items, self._theme):
            self._items, self._theme = items, theme
            self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        if self._theme is None:
            return [Strip.blank(crop.width, self.rich_style)]
        plain = Style(color=self._theme.foreground.hex, bgcolor=self._theme.background.hex)
        highlighted = plain + Style(color=self._theme.accent.hex, bold=True)

        items = fit(self._items, self.size.width - 2)
        slack = self.size.width - 2 - cell_len(_GAP.join(item.text for item in items))
        segments = [Segment(" ", plain)]
        for item in sorted(items, key=lambda item: item.align_right):
            if item.align_right and slack > 0:
                segments.append(Segment(" " * slack, plain))
                slack = 0
            segments.append(Segment(item.highlighted, highlighted))
            segments.append(Segment(item.text[len(item.highlighted) :] + _GAP, plain))
        return [Strip(segments).crop_extend(crop.x, crop.right, plain)]
