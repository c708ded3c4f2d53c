"""Saving a large picture of the view, while exploring goes on."""

import os
import threading
import time
from pathlib import Path

from halfbrot.color.theme import Theme
from halfbrot.errors import InputError, printable
from halfbrot.files.access.atomic import create
from halfbrot.files.media.png import write_png
from halfbrot.grid import Size
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.loader import ESCAPE, BackgroundLoader
from halfbrot.pipeline.still import draw_still
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

LONG_SIDE = 2560


class Snapshot:
    """It has a thread of its own, since it may outlive the explorer."""

    def __init__(self, view: View, scene: Scene, theme: Theme) -> None:
        width, height = scene.grid.size
        sides = width * scene.grid.orientation.stretch, height
        self._size = Size(*(max(1, round(side * LONG_SIDE / max(sides))) for side in sides))
        self._view, self._theme, self._kernel = view, theme, scene.kernel
        self._job: Job | None = None
        self._thread = threading.Thread(target=self._save, name="halfbrot-snapshot")
        self.share, self.has_failed = 0.0, False
        self.outcome = ""
        """What to tell the user, once it is over."""

    def start_when_ready(self, loader: BackgroundLoader) -> None:
        loader.start()
        if self._thread.ident is None and all(map(loader.has_loaded, (self._kernel, ESCAPE))):
            self._thread.start()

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
            self.share = share

        try:
            if not os.access(os.curdir, os.W_OK):  # before the work, and not after
                raise InputError("cannot save a picture: the current folder cannot be written")
            self._job = Job()
            pixels = draw_still(self._view, self._size, self._theme, self._job, report=report)
            name = Path(time.strftime("halfbrot-%Y%m%d-%H%M%S.png"))
            path = create(name, lambda file: write_png(file, pixels, self._view))
            self.outcome = printable(f"saved {path.absolute()}")
        except Cancelled:
            self.outcome = "the picture was not saved"
        except (InputError, MemoryError) as error:
            self.has_failed, self.outcome = True, str(error) or "out of memory for the picture"
