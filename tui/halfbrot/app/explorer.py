"""The Textual app, which joins the navigator, the worker and the widgets."""

import sys
from dataclasses import replace
from typing import ClassVar

from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.color import Color
from textual.message import Message
from textual.theme import Theme as TextualTheme
from textual.timer import Timer

from halfbrot.app.bar import Bar
from halfbrot.app.canvas import Canvas
from halfbrot.app.commands import COMMANDS, Command, hint_items
from halfbrot.app.navigator import Move, Navigator
from halfbrot.app.status import status_items
from halfbrot.app.textual_internals import output_is_backed_up
from halfbrot.app.worker import Worker
from halfbrot.color.theme import Theme
from halfbrot.errors import InputError
from halfbrot.files.themes import ThemeShelf
from halfbrot.grid import Size
from halfbrot.pipeline.live import Frame, Request
from halfbrot.terminal.halfblocks import encode_rows
from halfbrot.view import View

_NOTE_SECONDS = 2.5
_BACKLOG_POLL_SECONDS = 0.003
_LATEST_LOADER_START = 0.4
_MIN_ROWS_FOR_BAR = (3, 6)  # the status line, and the hints


class FrameReady(Message):
    """The worker has left a frame to collect."""


class WorkerFailed(Message):
    def __init__(self, error: Exception) -> None:
        super().__init__()
        self.error = error


class Explorer(App[None], inherit_bindings=False):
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

    def __init__(self, view: View, shelf: ThemeShelf) -> None:
        super().__init__()
        self.navigator = Navigator(view, Size(1, 2), list(shelf.themes))
        self.frame: Frame | None = None
        """The one on the screen."""
        self._shelf = shelf
        self._canvas = Canvas(self.navigate, self._resize_picture)
        self._bars = Bar("status"), Bar("hints")
        self._bars_wanted = len(self._bars)
        self._worker = Worker(self._leave_frame, self._report_failure)
        self._newest: tuple[Frame, list[str]] | None = None
        self._is_polling = False
        self._note = ""
        self._note_timer: Timer | None = None
        self._wear(shelf.find(view.theme))

    def compose(self) -> ComposeResult:
        yield self._canvas
        yield from self._bars

    def on_mount(self) -> None:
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
            return parameters[0] == "quit" and str(parameters[1]).startswith("ctrl+")
        return True

    async def action_command(self, id: str, key: str) -> None:
        await self.run_command(COMMANDS[id])

    async def run_command(self, command: Command) -> None:
        if command.move:
            self.navigate(command.move)
        else:
            await self.run_action(command.id)

    def navigate(self, move: Move) -> None:
        before = self.navigator.view
        try:
            move(self.navigator)
        except InputError as error:
            self._say(str(error))
            return
        view = self.navigator.view
        if view != before:
            self._request_picture()
            # These two are the first to leave a narrow status line, so a change is announced.
            restyled = (view.theme, view.coloring) != (before.theme, before.coloring)
            self._say(f"{view.theme}, {view.coloring}" if restyled else "")

    def _resize_picture(self, size: Size) -> None:
        self.navigator.size = size
        if self.frame is None:
            self._stay_within_depth()
        self._request_picture()

    def _stay_within_depth(self) -> None:
        scene = self.navigator.scene
        if scene.zoom > scene.deepest_zoom:
            view = replace(self.navigator.view, zoom=scene.deepest_zoom)
            self.navigator = Navigator(view, self.navigator.size, list(self._shelf.themes))
            self.notify(scene.describe_limit(), title="Opened at the deepest zoom", timeout=10)

    def _request_picture(self) -> None:
        view = self.navigator.view
        self._worker.submit(Request(view, self.navigator.size, self._shelf.find(view.theme)))

    # From a frame to the screen.

    def _leave_frame(self, frame: Frame) -> None:
        """Runs in the worker's thread. A frame that is not collected in time is dropped."""
        self._newest = frame, encode_rows(frame.pixels)
        self.post_message(FrameReady())

    def _report_failure(self, error: Exception) -> None:
        self.post_message(WorkerFailed(error))

    def on_worker_failed(self, message: WorkerFailed) -> None:
        raise message.error

    def on_frame_ready(self) -> None:
        if not self._is_polling:
            self._collect_frame()

    def _collect_frame(self) -> None:
        self._is_polling = output_is_backed_up(self)
        if self._is_polling:
            self.set_timer(_BACKLOG_POLL_SECONDS, self._collect_frame)
            return
        if self._newest is None or self._newest[0] is self.frame:
            return
        frame, rows = self._newest
        self.frame = frame
        self.navigator.auto_iterations = frame.limit
        self._canvas.show(frame.pixels, rows)
        self._wear(frame.request.theme)
        self._show_status()
        if frame.seconds is not None:
            # Loading numba competes for the GIL, so the first picture goes ahead of it.
            self._canvas.call_after_refresh(self._worker.loader.start)

    def _wear(self, theme: Theme) -> None:
        name = f"halfbrot {theme.name}"
        if self.theme != name:
            self.register_theme(_textual_theme(name, theme))
            self.theme = name
            self._bars[1].show(list(hint_items()), theme)

    def _show_status(self) -> None:
        if self.frame:
            items = status_items(self.frame, self._worker.loader.state, self._note)
            self._bars[0].show(items, self.frame.request.theme)

    def _say(self, note: str) -> None:
        """Put a passing note in the status line, or take it away."""
        if self._note_timer:
            self._note_timer.stop()
        self._note_timer = self.set_timer(_NOTE_SECONDS, lambda: self._say("")) if note else None
        if note != self._note:
            self._note = note
            self._show_status()

    # Commands that are not moves. Dialogs are imported when first opened, for a quicker start.

    def action_cycle_bars(self) -> None:
        self._bars_wanted = (self._bars_wanted - 1) % (len(self._bars) + 1)
        self._arrange_bars(self.size.height)

    def on_resize(self, event: events.Resize) -> None:
        self._arrange_bars(event.size.height)

    def _arrange_bars(self, rows: int) -> None:
        for index, bar in enumerate(self._bars):
            bar.display = index < self._bars_wanted and rows >= _MIN_ROWS_FOR_BAR[index]

    async def action_help(self) -> None:
        from halfbrot.app.help import HelpDialog

        await self.push_screen(HelpDialog())

    async def action_palette(self) -> None:
        from halfbrot.app.palette import Palette, palette_commands

        await self.push_screen(Palette(palette_commands(self._shelf.themes), self.run_command))

    async def action_go_to(self) -> None:
        from halfbrot.app.goto import GoToDialog

        def arrive(view: View | None) -> None:
            if view:
                self.navigate(lambda navigator: navigator.go_to(view))

        await self.push_screen(GoToDialog(self.navigator.view, self.navigator.size), arrive)


def _textual_theme(name: str, theme: Theme) -> TextualTheme:
    dark = theme.background.lightness < 0.6
    surface = Color(*theme.background).blend(Color(*theme.foreground), 0.1).hex
    return TextualTheme(
        name=name,
        primary=theme.accent.hex,
        accent=theme.accent.hex,
        warning=theme.accent.hex,
        success=theme.accent.hex,
        foreground=theme.foreground.hex,
        background=theme.background.hex,
        surface=surface,
        panel=surface,
        dark=dark,
    )


def explore(view: View, shelf: ThemeShelf) -> int:
    """Run the explorer, and give its exit status."""
    # NumPy lets go of the GIL in every operation. Next to a busy thread, such as the one that
    # imports numba, each would then wait out the default interval of 5 ms.
    sys.setswitchinterval(0.0002)
    explorer = Explorer(view, shelf)
    try:
        explorer.run()
    finally:
        explorer.stop_work()
    return explorer.return_code or 0
