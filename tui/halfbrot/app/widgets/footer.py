"""`Bars`: the status line and the hints, and the notes and captions that borrow them."""

import asyncio
from collections.abc import Sequence

from halfbrot.app.widgets.bar import Bar, Item
from halfbrot.exploration.status import status_items
from halfbrot.pipeline.live import Frame

_NOTE_SECONDS = 2.5
_MIN_ROWS = 3, 6
"""Of a window that has room for the status line, and for the hints."""


class Bars:
    def __init__(self, hints: Sequence[Item]) -> None:
        self.widgets = Bar("status"), Bar("hints")
        self._hints = hints
        self._wanted, self._rows = len(self.widgets), 0
        self._frame: Frame | None = None
        self._is_compiling = False
        self._caption: str | None = None
        self._note = self._task_note = ""
        self._note_timer: asyncio.TimerHandle | None = None

    def describe(self, frame: Frame, is_compiling: bool) -> None:
        self._frame, self._is_compiling = frame, is_compiling
        self._show()

    def say(self, note: str) -> None:
        """Put a passing note in the status line, or take it away."""
        if self._note_timer:
            self._note_timer.cancel()
        if note:
            self._note_timer = asyncio.get_running_loop().call_later(_NOTE_SECONDS, self.say, "")
        if note != self._note:
            self._note = note
            self._show()

    def show_task(self, note: str) -> None:
        """For work in the background. A passing note covers it."""
        self._task_note = note
        self._show()

    def show_caption(self, caption: str | None) -> None:
        """In place of the hints."""
        self._caption = caption
        self._show()

    def hide_one(self) -> None:
        """Or, with none left, show both."""
        self._wanted = (self._wanted - 1) % (len(self.widgets) + 1)
        self.fit(self._rows)

    def fit(self, rows: int) -> None:
        self._rows = rows
        for index, bar in enumerate(self.widgets):
            bar.display = index < self._wanted and rows >= _MIN_ROWS[index]

    def _show(self) -> None:
        if self._frame is None:
            return
        (status, hints), theme = self.widgets, self._frame.request.theme
        note = self._note or self._task_note
        status.show(status_items(self._frame, self._is_compiling, note), theme)
        if self._caption is None:
            hints.show(self._hints, theme)
        else:
            advice = Item(0, plain="any key takes over", at_right=True)
            hints.show([Item(1, self._caption), advice], theme)
