"""`Saver`: looks after the picture that the explorer is saving, and tells the user how it goes."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING

from halfbrot.color.scale import ColorScale
from halfbrot.color.theme import Theme
from halfbrot.exploration.display import Severity
from halfbrot.exploration.error_reporter import ErrorReporter
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

if TYPE_CHECKING:
    from halfbrot.exploration.pictures.snapshot import Snapshot

_UPDATE_SECONDS = 0.2
"""The time between updates of the progress in the status line."""


class Saver:
    """The manager of the picture that is being saved. A `Snapshot` does the drawing and writing.

    The saver calls `show_status` meanwhile, to redraw the status line. A snapshot's `outcome` is
    empty until it ends, and is then a message, which the saver shows in a pop-up notice.
    """

    def __init__(
        self,
        error_reporter: ErrorReporter,
        show_status: Callable[[], None],
        show_notice: Callable[[str, Severity], None],
    ) -> None:
        self._error_reporter = error_reporter
        self._show_status = show_status
        self._show_notice = show_notice
        self.snapshot: Snapshot | None = None
        """The latest picture that was asked for, finished or not."""
        self._watcher: asyncio.Task[None] | None = None

    @property
    def unfinished(self) -> "Snapshot | None":
        """The picture that is being saved just now, if there is one."""
        return self.snapshot if self.snapshot and not self.snapshot.outcome else None

    def save(self, view: View, scene: Scene, theme: Theme, scale: ColorScale | None) -> None:
        """Start saving a large PNG of a view, which is the options that define a picture.

        `scene` is that view at its size on the screen. The saved picture takes the same shape.
        `scale` maps escape counts to the gradient as on the screen. With None, one is fitted.
        """
        from halfbrot.exploration.pictures.snapshot import Snapshot  # here, for a quicker start

        self.snapshot = Snapshot(view, scene, theme, scale, self._error_reporter.report)
        self._watcher = asyncio.create_task(self._watch(self.snapshot))

    def cancel(self) -> None:
        """Abandon the picture that is being saved, if there is one."""
        if snapshot := self.unfinished:
            snapshot.cancel()

    def stop_watching(self) -> None:
        """Stop reporting. Any unfinished picture carries on, for whoever closes the explorer."""
        if self._watcher:
            self._watcher.cancel()

    async def _watch(self, snapshot: "Snapshot") -> None:
        """Refresh the status line until the snapshot is over, and then show its outcome."""
        with self._error_reporter.contained():
            while not snapshot.outcome:
                self._show_status()
                await asyncio.sleep(_UPDATE_SECONDS)
            self._show_status()
            self._show_notice(snapshot.outcome, "error" if snapshot.has_failed else "information")
