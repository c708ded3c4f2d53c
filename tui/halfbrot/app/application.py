"""`Application`: shows an `Explorer`, passes it the keys, and opens the dialogs.

Dialogs are imported when they are first used, for a quicker start.
"""

import asyncio
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from textual import events
from textual.app import App, ComposeResult
from textual.containers import Horizontal
from textual.screen import Screen

from halfbrot.app.dialogs.modal import dialog_theme
from halfbrot.app.textual_internals import ScreenBridge
from halfbrot.app.widgets.canvas import Canvas
from halfbrot.app.widgets.footer import Footer
from halfbrot.app.widgets.panel import Panel
from halfbrot.app.widgets.picture import Picture
from halfbrot.arrays import Pixels
from halfbrot.coordinates import join_wrapped_lines
from halfbrot.exploration.commands import Command
from halfbrot.exploration.display import Severity
from halfbrot.exploration.explorer import Explorer
from halfbrot.files.places import Place
from halfbrot.files.settings import Settings
from halfbrot.files.stored_views import command_line, command_words
from halfbrot.files.theme_library import ThemeLibrary
from halfbrot.grid import Size
from halfbrot.motion.tour import Stop
from halfbrot.names import COLOR_DEPTHS
from halfbrot.pipeline.frames import Frame
from halfbrot.pipeline.overlay import Label
from halfbrot.terminal.graphics.half_blocks import pixels_in
from halfbrot.terminal.graphics.modes import GraphicsMode, available_modes
from halfbrot.terminal.screen.cells import Patch
from halfbrot.terminal.sender import Port
from halfbrot.view import View

_Result = TypeVar("_Result")


class Application(App[None], inherit_bindings=False):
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
        tty: Port | None = None,
        tour: Sequence[Stop] = (),
        tour_seconds: float | None = None,
        offer: Place | None = None,
    ) -> None:
        """`offer` has the entries of a file, with which the gallery opens at once."""
        super().__init__()
        self._offer = offer
        self.explorer = explorer = Explorer(view, theme_library, settings, self)
        self._bridge = ScreenBridge(self, tty, settings.colors, settings.graphics)
        self._sender, self._tour = self._bridge.sender, (tour, tour_seconds)
        if sys.platform != "win32" and tty:
            from halfbrot.app.driver import TtyDriver

            self.driver_class = TtyDriver.for_tty(tty, self._sender, self._adapt)
        self._canvas, self._panel = Canvas(explorer.navigate, explorer.resize), Panel()
        self._footer = Footer()
        self._preview: Picture | None = None
        self._patches: dict[object, tuple[Pixels, Patch]] = {}
        self._apply_theme_to_dialogs()

    @property
    def fatal_error(self) -> Exception | None:
        """The unexpected error that ended the app, if one did."""
        return self._bridge.fatal_error

    def compose(self) -> ComposeResult:
        yield Horizontal(self._canvas, self._panel)
        yield from self._footer.bars

    def on_mount(self) -> None:
        asyncio.get_running_loop().set_exception_handler(self._report_error_in_callback)
        rows = max(1, self.size.height - len(self._footer.bars))
        self._adapt()
        self.explorer.start(pixels_in(self.size.width, rows), *self._tour)
        if self._offer:
            self.call_after_refresh(self.action_gallery)

    def _report_error_in_callback(self, loop: object, context: dict[str, Any]) -> None:
        """Take over from asyncio, which would print a traceback across the picture."""
        if error := context.get("exception"):
            self.explorer.error_reporter.report(error)

    def _adapt(self) -> None:
        """To the user's choices, and to what the terminal has said of itself."""
        self._sender.choose_mode()
        capabilities, mode = self._sender.port.capabilities, self._sender.mode
        has_chosen = mode != GraphicsMode() or self._sender.text_support.colors == "none"
        can_sharpen = not has_chosen and len(available_modes(capabilities)) > 1
        self.explorer.set_graphics(mode, capabilities.cell_aspect(), can_sharpen=can_sharpen)

    def on_resize(self, event: events.Resize) -> None:
        self._footer.fit(event.size.height)

    def on_unmount(self) -> None:
        self.explorer.stop()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.InputEvent | events.Paste):
            with self.explorer.error_reporter.contained():
                await self._take_input(event)
        else:
            await super().on_event(event)

    async def _take_input(self, event: events.Event) -> None:
        """A key runs as it arrives, so that what is typed straight after `g` is not a command."""
        if isinstance(event, events.Key) and not event.is_forwarded:
            if self._bridge.is_leaving:
                self._sender.port.typed_ahead += event.character or ""
                return
            command = self.explorer.keymap.command_for(event.key, event.character)
            is_global = command and command.interrupts_typing(event.key)
            if len(self.screen_stack) == 1 or is_global:
                await self._run_app_action(
                    self.explorer.press(event.key, event.character, event.time)
                )
                return
        if isinstance(event, events.Paste):  # a field would keep only the first line
            event.text = join_wrapped_lines(event.text)
        await super().on_event(event)

    async def _run_app_action(self, command: Command | None) -> None:
        if command and hasattr(self, f"action_{command.id}"):
            with self.explorer.error_reporter.contained():
                await self.run_action(command.id)

    # As the explorer's display.

    def show_frame(self, frame: Frame, labels: Sequence[Label]) -> None:
        picture = self._preview if frame.request.is_preview else self._canvas
        if picture is not None:
            subject = frame.scene, frame.request.view.coloring, frame.request.theme
            picture.show(self._patch(Picture, frame.pixels, frame.cell, subject), labels)
        if panel_content := frame.panel_content:
            inset = None
            if panel_content.inset is not None:
                inset = self._patch(
                    Panel,
                    panel_content.inset,
                    panel_content.cell,
                    (panel_content.lines, frame.request.theme),
                )
            self._panel.show(panel_content, inset, frame.request.theme)
        if frame.seconds is not None:
            # Loading numba competes for the GIL, so the first picture goes ahead of it.
            self._canvas.call_after_refresh(self.explorer.worker.begin_loading)

    def _patch(self, place: object, pixels: Pixels, cell: Size, subject: object) -> Patch:
        """The last one again, if only the labels over it have changed."""
        if place not in self._patches or self._patches[place][0] is not pixels:
            self._patches[place] = pixels, self._sender.mode.patch_of(pixels, cell, subject)
        return self._patches[place][1]

    def show_status(self) -> None:
        if frame := self.explorer.frame:
            self._footer.show(self.explorer.status, self.explorer.hints, frame.request.theme)

    def set_panel_width(self, panel_width: int) -> None:
        self._panel.set_width(panel_width)

    def show_notice(self, message: str, severity: Severity = "warning") -> None:
        self._apply_theme_to_dialogs()
        self.notify(message, severity=severity, timeout=10, markup=False)

    def quit(self) -> None:
        self._bridge.leave()

    # Commands about the terminal.

    async def action_quit(self) -> None:
        self.quit()

    def action_close_panel(self) -> None:
        self.clear_notifications()

    def action_repaint(self) -> None:
        self._sender.repaint()

    def action_suspend_job(self) -> None:
        self._bridge.suspend()

    def action_cycle_bars(self) -> None:
        self._footer.hide_one()

    def action_next_colors(self) -> None:
        index = COLOR_DEPTHS.index(self._sender.text_support.colors) + 1
        self._sender.colors = colors = COLOR_DEPTHS[index % len(COLOR_DEPTHS)]
        self.explorer.note.show(f"colours: {colors}")
        self._adapt()
        self._sender.update()

    def action_next_graphics(self) -> None:
        """From half blocks it goes to the sharpest, and then down."""
        names, shown = available_modes(self._sender.port.capabilities), self._sender.mode.name
        name = names[(names.index(shown) + 1) % len(names)] if shown in names else names[0]
        self._sender.graphics = name
        self._adapt()
        if len(names) == 1 or self._sender.mode.name != name:
            self.explorer.note.show("nothing sharper is known to work here; see halfbrot doctor")
        else:
            self.explorer.note.show(f'graphics = "{name}" in settings.toml keeps this', seconds=6)

    # Dialogs.

    def _apply_theme_to_dialogs(self) -> None:
        """Changing Textual's theme restyles every widget, so it waits until a dialog needs it."""
        view = self.explorer.navigator.recorded_view
        theme = dialog_theme(self.explorer.theme_library.find(view.theme))
        if self.theme != theme.name:
            self.register_theme(theme)
            self.theme = theme.name

    async def _open(
        self, dialog: Screen[_Result], closed: Callable[[_Result | None], None] | None = None
    ) -> None:
        def close(result: _Result | None) -> None:
            if closed:
                with self.explorer.error_reporter.contained():
                    closed(result)

        self.clear_notifications()  # which would cover it
        self._apply_theme_to_dialogs()
        await self.push_screen(dialog, close)

    async def action_bookmark(self) -> None:
        from halfbrot.app.dialogs.bookmark_name import NameForm
        from halfbrot.files.bookmarks import add_bookmark

        view, show_note = self.explorer.navigator.pinned_view, self.explorer.note.show
        form = NameForm("Bookmark this view", "", lambda name: add_bookmark(name, view))
        await self._open(form, lambda saved: show_note("added to the gallery" if saved else ""))

    async def action_share(self) -> None:
        from halfbrot.app.dialogs.sharing import ShareDialog
        from halfbrot.terminal.clipboard import copy

        view, port = self.explorer.navigator.pinned_view, self._sender.port
        sequence, outcome = copy(command_line(view), port.capabilities)
        port.send(sequence)
        port.lend_mouse(True)
        await self._open(
            ShareDialog(command_words(view), outcome), lambda _: port.lend_mouse(False)
        )

    async def action_help(self) -> None:
        from halfbrot.app.dialogs.help import HelpDialog

        await self._open(HelpDialog(self.explorer.keymap))

    async def action_palette(self) -> None:
        from halfbrot.app.dialogs.command_palette import CommandPalette

        def close(command: Command | None) -> None:
            if command:
                self.explorer.run(command)
                self.call_later(self._run_app_action, command)

        commands, themes = (
            self.explorer.keymap.commands.values(),
            self.explorer.theme_library.themes,
        )
        await self._open(CommandPalette(commands, themes), close)

    async def action_go_to(self) -> None:
        from halfbrot.app.dialogs.forms import GoToForm

        def close(place: Place | None) -> None:
            self.explorer.open_place(place)
            if place and place.others:
                self._offer = place
                self.call_after_refresh(self.action_gallery)

        navigator = self.explorer.navigator
        await self._open(GoToForm(navigator.view, navigator.size), close)

    async def action_formula(self) -> None:
        from halfbrot.app.dialogs.forms import FormulaForm

        navigator = self.explorer.navigator
        await self._open(FormulaForm(navigator.view, navigator.size), self.explorer.open_place)

    async def action_gallery(self) -> None:
        from halfbrot.app.dialogs.gallery import Gallery

        def close(place: Place | None) -> None:
            self._preview = None
            self.explorer.open_place(place)

        gallery = Gallery(self.explorer.preview, self._offer)
        self._offer = self._offer and replace(self._offer, problems=())  # which are told once
        self._preview = gallery.preview
        await self._open(gallery, close)
