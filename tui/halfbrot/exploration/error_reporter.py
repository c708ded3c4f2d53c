"""`ErrorReporter`: keeps the explorer alive through an error that nobody expected."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

from halfbrot.files.error_log import log_error
from halfbrot.files.stored_views import command_line
from halfbrot.view import View

_NOTICE_SECONDS = 10.0
"""A notice stays on the screen about this long, so the same one is not shown again meanwhile."""


class ErrorReporter:
    """A handler that logs each unexpected error, and tells the user of it in a pop-up notice."""

    def __init__(
        self, current_view: Callable[[], View], show_notice: Callable[[str], None], advice: str
    ) -> None:
        """Make a reporter. Both functions must be safe to call from any thread.

        `current_view` returns the options of the current picture, which are logged with an error as
        a command line. `advice` is a last line for the notice, on how to get out of trouble.
        """
        self._current_view = current_view
        self._show_notice = show_notice
        self._advice = advice
        self._last_notice = ""
        self._last_notice_time = -math.inf

    def report(self, error: BaseException) -> str:
        """Log an error and show a notice of it, from any thread. Return the notice's text."""
        notice = log_error(error, command_line(self._current_view()))
        if self._advice:
            notice += f"\n{self._advice}"
        self.show_error_notice(notice)
        return notice

    def show_error_notice(self, notice: str) -> None:
        """Show a notice of an error, unless the same one is still on the screen."""
        now = time.monotonic()
        if notice != self._last_notice or now - self._last_notice_time > _NOTICE_SECONDS:
            self._last_notice = notice
            self._last_notice_time = now
            self._show_notice(notice)

    @contextlib.contextmanager
    def contained(self) -> Iterator[None]:
        """Run a block, and report any error in it instead of letting that propagate."""
        try:
            yield
        except Exception as error:
            self.report(error)
