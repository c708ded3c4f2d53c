"""`Prompt`: a dialog that asks for one line of text, such as a bookmark's name."""

from collections.abc import Callable
from typing import ClassVar, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Input, Label

from halfbrot.app.dialogs.dialog import Dialog
from halfbrot.errors import InputError

_Result = TypeVar("_Result")


class _PanelCopy(Widget):
    """A stand-in for a panel at the right of the main screen, which a dialog's screen hides."""

    DEFAULT_CSS = "_PanelCopy { dock: right; }"

    def __init__(self, panel: Widget) -> None:
        super().__init__()
        self._panel = panel
        self.styles.width = panel.size.width
        self.styles.height = panel.size.height

    def render_lines(self, crop: Region) -> list[Strip]:
        return self._panel.render_lines(crop)


class Prompt(Dialog[_Result]):
    """A dialog with one field. Its result is whatever a function makes of the entered text."""

    DEFAULT_CSS = """
    Prompt {
        & > .box { width: 60; padding: 1 2 0 2; }
        Label { width: 1fr; color: $accent; text-style: bold; }
    }
    """
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "submit", priority=True)]

    def __init__(
        self,
        heading: str,
        *,
        accept: Callable[[str], _Result],
        text: str = "",
        placeholder: str = "A name",
        verb: str = "saves",
        beside: Widget | None = None,
    ) -> None:
        """Make a dialog whose field holds `text` at first. `verb` says what Enter does.

        `accept` acts on the entered text. If it raises `InputError`, the dialog shows the reason
        and stays open. `beside` is a panel of the main screen that should stay in sight.
        """
        super().__init__()
        self._heading = heading
        self._accept = accept
        self._verb = verb
        self._beside = beside
        self._field = Input(text, placeholder=placeholder, compact=True)
        self._problem_label = Label(markup=False)

    def compose(self) -> ComposeResult:
        if self._beside:
            yield _PanelCopy(self._beside)
        with VerticalScroll(classes="box", can_focus=False) as box:
            box.border_title = self._heading
            box.border_subtitle = f"Enter {self._verb}, Esc closes"
            yield self._field
            yield self._problem_label

    async def action_submit(self) -> None:
        """Act on the entered text and close, or else show why that failed."""
        await self.wait_for_typed_keys()  # Enter can overtake the text that was typed before it
        try:
            self.dismiss(self._accept(self._field.value))
        except InputError as error:
            self._problem_label.update(str(error))
