"""`HelpDialog`: a table of all the commands and their keys, made from the user's keymap."""

from collections.abc import Sequence

from rich.columns import Columns
from rich.table import Table
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from halfbrot import __version__
from halfbrot.app.dialogs.dialog import Dialog
from halfbrot.exploration.keymap import Keymap

_MOUSE_HELP = "Drag pans, the wheel zooms, a click centres."
_LEFT_HEADINGS = "Move", "Look"
"""The groups of commands in the left column. All the others are in the right."""
_MIN_ROWS_FOR_SPACING = 30
"""A window of at least this height has room for blank rows around the groups."""


class HelpDialog(Dialog[None]):
    """The dialog that lists the keys in two columns."""

    DEFAULT_CSS = "HelpDialog > .box { width: 78; }"

    def __init__(self, keymap: Keymap) -> None:
        super().__init__()
        self._keymap = keymap

    async def on_key(self, event: events.Key) -> None:
        """Let the key for help close the dialog again, and the key for quitting work as usual."""
        command = self._keymap.command_for(event.key, event.character)
        if command and command.id == "help":
            self.dismiss()
        elif command and command.id == "quit":
            await self.app.action_quit()

    def compose(self) -> ComposeResult:
        is_spaced = self.app.size.height >= _MIN_ROWS_FOR_SPACING
        right_headings = [each for each in self._keymap.help_groups if each not in _LEFT_HEADINGS]
        tables = [
            self._table(_LEFT_HEADINGS, is_spaced=is_spaced),
            self._table(right_headings, is_spaced=is_spaced),
        ]
        with VerticalScroll(classes="box") as box:
            box.border_title = f"halfbrot {__version__}"
            box.border_subtitle = f"{_MOUSE_HELP} Esc closes"
            box.styles.padding = (1, 2) if is_spaced else (0, 2)
            yield Static(Columns(tables, padding=(1, 4)))

    def _table(self, headings: Sequence[str], *, is_spaced: bool) -> Table:
        """Return one column of the help, with the groups of commands under these headings.

        A row has one label for its commands' main keys, which stands out, and then labels for their
        alternative keys. `is_spaced` puts a blank row between groups.
        """
        first_keys_style = f"bold {self.app.current_theme.accent}"
        table = Table.grid(padding=(0, 2))
        for heading in headings:
            if is_spaced and table.rows:
                table.add_row()
            table.add_row("", Text(heading.upper(), "bold"))
            for row in self._keymap.help_groups[heading]:
                labels = row.key_labels or [""]  # the user may have taken all its keys away
                keys = Text.assemble((labels[0], first_keys_style))
                for label in labels[1:]:
                    keys.append(f" {label}")
                table.add_row(keys, Text(row.title))
        return table
