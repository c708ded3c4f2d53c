"""Sending pictures to a terminal whose images take the place of its cells, and cannot be moved.

That is so for sixel, for iTerm2's protocol, and for kitty's inside tmux. A *patch* is a picture
that is wanted somewhere on the screen, both as cells and as pixels. The pixels are sent as *tiles*:
rectangles that each go as one image. A *slot* is the number that identifies a tile while the
terminal holds it. A *packet* is one write to the terminal, and its *budget* is the number of bytes
that it may have.
"""

import itertools
import math

import numpy as np

from halfbrot.arrays import Ints, Mask, Pixels
from halfbrot.boxes import Area, area_size
from halfbrot.terminal.graphics.images import ImageProtocol, Tile
from halfbrot.terminal.link import is_fast
from halfbrot.terminal.screen.cells import Placed
from halfbrot.terminal.screen.pieces import (
    MAX_PIECE_PIXELS,
    SizeEstimate,
    changed_cells,
    next_piece,
    palette_size_for,
)

_NO_SLOT = -1
_MAX_HELD_TILES = 1000
"""The most tiles to leave in the terminal. They pile up, since one visible cell keeps a tile."""
_MIN_TILE_CELLS = 24
"""The least room for a tile, however slow the link. Each costs many bytes for its palette alone."""
_SCREENFULS_OF_TILES = 8
"""Tiles may be so large that this many screenfuls of them can be held, however slow the link."""
_MAX_PIXELS_AT_ONCE = 1_500_000
"""Up to so many pixels of a new picture go in one packet, so that it appears all at once."""


class StampSender:
    """A record of the images that a terminal shows, which chooses the tiles to send next."""

    def __init__(self, protocol: ImageProtocol, rows: int, columns: int) -> None:
        self.protocol = protocol
        self._patches: dict[int, Placed] = {}
        """The wanted patches, each under a key that is never 0."""
        self._patch_keys = np.zeros((rows, columns), np.int64)
        """For each cell, the key of the patch whose image belongs there, or 0."""
        self._is_due = np.zeros((rows, columns), bool)
        """The cells whose pixels have yet to be sent."""
        self._shows_another_picture = np.zeros((rows, columns), bool)
        """Those of them in which an image of something else stays on show meanwhile."""
        self._slots = np.full((rows, columns), _NO_SLOT)
        """For each cell, the slot of the tile that is shown there, or `_NO_SLOT`."""
        self._held: set[int] = set()
        """The slots of the tiles that the terminal holds."""
        self._max_held = min(protocol.SLOT_COUNT, _MAX_HELD_TILES)
        self._min_tile_cells = max(
            _MIN_TILE_CELLS, _SCREENFULS_OF_TILES * rows * columns / self._max_held
        )
        self._sizes = SizeEstimate()

    @property
    def is_current(self) -> bool:
        """Whether every wanted image is shown in full, so that nothing is left to send."""
        return not self._is_due.any()

    @property
    def covered(self) -> Mask:
        """The mask of the cells that have a tile on them, whether or not it is up to date."""
        return np.asarray(self._slots != _NO_SLOT)

    def cleanup_bytes(self) -> bytes:
        """Return the bytes that delete every tile that the terminal holds."""
        return self.protocol.release(sorted(self._held))

    def mark_all_due(self) -> None:
        """Have every image sent again. Those that the terminal has stay on show meanwhile."""
        self._is_due = self._patch_keys > 0

    def set_wanted(self, patch_keys: Ints, patches: dict[int, Placed], budget: float) -> None:
        """Set which images the screen should show, and mark the cells that need new tiles.

        `patch_keys` holds, for each cell, the key in `patches` of the patch to be seen there, or 0.
        """
        patch_keys = patch_keys.copy()
        patch_keys[-1:] = 0  # An image in the last row would scroll the screen.
        # Text that is written over an image may also erase the cell on its left, as in Konsole.
        is_overwritten = self.covered & (patch_keys == 0)
        is_left_of_text = np.roll(is_overwritten, -1, axis=1) & (patch_keys > 0)
        self._slots[is_overwritten | is_left_of_text] = _NO_SLOT
        self._is_due |= is_left_of_text

        for key, new in patches.items():
            is_new = (patch_keys == key) & (self._patch_keys != key)
            for old_key in np.unique(self._patch_keys[is_new]).tolist():
                where = is_new & (self._patch_keys == old_key)
                self._mark_replaced(where, self._patches.get(old_key), new, budget)
        self._is_due &= patch_keys > 0
        self._shows_another_picture &= self._is_due & self.covered
        self._patch_keys = patch_keys
        self._patches = dict(patches)

    def _mark_replaced(self, where: Mask, old: Placed | None, new: Placed, budget: float) -> None:
        """Mark the masked cells that need new tiles, now that `new` replaces `old` or nothing."""
        if old and _is_same_picture(old, new):
            is_changed = changed_cells(_pixels_of(old), _pixels_of(new), new.patch.size)
            self._is_due |= where & new.on_screen(is_changed, where.shape)
            return
        self._is_due |= where
        if is_fast(budget):
            self._shows_another_picture |= where
        else:  # The cells show the new picture much sooner than its pixels can.
            self._slots[where] = _NO_SLOT

    def packet(self, budget: float) -> bytes:
        """Return the next bytes to send, about `budget` of them, and record them as shown."""
        data = b""
        if len(self._held) >= self._max_held:
            # There are too many tiles, so release them all and start again.
            self.mark_all_due()
            self._slots[:] = _NO_SLOT
        elif self._shows_another_picture.any():
            for _ in range(_MAX_PIXELS_AT_ONCE // MAX_PIECE_PIXELS):
                has_room = len(data) < budget and len(self._held) < self.protocol.SLOT_COUNT
                if has_room and self._shows_another_picture.any():
                    data += self._send_piece(self._shows_another_picture, budget)
        elif not self.is_current:
            data = self._send_piece(self._is_due, budget)
        hidden = self._held - set(np.unique(self._slots).tolist())
        self._held -= hidden
        return data + self.protocol.release(sorted(hidden))

    def _send_piece(self, is_wanted: Mask, budget: float) -> bytes:
        """Return one tile with some of the wanted cells, all of which belong to one patch."""
        key = int(self._patch_keys[is_wanted].min())
        placed = self._patches[key]
        is_in_patch = self._patch_keys == key
        cell = placed.pixels_per_cell
        colors = palette_size_for(budget)
        pixel_count = min(self._sizes.pixels_within(budget, colors), MAX_PIECE_PIXELS)
        max_cells = max(pixel_count / math.prod(cell), self._min_tile_cells)
        area = next_piece(is_wanted & is_in_patch, max_cells, self.protocol.max_tile_cells)
        area = _clear_of_text(area, is_wanted & is_in_patch, is_in_patch)

        rows, columns = area
        top, left = rows.start - placed.top, columns.start - placed.left
        size = area_size(area)
        pixels = _pixels_of(placed)[
            top * cell.height : (top + size.height) * cell.height,
            left * cell.width : (left + size.width) * cell.width,
        ]
        slot = next(slot for slot in itertools.count() if slot not in self._held)
        image = self.protocol.draw(Tile(pixels, size, colors, slot))
        self._sizes.record(colors, math.prod(size) * math.prod(cell), len(image))
        self._held.add(slot)
        self._slots[area] = slot
        self._is_due[area] = False
        self._shows_another_picture[area] = False
        # Line wrapping is turned on meanwhile. Without it, a combining character in the last
        # column would attach to the cell before.
        move = b"\x1b[%d;%dH\x1b[?7h" % (rows.start + 1, columns.start + 1)
        return move + image + b"\x1b[?7l"


def _clear_of_text(area: Area, is_wanted: Mask, is_free: Mask) -> Area:
    """Return the area if all its cells are free, or else a part of it that begins at a wanted one.

    The part is as wide as it can be, and then as tall.
    """
    if is_free[area].all():
        return area
    rows, columns = area
    down, across = np.argwhere(is_wanted[area])[0].tolist()
    top, left = rows.start + down, columns.start + across
    right = left + _run_length(is_free[top, left : columns.stop])
    bottom = top + _run_length(np.asarray(is_free[top : rows.stop, left:right].all(axis=1)))
    return slice(top, bottom), slice(left, right)


def _run_length(flags: Mask) -> int:
    """Return the number of consecutive true values at the start."""
    return int(np.append(flags, False).argmin())


def _pixels_of(placed: Placed) -> Pixels:
    picture = placed.patch.picture
    assert picture
    return picture.flattened(picture.grid.size)


def _is_same_picture(old: Placed, new: Placed) -> bool:
    """Return whether two patches are versions of one picture, in the same place on the screen."""

    def key(placed: Placed) -> tuple[object, ...]:
        picture = placed.patch.picture
        assert picture
        return placed.area, picture.grid, picture.content_key, picture.scale_key

    return key(old) == key(new)
