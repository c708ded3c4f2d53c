"""`NameForm`: the dialog that asks for a bookmark's name."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Input, Label

from halfbrot.app.dialogs.dialog import Dialog
from halfbrot.errors import InputError
from halfbrot.files.bookmarks import Bookmark


class NameForm(Dialog[Bookmark]):
    """A dialog with one field, for naming or renaming a bookmark. Its result is that bookmark."""

    DEFAULT_CSS = """
    NameForm {
        & > .box { width: 60; padding: 1 2 0 2; }
        Label { width: 1fr; color: $accent; text-style: bold; }
    }
    """
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "submit", priority=True)]

    def __init__(self, heading: str, *, save: Callable[[str], Bookmark], name: str = "") -> None:
        """Make a dialog whose field holds `name` at first.

        `save` stores the bookmark under the entered name. If it raises `InputError`, the dialog
        shows the reason and stays open.
        """
        super().__init__()
        self._heading = heading
        self._save = save
        self._field = Input(name, placeholder="A name", compact=True)
        self._problem_label = Label(markup=False)

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box", can_focus=False) as box:
            box.border_title = self._heading
            box.border_subtitle = "Enter saves, Esc closes"
            yield self._field
            yield self._problem_label

    async def action_submit(self) -> None:
        """Save under the entered name and close, or else show why that failed."""
        await self.wait_for_typed_keys()  # Enter can overtake the text that was typed before it
        try:
            self.dismiss(self._save(self._field.value))
        except InputError as error:
            self._problem_label.update(str(error))
