"""The help dialog."""

from collections.abc import Sequence

from rich.columns import Columns
from rich.table import Table
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from halfbrot import __version__
from halfbrot.app.dialogs.modal import Dialog
from halfbrot.exploration.keymap import Keymap

_MOUSE = "Drag pans, the wheel zooms, a click centres."
_LEFT = "Move", "Look"
_ROWS_FOR_GAPS = 30


class HelpDialog(Dialog[None]):
    DEFAULT_CSS = "HelpDialog > .box { width: 78; }"

    def __init__(self, keymap: Keymap) -> None:
        super().__init__()
        self._keymap = keymap

    async def on_key(self, event: events.Key) -> None:
        command = self._keymap.command_for(event.key, event.character)
        if command and command.id == "help":
            self.dismiss()
        elif command and command.id == "quit":
            await self.app.action_quit()

    def compose(self) -> ComposeResult:
        groups, gap = list(self._keymap.help_groups), int(self.app.size.height >= _ROWS_FOR_GAPS)
        tables = [
            self._table(half, gap)
            for half in (_LEFT, [each for each in groups if each not in _LEFT])
        ]
        with VerticalScroll(classes="box") as box:
            box.border_title = f"halfbrot {__version__}"
            box.border_subtitle = f"{_MOUSE} Esc closes"
            box.styles.padding = gap, 2
            yield Static(Columns(tables, padding=(1, 4)))

    def _table(self, groups: Sequence[str], gap: int) -> Table:
        """A row's first keys stand out, and the others follow."""
        accent, table = str(self.app.current_theme.accent), Table.grid(padding=(0, 2))
        for group in groups:
            if gap and table.rows:
                table.add_row()
            table.add_row("", Text(group.upper(), "bold"))
            for row in self._keymap.help_groups[group]:
                first, *others = row.key_labels or [""]
                keys = Text.assemble((first, f"bold {accent}"), *(f" {each}" for each in others))
                table.add_row(keys, Text(row.title))
        return table
