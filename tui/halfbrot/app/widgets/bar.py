"""`Bar`: a line of text items, which drops the least important ones until the rest fit."""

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
"""The space between two items."""
_MARGIN = " "
"""The space at each end of the bar."""


class Bar(Widget):
    """A widget of one row, for the status line or for the hints, in a picture theme's colours."""

    DEFAULT_CSS = "Bar { height: 1; }"

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self._items: Sequence[BarItem] = ()
        self._theme: Theme | None = None
        self._row: Strip | None = None
        """The whole row as it was last laid out, for as long as it stays the same."""

    def show(self, items: Sequence[BarItem], theme: Theme) -> None:
        """Replace the bar's items. It is repainted only if they or the theme have changed."""
        if (items, theme) != (self._items, self._theme):
            self._items = items
            self._theme = theme
            self._row = None
            self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        """Return the one row. Each item's `highlighted` start is bold, in the accent colour."""
        if self._theme is None:
            return [Strip.blank(crop.width, self.rich_style)]
        if self._row is None or self._row.cell_length != self.size.width:
            self._row = self._lay_out(self._theme)
        return [self._row.crop(crop.x, crop.right)]

    def _lay_out(self, theme: Theme) -> Strip:
        plain = Style(color=theme.foreground.hex, bgcolor=theme.background.hex)
        highlighted = plain + Style(color=theme.accent.hex, bold=True)

        width = self.size.width - 2 * len(_MARGIN)
        items = _items_that_fit(self._items, width)
        spare_cells = width - _width_of(items)
        segments = [Segment(_MARGIN, plain)]
        for item in sorted(items, key=lambda item: item.align_right):
            if item.align_right and spare_cells > 0:  # all spare room goes before the first of them
                segments.append(Segment(" " * spare_cells, plain))
                spare_cells = 0
            segments.append(Segment(item.highlighted, highlighted))
            segments.append(Segment(item.text.removeprefix(item.highlighted) + _GAP, plain))
        return Strip(segments).crop_extend(0, self.size.width, plain)


def _items_that_fit(items: Sequence[BarItem], width: int) -> list[BarItem]:
    """Return the items that fit in so many cells, in order. The most important one always stays."""
    kept = list(items)
    while len(kept) > 1 and _width_of(kept) > width:
        # Of those with the lowest priority, the last goes first.
        kept.remove(min(reversed(kept), key=lambda item: item.priority))
    return kept


def _width_of(items: Sequence[BarItem]) -> int:
    """Return the cells that the items take up, with the gaps between them."""
    return cell_len(_GAP.join(item.text for item in items))
