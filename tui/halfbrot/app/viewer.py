"""`Viewer`: the Textual app that joins the navigator, the worker and the widgets."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.message import Message
from textual.notifications import SeverityLevel

from halfbrot.app.aiming import Aimer, Move
from halfbrot.app.bar import Bar, Item
from halfbrot.app.canvas import Canvas
from halfbrot.app.dialog import dialog_theme
from halfbrot.app.keymap import Keymap
from halfbrot.app.panel import Panel
from halfbrot.app.picture import Picture
from halfbrot.app.status import describe_look, status_items
from halfbrot.app.textual_internals import MirroredApp
from halfbrot.app.worker import Worker
from halfbrot.errors import InputError
from halfbrot.files.settings import Settings
from halfbrot.files.themes import ThemeShelf
from halfbrot.grid import Size
from halfbrot.pipeline.drawing import Phase
from halfbrot.pipeline.live import Frame, Request
from halfbrot.pipeline.studies import panel_width
from halfbrot.view import View, ViewError

if TYPE_CHECKING:
    from halfbrot.terminal.tty import Tty

_NOTE_SECONDS = 2.5
_LATEST_LOADER_START = 0.4
_MIN_ROWS_FOR_BAR = (3, 6)  # the status line, and the hints
_LONGEST_FRAME = 0.3
"""Seconds that a pilot waits for its picture, so that slow ones are not all blurs."""
_PILOT = "pilot"


class FrameReady(Message):
    """The worker has left a frame to collect."""


class WorkerFailed(Message):
    def __init__(self, error: Exception) -> None:
        super().__init__()
        self.error = error


class Viewer(MirroredApp, inherit_bindings=False):
    TITLE = "halfbrot"
    CSS = "Screen { overflow: hidden; }"
    ENABLE_COMMAND_PALETTE = False  # Textual's own; ours is in the table of commands
    ALLOW_SELECT = False

    def __init__(
        self, view: View, shelf: ThemeShelf, settings: Settings, tty: "Tty | None" = None
    ) -> None:
        super().__init__(tty, settings.colors)
        if tty:
            from halfbrot.app.driver import TtyDriver

            self.driver_class = TtyDriver.for_tty(tty, self.output)
        self.keymap, self.frame_gap = Keymap(settings), 1 / settings.frame_rate
        self.color_phase = 0.0
        self.request: Request | None = None
        """The latest for the main picture."""
        self._problems = [
            *shelf.problems.values(),
            *shelf.warnings,
            *settings.problems,
            *self.keymap.problems,
        ]
        self._frame_shown = asyncio.Event()
        self._next_frame_at = 0.0
        self._caption: str | None = None
        self._task_note = ""
        self.navigator = Aimer(view, Size(1, 2), shelf.themes, settings.stretch)
        self.frame: Frame | None = None
        """The one on the screen."""
        self.shelf = shelf
        self._canvas = Canvas(self.navigate, self._resize_picture)
        self._panel = Panel()
        self.preview: Picture | None = None
        self._bars = Bar("status"), Bar("hints")
        self._bars_wanted = len(self._bars)
        self.worker = Worker(self._leave_frame, self._report_failure)
        self._newest: Frame | None = None
        self._note = ""
        self._note_timer: asyncio.TimerHandle | None = None
        self.dress_dialogs()

    def compose(self) -> ComposeResult:
        yield Horizontal(self._canvas, self._panel)
        yield from self._bars

    def on_mount(self) -> None:
        # Keys typed ahead arrive before the first layout does.
        self.navigator.resize(Size(self.size.width, 2 * max(1, self.size.height - len(self._bars))))
        self.worker.start()
        self.set_timer(_LATEST_LOADER_START, self.worker.loader.start)
        for problem in self._problems:
            self.warn(problem)

    def on_unmount(self) -> None:
        self.stop_work()

    def stop_work(self) -> None:
        self.worker.stop()

    # From a command to a request.

    def navigate(self, move: Move) -> None:
        before, tool = self.navigator.view, self.navigator.tool
        try:
            move(self.navigator)
        except InputError as error:
            self.say(error.problem if isinstance(error, ViewError) else str(error))
            return
        view = self.navigator.view
        if view != before:
            self.land()
        if (view, self.navigator.tool) != (before, tool):
            self.request_picture()
            # These two are the first to leave a narrow status line, so a change is announced.
            restyled = (view.theme, view.coloring) != (before.theme, before.coloring)
            self.say(describe_look(view) if restyled else "")

    def fly(self, pilot: Callable[[], Awaitable[None]]) -> None:
        """Hand the controls to a pilot, who gives up by raising `InputError`."""

        async def run() -> None:
            try:
                await pilot()
            except InputError as error:
                self.say(str(error))

        self.start(run, _PILOT)

    def start(self, work: Callable[[], Awaitable[None]], group: str) -> None:
        """In the background. It is not called until then, in case it is cancelled first."""
        self.run_worker(cast("Any", work), group=group)

    @property
    def is_flying(self) -> bool:
        return any(each.group == _PILOT and each.is_running for each in self.workers)

    async def glide(self, view: View, flight: object) -> None:
        """A pilot's step: show a view, and wait until it is time for the next."""
        started = time.monotonic()
        if view != self.navigator.view or self.color_phase:
            self.navigator.glide(view, ("flight", flight))
            self.request_picture()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_LONGEST_FRAME):
                while not (
                    self.frame and self.frame.seconds and self.frame.request is self.request
                ):
                    self._frame_shown.clear()
                    await self._frame_shown.wait()
        # A step that was a little late is made up for by the next.
        self._next_frame_at = max(self._next_frame_at, started - self.frame_gap) + self.frame_gap
        await asyncio.sleep(self._next_frame_at - time.monotonic())

    def land(self) -> None:
        """Take the controls back."""
        if self.workers.cancel_group(self, _PILOT):
            self.worker.keeper.prepared = None
            self.show_caption(None)
            self.say("")

    def _resize_picture(self, size: Size) -> None:
        self.navigator.resize(size)
        scene = self.navigator.scene
        if self.frame is None and scene.zoom > scene.deepest_zoom:
            self.navigator.start_at_deepest_zoom()
            self.notify(scene.describe_limit(), title="Opened at the deepest zoom", timeout=10)
        self.request_picture()

    def request_picture(self) -> None:
        if self.preview is None:  # there is one worker, and the gallery has it while it is open
            view, size, tool = self.navigator.view, self.navigator.size, self.navigator.tool
            self._panel.set_width(panel_width(size) if tool else 0)
            theme = self.shelf.find(view.theme)
            if self.color_phase:
                theme = replace(theme, phase=self.color_phase)
            self.request = Request(view, size, theme, tool, stretch=self.navigator.stretch)
            self.worker.submit(self.request)

    def request_preview(self, view: View, size: Size) -> None:
        if self.preview is not None:
            theme, stretch = self.shelf.find(view.theme), self.navigator.stretch
            self.worker.submit(Request(view, size, theme, is_preview=True, stretch=stretch))

    # From a frame to the screen.

    def _leave_frame(self, frame: Frame) -> None:
        """Runs in the worker's thread. A frame that is not collected in time is dropped."""
        if frame.phase is Phase.WAITING and self.worker.loader.is_compiling:
            frame = replace(frame, pixels=frame.pixels // 5)  # it is of something else
        self._newest = frame
        self.post_message(FrameReady())

    def _report_failure(self, error: Exception) -> None:
        self.post_message(WorkerFailed(error))

    def on_worker_failed(self, message: WorkerFailed) -> None:
        raise message.error

    def on_frame_ready(self) -> None:
        frame = self._newest
        if frame is None or frame is self.frame:
            return
        if frame.problem:
            self.clear_notifications()
            self.warn(frame.problem, "error")
        if frame.request.is_preview:
            if self.preview is not None:
                self.preview.show(frame.pixels)
            self._show_bars()
            return
        self.frame = frame
        self._frame_shown.set()
        self.navigator.auto_iterations = frame.limit or self.navigator.auto_iterations
        self._canvas.show(frame.pixels)
        if frame.study:
            self._panel.show(frame.study, frame.request.theme)
        self._show_bars()
        if frame.seconds is not None:
            # Loading numba competes for the GIL, so the first picture goes ahead of it.
            self._canvas.call_after_refresh(self.worker.loader.start)

    def _show_bars(self) -> None:
        if self.frame:
            status, hints = self._bars
            theme = self.frame.request.theme
            note = self._note or self._task_note
            status.show(status_items(self.frame, self.worker.loader.is_compiling, note), theme)
            if self._caption is None:
                hints.show(self.keymap.hints, theme)
            else:
                hints.show(
                    [Item(1, self._caption), Item(0, plain="any key takes over", at_right=True)],
                    theme,
                )

    def say(self, note: str) -> None:
        """Put a passing note in the status line, or take it away."""
        if self._note_timer:
            self._note_timer.cancel()
        if note:
            self._note_timer = asyncio.get_running_loop().call_later(_NOTE_SECONDS, self.say, "")
        if note != self._note:
            self._note = note
            self._show_bars()

    # Bars and dialogs.

    def show_caption(self, caption: str | None) -> None:
        """In place of the hints."""
        self._caption = caption
        self._show_bars()

    def show_task(self, note: str) -> None:
        """For work in the background. A passing note covers it."""
        self._task_note = note
        self._show_bars()

    def warn(self, message: str, severity: SeverityLevel = "warning") -> None:
        self.notify(message, severity=severity, timeout=10, markup=False)

    def hide_a_bar(self) -> None:
        """Or, with none left, show both."""
        self._bars_wanted = (self._bars_wanted - 1) % (len(self._bars) + 1)
        self._arrange_bars(self.size.height)

    def on_resize(self, event: events.Resize) -> None:
        self._arrange_bars(event.size.height)

    def _arrange_bars(self, rows: int) -> None:
        for index, bar in enumerate(self._bars):
            bar.display = index < self._bars_wanted and rows >= _MIN_ROWS_FOR_BAR[index]

    def dress_dialogs(self) -> None:
        """Changing Textual's theme restyles every widget, so it waits until a dialog needs it."""
        theme = dialog_theme(self.shelf.find(self.navigator.view.theme))
        if self.theme != theme.name:
            self.register_theme(theme)
            self.theme = theme.name
