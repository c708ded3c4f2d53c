"""A line on standard error that shows how long work is going."""

import shutil
import sys
import threading

import click

from halfbrot.kernels.job import Job
from halfbrot.kernels.loader import process_loader
from halfbrot.pipeline.time_left import TimeLeft

_UPDATE_SECONDS = 0.4
_BAR_CELLS = 24
_CLEAR_LINE = "\r\x1b[K"


class ProgressLine:
    """The line appears only on a terminal, after a moment, and is gone afterwards."""

    def __init__(self) -> None:
        self.job = Job()
        self._time_left = TimeLeft()
        self._finished = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="halfbrot-progress")

    def __enter__(self) -> "ProgressLine":
        if sys.stderr and sys.stderr.isatty():
            self._watcher.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._finished.set()
        if self._watcher.is_alive():
            self._watcher.join()

    def report(self, share: float) -> None:
        self._time_left.report(share)

    def _line(self) -> str:
        parts = []
        if time_left := self._time_left.text:
            share = self._time_left.share
            bar = ("#" * int(share * _BAR_CELLS)).ljust(_BAR_CELLS, "-")
            parts.append(f"[{bar}] {share:3.0%}  {time_left}")
        elif trial_limit := self.job.trial_limit:
            parts.append(f"surveying to {trial_limit:,} iterations: {self.job.progress:.0%}")
        if (length := self.job.reference_cache.growing_length) is not None:
            parts.append(f"reference orbit: {length:,} steps")
        if process_loader().is_compiling():
            parts.append("compiling kernels, for their first use only")
        return "  ".join(parts)[: shutil.get_terminal_size().columns - 1]

    def _watch(self) -> None:
        shown = ""
        while not self._finished.wait(_UPDATE_SECONDS):
            if (line := self._line()) != shown:
                click.echo(_CLEAR_LINE + (shown := line), nl=False, err=True)
        if shown:
            click.echo(_CLEAR_LINE, nl=False, err=True)
