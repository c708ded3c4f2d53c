"""`ShareDialog`: shows the command line for a view, in a form that can be selected and pasted."""

import shlex
import sys
from typing import ClassVar

from rich.cells import cell_len, chop_cells
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from halfbrot.app.dialogs.dialog import Dialog
from halfbrot.quoting import join_for_windows

_MIN_LINE_CELLS = 8
"""Lines are never shorter than this, so that any one character fits, however it must be quoted."""
_BORDER_ROWS = 2


def continued_lines(words: list[str], width: int) -> list[str]:
    """Return a command as lines of so many cells, ending in backslashes, that a POSIX shell joins.

    Each backslash is in the last column, since a selection would take in any spaces after it.
    """
    text_cells = max(width - 1, _MIN_LINE_CELLS)  # all but the backslash's column
    lines = []
    line = ""
    for word in words:
        if line and cell_len(line + shlex.quote(word)) >= text_cells:
            lines.append(line + " " * (text_cells - cell_len(line)) + "\\")
            line = ""
        # A word that is too long for a line of its own is cut into pieces that each fill one.
        rest = word
        while cell_len(shlex.quote(rest)) >= text_cells:
            piece = _longest_prefix_that_fits(rest, text_cells)
            lines.append(_quote_and_pad(piece, text_cells) + "\\")
            rest = rest.removeprefix(piece)
        line += f"{shlex.quote(rest)} " if rest else " "
    return [*lines, line]


def _longest_prefix_that_fits(word: str, cells: int) -> str:
    """Return as much of the start of a word as fits in so many cells once it is quoted."""
    prefixes = (word[:length] for length in range(min(cells, len(word)), 0, -1))
    return next(prefix for prefix in prefixes if cell_len(shlex.quote(prefix)) <= cells)


def _quote_and_pad(piece: str, cells: int) -> str:
    """Quote a piece of a word, and pad it with empty quotes, since spaces would end the word."""
    quoted = shlex.quote(piece)
    return quoted + "''" * ((cells - cell_len(quoted)) // 2)


class ShareDialog(Dialog[None]):
    """The dialog that shows a command line.

    It has no side borders, so that a selection with the mouse holds nothing but the command.
    """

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

    def __init__(self, words: list[str], copy_outcome: str) -> None:
        """`words` are the command's arguments, unquoted.

        `copy_outcome` is the title: a message about the attempt to copy it to the clipboard.
        """
        super().__init__()
        self._words = words
        self._copy_outcome = copy_outcome

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box") as box:
            box.border_title = self._copy_outcome
            yield Static(markup=False)

    def on_resize(self) -> None:
        """Wrap the command to the new width, and say so if it is too tall to show whole."""
        width, height = self.size
        lines = continued_lines(self._words, width)
        if sys.platform == "win32":  # whose shells each continue a line in their own way
            lines = chop_cells(join_for_windows(self._words), width)
        subtitle = "Quitting prints it too. Esc closes"
        if len(lines) > height - _BORDER_ROWS:
            subtitle = f"Down shows the rest. {subtitle}"
        self.query_one(".box").border_subtitle = subtitle
        self.query_one(Static).update("\n".join(lines))
