"""`Snapshot`: saves a large PNG of a view in the current folder, while exploring goes on."""

import os
import threading
import time
from collections.abc import Callable
from pathlib import Path

from halfbrot.color.scale import ColorScale
from halfbrot.color.theme import Theme
from halfbrot.errors import InputError, printable
from halfbrot.files.access.atomic import create_unique
from halfbrot.files.media.png import write_png
from halfbrot.grid import Size
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.pipeline.still import draw_still
from halfbrot.pipeline.time_left import TimeLeft
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

LONG_SIDE_PIXELS = 2560
"""The pixels along the longer side of a saved picture."""
NOT_SAVED = "the picture was not saved"
"""The outcome of a snapshot that was cancelled."""


class Snapshot:
    """One picture that is being saved. It has a thread of its own, to outlive the explorer."""

    def __init__(
        self,
        view: View,
        scene: Scene,
        theme: Theme,
        scale: ColorScale | None,
        describe_error: Callable[[Exception], str],
    ) -> None:
        """Start drawing and saving at once.

        `view` holds the fractal, position and options to draw. `scene` is that view on the screen's
        grid of pixels, whose shape the picture takes. `scale` maps escape counts to the gradient,
        or is None to have one fitted. `describe_error` records an unexpected error, and returns the
        message for the user.
        """
        self._view = view
        self._theme = theme
        self._scale = scale
        self._describe_error = describe_error
        self._size = _largest_size(view, scene)
        self._job = Job()
        self._time_left = TimeLeft()
        self._thread = threading.Thread(target=self._save, name="halfbrot-snapshot")
        self.has_failed = False
        """Whether saving ended in an error. Being cancelled is not one."""
        self.outcome = ""
        """The message for the user once saving has ended in any way. It is empty until then."""
        self._thread.start()

    @property
    def progress(self) -> str:
        """A report of the progress, such as "saving 40%, 0:12 left"."""
        saving = f"saving {self._time_left.share:.0%}"
        time_left = self._time_left.text
        return f"{saving}, {time_left}" if time_left else saving

    def wait(self, seconds: float) -> None:
        """Block until saving has ended, or for so many seconds at the most."""
        self._thread.join(seconds)

    def cancel(self) -> None:
        self._job.cancel()

    def _fail(self, problem: str) -> None:
        self.has_failed = True
        self.outcome = problem

    def _save(self) -> None:
        """Do the work on the snapshot's thread, and set `outcome` however that ends."""
        try:
            self.outcome = self._draw_and_write()
        except Cancelled:
            self.outcome = NOT_SAVED
        except InputError as error:
            self._fail(str(error))
        except MemoryError:
            self._fail("out of memory for the picture")
        except Exception as error:
            self._fail(self._describe_error(error))
        finally:
            # Release a deep zoom's reference orbit, which may be hundreds of megabytes.
            self._job.reference_cache.reference = None

    def _draw_and_write(self) -> str:
        """Draw the picture, write it to a new file, and return the message that says where."""
        if not os.access(os.curdir, os.W_OK):  # better to find out before the work than after
            raise InputError("cannot save a picture: the current folder cannot be written")
        pixels = draw_still(
            self._view,
            self._size,
            self._theme,
            self._job,
            scale=self._scale,
            report=self._time_left.report,
        )
        self._job.raise_if_cancelled()
        name = Path(time.strftime("halfbrot-%Y%m%d-%H%M%S.png"))
        path = create_unique(name, lambda file: write_png(file, pixels, self._view))
        saved = printable(f"saved {path.absolute()}")
        if max(self._size) < LONG_SIDE_PIXELS:
            width, height = self._size
            return f"{saved}, at {width}x{height}: 64-bit arithmetic has no more at this zoom"
        return saved


def _largest_size(view: View, on_screen: Scene) -> Size:
    """Return the size for a saved picture, which has the shape of the picture on the screen.

    Its longer side is `LONG_SIDE_PIXELS`, or less if the arithmetic cannot resolve so many pixels.
    """
    width, height = on_screen.grid.size
    aspect_ratio = width * on_screen.grid.orientation.pixel_aspect / height
    if aspect_ratio >= 1:
        size = Size(LONG_SIDE_PIXELS, max(1, round(LONG_SIDE_PIXELS / aspect_ratio)))
    else:
        size = Size(max(1, round(LONG_SIDE_PIXELS * aspect_ratio)), LONG_SIDE_PIXELS)
    max_rows = Scene.of(view, size).max_rows()
    if max_rows == size.height:
        return size
    return Size(max(1, round(max_rows * aspect_ratio)), max_rows)
