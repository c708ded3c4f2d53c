"""The dialog that shows the command line for a view."""

from typing import ClassVar

from rich.cells import chop_cells
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from halfbrot.app.dialog import Dialog


class ShareDialog(Dialog[None]):
    """It has no sides, so that a selection with the mouse holds nothing but the command."""

    DEFAULT_CSS = (
        "ShareDialog > .box { width: 100%; padding: 0; border-left: none; border-right: none; }"
    )
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "dismiss", priority=True)]

    def __init__(self, line: str) -> None:
        super().__init__()
        self._line = line

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box") as box:
            box.border_title = "Copied, if the terminal allows it. Quitting prints it too."
            box.border_subtitle = "Esc closes"
            yield Static(
                "\n".join(chop_cells(self._line, max(2, self.app.size.width - 1))), markup=False
            )
