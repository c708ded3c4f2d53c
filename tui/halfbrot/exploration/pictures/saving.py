"""`Saver`: looks after the picture that the explorer is saving, and tells the user how it goes."""

import asyncio
from collections.abc import Callable

from halfbrot.color.theme import Theme
from halfbrot.exploration.error_reporter import ErrorReporter
from halfbrot.exploration.pictures.snapshot import Snapshot
from halfbrot.exploration.status.status_line import Severity
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

_UPDATE_SECONDS = 0.2


class Saver:
    def __init__(
        self,
        error_reporter: ErrorReporter,
        show_status: Callable[[], None],
        show_notice: Callable[[str, Severity], None],
    ) -> None:
        self._error_reporter = error_reporter
        self._show_status = show_status
        self._announce = show_notice
        self.snapshot: Snapshot | None = None
        """The latest, finished or not."""
        self._watcher: asyncio.Task[None] | None = None

    @property
    def unfinished(self) -> Snapshot | None:
        return self.snapshot if self.snapshot and not self.snapshot.outcome else None

    def save(self, view: View, scene: Scene, theme: Theme) -> None:
        self.snapshot = snapshot = Snapshot(view, scene, theme, self._error_reporter.report)
        self._watcher = asyncio.create_task(self._watch(snapshot))

    def cancel(self) -> None:
        if snapshot := self.unfinished:
            snapshot.cancel()

    def stop_watching(self) -> None:
        """Leave any unfinished picture to whoever closes the explorer."""
        if self._watcher:
            self._watcher.cancel()

    async def _watch(self, snapshot: Snapshot) -> None:
        with self._error_reporter.contained():
            while not snapshot.outcome:
                self._show_status()
                await asyncio.sleep(_UPDATE_SECONDS)
            self._show_status()
            self._announce(snapshot.outcome, "error" if snapshot.has_failed else "information")
