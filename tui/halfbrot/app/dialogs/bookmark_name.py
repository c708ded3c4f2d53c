"""The dialog that asks for a bookmark's name."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Input, Label

from halfbrot.app.dialogs.modal import Dialog
from halfbrot.errors import InputError
from halfbrot.files.bookmarks import Bookmark


class NameForm(Dialog[Bookmark]):
    DEFAULT_CSS = """
    NameForm {
        & > .box { width: 60; padding: 1 2 0 2; }
        Label { width: 1fr; color: $accent; text-style: bold; }
    }
    """
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "submit", priority=True)]

    def __init__(self, heading: str, name: str, save: Callable[[str], Bookmark]) -> None:
        super().__init__()
        self._heading, self._save = heading, save
        self._field, self._problem = Input(name, "A name", compact=True), Label(markup=False)

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box", can_focus=False) as box:
            box.border_title = self._heading
            box.border_subtitle = "Enter saves, Esc closes"
            yield self._field
            yield self._problem

    async def action_submit(self) -> None:
        await self.wait_for_typed_keys()
        try:
            self.dismiss(self._save(self._field.value))
        except InputError as error:
            self._problem.update(str(error))
