"""`ProgressLine`: a line on standard error that shows the progress of a slow command."""

import shutil
import sys
import threading

import click

from halfbrot.kernels.job import Job
from halfbrot.kernels.loader import process_loader
from halfbrot.pipeline.time_left import TimeLeft

_UPDATE_SECONDS = 0.4
"""The time between updates of the line, and also the delay before it first appears."""
_BAR_CELLS = 24
_CLEAR_LINE = "\r\x1b[K"


class ProgressLine:
    """A context manager that shows a progress line while its block runs, and then erases it.

    The line appears only if standard error is a terminal, and not at all for quick work. A
    background thread redraws it from the state of `job` and from the calls of `report`.
    """

    def __init__(self) -> None:
        self.job = Job()
        """The job on which the block must run its work, for the line to describe that work."""
        self._time_left = TimeLeft()
        self._finished = threading.Event()
        self._thread = threading.Thread(
            target=self._update_until_finished, name="halfbrot-progress"
        )

    def __enter__(self) -> "ProgressLine":
        if sys.stderr and sys.stderr.isatty():
            self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._finished.set()
        if self._thread.is_alive():
            self._thread.join()

    def report(self, share: float) -> None:
        """Record the share of the work that is done, from 0 to 1."""
        self._time_left.report(share)

    def _current_text(self) -> str:
        """Return the text for the line, cut short so that it does not wrap.

        It has a bar once there is an estimate of the time left, and until then the progress of any
        survey: the trial runs that choose the iteration limit. It also tells of a deep zoom's
        full-precision reference orbit while that grows, and of any compiling.
        """
        parts = []
        if time_left := self._time_left.text:
            share = self._time_left.share
            bar = ("#" * int(share * _BAR_CELLS)).ljust(_BAR_CELLS, "-")
            parts.append(f"[{bar}] {share:3.0%}  {time_left}")
        elif trial_limit := self.job.trial_limit:  # a pre-pass is choosing the iteration limit
            parts.append(f"surveying to {trial_limit:,} iterations: {self.job.progress:.0%}")
        reference_length = self.job.reference_cache.growing_length
        if reference_length is not None:
            parts.append(f"reference orbit: {reference_length:,} steps")
        if process_loader().is_compiling():
            parts.append("compiling kernels, for their first use only")
        max_length = shutil.get_terminal_size().columns - 1
        return "  ".join(parts)[:max_length]

    def _update_until_finished(self) -> None:
        shown = ""
        while not self._finished.wait(_UPDATE_SECONDS):
            text = self._current_text()
            if text != shown:
                click.echo(_CLEAR_LINE + text, nl=False, err=True)
                shown = text
        if shown:
            click.echo(_CLEAR_LINE, nl=False, err=True)
