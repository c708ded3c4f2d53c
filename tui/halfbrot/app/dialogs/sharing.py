"""The dialog that shows the command line for a view."""

import shlex
import subprocess
import sys
from typing import ClassVar

from rich.cells import cell_len, chop_cells
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from halfbrot.app.dialogs.modal import Dialog


def continued_lines(words: list[str], width: int) -> list[str]:
    """A command in lines that a shell joins again.

    Each backslash is in the last column, since a selection would take in any spaces after it.
    """
    room, lines = max(width - 1, 8), [""]
    for word in words:
        if lines[-1] and cell_len(lines[-1] + shlex.quote(word)) >= room:
            lines[-1:] = [lines[-1] + " " * (room - cell_len(lines[-1])) + "\\", ""]
        while cell_len(shlex.quote(word)) >= room:
            cuts = range(min(room, len(word)), 0, -1)
            cut = next(each for each in cuts if cell_len(shlex.quote(word[:each])) <= room)
            lines[-1:], word = [_filling(word[:cut], room) + "\\", ""], word[cut:]
        lines[-1] += (shlex.quote(word) if word else "") + " "
    return lines


def _filling(part: str, room: int) -> str:
    """Quoted, and lengthened with empty quotes as far as they fit."""
    quoted = shlex.quote(part)
    return quoted + "''" * ((room - cell_len(quoted)) // 2)


class ShareDialog(Dialog[None]):
    """It has no sides, so that a selection with the mouse holds nothing but the command."""

    DEFAULT_CSS = """
    ShareDialog > .box {
        width: 100%;
        padding: 0;
        border-left: none;
        border-right: none;
        scrollbar-size-vertical: 0;
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "dismiss", priority=True)]

    def __init__(self, words: list[str], outcome: str) -> None:
        super().__init__()
        self._words, self._outcome = words, outcome

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box") as box:
            box.border_title = self._outcome
            yield Static(markup=False)

    def on_resize(self) -> None:
        width, height = self.size
        lines = continued_lines(self._words, width)
        if sys.platform == "win32":  # whose shells each continue a line in their own way
            lines = chop_cells(subprocess.list2cmdline(self._words), width)
        more = "Down shows the rest. " * (len(lines) > height - 2)
        self.query_one(".box").border_subtitle = f"{more}Quitting prints it too. Esc closes"
        self.query_one(Static).update("\n".join(lines))
