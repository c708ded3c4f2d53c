"""Keeping the explorer alive through an error that nobody expected."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

from halfbrot.files.error_log import log_error
from halfbrot.files.stored_views import command_line
from halfbrot.view import View

_QUIET_SECONDS = 10.0
"""A notice stays up about this long, so the same one is not given again meanwhile."""


class ErrorReporter:
    """Logs each unexpected error, and tells the user in a notice."""

    def __init__(
        self, current_view: Callable[[], View], show_notice: Callable[[str], None], advice: str
    ) -> None:
        """Any thread may call the two functions. `advice` says how to get out of trouble."""
        self._current_view = current_view
        self._announce = show_notice
        self._advice = advice
        self._last_notice = ""
        self._last_notice_at = -math.inf

    def report(self, error: BaseException) -> str:
        """Log and announce an error, from any thread. Gives the notice."""
        logged = log_error(error, command_line(self._current_view()))
        notice = "\n".join(filter(None, (logged, self._advice)))
        self.show_error_notice(notice)
        return notice

    def show_error_notice(self, notice: str) -> None:
        """Give a notice of an error, unless the same one is still up."""
        now = time.monotonic()
        if notice != self._last_notice or now - self._last_notice_at > _QUIET_SECONDS:
            self._last_notice = notice
            self._last_notice_at = now
            self._announce(notice)

    @contextlib.contextmanager
    def contained(self) -> Iterator[None]:
        """Run a block, and report any error in it instead of passing that on."""
        try:
            yield
        except Exception as error:
            self.report(error)
