"""Sending pictures to a terminal as images, a little at a time, and tracking which it holds.

A *patch* is a picture that is wanted somewhere on the screen. It is sent as *tiles*: rectangles
that each go as one image. A *slot* is the number that identifies a tile while the terminal holds
it. A *packet* is one write to the terminal, and its *budget* is the number of bytes it may have.

With a layered protocol, the terminal scales images and shows them over the cells. A new picture is
then first sent whole, at the best quality that the budget allows. With any protocol, the picture is
then sharpened piece by piece, from the centre outwards.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from halfbrot.arrays import Ints, Mask
from halfbrot.grid import Size
from halfbrot.terminal.graphics.images import ImageProtocol, Placement, Tile, resized
from halfbrot.terminal.screen.cells import Patch

Area: TypeAlias = tuple[slice, slice]
"""A rectangle of cells, as slices of (rows, columns)."""

# The states of a cell, from the worst to the best:
#   _WRONG     it shows no image, or an image of something else
#   _COARSE    it shows the right picture, but not at the wanted resolution
#   _OUTDATED  it shows the right picture, but some of its pixels have changed since
#   _DONE      it shows the wanted pixels, or no image is wanted there
_WRONG, _COARSE, _OUTDATED, _DONE = range(4)
_NO_SLOT = -1

_QUALITY_STEPS = (
    *((4, 256), (3, 256), (2, 256), (2, 96), (2, 32), (1, 128), (1, 48), (1, 24), (1, 14)),
    *((0.7, 14), (0.5, 12), (0.3, 10), (0.15, 8)),
)
"""The qualities for a picture that is sent whole, best first: (pixels across a cell, colours)."""
_MAX_TILE_PIXELS = 260_000
"""The most pixels in a piece (a whole picture may have double). More would delay a key press."""
_MIN_TRUECOLOR_BUDGET = 120_000
"""With a budget of fewer bytes than this, pieces get a palette, which cuts them to a third."""
_MAX_HELD_TILES = 1000
"""The most tiles to leave in the terminal. They pile up, since one visible cell keeps a tile."""


class Placed(NamedTuple):
    """A patch (a picture prepared for the screen), and the row and column of its top left cell."""

    patch: Patch
    top: int
    left: int

    @property
    def area(self) -> Area:
        """The rectangle of the screen that the patch occupies."""
        _, rows, columns = self.patch.cells.shape
        return slice(self.top, self.top + rows), slice(self.left, self.left + columns)

    @property
    def pixels_per_cell(self) -> Size:
        """The number of the image's pixels, across and down, in one cell."""
        assert self.patch.image is not None
        (height, width, _), (_, rows, columns) = self.patch.image.shape, self.patch.cells.shape
        return Size(width // columns, height // rows)


@dataclass
class _HeldTile:
    """A tile that has been sent, and that the terminal still holds."""

    area: Area
    size: Size
    """The size of the tile's image, in pixels."""
    layer: int
    """The tile's position in the stacking order. Later tiles are higher, and cover earlier ones."""
    visible: Mask | None = None
    """The cells of `area` in which the tile has been placed, or None until it has been."""

    def placements(self, visible: Mask) -> Iterator[Placement]:
        """Yield rectangles that show the tile in exactly the `visible` cells of its area.

        Consecutive rows with the same visible cells share their rectangles.
        """
        (rows, columns), (width, height) = visible.shape, self.size
        tops = np.flatnonzero(np.diff(visible, axis=0).any(axis=1)) + 1
        for top, bottom in itertools.pairwise([0, *tops.tolist(), rows]):
            edges = np.flatnonzero(np.diff(visible[top], prepend=False, append=False))
            for left, right in edges.reshape(-1, 2).tolist():
                x, y = left * width // columns, top * height // rows
                across, down = right * width // columns - x, bottom * height // rows - y
                corner = self.area[1].start + left, self.area[0].start + top
                yield Placement(
                    (x, y, max(across, 1), max(down, 1)), (*corner, right - left, bottom - top)
                )


class TileSender:
    """A record of the images that a terminal shows, which chooses the tiles to send next."""

    def __init__(self, protocol: ImageProtocol, rows: int, columns: int) -> None:
        self.protocol = protocol
        self._patches: dict[int, Placed] = {}
        """The wanted patches, each under a key that is never 0."""
        self._patch_keys = np.zeros((rows, columns), np.int64)
        """For each cell, the key of the patch whose image belongs there, or 0."""
        self._states = np.full((rows, columns), _DONE, np.int8)
        """For each cell, how well its image is shown, from `_WRONG` to `_DONE`."""
        self._slots = np.full((rows, columns), _NO_SLOT)
        """For each cell, the slot of the topmost tile there, or `_NO_SLOT`."""
        self._visible = np.zeros((rows, columns), bool)
        """The cells in which an image should be seen, because no text lies over it."""
        self._held: dict[int, _HeldTile] = {}
        """The tiles that the terminal holds, by slot."""
        self._layers = itertools.count(1)
        self._quality_step = 2
        """The index in `_QUALITY_STEPS` that the last whole picture used."""
        self._bytes_per_pixel = 1.0
        """An estimate from recent pieces, for fitting the next piece to its budget."""

    @property
    def is_current(self) -> bool:
        """Whether every wanted image is shown in full, so that nothing is left to send."""
        return bool(self._states.min(initial=_DONE) == _DONE)

    @property
    def covered(self) -> Mask:
        """The mask of the cells that have a tile on them, whether or not it is up to date."""
        return np.asarray(self._slots != _NO_SLOT)

    def cleanup_bytes(self) -> bytes:
        """Return the bytes that delete every tile that the terminal holds."""
        return self.protocol.release(sorted(self._held))

    def set_wanted(self, patch_keys: Ints, patches: dict[int, Placed]) -> None:
        """Set which images the screen should show, and mark the cells that need new tiles.

        `patch_keys` holds, for each cell, the key in `patches` of the patch to be seen there, or 0.
        """
        patch_keys, self._visible = patch_keys.copy(), patch_keys > 0
        if self.protocol.IS_LAYERED:
            # A layered image is sent whole, even under text. Its placements leave the text out.
            for key in _largest_first(patches):
                patch_keys[patches[key].area] = key
        else:
            patch_keys[-1:] = 0  # An image in the last row would scroll the screen.
            # Konsole erases an image one cell to the right of text that is written over it.
            is_beside = np.roll(self.covered & (patch_keys == 0), -1, axis=1) & (patch_keys > 0)
            self._states[is_beside], self._slots[is_beside] = _WRONG, _NO_SLOT
        for key in {0, *patches}:
            is_new = (patch_keys == key) & (self._patch_keys != key)
            for old in np.unique(self._patch_keys[is_new]).tolist():
                self._mark_replaced(
                    is_new & (self._patch_keys == old), self._patches.get(old), patches.get(key)
                )
        self._patch_keys, self._patches = patch_keys, dict(patches)

    def _mark_replaced(self, where: Mask, old: Placed | None, new: Placed | None) -> None:
        """Update the states of the masked cells, where `new` replaces `old`. None is no patch."""
        states = self._states
        if not (
            old and new and (old.area, old.patch.content_key) == (new.area, new.patch.content_key)
        ):
            # The two are not versions of the same picture in the same position.
            states[where] = _WRONG if new else _DONE
            # Keep the old tile only if it can stay on show until the new patch's tile replaces it.
            if not (new and (old or self.protocol.IS_LAYERED)):
                self._slots[where] = _NO_SLOT
        elif old.pixels_per_cell != new.pixels_per_cell:
            # It is the same picture at another resolution.
            states[where] = np.minimum(states[where], _COARSE)
        else:  # It is the same picture, so only the cells whose pixels differ need sending.
            is_changed, (_, rows, columns) = np.zeros_like(where), new.patch.cells.shape
            differs = np.reshape(
                old.patch.image != new.patch.image, (rows, new.pixels_per_cell.height, -1)
            )
            differs = np.asarray(differs.any(axis=1)).reshape(rows, columns, -1)
            in_patch = is_changed[new.area]
            in_patch[:] = differs[: len(in_patch), : in_patch.shape[1]].any(axis=2)
            states[where & is_changed & (states == _DONE)] = _OUTDATED

    def packet(self, budget: float) -> bytes:
        """Return the next bytes to send, about `budget` of them, and record them as shown.

        New tiles are placed before the tiles that they hide are deleted.
        """
        data = b""
        if len(self._held) >= min(self.protocol.SLOT_COUNT, _MAX_HELD_TILES):
            # There are too many tiles, so release them all and start again.
            self._states[self._patch_keys > 0], self._slots[:] = _COARSE, _NO_SLOT
        elif self.protocol.IS_LAYERED and (self._states == _WRONG).any():
            for key in _largest_first(self._patches):
                data += self._send_whole(key, budget - len(data))
        elif not self.is_current:
            data = self._send_piece(budget)
        # Find the slots that are on top in some cell. Adding 1 lets `_NO_SLOT` be counted.
        on_top = np.flatnonzero(np.bincount(self._slots.ravel() + 1)) - 1
        hidden = sorted(self._held.keys() - on_top.tolist())
        for slot in hidden:
            del self._held[slot]
        for slot, held in self._held.items() if self.protocol.IS_LAYERED else ():
            if held.visible is None or not np.array_equal(held.visible, self._visible[held.area]):
                held.visible = self._visible[held.area]
                data += self.protocol.place(slot, held.layer, held.placements(held.visible))
        return data + self.protocol.release(hidden)

    def _send_whole(self, key: int, budget: float) -> bytes:
        """Return one tile for all of a patch's wrong cells, at the best quality that fits.

        A quality fits if it is no finer than the patch, has few enough pixels, and leaves 15% of
        the budget spare. If none does, the lowest is used.
        """
        is_wrong = (self._states == _WRONG) & (self._patch_keys == key)
        if not is_wrong.any():
            return b""
        area, pixels_per_cell = _bounding_area(is_wrong), self._patches[key].pixels_per_cell
        columns, rows = _size_in_cells(area)
        # Each picture is much like the last, so start just one step better than that one was.
        for step in range(max(0, self._quality_step - 1), len(_QUALITY_STEPS)):
            across, colors = _QUALITY_STEPS[step]
            size = Size(*(max(1, round(n * across)) for n in (columns, 2 * rows)))
            is_last = step == len(_QUALITY_STEPS) - 1
            if is_last or (
                across <= pixels_per_cell.width and size.width * size.height <= 2 * _MAX_TILE_PIXELS
            ):
                data = self._encode(key, area, colors, size, is_transient=True)
                if is_last or len(data) <= 0.85 * budget:
                    break
        self._quality_step = step
        # A picture in motion has fewer pixels than the terminal, and is done once all are sent.
        is_enough = (
            across == pixels_per_cell.width and pixels_per_cell != self.protocol.pixels_per_cell
        )
        self._record_sent(key, area, size, _DONE if is_enough else _COARSE)
        return data

    def _send_piece(self, budget: float) -> bytes:
        """Return one full-resolution tile, around the worst cells nearest the centre row."""
        is_worst = self._states == self._states.min()
        # Choose the row. The 0.25 breaks ties between rows above and below the centre.
        (rows,) = np.nonzero(is_worst.any(axis=1))
        row = int(rows[abs(rows - len(is_worst) / 2 + 0.25).argmin()])
        # Choose the columns: as much of the patch in that row as one tile may span.
        left = int(is_worst[row].argmax())
        key, limit = int(self._patch_keys[row, left]), self.protocol.max_tile_cells
        is_in_patch, pixels_per_cell = self._patch_keys == key, self._patches[key].pixels_per_cell
        right = left + _run_length(is_in_patch[row, left:])
        left -= _run_length(is_in_patch[row, :left][::-1]) if right - left < limit.width else 0
        left = max(left, int(is_worst[row].argmax()) - limit.width + 1)
        right = min(right, left + limit.width)

        # Grow up and down from that row, as far as the budget and the patch allow.
        pixels = min(budget / self._bytes_per_pixel, _MAX_TILE_PIXELS)
        max_rows = min(
            max(1, int(pixels / ((right - left) * pixels_per_cell.width * pixels_per_cell.height))),
            limit.height,
        )
        fits = is_in_patch[:, left:right].all(axis=1) & is_worst[:, left:right].any(axis=1)
        above = min(
            _run_length(fits[:row][::-1]), max(max_rows // 2, max_rows - _run_length(fits[row:]))
        )
        chosen = np.zeros_like(is_worst)
        chosen[row - above : row + min(_run_length(fits[row:]), max_rows - above), left:right] = (
            True
        )
        area = _bounding_area(chosen & is_worst)

        size = Size(
            *(
                cells * side
                for cells, side in zip(_size_in_cells(area), pixels_per_cell, strict=True)
            )
        )
        data = self._encode(key, area, None if budget >= _MIN_TRUECOLOR_BUDGET else 256, size)
        # The estimate rises at once, but falls only gradually, and never close to 0.
        self._bytes_per_pixel = max(len(data) / math.prod(size), 0.7 * self._bytes_per_pixel, 0.05)
        self._record_sent(key, area, size, _DONE)
        return data

    @property
    def _free_slot(self) -> int:
        """The lowest slot that no held tile uses."""
        return next(slot for slot in itertools.count() if slot not in self._held)

    def _encode(
        self, key: int, area: Area, colors: int | None, size: Size, is_transient: bool = False
    ) -> bytes:
        """Return the bytes that draw an area of a patch as a tile of `size` pixels.

        `area` is in the screen's cells. `colors` is the size of the tile's palette, or None for the
        best quality. A tile that `is_transient` will soon be replaced, so speed matters most.
        """
        (patch, top, left), pixels_per_cell, (rows, columns) = (
            self._patches[key],
            self._patches[key].pixels_per_cell,
            area,
        )
        assert patch.image is not None
        pixels = patch.image[
            (rows.start - top) * pixels_per_cell.height : (rows.stop - top)
            * pixels_per_cell.height,
            (columns.start - left) * pixels_per_cell.width : (columns.stop - left)
            * pixels_per_cell.width,
        ]
        tile = Tile(
            resized(pixels, size), _size_in_cells(area), colors, self._free_slot, is_transient
        )
        # Line wrapping is turned on meanwhile. Without it, a combining character in the last
        # column would attach to the cell before.
        move = b"\x1b[%d;%dH\x1b[?7h" % (rows.start + 1, columns.start + 1)
        return move + self.protocol.draw(tile) + b"\x1b[?7l"

    def _record_sent(self, key: int, area: Area, size: Size, state: int) -> None:
        """Record a new tile of `size` pixels in the free slot.

        Within its area, the cells of the patch `key` get `state`, and any other patch's are wrong.
        """
        patch_keys = self._patch_keys[area]
        self._states[area] = np.where(patch_keys == key, state, np.where(patch_keys, _WRONG, _DONE))
        self._slots[area] = self._free_slot
        self._held[self._free_slot] = _HeldTile(area, size, next(self._layers))


def _largest_first(patches: dict[int, Placed]) -> list[int]:
    """Return the keys of the patches, from the one with the most cells to the fewest."""
    return sorted(patches, key=lambda key: -patches[key].patch.cells.size)


def _run_length(flags: Mask) -> int:
    """Return the number of consecutive true values at the start."""
    return int(np.append(flags, False).argmin())


def _bounding_area(mask: Mask) -> Area:
    """Return the smallest rectangle that contains every true cell of a mask."""
    rows, columns = (np.flatnonzero(mask.any(axis=axis)).tolist() for axis in (1, 0))
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def _size_in_cells(area: Area) -> Size:
    return Size(*(each.stop - each.start for each in reversed(area)))
