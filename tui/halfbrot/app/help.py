"""The help dialog."""

from typing import ClassVar

from rich.columns import Columns
from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from halfbrot import __version__
from halfbrot.app.commands import COMMANDS, GROUPS
from halfbrot.app.dialog import Dialog

_MOUSE = "Mouse: drag pans, the wheel zooms, a click centres."


class HelpDialog(Dialog[None]):
    DEFAULT_CSS = "HelpDialog > .box { width: 74; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(",".join(COMMANDS["help"].keys.split()), "dismiss", priority=True),
        Binding(",".join(COMMANDS["quit"].keys.split()), "app.quit", priority=True),
    ]

    def compose(self) -> ComposeResult:
        left, right = list(GROUPS)[:2], list(GROUPS)[2:]
        with VerticalScroll(classes="box") as box:
            box.border_title = f"halfbrot {__version__}"
            box.border_subtitle = "Esc closes"
            yield Static(Columns([self._table(left), self._table(right)], padding=(1, 2)))
            yield Static(_MOUSE)

    def _table(self, groups: list[str]) -> Table:
        table = Table.grid(padding=(0, 2))
        table.add_column(style=f"bold {self.app.current_theme.accent}")
        for group in groups:
            if table.row_count:
                table.add_row()
            table.add_row("", Text(group, "bold underline"))
            for row in GROUPS[group]:
                table.add_row(Text(" ".join(row.key_labels)), Text(row.title))
        return table
