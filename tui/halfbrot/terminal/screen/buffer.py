"""`ScreenBuffer`: what the terminal shows, and the fewest bytes that bring it nearer what it should."""

import numpy as np

from halfbrot.arrays import Ints, Mask
from halfbrot.terminal.graphics.images import ImageProtocol
from halfbrot.terminal.screen.cells import (
    BACKGROUND,
    COVERED,
    GLYPH,
    PICTURE,
    SPACE,
    STYLE,
    UNKNOWN,
    Cells,
    blank_cells,
    differing_cells,
)
from halfbrot.terminal.screen.coarse import COARSENESS_STEPS, Coarsener
from halfbrot.terminal.screen.encoding import Fragments, encode, to_bytes
from halfbrot.terminal.screen.fitting import TextSupport, fit_to_terminal
from halfbrot.terminal.screen.scrolling import find_scroll
from halfbrot.terminal.screen.tiles import Placed, TileSender

_COARSE_BAND_ROWS = 6
_MAX_OVERRUN = 1.5
"""A whole picture, exact or rough, may overrun its budget by this much."""


class ScreenBuffer:
    """There is no queue of frames. `wanted` is drawn on freely, and each packet starts from it."""

    def __init__(self) -> None:
        self.wanted = blank_cells(0, 0)
        self.is_current = True
        """Whether the last packet left nothing to send."""
        self._patch_keys: Ints = np.zeros((0, 0), np.int64)
        self._patches: dict[int, Placed] = {}
        self._tile_sender: TileSender | None = None
        self._text_support, self._dither_origin = TextSupport(), (0, 0)
        self._coarseness_index = len(COARSENESS_STEPS) // 3
        self.invalidate()

    def invalidate(self) -> None:
        """For when something else may have changed the screen."""
        self._shown = blank_cells(self.wanted.shape[1], self.wanted.shape[2], UNKNOWN)
        self._shown_unfitted = self._shown.copy()  # the same, as it was before it was fitted
        self._last_wanted = self._shown.copy()
        self._has_sent_coarse, self._needs_image_reset = False, True

    def resize(self, rows: int, columns: int) -> None:
        if self._patch_keys.shape != (rows, columns):
            former, self.wanted = self.wanted[:, :rows, :columns], blank_cells(rows, columns)
            self.wanted[:, : former.shape[1], : former.shape[2]] = former
            self._patch_keys = np.zeros((rows, columns), np.int64)

    def draw(self, row: int, column: int, cells: Cells, source: Placed | None = None) -> None:
        """One row of cells, which may be a part of a patch."""
        where = slice(row, row + 1), slice(column, column + cells.shape[1])
        room, key = self.wanted[:, *where], 0
        room[:] = cells[:, np.newaxis, : room.shape[2]]
        if source and source.patch.image is not None:
            self._patches[key := id(source.patch)] = source
        self._patch_keys[where] = key

    def cleanup_bytes(self) -> bytes:
        """What takes every image out of the terminal."""
        return self._tile_sender.cleanup_bytes() if self._tile_sender else b""

    def packet(
        self, text_support: TextSupport, budget: float, protocol: ImageProtocol | None = None
    ) -> bytes:
        """About `budget` bytes at most: all that has changed, or a sketch or a slice of it."""
        is_alike = (text_support, protocol) == (
            self._text_support,
            self._tile_sender and self._tile_sender.protocol,
        )
        if not is_alike or self._shown.shape != self.wanted.shape:
            self._text_support = text_support
            self.invalidate()
        data = b""
        if self._needs_image_reset:
            data, self._needs_image_reset = self.cleanup_bytes(), False
            self._tile_sender = TileSender(protocol, *self._patch_keys.shape) if protocol else None
        if self._patches:
            self._patches = {k: each for k, each in self._patches.items() if k in self._patch_keys}
        if not (tile_sender := self._tile_sender):
            return data + self._update_cells(self.wanted, budget)

        is_picture, wanted = self.wanted[STYLE] == PICTURE, self.wanted.copy()
        was_covered = tile_sender.covered
        tile_sender.set_wanted(self._patch_keys * is_picture, self._patches)
        if tile_sender.protocol.IS_LAYERED:
            np.copyto(wanted, blank_cells(1, 1), where=is_picture & (self._patch_keys > 0))
        else:
            self._shown[GLYPH, was_covered] = self._shown_unfitted[GLYPH, was_covered] = UNKNOWN
        data += self._update_cells(wanted, budget, tile_sender.covered, bool(was_covered.any()))
        if self.is_current or tile_sender.protocol.IS_LAYERED:
            data += tile_sender.packet(max(budget - len(data), budget / 2))
            self.is_current &= tile_sender.is_current
        return data

    def _update_cells(
        self, wanted: Cells, budget: float, covered: Mask | None = None, is_pinned: bool = False
    ) -> bytes:
        """`covered` marks those that an image stands in for. Images may not follow a scroll."""
        data, text_support = b"", self._text_support
        if not np.array_equal(wanted, self._last_wanted):
            data, self._has_sent_coarse = (
                b"" if is_pinned else self._scroll_if_panned(wanted),
                False,
            )
            self._last_wanted = wanted.copy()
        target, is_picture = (
            fit_to_terminal(wanted, text_support, self._dither_origin),
            wanted[STYLE] == PICTURE,
        )
        if covered is not None:
            np.copyto(self._shown, target, where=covered & is_picture)
        stale = differing_cells(target, self._shown)
        np.copyto(self._shown_unfitted, wanted, where=~stale)
        self.is_current = True

        text = np.flatnonzero(_with_both_halves(stale, target) & ~is_picture)
        data += self._send_cells(wanted, target, text, budget * _MAX_OVERRUN - len(data))
        indices = np.flatnonzero(stale & is_picture)
        room = max(budget - len(data), budget / 4)
        if not len(indices):
            return data
        if len(indices) <= room * _MAX_OVERRUN:
            exact = to_bytes(encode(target, text_support.colors, indices))
            if len(exact) <= room * _MAX_OVERRUN:
                self._record_sent(wanted, target, indices)
                return data + exact

        sketch = b"" if self._has_sent_coarse else self._send_coarse(wanted, room * _MAX_OVERRUN)
        if len(sketch) > room / 2:
            self.is_current = False
            return data + sketch
        indices = _center_rows_first(
            np.flatnonzero(differing_cells(target, self._shown) & is_picture), target, 1
        )
        return data + sketch + self._send_cells(wanted, target, indices, room - len(sketch))

    def _scroll_if_panned(self, wanted: Cells) -> bytes:
        scroll = find_scroll(self._last_wanted, wanted)
        if scroll is None:
            return b""
        self._shown, self._shown_unfitted = (
            scroll.apply_to(self._shown),
            scroll.apply_to(self._shown_unfitted),
        )
        self._dither_origin = (
            self._dither_origin[0] + scroll.down,
            self._dither_origin[1] + scroll.right,
        )
        return scroll.to_bytes()

    def _send_coarse(self, wanted: Cells, room: float) -> bytes:
        """In the finest grain that there is room for."""
        sketcher = Coarsener(wanted, self._shown_unfitted)
        first = max(0, self._coarseness_index - 1)  # one picture is much like the last
        for grain in range(first, len(COARSENESS_STEPS)):
            cells, is_better = sketcher.coarsen(COARSENESS_STEPS[grain])
            plain = cells.copy()
            if self._text_support.colors != "none":  # as text, which is not dithered
                plain[GLYPH], plain[STYLE] = SPACE, 0
            target = fit_to_terminal(plain, self._text_support)
            indices = np.flatnonzero(is_better & differing_cells(target, self._shown))
            indices = indices[np.argsort(target[BACKGROUND].ravel()[indices], kind="stable")]
            size = _bytes_per_cell(encode(target, self._text_support.colors, indices)).sum()
            if size <= room:
                break
        self._coarseness_index, self._has_sent_coarse = grain, bool(size <= room)
        if not self._has_sent_coarse:  # it will take several packets, so the middle goes first
            indices = _center_rows_first(indices, target, _COARSE_BAND_ROWS)
        return self._send_cells(cells, target, indices, room)

    def _send_cells(self, source: Cells, target: Cells, indices: Ints, room: float) -> bytes:
        """As many of the places as there is room for, and at least one."""
        if not len(indices):
            return b""
        words = encode(target, self._text_support.colors, indices)
        count = max(1, int(np.searchsorted(np.cumsum(_bytes_per_cell(words)), room, "right")))
        if count < len(indices) and target[GLYPH].ravel()[indices[count]] == COVERED:
            count += 1
        self.is_current &= count == len(indices)
        self._record_sent(source, target, indices[:count])
        return to_bytes(words[:count])

    def _record_sent(self, source: Cells, target: Cells, indices: Ints) -> None:
        is_sent = np.zeros(target.shape[1:], bool)
        is_sent.ravel()[indices] = True
        # A terminal blanks both halves of a wide character when either is written over.
        is_broken = _with_both_halves(is_sent, self._shown) & ~is_sent
        np.copyto(self._shown, target, where=is_sent)
        np.copyto(self._shown_unfitted, source, where=is_sent)
        self._shown[GLYPH, is_broken] = UNKNOWN


def _bytes_per_cell(words: Fragments) -> Ints:
    sizes: Ints = np.count_nonzero(np.ascontiguousarray(words).view(np.uint8), axis=1)
    return sizes


def _with_both_halves(mask: Mask, cells: Cells) -> Mask:
    is_second_half = cells[GLYPH, :, 1:] == COVERED
    either = is_second_half & (mask[:, 1:] | mask[:, :-1])
    wider = mask.copy()
    wider[:, 1:] |= either
    wider[:, :-1] |= either
    return wider


def _center_rows_first(indices: Ints, cells: Cells, band_rows: int) -> Ints:
    """Band by band, and within each in the order given."""
    _, rows, columns = cells.shape
    bands = (indices // columns - rows // 2 + band_rows // 2) // band_rows
    return indices[np.argsort(abs(bands + 0.25), kind="stable")]
