"""`ThemeController`: opens and closes the theme editor, and gives it its keys and its dialogs.

Any key that the editor has no use for does what it usually does, so one can zoom while editing.
"""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from textual.containers import Horizontal

from halfbrot.app.dialog_opener import DialogOpener
from halfbrot.app.dialogs.prompt import Prompt
from halfbrot.app.widgets.theme_panel import ThemePanel
from halfbrot.color.theme import Theme
from halfbrot.errors import InputError
from halfbrot.exploration.explorer import Explorer
from halfbrot.exploration.key_labels import format_keys
from halfbrot.exploration.navigation.navigator import Navigator
from halfbrot.exploration.status.bar_item import BarItem
from halfbrot.exploration.theme_editor import ThemeEditor
from halfbrot.files.themes.theme_saving import ThemeExistsError


class ThemeController:
    """The link between the `ThemeEditor`, which has the state, its panel, and the keyboard."""

    def __init__(self, explorer: Explorer, dialogs: DialogOpener, parent: Horizontal) -> None:
        """Add a closed panel to the widget `parent`, after the picture."""
        self._explorer = explorer
        self._dialogs = dialogs
        self._editor: ThemeEditor | None = None
        self._shown_theme: Theme | None = None
        self._panel = ThemePanel(lambda key: parent.app.call_later(self._click_hint, key))
        parent.mount(self._panel)

    def toggle(self) -> None:
        """Open the editor, or else close it and keep its colours without saving them."""
        explorer = self._explorer
        if self._editor:
            self._editor.keep()
            self._close()
            return
        explorer.navigate(Navigator.close_tool)
        self._editor = ThemeEditor(explorer.navigator, explorer.theme_library, explorer.navigate)
        self._show()

    def usable_hints(self, hints: Sequence[BarItem]) -> Sequence[BarItem]:
        """Return the explorer's hints, less any for keys that the open editor takes for itself."""
        if self._editor is None:
            return hints
        taken = {*self._actions_by_key(self._editor), format_keys(["left", "down", "up", "right"])}
        return [hint for hint in hints if taken.isdisjoint((hint.highlighted, *hint.highlighted))]

    def follow_the_view(self) -> None:
        """Bring the panel up to date if something outside the editor has changed the theme."""
        if self._editor and self._editor.theme != self._shown_theme:
            self._show()

    async def handle_key(self, key: str, character: str | None = None) -> bool:
        """Act on a key if the editor is open and has a use for it. Return whether it had."""
        if self._editor is None or self._explorer.pilots.labels:  # which wait for a letter
            return False
        actions = self._actions_by_key(self._editor)
        action = actions.get(key) or actions.get(character or "")
        if action is None:
            return False
        if opening_dialog := action():
            await opening_dialog
        self._show()
        return True

    def handle_paste(self, text: str) -> bool:
        """Take a pasted colour or list of colours, if the editor is open. Return whether it was."""
        if self._editor is None or not text.strip(" \r\n'\"").startswith("#"):
            return False
        try:
            self._editor.set_typed_colors(text)
        except InputError as error:
            self._dialogs.show_notice(str(error))
        self._show()
        return True

    async def _click_hint(self, key: str) -> None:
        with self._explorer.error_reporter.contained():
            await self.handle_key(key)

    def _actions_by_key(
        self, editor: ThemeEditor
    ) -> dict[str, Callable[[], Awaitable[None] | None]]:
        """Return what each of the editor's keys does, by Textual's name for it or its character."""
        return {
            "up": partial(editor.select_next, -1),
            "down": partial(editor.select_next, 1),
            "left": partial(editor.step, -1),
            "right": partial(editor.step, 1),
            "shift+left": partial(editor.step, -1, finely=True),
            "shift+right": partial(editor.step, 1, finely=True),
            "tab": partial(editor.select_next_channel, 1),
            "shift+tab": partial(editor.select_next_channel, -1),
            "i": partial(editor.select, -1),
            "#": partial(self._ask_for_color, editor),
            "a": editor.add_stop,
            "x": editor.remove_stop,
            "delete": editor.remove_stop,
            "v": editor.reverse,
            "r": editor.roll,
            "u": partial(self._explorer.navigate, Navigator.undo),
            "E": self.toggle,
            "enter": partial(self._ask_for_name, editor),
            "escape": partial(self._cancel, editor),
        }

    async def _ask_for_color(self, editor: ThemeEditor) -> None:
        prompt = Prompt(
            "Colour",
            accept=editor.set_typed_colors,
            text=editor.draft.swatch.color.hex,
            placeholder="#ff8800, or a gradient: #002,#08f,#fff",
            verb="sets it",
            beside=self._panel,
        )
        await self._dialogs.open(prompt, lambda _result: self._show())

    async def _ask_for_name(self, editor: ThemeEditor) -> None:
        """Ask for a name and save. A name that is taken must be entered twice."""
        name_to_confirm = None

        def save(name: str) -> Theme:
            nonlocal name_to_confirm
            is_confirmed = name == name_to_confirm
            name_to_confirm = None
            try:
                return editor.save(name, may_replace=is_confirmed)
            except ThemeExistsError as error:
                name_to_confirm = name
                raise InputError(f"{error}. Press Enter again to replace it.") from None

        def on_close(saved: Theme | None) -> None:
            if saved:
                self._close()
                self._explorer.pictures.request_picture()  # the same name may have new colours
                self._explorer.note.show(f"saved the theme {saved.name}")

        await self._dialogs.open(
            Prompt("Save this theme", accept=save, beside=self._panel), on_close
        )

    def _cancel(self, editor: ThemeEditor) -> None:
        editor.cancel()
        self._close()

    def _close(self) -> None:
        self._editor = None
        self._show()

    def _show(self) -> None:
        self._shown_theme = self._editor.theme if self._editor else None
        self._panel.show(self._editor)
