"""`TileSender`: which images a terminal holds, and the next that bring it nearer what it should show.

Where images can be scaled, a new picture goes whole, as finely as the budget allows. In any
terminal, it is then made sharp piece by piece, from the middle outwards.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from halfbrot.arrays import Ints, Mask
from halfbrot.grid import Size
from halfbrot.terminal.graphics.images import ImageProtocol, Pane, Tile, resized
from halfbrot.terminal.screen.cells import Patch

Area: TypeAlias = tuple[slice, slice]
"""Rows and columns."""

# How well a cell is shown.
_WRONG, _ROUGH, _OUTDATED, _DONE = range(4)
_NO_SLOT = -1

_GRADES = (
    *((4, 256), (3, 256), (2, 256), (2, 96), (2, 32), (1, 128), (1, 48), (1, 24), (1, 14)),
    *((0.7, 14), (0.5, 12), (0.3, 10), (0.15, 8)),
)
"""Of a whole picture, from the finest: pixels across a cell, and colours."""
_MOST_PIXELS = 260_000
"""In one stamp. Encoding more would hold up a key."""
_AMPLE_BUDGET = 120_000
"""With less, pieces have a palette, which makes them a third of the size."""
_MOST_HELD = 1000
"""Stamps, each of which may have only one cell left in sight."""


class Placed(NamedTuple):
    patch: Patch
    top: int
    left: int

    @property
    def area(self) -> Area:
        _, rows, columns = self.patch.cells.shape
        return slice(self.top, self.top + rows), slice(self.left, self.left + columns)

    @property
    def cell(self) -> Size:
        """In pixels of its image."""
        assert self.patch.image is not None
        (height, width, _), (_, rows, columns) = self.patch.image.shape, self.patch.cells.shape
        return Size(width // columns, height // rows)


@dataclass
class _Held:
    area: Area
    size: Size
    layer: int
    seen: Mask | None = None
    """The cells of its area in which it has been placed."""

    def panes(self, seen: Mask) -> Iterator[Pane]:
        """Rows that are alike go together."""
        (rows, columns), (width, height) = seen.shape, self.size
        tops = np.flatnonzero(np.diff(seen, axis=0).any(axis=1)) + 1
        for top, bottom in itertools.pairwise([0, *tops.tolist(), rows]):
            edges = np.flatnonzero(np.diff(seen[top], prepend=False, append=False))
            for left, right in edges.reshape(-1, 2).tolist():
                x, y = left * width // columns, top * height // rows
                across, down = right * width // columns - x, bottom * height // rows - y
                corner = self.area[1].start + left, self.area[0].start + top
                yield Pane(
                    (x, y, max(across, 1), max(down, 1)), (*corner, right - left, bottom - top)
                )


class TileSender:
    def __init__(self, protocol: ImageProtocol, rows: int, columns: int) -> None:
        self.protocol = protocol
        self._placed: dict[int, Placed] = {}
        self._owners = np.zeros((rows, columns), np.int64)
        self._states = np.full((rows, columns), _DONE, np.int8)
        self._slots = np.full((rows, columns), _NO_SLOT)
        """Of the stamp that is on top."""
        self._seen = np.zeros((rows, columns), bool)
        self._held: dict[int, _Held] = {}
        self._layers = itertools.count(1)
        self._grade, self._bytes_per_pixel = 2, 1.0

    @property
    def is_current(self) -> bool:
        return bool(self._states.min(initial=_DONE) == _DONE)

    @property
    def covered(self) -> Mask:
        """The cells that a stamp shows, well or badly."""
        return np.asarray(self._slots != _NO_SLOT)

    def cleanup_bytes(self) -> bytes:
        return self.protocol.release(sorted(self._held))

    def want(self, owners: Ints, placed: dict[int, Placed]) -> None:
        """`owners` has for each cell the key of the patch that is to be seen there, or 0."""
        owners, self._seen = owners.copy(), owners > 0
        if self.protocol.IS_LAYERED:  # and so they are whole, whatever text there is
            for key in _largest_first(placed):
                owners[placed[key].area] = key
        else:
            owners[-1:] = 0  # where an image would scroll the screen
            # Konsole wipes an image one cell to the right of the text that is written over it.
            is_beside = np.roll(self.covered & (owners == 0), -1, axis=1) & (owners > 0)
            self._states[is_beside], self._slots[is_beside] = _WRONG, _NO_SLOT
        for key in {0, *placed}:
            is_new = (owners == key) & (self._owners != key)
            for old in np.unique(self._owners[is_new]).tolist():
                self._replace(
                    is_new & (self._owners == old), self._placed.get(old), placed.get(key)
                )
        self._owners, self._placed = owners, dict(placed)

    def _replace(self, where: Mask, old: Placed | None, new: Placed | None) -> None:
        states = self._states
        if not (old and new and (old.area, old.patch.subject) == (new.area, new.patch.subject)):
            states[where] = _WRONG if new else _DONE
            if not (new and (old or self.protocol.IS_LAYERED)):
                self._slots[where] = _NO_SLOT
        elif old.cell != new.cell:
            states[where] = np.minimum(states[where], _ROUGH)
        else:
            is_changed, (_, rows, columns) = np.zeros_like(where), new.patch.cells.shape
            differs = np.reshape(old.patch.image != new.patch.image, (rows, new.cell.height, -1))
            differs = np.asarray(differs.any(axis=1)).reshape(rows, columns, -1)
            room = is_changed[new.area]
            room[:] = differs[: len(room), : room.shape[1]].any(axis=2)
            states[where & is_changed & (states == _DONE)] = _OUTDATED

    def packet(self, budget: float) -> bytes:
        """New stamps go up before those that they hide are released."""
        data = b""
        if len(self._held) >= min(self.protocol.SLOTS, _MOST_HELD):
            self._states[self._owners > 0], self._slots[:] = _ROUGH, _NO_SLOT
        elif self.protocol.IS_LAYERED and (self._states == _WRONG).any():
            for key in _largest_first(self._placed):
                data += self._whole(key, budget - len(data))
        elif not self.is_current:
            data = self._piece(budget)
        on_top = np.flatnonzero(np.bincount(self._slots.ravel() + 1)) - 1
        hidden = sorted(self._held.keys() - on_top.tolist())
        for slot in hidden:
            del self._held[slot]
        for slot, held in self._held.items() if self.protocol.IS_LAYERED else ():
            if held.seen is None or not np.array_equal(held.seen, self._seen[held.area]):
                held.seen = self._seen[held.area]
                data += self.protocol.place(slot, held.layer, held.panes(held.seen))
        return data + self.protocol.release(hidden)

    def _whole(self, key: int, budget: float) -> bytes:
        is_wrong = (self._states == _WRONG) & (self._owners == key)
        if not is_wrong.any():
            return b""
        area, cell = _bounds(is_wrong), self._placed[key].cell
        columns, rows = _size(area)
        for grade in range(max(0, self._grade - 1), len(_GRADES)):  # much as the last one
            across, colors = _GRADES[grade]
            size = Size(*(max(1, round(n * across)) for n in (columns, 2 * rows)))
            is_last = grade == len(_GRADES) - 1
            if is_last or (across <= cell.width and size.width * size.height <= 2 * _MOST_PIXELS):
                data = self._encode(key, area, colors, size, is_passing=True)
                if is_last or len(data) <= 0.85 * budget:
                    break
        self._grade = grade
        is_enough = across == cell.width and cell != self.protocol.cell  # for a moving picture
        self._record(key, area, size, _DONE if is_enough else _ROUGH)
        return data

    def _piece(self, budget: float) -> bytes:
        """A rectangle around the worst cells that are nearest the middle row."""
        is_due = self._states == self._states.min()
        (rows,) = np.nonzero(is_due.any(axis=1))
        row = int(rows[abs(rows - len(is_due) / 2 + 0.25).argmin()])
        left = int(is_due[row].argmax())
        key, largest = int(self._owners[row, left]), self.protocol.largest
        is_ours, cell = self._owners == key, self._placed[key].cell
        right = left + _run(is_ours[row, left:])
        left -= _run(is_ours[row, :left][::-1]) if right - left < largest.width else 0
        left = max(left, int(is_due[row].argmax()) - largest.width + 1)
        right = min(right, left + largest.width)

        pixels = min(budget / self._bytes_per_pixel, _MOST_PIXELS)
        most = min(
            max(1, int(pixels / ((right - left) * cell.width * cell.height))), largest.height
        )
        fits = is_ours[:, left:right].all(axis=1) & is_due[:, left:right].any(axis=1)
        up = min(_run(fits[:row][::-1]), max(most // 2, most - _run(fits[row:])))
        chosen = np.zeros_like(is_due)
        chosen[row - up : row + min(_run(fits[row:]), most - up), left:right] = True
        area = _bounds(chosen & is_due)

        size = Size(*(cells * side for cells, side in zip(_size(area), cell, strict=True)))
        data = self._encode(key, area, None if budget >= _AMPLE_BUDGET else 256, size)
        self._bytes_per_pixel = max(len(data) / math.prod(size), 0.7 * self._bytes_per_pixel, 0.05)
        self._record(key, area, size, _DONE)
        return data

    @property
    def _free_slot(self) -> int:
        return next(slot for slot in itertools.count() if slot not in self._held)

    def _encode(
        self, key: int, area: Area, colors: int | None, size: Size, is_passing: bool = False
    ) -> bytes:
        (patch, top, left), cell, (rows, columns) = self._placed[key], self._placed[key].cell, area
        assert patch.image is not None
        pixels = patch.image[
            (rows.start - top) * cell.height : (rows.stop - top) * cell.height,
            (columns.start - left) * cell.width : (columns.stop - left) * cell.width,
        ]
        tile = Tile(resized(pixels, size), _size(area), colors, self._free_slot, is_passing)
        # Without wrapping, a combining mark in the last column would go to the cell before.
        move = b"\x1b[%d;%dH\x1b[?7h" % (rows.start + 1, columns.start + 1)
        return move + self.protocol.draw(tile) + b"\x1b[?7l"

    def _record(self, key: int, area: Area, size: Size, state: int) -> None:
        owners = self._owners[area]
        self._states[area] = np.where(owners == key, state, np.where(owners, _WRONG, _DONE))
        self._slots[area] = self._free_slot
        self._held[self._free_slot] = _Held(area, size, next(self._layers))


def _largest_first(placed: dict[int, Placed]) -> list[int]:
    return sorted(placed, key=lambda key: -placed[key].patch.cells.size)


def _run(flags: Mask) -> int:
    """How many are set, from the start."""
    return int(np.append(flags, False).argmin())


def _bounds(mask: Mask) -> Area:
    rows, columns = (np.flatnonzero(mask.any(axis=axis)).tolist() for axis in (1, 0))
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def _size(area: Area) -> Size:
    return Size(*(each.stop - each.start for each in reversed(area)))
