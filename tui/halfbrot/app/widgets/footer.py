"""`Footer`: the two bars under the picture, which are the status line and the hints about keys."""

from collections.abc import Sequence

from halfbrot.app.widgets.bar import Bar
from halfbrot.color.theme import Theme
from halfbrot.exploration.status.bar_item import BarItem

# A window with fewer rows than these gives the bar's row to the picture.
_MIN_ROWS_FOR_STATUS = 3
_MIN_ROWS_FOR_HINTS = 6


class Footer:
    """The owner of the two bars, which shows each one if the user wants it and there is room.

    It is not a widget itself: the app lays out `bars`.
    """

    def __init__(self) -> None:
        self._status_bar = Bar("status")
        self._hints_bar = Bar("hints")
        self.bars = self._status_bar, self._hints_bar
        self._bars_wanted = 2
        """How many bars the user wants: 2 for both, 1 for only the status line, or 0."""
        self._window_rows = 0

    def show(self, status: Sequence[BarItem], hints: Sequence[BarItem], theme: Theme) -> None:
        self._status_bar.show(status, theme)
        self._hints_bar.show(hints, theme)

    def cycle_bars(self) -> None:
        """Hide the hints, or next time the status line too, or the time after that show both."""
        self._bars_wanted = self._bars_wanted - 1 if self._bars_wanted else 2
        self.fit_to_window(self._window_rows)

    def fit_to_window(self, rows: int) -> None:
        """Show just those of the wanted bars for which a window of so many rows has room."""
        self._window_rows = rows
        self._status_bar.display = self._bars_wanted >= 1 and rows >= _MIN_ROWS_FOR_STATUS
        self._hints_bar.display = self._bars_wanted >= 2 and rows >= _MIN_ROWS_FOR_HINTS
