"""Estimating how much longer a piece of work will take."""

import time
from collections import deque

_MIN_WINDOW_SECONDS = 2.0
"""In seconds."""
_WINDOW_SHARE = 0.5
"""Of the time so far. The pace changes from stage to stage, so the older part is forgotten."""
_MIN_REPORT_GAP_SECONDS = 0.1
"""Seconds between the reports that are kept."""


class TimeLeft:
    """Is told the share of the work that is done, and goes by its recent pace."""

    def __init__(self) -> None:
        self.share = 0.0
        self._first_report_at: float | None = None
        self._reports: deque[tuple[float, float]] = deque()
        """Each is a time and the share that was done by then."""

    def report(self, share: float) -> None:
        now = time.monotonic()
        self.share = share
        if self._first_report_at is None:
            self._first_report_at = now
        if not self._reports or now - self._reports[-1][0] >= _MIN_REPORT_GAP_SECONDS:
            self._reports.append((now, share))
        window = max(_MIN_WINDOW_SECONDS, _WINDOW_SHARE * (now - self._first_report_at))
        while len(self._reports) > 2 and now - self._reports[1][0] > window:
            self._reports.popleft()

    @property
    def text(self) -> str:
        """Words such as "1:05 left", or nothing until there has been some progress."""
        if not self._reports:
            return ""
        since, earlier_share = self._reports[0]
        if self.share <= earlier_share:
            return ""
        seconds = (time.monotonic() - since) * (1 - self.share) / (self.share - earlier_share)
        return "{}:{:02} left".format(*divmod(round(seconds), 60))
