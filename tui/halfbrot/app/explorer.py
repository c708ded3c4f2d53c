"""The Textual app, which joins the navigator, the worker and the widgets."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, TypeVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.message import Message
from textual.screen import Screen
from textual.timer import Timer

from halfbrot.app.aiming import Aimer, Move
from halfbrot.app.bar import Bar
from halfbrot.app.canvas import Canvas
from halfbrot.app.commands import COMMANDS, HINTS, Command
from halfbrot.app.dialog import dialog_theme
from halfbrot.app.panel import Panel
from halfbrot.app.picture import Picture
from halfbrot.app.status import describe_look, status_items
from halfbrot.app.textual_internals import MirroredApp
from halfbrot.app.worker import Worker
from halfbrot.errors import InputError
from halfbrot.files.themes import ThemeShelf
from halfbrot.grid import Size
from halfbrot.pipeline.drawing import Phase
from halfbrot.pipeline.live import Frame, Request
from halfbrot.pipeline.studies import panel_width
from halfbrot.terminal.looks import COLOR_DEPTHS
from halfbrot.view import View, ViewError

if TYPE_CHECKING:
    from halfbrot.terminal.tty import Tty

_NOTE_SECONDS = 2.5
_LATEST_LOADER_START = 0.4
_MIN_ROWS_FOR_BAR = (3, 6)  # the status line, and the hints

_IN_DIALOGS = "quit", "suspend_job", "repaint"
_PILOT = "pilot"

_Result = TypeVar("_Result")


class FrameReady(Message):
    """The worker has left a frame to collect."""


class WorkerFailed(Message):
    def __init__(self, error: Exception) -> None:
        super().__init__()
        self.error = error


class Explorer(MirroredApp, inherit_bindings=False):
    TITLE = "halfbrot"
    CSS = "Screen { overflow: hidden; }"
    ENABLE_COMMAND_PALETTE = False  # Textual's own; ours is in the table of commands
    ALLOW_SELECT = False
    # With priority, a key runs as it arrives, so what is typed straight after `g` is not a command.
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(key, f"command({command.id!r}, {key!r})", command.title, priority=True)
        for command in COMMANDS.values()
        for key in command.keys.split()
    ]

    def __init__(
        self,
        view: View,
        shelf: ThemeShelf,
        tty: "Tty | None" = None,
        colors: str = "auto",
        stretch: float = 1.0,
    ) -> None:
        """`stretch` is a pixel's width over its height."""
        super().__init__(tty, colors)
        if tty:
            from halfbrot.app.driver import TtyDriver

            self.driver_class = TtyDriver.for_tty(tty, self.output)
        self.navigator = Aimer(view, Size(1, 2), list(shelf.themes), stretch)
        self.frame: Frame | None = None
        """The one on the screen."""
        self._shelf = shelf
        self._canvas = Canvas(self.navigate, self._resize_picture)
        self._panel = Panel()
        self._preview: Picture | None = None
        self._bars = Bar("status"), Bar("hints")
        self._bars_wanted = len(self._bars)
        self._worker = Worker(self._leave_frame, self._report_failure)
        self._newest: Frame | None = None
        self._note = ""
        self._note_timer: Timer | None = None
        self._dress_dialogs()

    def compose(self) -> ComposeResult:
        yield Horizontal(self._canvas, self._panel)
        yield from self._bars

    def on_mount(self) -> None:
        # Keys typed ahead arrive before the first layout does.
        self.navigator.resize(Size(self.size.width, 2 * max(1, self.size.height - len(self._bars))))
        self._worker.start()
        self.set_timer(_LATEST_LOADER_START, self._worker.loader.start)
        for problem in self._shelf.problems.values():
            self.notify(problem, severity="warning", timeout=10, markup=False)

    def on_unmount(self) -> None:
        self.stop_work()

    def stop_work(self) -> None:
        self._worker.stop()

    # From a command to a request.

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "command" and len(self.screen_stack) > 1:  # a dialog has the keyboard
            return parameters[0] in _IN_DIALOGS and str(parameters[1]).startswith("ctrl+")
        return True

    async def action_command(self, id: str, key: str) -> None:
        await self.run_command(COMMANDS[id])

    async def run_command(self, command: Command) -> None:
        self._land()
        if command.move:
            self.navigate(command.move)
        else:
            await self.run_action(command.id)

    def navigate(self, move: Move) -> None:
        before, tool = self.navigator.view, self.navigator.tool
        try:
            move(self.navigator)
        except InputError as error:
            self._say(error.problem if isinstance(error, ViewError) else str(error))
            return
        view = self.navigator.view
        if view != before:
            self._land()
        if (view, self.navigator.tool) != (before, tool):
            self._request_picture()
            # These two are the first to leave a narrow status line, so a change is announced.
            restyled = (view.theme, view.coloring) != (before.theme, before.coloring)
            self._say(describe_look(view) if restyled else "")

    def _land(self) -> None:
        """Take the controls back from the pilot."""
        if self.workers.cancel_group(self, _PILOT):
            self._say("")

    def _resize_picture(self, size: Size) -> None:
        self.navigator.resize(size)
        scene = self.navigator.scene
        if self.frame is None and scene.zoom > scene.deepest_zoom:
            self.navigator.start_at_deepest_zoom()
            self.notify(scene.describe_limit(), title="Opened at the deepest zoom", timeout=10)
        self._request_picture()

    def _request_picture(self) -> None:
        if self._preview is None:  # there is one worker, and the gallery has it while it is open
            view, size, tool = self.navigator.view, self.navigator.size, self.navigator.tool
            self._panel.set_width(panel_width(size) if tool else 0)
            theme = self._shelf.find(view.theme)
            self._worker.submit(Request(view, size, theme, tool, stretch=self.navigator.stretch))

    def _request_preview(self, view: View, size: Size) -> None:
        if self._preview is not None:
            theme = self._shelf.find(self.navigator.view.theme)
            stretch = self.navigator.stretch
            self._worker.submit(Request(view, size, theme, is_preview=True, stretch=stretch))

    # From a frame to the screen.

    def _leave_frame(self, frame: Frame) -> None:
        """Runs in the worker's thread. A frame that is not collected in time is dropped."""
        if frame.phase is Phase.WAITING and self._worker.loader.is_compiling:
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
            self.notify(frame.problem, severity="error", timeout=15, markup=False)
        if frame.request.is_preview:
            if self._preview is not None:
                self._preview.show(frame.pixels)
            self._show_bars()
            return
        self.frame = frame
        self.navigator.auto_iterations = frame.limit or self.navigator.auto_iterations
        self._canvas.show(frame.pixels)
        if frame.study:
            self._panel.show(frame.study, frame.request.theme)
        self._show_bars()
        if frame.seconds is not None:
            # Loading numba competes for the GIL, so the first picture goes ahead of it.
            self._canvas.call_after_refresh(self._worker.loader.start)

    def _show_bars(self) -> None:
        if self.frame:
            status, hints = self._bars
            theme = self.frame.request.theme
            status.show(
                status_items(self.frame, self._worker.loader.is_compiling, self._note), theme
            )
            hints.show(HINTS, theme)

    def _say(self, note: str) -> None:
        """Put a passing note in the status line, or take it away."""
        if self._note_timer:
            self._note_timer.stop()
        self._note_timer = self.set_timer(_NOTE_SECONDS, lambda: self._say("")) if note else None
        if note != self._note:
            self._note = note
            self._show_bars()

    # Commands that are not moves. Dialogs are imported when first opened, for a quicker start.

    def action_cycle_bars(self) -> None:
        self._bars_wanted = (self._bars_wanted - 1) % (len(self._bars) + 1)
        self._arrange_bars(self.size.height)

    def action_next_colors(self) -> None:
        index = COLOR_DEPTHS.index(self.output.look.colors) + 1
        self.output.colors = colors = COLOR_DEPTHS[index % len(COLOR_DEPTHS)]
        self._say(f"--colors {colors}")
        self.output.update()

    def on_resize(self, event: events.Resize) -> None:
        self._arrange_bars(event.size.height)

    def _arrange_bars(self, rows: int) -> None:
        for index, bar in enumerate(self._bars):
            bar.display = index < self._bars_wanted and rows >= _MIN_ROWS_FOR_BAR[index]

    def _dress_dialogs(self) -> None:
        """Changing Textual's theme restyles every widget, so it waits until a dialog needs it."""
        theme = dialog_theme(self._shelf.find(self.navigator.view.theme))
        if self.theme != theme.name:
            self.register_theme(theme)
            self.theme = theme.name

    async def _open(
        self, dialog: Screen[_Result], closed: Callable[[_Result | None], None] | None = None
    ) -> None:
        self._dress_dialogs()
        await self.push_screen(dialog, closed)

    def action_minibrot(self) -> None:
        from halfbrot.app.pilot import Pilot

        def is_shown() -> bool:
            frame = self.frame
            return bool(frame and frame.seconds and frame.request.view == self.navigator.view)

        pilot = Pilot(self.navigator, self._worker, self._request_picture, is_shown, self._say)
        self.run_worker(pilot.visit_minibrot(), group=_PILOT)

    async def action_help(self) -> None:
        from halfbrot.app.help import HelpDialog

        await self._open(HelpDialog())

    async def action_palette(self) -> None:
        from halfbrot.app.palette import Palette, palette_commands

        await self._open(Palette(palette_commands(self._shelf.themes), self.run_command))

    async def action_go_to(self) -> None:
        from halfbrot.app.forms import GoToForm

        await self._open(GoToForm(self.navigator.view, self.navigator.size), self._arrive)

    async def action_formula(self) -> None:
        from halfbrot.app.forms import FormulaForm

        await self._open(FormulaForm(self.navigator.view, self.navigator.size), self._arrive)

    async def action_gallery(self) -> None:
        from halfbrot.app.gallery import Gallery

        def close(view: View | None) -> None:
            self._preview = None
            self._arrive(view and replace(view, theme=self.navigator.view.theme))
            self._request_picture()

        gallery = Gallery(self._request_preview)
        self._preview = gallery.preview
        await self._open(gallery, close)

    def _arrive(self, view: View | None) -> None:
        if view:
            self.navigate(lambda navigator: navigator.go_to(view))
