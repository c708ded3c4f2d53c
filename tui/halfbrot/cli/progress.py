"""A line on standard error while a long reference orbit is computed."""

import contextlib
import sys
import threading
from collections.abc import Iterator

import click

from halfbrot.kernels.job import Job

_UPDATE_SECONDS = 0.5
_CLEAR_LINE = "\r\x1b[K"


@contextlib.contextmanager
def watched_job() -> Iterator[Job]:
    """The line appears only on a terminal, and is gone afterwards."""
    job, finished = Job(), threading.Event()

    def watch() -> None:
        line = ""
        while not finished.wait(_UPDATE_SECONDS):
            length = job.keeper.growing_length
            if line or length is not None:
                line = "" if length is None else f"reference orbit: {length:,} steps"
                click.echo(_CLEAR_LINE + line, nl=False, err=True)
        if line:
            click.echo(_CLEAR_LINE, nl=False, err=True)

    if not (sys.stderr and sys.stderr.isatty()):
        yield job
        return
    watcher = threading.Thread(target=watch, name="halfbrot-progress")
    watcher.start()
    try:
        yield job
    finally:
        finished.set()
        watcher.join()
