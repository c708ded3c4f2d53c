"""Detecting that the picture has been panned, so that the terminal can move what it already shows.

A scroll costs a few bytes per row, and leaves only the newly exposed strip of cells to be sent. The
pan is found by looking up a few distinctive cells of the new screen, the *landmarks*, in the old.

A screen is a `Cells` array of shape (4, rows, columns). Its planes hold each character cell's
glyph, foreground colour, background colour and style.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Ints
from halfbrot.terminal.screen.cells import (
    BACKGROUND,
    FOREGROUND,
    GLYPH,
    PICTURE,
    STYLE,
    UNKNOWN,
    WIDE_CONTINUATION,
    Cells,
    differing_cells,
)

_LANDMARK_COUNT = 24
_MAX_LANDMARK_MATCHES = 4
"""A landmark whose colours match more of the old cells than this is ignored as ambiguous."""
_MIN_VOTES = 2
"""A shift is considered only if at least this many landmarks agree on it."""
_SHIFTS_TO_TRY = 2
"""The number of most popular shifts to compare. A symmetric picture has a close runner-up."""

# These take a count, and act at the cursor.
_DELETE_LINES = "\x1b[{}M"
_INSERT_LINES = "\x1b[{}L"
_DELETE_CHARACTERS = "\x1b[{}P"
_INSERT_CHARACTERS = "\x1b[{}@"


class Scroll(NamedTuple):
    """A shift of the contents of the top `rows` rows of the screen."""

    rows: int
    down: int
    """The number of cells to move down, or up if it is negative."""
    right: int
    """The number of cells to move right, or left if it is negative."""

    def apply_to(self, cells: Cells) -> Cells:
        """Return a scrolled copy of the cells, with the vacated ones marked `UNKNOWN`."""
        scrolled = cells.copy()
        region = scrolled[:, : self.rows]
        region[:] = np.roll(region, (self.down, self.right), axis=(1, 2))
        region[GLYPH, _vacated(self.down)] = UNKNOWN
        region[GLYPH, :, _vacated(self.right)] = UNKNOWN
        return scrolled

    def to_bytes(self) -> bytes:
        """Return the sequences that make a terminal scroll like this.

        They delete and insert lines and characters, which needs no scrolling margins.
        """
        text = ""
        if self.down:
            count = abs(self.down)
            top, bottom = _move_to_row(0), _move_to_row(self.rows - count)
            delete_at, insert_at = (top, bottom) if self.down < 0 else (bottom, top)
            text += delete_at + _DELETE_LINES.format(count)
            text += insert_at + _INSERT_LINES.format(count)
        if self.right:
            command = _INSERT_CHARACTERS if self.right > 0 else _DELETE_CHARACTERS
            shift = command.format(abs(self.right))
            text += "".join(_move_to_row(row) + shift for row in range(self.rows))
        return text.encode()


def find_scroll(before: Cells, after: Cells) -> Scroll | None:
    """Return a scroll that leaves fewer cells to send, if the picture at the top left has moved.

    `before` is what the terminal shows, and `after` is what it is to show. Return None if no scroll
    is found that saves anything.
    """
    rows = _picture_height(after)
    if rows == 0 or (before[GLYPH, :rows] == WIDE_CONTINUATION).any():
        return None  # There is no picture, or a scroll could split a wide character.
    old = _color_pairs(before[:, :rows])
    new = _color_pairs(after[:, :rows])
    # A cell can be a landmark if it has changed, and differs from the cell to its left.
    candidates = np.flatnonzero((old != new) & (new != np.roll(new, 1, axis=1)))
    if len(candidates) < 2 * rows:  # So few cells cost less to send than a scroll would.
        return None

    best = None
    # The scroll itself is counted as costing one cell per row.
    fewest_cells = np.count_nonzero(differing_cells(before, after)) - rows
    for (down, right), votes in _vote_on_shifts(old, new, candidates).most_common(_SHIFTS_TO_TRY):
        # Terminals disagree on what it means to insert more characters than there are to move.
        is_portable = 2 * right < new.shape[1]
        if votes >= _MIN_VOTES and is_portable:
            scroll = Scroll(rows, down, right)
            cells_to_send = np.count_nonzero(differing_cells(scroll.apply_to(before), after))
            if cells_to_send < fewest_cells:
                best = scroll
                fewest_cells = cells_to_send
    return best


def _picture_height(cells: Cells) -> int:
    """Return the number of consecutive rows, from the top, whose first cell shows pixels."""
    is_picture = cells[STYLE, :, 0] == PICTURE
    return int(np.argmin(np.append(is_picture, False)))


def _color_pairs(cells: Cells) -> Ints:
    """Return each cell's two colours combined in one integer, so that they compare quickly."""
    pairs: Ints = (cells[FOREGROUND].astype(np.int64) << 24) ^ cells[BACKGROUND]
    return pairs


def _vote_on_shifts(old: Ints, new: Ints, candidates: Ints) -> Counter[tuple[int, int]]:
    """Count the landmarks that support each (down, right) shift from the old colours to the new.

    The landmarks are spread evenly over `candidates`, which are flat indices into `new`.
    """
    width = new.shape[1]
    landmarks = candidates[np.linspace(0, len(candidates) - 1, _LANDMARK_COUNT).astype(np.intp)]
    votes: Counter[tuple[int, int]] = Counter()
    for landmark in landmarks.tolist():
        row, column = divmod(landmark, width)
        matches = np.flatnonzero(old == new[row, column]).tolist()
        if len(matches) <= _MAX_LANDMARK_MATCHES:
            for match in matches:
                old_row, old_column = divmod(match, width)
                votes[row - old_row, column - old_column] += 1
    return votes


def _vacated(shift: int) -> slice:
    """Return the part of an axis that is left empty when its contents move by `shift`."""
    return slice(shift, None) if shift < 0 else slice(0, shift)


def _move_to_row(row: int) -> str:
    """Return the sequence that moves the cursor to the start of a row, counted from 0."""
    return f"\x1b[{row + 1};1H"
