"""A line on standard error that shows how long work is going."""

import shutil
import sys
import threading
import time

import click

from halfbrot.kernels.job import Job
from halfbrot.kernels.runtime import cache

_UPDATE_SECONDS = 0.4
_BAR_CELLS = 24
_CLEAR_LINE = "\r\x1b[K"


class Progress:
    """The line appears only on a terminal, after a moment, and is gone afterwards."""

    def __init__(self) -> None:
        self.job = Job()
        self._share = 0.0
        self._first_report: tuple[float, float] | None = None
        self._finished = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="halfbrot-progress")

    def __enter__(self) -> "Progress":
        if sys.stderr and sys.stderr.isatty():
            self._watcher.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._finished.set()
        if self._watcher.is_alive():
            self._watcher.join()

    def report(self, share: float) -> None:
        self._first_report = self._first_report or (time.monotonic(), share)
        self._share = share

    def _line(self) -> str:
        parts = []
        if self._first_report and self._share > self._first_report[1]:
            since, first_share = self._first_report
            left = (time.monotonic() - since) * (1 - self._share) / (self._share - first_share)
            bar = ("#" * int(self._share * _BAR_CELLS)).ljust(_BAR_CELLS, "-")
            parts.append(
                "[{}] {:3.0%}  {}:{:02} left".format(bar, self._share, *divmod(round(left), 60))
            )
        elif reach := self.job.reach:
            parts.append(f"surveying to {reach:,} iterations: {self.job.progress:.0%}")
        if (length := self.job.keeper.growing_length) is not None:
            parts.append(f"reference orbit: {length:,} steps")
        if cache.compiling.is_set():
            parts.append("compiling kernels, for their first use only")
        return "  ".join(parts)[: shutil.get_terminal_size().columns - 1]

    def _watch(self) -> None:
        shown = ""
        while not self._finished.wait(_UPDATE_SECONDS):
            if (line := self._line()) != shown:
                click.echo(_CLEAR_LINE + (shown := line), nl=False, err=True)
        if shown:
            click.echo(_CLEAR_LINE, nl=False, err=True)
