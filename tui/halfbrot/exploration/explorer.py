"""`Viewer`: the Textual app that joins the navigator, the worker and the widgets."""

import asyncio
import contextlib
import sys
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import Any, cast

from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.message import Message
from textual.notifications import SeverityLevel

from halfbrot.app.dialogs.modal import dialog_theme
from halfbrot.app.textual_internals import MirroredApp
from halfbrot.app.widgets.canvas import Canvas
from halfbrot.app.widgets.footer import Bars
from halfbrot.app.widgets.panel import Panel
from halfbrot.app.widgets.picture import Picture
from halfbrot.errors import InputError
from halfbrot.exploration.aiming import Aimer, Move
from halfbrot.exploration.keymap import Keymap
from halfbrot.exploration.status import describe_look, describe_wait
from halfbrot.exploration.worker import Worker
from halfbrot.files.settings import Settings
from halfbrot.files.theme_shelf import ThemeShelf
from halfbrot.grid import Size
from halfbrot.pipeline.live import Frame, Request
from halfbrot.sampling.scene import within_depth
from halfbrot.terminal.sender import Port
from halfbrot.view import View, ViewError

_LATEST_LOADER_START = 0.4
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
    CSS = """
    Screen { overflow: hidden; }
    ToastRack { dock: top; align: left top; margin: 0; }
    ToastHolder { align-horizontal: left; }
    Toast { width: auto; max-width: 100%; margin: 0; padding: 0 1; }
    Toast, Toast.-information, Toast.-warning, Toast.-error {
        background: $background;
        border: round $accent;
    }
    """
    ENABLE_COMMAND_PALETTE = False  # Textual's own; ours is in the table of commands
    ALLOW_SELECT = False

    def __init__(
        self, view: View, shelf: ThemeShelf, settings: Settings, tty: Port | None = None
    ) -> None:
        super().__init__(tty, settings.colors)
        if sys.platform != "win32" and tty:
            from halfbrot.app.driver import TtyDriver

            self.driver_class = TtyDriver.for_tty(tty, self.output, self.cell_measured)
        self.shelf, self.keymap = shelf, Keymap(settings)
        self.navigator = Aimer(view, Size(1, 2), shelf.themes, settings.stretch())
        self._settings, self._notice = settings, ""
        self.worker = Worker(self._leave_frame, self._report_failure)
        self.request: Request | None = None
        """The latest for the main picture."""
        self.frame: Frame | None = None
        """The one on the screen."""
        self.frame_gap, self.color_phase = 1 / settings.frame_rate, 0.0
        self._newest: Frame | None = None
        self._frame_shown = asyncio.Event()
        self._next_frame_at = 0.0

        self._canvas, self._panel = Canvas(self.navigate, self._resize_picture), Panel()
        self.bars = Bars(self.keymap.hints)
        self.preview: Picture | None = None
        self._problems = [
            *shelf.problems.values(),
            *shelf.warnings,
            *settings.problems,
            *self.keymap.problems,
        ]
        self.dress_dialogs()

    def compose(self) -> ComposeResult:
        yield Horizontal(self._canvas, self._panel)
        yield from self.bars.widgets

    def on_mount(self) -> None:
        # Keys typed ahead arrive before the first layout does.
        rows = max(1, self.size.height - len(self.bars.widgets))
        self.navigator.resize(Size(self.size.width, 2 * rows))
        self.worker.start()
        self.set_timer(_LATEST_LOADER_START, self.worker.loader.start)
        for problem in self._problems:
            self.warn(problem)

    def on_resize(self, event: events.Resize) -> None:
        self.bars.fit(event.size.height)

    def on_unmount(self) -> None:
        self.worker.stop()

    # From a command to a request.

    def navigate(self, move: Move) -> None:
        before, tool = self.navigator.view, self.navigator.tool
        try:
            move(self.navigator)
        except InputError as error:
            self.bars.say(error.problem if isinstance(error, ViewError) else str(error))
            return
        view = self.navigator.view
        if view != before:
            self.land()
        if (view, self.navigator.tool) != (before, tool):
            self.request_picture()
            # These two are the first to leave a narrow status line, so a change is announced.
            restyled = (view.theme, view.coloring) != (before.theme, before.coloring)
            self.bars.say(describe_look(view) if restyled else "")

    def fly(self, name: str, pilot: Callable[[], Awaitable[None]]) -> None:
        """Hand the controls to a pilot, who gives up by raising `InputError`."""

        async def run() -> None:
            try:
                await pilot()
            except InputError as error:
                self.bars.say(str(error))
            finally:
                self.worker.keeper.prepared = None

        self.start(run, _PILOT, name)

    def start(self, work: Callable[[], Awaitable[None]], group: str, name: str = "") -> None:
        """In the background. It is not called until then, in case it is cancelled first."""
        self.run_worker(cast("Any", work), name, group)

    @property
    def pilot(self) -> str | None:
        """The name of the one that has the controls."""
        flying = (each for each in self.workers if not (each.is_finished or each.is_cancelled))
        return next((each.name for each in flying if each.group == _PILOT), None)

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
            self.bars.show_caption(None)
            self.bars.say("")

    def _resize_picture(self, size: Size) -> None:
        self.navigator.resize(size)
        self.request_picture()

    def cell_measured(self, aspect: float | None) -> None:
        if (stretch := self._settings.stretch(aspect)) != self.navigator.stretch:
            self.navigator.stretch = stretch
            if self.request:
                self.request_picture()

    def request_picture(self) -> None:
        if (notice := self.navigator.notice) != self._notice:
            self._notice = notice
            if notice:
                self.warn(notice)
        if self.preview is None:  # there is one worker, and the gallery has it while it is open
            view, size, tool = self.navigator.view, self.navigator.size, self.navigator.tool
            self._panel.set_width(tool.panel_width(size) if tool else 0)
            theme = self.shelf.find(view.theme)
            if self.color_phase:
                theme = replace(theme, phase=self.color_phase)
            self.request = Request(view, size, theme, tool, stretch=self.navigator.stretch)
            self.worker.submit(self.request)

    def request_preview(self, view: View, size: Size) -> None:
        if self.preview is not None:
            theme, stretch = self.shelf.find(view.theme), self.navigator.stretch
            view = within_depth(view, size)[0]
            self.worker.submit(Request(view, size, theme, is_preview=True, stretch=stretch))

    # From a frame to the screen.

    def _leave_frame(self, frame: Frame) -> None:
        """Runs in the worker's thread. A frame that is not collected in time is dropped."""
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
        is_compiling = self.worker.loader.is_compiling
        picture = self.preview if frame.request.is_preview else self._canvas
        if picture is not None:
            picture.show(frame.pixels, describe_wait(frame) if is_compiling else "")
        if not frame.request.is_preview:
            self._take(frame)
        if self.frame:
            self.bars.describe(self.frame, is_compiling)

    def _take(self, frame: Frame) -> None:
        self.frame = frame
        self._frame_shown.set()
        self.navigator.auto_iterations = frame.limit or self.navigator.auto_iterations
        if frame.study:
            self._panel.show(frame.study, frame.request.theme)
        if frame.seconds is not None:
            # Loading numba competes for the GIL, so the first picture goes ahead of it.
            self._canvas.call_after_refresh(self.worker.loader.start)

    # Notices and dialogs.

    def warn(self, message: str, severity: SeverityLevel = "warning") -> None:
        self.dress_dialogs()
        self.notify(message, severity=severity, timeout=10, markup=False)

    def dress_dialogs(self) -> None:
        """Changing Textual's theme restyles every widget, so it waits until a dialog needs it."""
        theme = dialog_theme(self.shelf.find(self.navigator.view.theme))
        if self.theme != theme.name:
            self.register_theme(theme)
            self.theme = theme.name
