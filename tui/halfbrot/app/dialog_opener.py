"""`DialogOpener`: the commands that open a dialog, and what is done with each dialog's result.

Dialogs are imported when they are first used, for a quicker start. A `Place` is a view, the set of
options for a picture, with a name.
"""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import TypeVar

from textual.app import App
from textual.screen import Screen

from halfbrot.app.dialogs.dialog import NOTICE_SECONDS, dialog_theme
from halfbrot.app.textual_internals import ScreenBridge
from halfbrot.app.widgets.picture import Picture
from halfbrot.errors import InputError
from halfbrot.exploration.commands import Command
from halfbrot.exploration.display import Severity
from halfbrot.exploration.explorer import Explorer
from halfbrot.files.places import Place
from halfbrot.files.stored_views import command_line, command_words

_Result = TypeVar("_Result")


class DialogOpener:
    """The part of the app that shows dialogs and notices.

    Its method `action_<id>` is run for the command with that id, after the explorer's own part.
    """

    def __init__(
        self,
        app: App[None],
        explorer: Explorer,
        bridge: ScreenBridge,
        run_action: Callable[[Command], Awaitable[None]],
    ) -> None:
        """`run_action` carries out the app's part of a command that is chosen in the palette."""
        self._app = app
        self._explorer = explorer
        self._bridge = bridge
        self._run_action = run_action
        self.opened_entry: Place | None = None
        """The place last opened from a file with several entries, which the gallery lists."""
        self.gallery_preview: Picture | None = None
        """The widget for preview frames, while the gallery is open."""

    def show_notice(self, message: str, severity: Severity = "warning") -> None:
        """Show a message in a pop-up box, which goes away by itself."""
        self._bridge.resume_drawing()
        self._apply_theme()
        self._app.notify(message, severity=severity, timeout=NOTICE_SECONDS, markup=False)

    def clear_notices(self) -> None:
        """Take all the notices off the screen."""
        self._app.clear_notifications()
        # Textual leaves each one's holder behind, as an empty row above all later notices.
        self._app.screen.query("ToastHolder").remove()

    async def open(
        self, dialog: Screen[_Result], on_close: Callable[[_Result | None], None] | None = None
    ) -> None:
        """Show a dialog. `on_close` later gets its result, which is None if it was cancelled."""

        def close(result: _Result | None) -> None:
            if on_close:
                with self._explorer.error_reporter.contained():
                    on_close(result)

        self._bridge.resume_drawing()
        self.clear_notices()  # which would cover the dialog
        self._apply_theme()
        await self._app.push_screen(dialog, close)

    def _apply_theme(self) -> None:
        """Give dialogs and notices the colours of the view's theme.

        Changing Textual's theme restyles every widget, so this is put off until one is to be shown.
        """
        view = self._explorer.navigator.recorded_view
        theme = dialog_theme(self._explorer.theme_library.find(view.theme))
        if self._app.theme != theme.name:
            self._app.register_theme(theme)
            self._app.theme = theme.name

    def open_pasted_location(self, text: str) -> None:
        """Go to the location in a text that was pasted on the picture, or say why that fails."""
        from halfbrot.files.locations import find_pasted_location

        self.clear_notices()  # which may be about the last paste
        try:
            place = find_pasted_location(text)
        except InputError as error:
            self.show_notice(str(error))
        else:
            self._open_place(place)

    def _open_place(self, place: Place | None) -> None:
        """Go to a place, and open the gallery if it is one of several entries of a file."""
        self._explorer.open_place(place)
        if place and place.file_entries:
            self.opened_entry = place
            self._app.call_after_refresh(self.action_gallery)

    async def action_bookmark(self) -> None:
        """Ask for a name, and bookmark the view with any automatic centre and zoom filled in."""
        from halfbrot.app.dialogs.prompt import Prompt
        from halfbrot.files.bookmarks import add_bookmark

        def on_close(bookmark: Place | None) -> None:
            self._explorer.note.show("added to the gallery" if bookmark else "")

        view = self._explorer.navigator.pinned_view
        prompt = Prompt("Bookmark this view", accept=lambda name: add_bookmark(name, view))
        await self.open(prompt, on_close)

    async def action_share(self) -> None:
        """Copy the view's command line, and show it so that it can also be selected by hand."""
        from halfbrot.app.dialogs.sharing import ShareDialog
        from halfbrot.terminal.clipboard import copy_to_clipboard

        view = self._explorer.navigator.pinned_view
        connection = self._bridge.sender.connection
        escape_sequence, copy_outcome = copy_to_clipboard(
            command_line(view), connection.capabilities
        )
        connection.send(escape_sequence)
        connection.pause_mouse_reporting(is_paused=True)  # so that dragging selects text
        dialog = ShareDialog(command_words(view), copy_outcome)
        await self.open(dialog, lambda _result: connection.pause_mouse_reporting(is_paused=False))

    async def action_help(self) -> None:
        from halfbrot.app.dialogs.help import HelpDialog

        await self.open(HelpDialog(self._explorer.keymap))

    async def action_palette(self) -> None:
        """Open the searchable list of commands, and run the one that is chosen."""
        from halfbrot.app.dialogs.command_palette import CommandPalette

        def on_close(command: Command | None) -> None:
            if command:
                self._explorer.run(command)
                self._app.call_later(self._run_action, command)

        commands = self._explorer.keymap.commands.values()
        theme_names = self._explorer.theme_library.themes
        await self.open(CommandPalette(commands, theme_names), on_close)

    async def action_go_to(self) -> None:
        from halfbrot.app.dialogs.forms import GoToForm

        navigator = self._explorer.navigator
        await self.open(GoToForm(navigator.view, navigator.size), self._open_place)

    async def action_formula(self) -> None:
        from halfbrot.app.dialogs.forms import FormulaForm

        navigator = self._explorer.navigator
        await self.open(FormulaForm(navigator.view, navigator.size), self._open_place)

    async def action_gallery(self) -> None:
        """Open the list of places, with a preview of each, and go to the one that is chosen."""
        from halfbrot.app.dialogs.gallery import Gallery

        def on_close(place: Place | None) -> None:
            self.gallery_preview = None
            self._explorer.open_place(place)

        gallery = Gallery(self._explorer.preview, self.opened_entry)
        if self.opened_entry:  # the file's problems are shown only the first time
            self.opened_entry = replace(self.opened_entry, problems=())
        self.gallery_preview = gallery.preview
        await self.open(gallery, on_close)
