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
    differing,
    filled,
)
from halfbrot.terminal.screen.encoding import Words, encode, to_bytes
from halfbrot.terminal.screen.fitting import TextSupport, fitted
from halfbrot.terminal.screen.scrolling import find_scroll
from halfbrot.terminal.screen.sketch import GRAINS, Sketcher
from halfbrot.terminal.screen.tiles import Placed, TileSender

_BAND_ROWS = 6
_LEEWAY = 1.5
"""A whole picture, exact or rough, may overrun its budget by this much."""


class ScreenBuffer:
    """There is no queue of frames. `wanted` is drawn on freely, and each packet starts from it."""

    def __init__(self) -> None:
        self.wanted = filled(0, 0)
        self.is_current = True
        """Whether the last packet left nothing to send."""
        self._owners: Ints = np.zeros((0, 0), np.int64)
        self._placed: dict[int, Placed] = {}
        self._tile_sender: TileSender | None = None
        self._text_support, self._origin = TextSupport(), (0, 0)
        self._grain = len(GRAINS) // 3
        self.forget()

    def forget(self) -> None:
        """For when something else may have changed the screen."""
        self._shown = filled(self.wanted.shape[1], self.wanted.shape[2], UNKNOWN)
        self._sent = self._shown.copy()  # the same, as it was before it was fitted
        self._last_wanted = self._shown.copy()
        self._is_sketched, self._is_forgotten = False, True

    def resize(self, rows: int, columns: int) -> None:
        if self._owners.shape != (rows, columns):
            former, self.wanted = self.wanted[:, :rows, :columns], filled(rows, columns)
            self.wanted[:, : former.shape[1], : former.shape[2]] = former
            self._owners = np.zeros((rows, columns), np.int64)

    def draw(self, row: int, column: int, cells: Cells, source: Placed | None = None) -> None:
        """One row of cells, which may be a part of a patch."""
        where = slice(row, row + 1), slice(column, column + cells.shape[1])
        room, key = self.wanted[:, *where], 0
        room[:] = cells[:, np.newaxis, : room.shape[2]]
        if source and source.patch.image is not None:
            self._placed[key := id(source.patch)] = source
        self._owners[where] = key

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
            self.forget()
        data = b""
        if self._is_forgotten:
            data, self._is_forgotten = self.cleanup_bytes(), False
            self._tile_sender = TileSender(protocol, *self._owners.shape) if protocol else None
        if self._placed:
            self._placed = {k: each for k, each in self._placed.items() if k in self._owners}
        if not (tile_sender := self._tile_sender):
            return data + self._cells(self.wanted, budget)

        is_picture, wanted = self.wanted[STYLE] == PICTURE, self.wanted.copy()
        was_covered = tile_sender.covered
        tile_sender.want(self._owners * is_picture, self._placed)
        if tile_sender.protocol.IS_LAYERED:
            np.copyto(wanted, filled(1, 1), where=is_picture & (self._owners > 0))
        else:
            self._shown[GLYPH, was_covered] = self._sent[GLYPH, was_covered] = UNKNOWN
        data += self._cells(wanted, budget, tile_sender.covered, bool(was_covered.any()))
        if self.is_current or tile_sender.protocol.IS_LAYERED:
            data += tile_sender.packet(max(budget - len(data), budget / 2))
            self.is_current &= tile_sender.is_current
        return data

    def _cells(
        self, wanted: Cells, budget: float, covered: Mask | None = None, is_pinned: bool = False
    ) -> bytes:
        """`covered` marks those that an image stands in for. Images may not follow a scroll."""
        data, text_support = b"", self._text_support
        if not np.array_equal(wanted, self._last_wanted):
            data, self._is_sketched = b"" if is_pinned else self._scrolled(wanted), False
            self._last_wanted = wanted.copy()
        target, is_picture = fitted(wanted, text_support, self._origin), wanted[STYLE] == PICTURE
        if covered is not None:
            np.copyto(self._shown, target, where=covered & is_picture)
        stale = differing(target, self._shown)
        np.copyto(self._sent, wanted, where=~stale)
        self.is_current = True

        text = np.flatnonzero(_with_both_halves(stale, target) & ~is_picture)
        data += self._send(wanted, target, text, budget * _LEEWAY - len(data))
        places = np.flatnonzero(stale & is_picture)
        room = max(budget - len(data), budget / 4)
        if not len(places):
            return data
        if len(places) <= room * _LEEWAY:
            exact = to_bytes(encode(target, text_support.colors, places))
            if len(exact) <= room * _LEEWAY:
                self._record(wanted, target, places)
                return data + exact

        sketch = b"" if self._is_sketched else self._sketch(wanted, room * _LEEWAY)
        if len(sketch) > room / 2:
            self.is_current = False
            return data + sketch
        places = _from_the_middle(
            np.flatnonzero(differing(target, self._shown) & is_picture), target, 1
        )
        return data + sketch + self._send(wanted, target, places, room - len(sketch))

    def _scrolled(self, wanted: Cells) -> bytes:
        scroll = find_scroll(self._last_wanted, wanted)
        if scroll is None:
            return b""
        self._shown, self._sent = scroll.applied(self._shown), scroll.applied(self._sent)
        self._origin = self._origin[0] + scroll.down, self._origin[1] + scroll.right
        return scroll.encoded()

    def _sketch(self, wanted: Cells, room: float) -> bytes:
        """In the finest grain that there is room for."""
        sketcher = Sketcher(wanted, self._sent)
        first = max(0, self._grain - 1)  # one picture is much like the last
        for grain in range(first, len(GRAINS)):
            cells, is_better = sketcher.sketch(GRAINS[grain])
            plain = cells.copy()
            if self._text_support.colors != "none":  # as text, which is not dithered
                plain[GLYPH], plain[STYLE] = SPACE, 0
            target = fitted(plain, self._text_support)
            places = np.flatnonzero(is_better & differing(target, self._shown))
            places = places[np.argsort(target[BACKGROUND].ravel()[places], kind="stable")]
            size = _sizes(encode(target, self._text_support.colors, places)).sum()
            if size <= room:
                break
        self._grain, self._is_sketched = grain, bool(size <= room)
        if not self._is_sketched:  # it will take several packets, so the middle goes first
            places = _from_the_middle(places, target, _BAND_ROWS)
        return self._send(cells, target, places, room)

    def _send(self, source: Cells, target: Cells, places: Ints, room: float) -> bytes:
        """As many of the places as there is room for, and at least one."""
        if not len(places):
            return b""
        words = encode(target, self._text_support.colors, places)
        count = max(1, int(np.searchsorted(np.cumsum(_sizes(words)), room, "right")))
        if count < len(places) and target[GLYPH].ravel()[places[count]] == COVERED:
            count += 1
        self.is_current &= count == len(places)
        self._record(source, target, places[:count])
        return to_bytes(words[:count])

    def _record(self, source: Cells, target: Cells, places: Ints) -> None:
        is_sent = np.zeros(target.shape[1:], bool)
        is_sent.ravel()[places] = True
        # A terminal blanks both halves of a wide character when either is written over.
        is_broken = _with_both_halves(is_sent, self._shown) & ~is_sent
        np.copyto(self._shown, target, where=is_sent)
        np.copyto(self._sent, source, where=is_sent)
        self._shown[GLYPH, is_broken] = UNKNOWN


def _sizes(words: Words) -> Ints:
    sizes: Ints = np.count_nonzero(np.ascontiguousarray(words).view(np.uint8), axis=1)
    return sizes


def _with_both_halves(mask: Mask, cells: Cells) -> Mask:
    is_second_half = cells[GLYPH, :, 1:] == COVERED
    either = is_second_half & (mask[:, 1:] | mask[:, :-1])
    wider = mask.copy()
    wider[:, 1:] |= either
    wider[:, :-1] |= either
    return wider


def _from_the_middle(places: Ints, cells: Cells, band_rows: int) -> Ints:
    """Band by band, and within each in the order given."""
    _, rows, columns = cells.shape
    bands = (places // columns - rows // 2 + band_rows // 2) // band_rows
    return places[np.argsort(abs(bands + 0.25), kind="stable")]
