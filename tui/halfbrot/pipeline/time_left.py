"""Estimating how much longer a piece of work will take."""

import time
from collections import deque
from typing import NamedTuple

_WINDOW_SHARE = 0.5
"""The share of the time so far over which the rate of progress is measured.

The rate changes from one stage of the work to the next, so the older part is forgotten.
"""
_MIN_WINDOW_SECONDS = 2.0
"""The rate of progress is measured over at least this long, once that much time has passed."""
_MIN_REPORT_GAP_SECONDS = 0.1
"""The least time between two reports that are both kept."""


class _Report(NamedTuple):
    """A time by the monotonic clock, and the share of the work that was done by then."""

    time: float
    share: float


class TimeLeft:
    """An estimate of the time that some work still needs, from its recent rate of progress."""

    def __init__(self) -> None:
        self.share = 0.0
        """The share of the work that was last reported as done, from 0 to 1."""
        self._first_report_at: float | None = None
        self._reports: deque[_Report] = deque()

    def report(self, share: float) -> None:
        """Record the share of the work that is done by now, from 0 to 1."""
        now = time.monotonic()
        self.share = share
        if self._first_report_at is None:
            self._first_report_at = now
        if not self._reports or now - self._reports[-1].time >= _MIN_REPORT_GAP_SECONDS:
            self._reports.append(_Report(now, share))
        window = max(_MIN_WINDOW_SECONDS, _WINDOW_SHARE * (now - self._first_report_at))
        while len(self._reports) > 2 and now - self._reports[1].time > window:
            self._reports.popleft()

    @property
    def text(self) -> str:
        """The estimate as text such as "1:05 left", or "" until there has been some progress."""
        if not self._reports:
            return ""
        oldest = self._reports[0]
        if self.share <= oldest.share:
            return ""
        elapsed = time.monotonic() - oldest.time
        seconds_left = elapsed * (1 - self.share) / (self.share - oldest.share)
        minutes, seconds = divmod(round(seconds_left), 60)
        return f"{minutes}:{seconds:02} left"
