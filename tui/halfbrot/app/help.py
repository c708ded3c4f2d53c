"""The help dialog."""

from rich.columns import Columns
from rich.table import Table
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from halfbrot import __version__
from halfbrot.app.dialog import Dialog
from halfbrot.app.keymap import Keymap

_MOUSE = "Mouse: drag pans, the wheel zooms, a click centres."


class HelpDialog(Dialog[None]):
    DEFAULT_CSS = "HelpDialog > .box { width: 74; }"

    def __init__(self, keymap: Keymap) -> None:
        super().__init__()
        self._keymap = keymap

    def on_key(self, event: events.Key) -> None:
        command = self._keymap.command_for(event)
        if command and command.id == "help":
            self.dismiss()
        elif command and command.id == "quit":
            self.app.exit()

    def compose(self) -> ComposeResult:
        left, right = list(self._keymap.groups)[:3], list(self._keymap.groups)[3:]
        with VerticalScroll(classes="box") as box:
            box.border_title = f"halfbrot {__version__}"
            box.border_subtitle = "Esc closes"
            yield Static(Columns([self._table(left), self._table(right)], padding=(1, 2)))
            yield Static(_MOUSE)

    def _table(self, groups: list[str]) -> Table:
        table = Table.grid(padding=(0, 2))
        table.add_column(style=f"bold {self.app.current_theme.accent}")
        for group in groups:
            table.add_row("", Text(group, "bold underline"))
            for row in self._keymap.groups[group]:
                table.add_row(Text(" ".join(row.key_labels)), Text(row.title))
        return table
