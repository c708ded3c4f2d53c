"""`Note`: the brief message in the status line, such as why a key did nothing."""

import asyncio
from collections.abc import Callable

_DEFAULT_SECONDS = 2.5


class Note:
    """A short text that clears itself after a while. A new text replaces the last."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.text = ""
        """The message to show now, or "" if there is none."""
        self._on_change = on_change
        self._timer: asyncio.TimerHandle | None = None

    def show(self, text: str, seconds: float = _DEFAULT_SECONDS) -> None:
        """Show a text for so many seconds from now. An empty text clears the note."""
        if self._timer:
            self._timer.cancel()
        if text:
            self._timer = asyncio.get_running_loop().call_later(seconds, self.clear)
        if text != self.text:
            self.text = text
            self._on_change()

    def clear(self) -> None:
        self.show("")
