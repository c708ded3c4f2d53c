"""Spotting a pan, and having the terminal move what it already shows."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from halfbrot.terminal.screen.cells import (
    BACKGROUND,
    COVERED,
    FOREGROUND,
    GLYPH,
    PICTURE,
    STYLE,
    UNKNOWN,
    Cells,
    differing_cells,
)

_LANDMARK_COUNT = 24
_MAX_LANDMARK_MATCHES = 4
"""A cell with more doubles than this is no landmark."""


class Scroll(NamedTuple):
    """The first so many rows move down and right, by numbers of cells that may be negative."""

    rows: int
    down: int
    right: int

    def apply_to(self, cells: Cells) -> Cells:
        moved = cells.copy()
        part = moved[:, : self.rows]
        part[:] = np.roll(part, (self.down, self.right), axis=(1, 2))
        part[GLYPH, _vacated(self.down)] = part[GLYPH, :, _vacated(self.right)] = UNKNOWN
        return moved

    def to_bytes(self) -> bytes:
        """By deleting and inserting lines and characters, which needs no margins."""
        text, lines = "", abs(self.down)
        if lines:
            top, bottom = "\x1b[1;1H", f"\x1b[{self.rows - lines + 1};1H"
            gone, new = (top, bottom) if self.down < 0 else (bottom, top)
            text += f"{gone}\x1b[{lines}M{new}\x1b[{lines}L"
        if self.right:
            shift = f"\x1b[{abs(self.right)}{'@' if self.right > 0 else 'P'}"
            text += "".join(f"\x1b[{row + 1};1H{shift}" for row in range(self.rows))
        return text.encode()


def find_scroll(before: Cells, after: Cells) -> Scroll | None:
    """One that leaves fewer cells to send, if the picture at the top left has moved."""
    rows = int(np.argmin(np.append(after[STYLE, :, 0] == PICTURE, False)))
    if not rows or (before[GLYPH, :rows] == COVERED).any():
        return None
    old, new = (
        cells[FOREGROUND, :rows].astype(np.int64) << 24 ^ cells[BACKGROUND, :rows]
        for cells in (before, after)
    )
    # Landmarks are cells that have changed, and are unlike the cell beside them.
    (indices,) = np.nonzero(((old != new) & (new != np.roll(new, 1, axis=1))).ravel())
    if len(indices) < 2 * rows:  # they cost less than the scrolling would
        return None
    votes: Counter[tuple[int, int]] = Counter()
    for place in indices[
        np.linspace(0, len(indices) - 1, _LANDMARK_COUNT).astype(np.intp)
    ].tolist():
        row, column = divmod(place, new.shape[1])
        sources = np.flatnonzero(old == new[row, column]).tolist()
        if len(sources) <= _MAX_LANDMARK_MATCHES:
            for old_row, old_column in (divmod(source, new.shape[1]) for source in sources):
                votes[row - old_row, column - old_column] += 1
    best, fewest = None, np.count_nonzero(differing_cells(before, after)) - rows
    for (down, right), count in votes.most_common(2):  # a symmetric picture has a runner-up
        scroll = Scroll(rows, down, right)
        # Terminals differ over inserting more characters than they have to move.
        if count > 1 and 2 * right < new.shape[1]:
            left = np.count_nonzero(differing_cells(scroll.apply_to(before), after))
            if left < fewest:
                best, fewest = scroll, left
    return best


def _vacated(shift: int) -> slice:
    return slice(shift, None) if shift < 0 else slice(0, shift)
