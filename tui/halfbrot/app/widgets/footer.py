"""`Footer`: the status line and the hints, as far as they are wanted and there is room."""

from collections.abc import Sequence

from halfbrot.app.widgets.bar import Bar
from halfbrot.color.theme import Theme
from halfbrot.exploration.status.bar_item import BarItem

_MIN_ROWS = 3, 6
"""Of a window that has room for the status line, and for the hints."""


class Footer:
    def __init__(self) -> None:
        self.bars = Bar("status"), Bar("hints")
        self._wanted, self._rows = len(self.bars), 0

    def show(self, status: Sequence[BarItem], hints: Sequence[BarItem], theme: Theme) -> None:
        for bar, items in zip(self.bars, (status, hints), strict=True):
            bar.show(items, theme)

    def hide_one(self) -> None:
        """Or, with none left, show both."""
        self._wanted = (self._wanted - 1) % (len(self.bars) + 1)
        self.fit(self._rows)

    def fit(self, rows: int) -> None:
        self._rows = rows
        for index, bar in enumerate(self.bars):
            bar.display = index < self._wanted and rows >= _MIN_ROWS[index]
