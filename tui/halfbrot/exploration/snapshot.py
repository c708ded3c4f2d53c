"""Saving a large picture of the view, while exploring goes on."""

import asyncio
import os
import threading
import time
from pathlib import Path

from halfbrot.errors import InputError, printable
from halfbrot.exploration.explorer import Viewer
from halfbrot.files.access.atomic import create
from halfbrot.files.media.png import write_png
from halfbrot.grid import Size
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.loader import ESCAPE
from halfbrot.pipeline.still import draw_still
from halfbrot.view import View

LONG_SIDE = 2560
_UPDATE_SECONDS = 0.2


class Photographer:
    def __init__(self, viewer: Viewer, view: View) -> None:
        width, height = viewer.navigator.size
        sides = width * viewer.navigator.stretch, height
        self._size = Size(*(max(1, round(side * LONG_SIDE / max(sides))) for side in sides))
        self._viewer, self._view, self._kernel = viewer, view, viewer.navigator.scene.kernel
        self._job: Job | None = None
        self._share = 0.0
        self.outcome, self._has_failed = "", False
        self._thread = threading.Thread(target=self._save, name="halfbrot-photographer")

    @property
    def is_busy(self) -> bool:
        return not self.outcome

    async def watch(self) -> None:
        """Start the work, and show its progress."""
        viewer, loader = self._viewer, self._viewer.worker.loader
        loader.start()
        while self.is_busy:
            if (
                self._thread.ident is None
                and loader.has_loaded(self._kernel)
                and loader.has_loaded(ESCAPE)
            ):
                self._thread.start()
            viewer.bars.show_task(f"saving {self._share:.0%}")
            await asyncio.sleep(_UPDATE_SECONDS)
        viewer.bars.show_task("")
        viewer.warn(self.outcome, "error" if self._has_failed else "information")

    def finish(self) -> None:
        """For after the explorer has closed. Ctrl+C abandons the picture."""
        if self._thread.ident is None:
            self._thread.start()
        try:
            self._thread.join()
        except KeyboardInterrupt:
            self.abandon()

    def abandon(self) -> None:
        if self._job:
            self._job.cancel()
            self._thread.join(0.5)

    def _save(self) -> None:
        def report(share: float) -> None:
            self._share = share

        try:
            if not os.access(os.curdir, os.W_OK):  # before the work, and not after
                raise InputError("cannot save a picture: the current folder cannot be written")
            self._job, theme = Job(), self._viewer.shelf.find(self._view.theme)
            pixels = draw_still(self._view, self._size, theme, self._job, report=report)
            name = Path(time.strftime("halfbrot-%Y%m%d-%H%M%S.png"))
            path = create(name, lambda file: write_png(file, pixels, self._view))
            self.outcome = printable(f"saved {path.absolute()}")
        except Cancelled:
            self.outcome = "the picture was not saved"
        except (InputError, MemoryError) as error:
            self._has_failed, self.outcome = True, str(error) or "out of memory for the picture"
