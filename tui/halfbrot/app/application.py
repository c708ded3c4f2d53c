"""`Application`: the Textual app, which shows an `Explorer` and passes it the user's input.

The explorer holds the program's state, and has no widgets. It runs every command first. Then the
method `action_<command id>` is run, if the app or its `DialogOpener` has one.

A `View` is the set of options for a picture, and a `Place` is a view with a name. A `Frame` is one
picture from the drawing thread, and a `Patch` is a picture converted for the terminal.
"""

import asyncio
import inspect
import sys
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from textual import events
from textual.app import App, ComposeResult
from textual.containers import Horizontal

from halfbrot.app.dialog_opener import DialogOpener
from halfbrot.app.dialogs.dialog import Dialog
from halfbrot.app.graphics_controller import GraphicsController
from halfbrot.app.textual_internals import ScreenBridge
from halfbrot.app.widgets.canvas import Canvas
from halfbrot.app.widgets.footer import Footer
from halfbrot.app.widgets.panel import Panel
from halfbrot.collage import Collage
from halfbrot.exploration.commands import Command
from halfbrot.exploration.display import Severity
from halfbrot.exploration.explorer import Explorer
from halfbrot.files.places import Place
from halfbrot.files.settings import Settings
from halfbrot.files.themes.theme_library import ThemeLibrary
from halfbrot.grid import Size
from halfbrot.motion.tour import Stop
from halfbrot.names import MAX_TEXT_CHARACTERS
from halfbrot.pipeline.frames import Frame
from halfbrot.pipeline.overlay import Label
from halfbrot.terminal.graphics.half_blocks import pixels_in
from halfbrot.terminal.link import is_fast
from halfbrot.terminal.screen.cells import Patch
from halfbrot.terminal.sender import TerminalConnection
from halfbrot.view import View

if TYPE_CHECKING:
    from halfbrot.app.theme_controller import ThemeController

# Loading numba competes for the GIL, so it waits for the first picture, but no longer than this.
_MAX_LOADING_DELAY_SECONDS = 0.4
_MAX_LOADING_DELAY_SECONDS_WITH_GALLERY = 1.0


class Application(App[None], inherit_bindings=False):
    """The explorer's user interface: a picture, a panel beside it, two bars under it, and dialogs.

    It is the explorer's `Display`. Keys go by the explorer's keymap, and not by Textual's bindings.
    """

    TITLE = "halfbrot"
    CSS = """
    Screen { overflow: hidden; }
    ToastRack { dock: top; align: left top; margin: 0; }
    Gallery > ToastRack { dock: bottom; align: left bottom; }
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
        self,
        view: View,
        theme_library: ThemeLibrary,
        settings: Settings,
        *,
        tty: TerminalConnection | None = None,
        tour: Sequence[Stop] = (),
        tour_seconds: float | None = None,
        opened_entry: Place | None = None,
    ) -> None:
        """Make an app that opens at a view, or plays a tour for so many seconds or for ever.

        Without a `tty`, as on Windows and in tests, Textual's own driver is used. `opened_entry` is
        a place from a file with several entries: the gallery opens at once to offer them all.
        """
        super().__init__()
        self._tour = tour
        self._tour_seconds = tour_seconds
        self.explorer = Explorer(view, theme_library, settings, display=self)
        self._bridge = ScreenBridge(self, tty, settings.colors, settings.graphics)
        self._sender = self._bridge.sender
        self._dialogs = DialogOpener(self, self.explorer, self._bridge, self._run_app_action)
        self._dialogs.opened_entry = opened_entry
        self._graphics = GraphicsController(
            self._sender,
            self.explorer,
            self.show_notice,
            recalls_last_choice=not settings.is_graphics_given,
        )
        if sys.platform != "win32" and tty:
            from halfbrot.app.driver import TtyDriver

            self.driver_class = TtyDriver.for_tty(tty, self._sender, self._graphics.update)
        self._canvas = Canvas(self.explorer.navigate, self.explorer.resize)
        self._canvas.styles.background = theme_library.find(view.theme).background.hex
        self._panel = Panel()
        self._picture_row = Horizontal(self._canvas, self._panel)
        self._theme_controller: ThemeController | None = None
        """It is made when the theme editor is first opened, for a quicker start."""
        self._footer = Footer()
        self._last_patches: dict[str, tuple[Collage, Patch]] = {}
        """For each widget that shows a picture, the last one and its converted form."""

    @property
    def fatal_error(self) -> Exception | None:
        """The unexpected error that ended the app, if one did."""
        return self._bridge.fatal_error

    # Textual's events.

    def compose(self) -> ComposeResult:
        yield self._picture_row
        yield from self._footer.bars

    def on_mount(self) -> None:
        asyncio.get_running_loop().set_exception_handler(self._report_error_in_callback)
        picture_rows = max(1, self.size.height - len(self._footer.bars))
        picture_size = pixels_in(self.size.width, picture_rows)
        self._graphics.update()
        # To draw an empty screen would only take time from the first picture.
        self._bridge.pause_drawing()
        self.explorer.start(picture_size, self._tour, self._tour_seconds)
        loading_delay = _MAX_LOADING_DELAY_SECONDS
        if self._dialogs.opened_entry:
            self.call_after_refresh(self._dialogs.action_gallery)
            loading_delay = _MAX_LOADING_DELAY_SECONDS_WITH_GALLERY
        asyncio.get_running_loop().call_later(loading_delay, self.explorer.begin_loading)

    def _report_error_in_callback(self, loop: object, context: dict[str, Any]) -> None:
        """Handle an error for asyncio, which would print its traceback across the picture."""
        if error := context.get("exception"):
            self.explorer.error_reporter.report(error)

    def on_resize(self, event: events.Resize) -> None:
        self._footer.fit_to_window(event.size.height)

    def on_unmount(self) -> None:
        self.explorer.stop()

    async def on_event(self, event: events.Event) -> None:
        """Intercept the user's input before Textual routes it, and survive any error it causes."""
        if isinstance(event, events.InputEvent | events.Paste):
            with self.explorer.error_reporter.contained():
                await self._handle_input(event)
        else:
            await super().on_event(event)

    async def _handle_input(self, event: events.Event) -> None:
        """Give a key to the explorer, unless a dialog is open. Leave all other input to Textual.

        A key's command is finished before the next key is looked at. So whatever is typed straight
        after `g` goes to that key's dialog, and does not run as commands.
        """
        if isinstance(event, events.Key) and not event.is_forwarded:
            if self._bridge.is_exiting:
                # The key is meant for the shell.
                self._sender.connection.typed_ahead += event.character or ""
                return
            editor = self._theme_controller if len(self.screen_stack) == 1 else None
            if editor and await editor.handle_key(event.key, event.character):
                return
            if self._is_for_explorer(event):
                command = self.explorer.press(event.key, event.character, event.time)
                await self._run_app_action(command)
                return
        if isinstance(event, events.Paste) and not event.is_forwarded:
            await self._handle_paste(event)
            return
        await super().on_event(event)

    async def _handle_paste(self, event: events.Paste) -> None:
        """Put pasted text in a dialog's field, or with no dialog open it as a location."""
        if len(event.text) > MAX_TEXT_CHARACTERS:
            self.show_notice(f"the paste is over the limit of {MAX_TEXT_CHARACTERS:,} characters")
        elif isinstance(self.screen, Dialog):
            event.text = self.screen.text_for_field(event.text)
            await super().on_event(event)
        elif self._theme_controller and self._theme_controller.handle_paste(event.text):
            return
        elif event.text.strip():
            self._dialogs.open_pasted_location(event.text)

    def _is_for_explorer(self, event: events.Key) -> bool:
        """Return whether no dialog is open, or the key is one that works even in a dialog."""
        if len(self.screen_stack) == 1:
            return True
        command = self.explorer.keymap.command_for(event.key, event.character)
        return command is not None and command.interrupts_typing(event.key)

    async def _run_app_action(self, command: Command | None) -> None:
        """Run the user interface's part of a command, a method `action_<id>`, if there is one."""
        for owner in (self, self._dialogs):
            if command and (action := getattr(owner, f"action_{command.id}", None)):
                with self.explorer.error_reporter.contained():
                    result = action()
                    if inspect.isawaitable(result):
                        await result

    # The methods of `Display`, which the explorer calls.

    def show_frame(self, frame: Frame, labels: Sequence[Label]) -> None:
        """Show a frame on the canvas or as the gallery's preview, with its panel and its status."""
        self._bridge.resume_drawing()
        theme = frame.request.theme
        picture = self._dialogs.gallery_preview if frame.request.is_preview else self._canvas
        if not frame.request.is_preview:
            self._last_patches.pop("preview", None)
        if picture is not None:
            surface = "preview" if frame.request.is_preview else "picture"
            picture.show(self._patch_for(surface, frame.picture, frame.pixels_per_cell), labels)
        if content := frame.panel_content:
            inset = None
            if content.inset is not None:
                collage = Collage.of_pixels(content.inset, content_key=(content.lines, theme))
                inset = self._patch_for("inset", collage, content.pixels_per_cell)
            self._panel.show(content, inset, theme)
        if self._theme_controller:
            self._theme_controller.follow_the_view()
        self.show_status()
        if self._canvas.shown and frame.request.tool is None:  # a panel must keep in step with it
            self._bridge.draw_at_once(self._canvas, *self._canvas.shown, self._footer.bars)
        is_whole = frame.seconds_to_complete is not None
        # If the gallery opens at launch, its preview is the picture that the user is waiting for.
        if is_whole and (frame.request.is_preview or not self._dialogs.opened_entry):
            self._canvas.call_after_refresh(self.explorer.begin_loading)

    def _patch_for(self, surface: str, picture: Collage, pixels_per_cell: Size) -> Patch:
        """Convert a picture for the screen, unless it is the last one with that `surface` name."""
        last_picture, patch = self._last_patches.get(surface, (None, None))
        if patch is None or picture is not last_picture:  # else only the labels have changed
            patch = self._sender.mode.patch_of(picture, pixels_per_cell, surface)
            self._last_patches[surface] = picture, patch
        return patch

    @property
    def is_link_fast(self) -> bool:
        """Whether the connection to the terminal has room for a whole image in every frame."""
        return is_fast(self._sender.connection.link.budget(time.monotonic()))

    def show_status(self) -> None:
        """Update the status line and the key hints, once a frame has supplied their colours."""
        if frame := self.explorer.frame:
            hints = self.explorer.hints
            if self._theme_controller:
                hints = self._theme_controller.usable_hints(hints)
            self._footer.show(self.explorer.status, hints, frame.request.theme)

    def set_panel_width(self, panel_width: int) -> None:
        """Give the panel this many columns. A width of 0 closes it."""
        self._panel.set_width(panel_width)

    def show_notice(self, message: str, severity: Severity = "warning") -> None:
        """Show a message in a pop-up box, which goes away by itself."""
        self._dialogs.show_notice(message, severity)

    def quit(self) -> None:
        self._bridge.exit()

    # Commands about the terminal and the window.

    async def action_quit(self) -> None:
        self.quit()

    def action_close_panel(self) -> None:
        """Dismiss any notices. The explorer has already closed the panel itself."""
        self._dialogs.clear_notices()

    def action_edit_theme(self) -> None:
        from halfbrot.app.theme_controller import ThemeController

        if self._theme_controller is None:
            self._theme_controller = ThemeController(
                self.explorer, self._dialogs, self._picture_row
            )
        self._theme_controller.toggle()

    def action_repaint(self) -> None:
        self._sender.repaint()

    def action_suspend_job(self) -> None:
        """Stop the program and return to the shell, as Ctrl+Z does."""
        self._bridge.suspend()

    def action_cycle_bars(self) -> None:
        """Hide the key hints, or next time the status line too, or after that show both."""
        self._footer.cycle_bars()

    def action_next_colors(self) -> None:
        """Switch to the terminal's next colour depth."""
        self._graphics.next_color_depth()

    def action_next_graphics(self) -> None:
        """Switch to the next method of showing pixels, such as sixel or half blocks."""
        self._graphics.next_mode()
