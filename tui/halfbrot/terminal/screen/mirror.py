"""`Mirror`: what the terminal shows, and the fewest bytes that bring it nearer what it should."""

import numpy as np

from halfbrot.arrays import Ints, Mask
from halfbrot.terminal.screen.cells import (
    COVERED,
    GLYPH,
    PAPER,
    PICTURE,
    SPACE,
    STYLE,
    UNKNOWN,
    Cells,
    differing,
    filled,
)
from halfbrot.terminal.screen.encoding import Words, encode, to_bytes
from halfbrot.terminal.screen.fitting import Look, fitted
from halfbrot.terminal.screen.scrolling import find_scroll
from halfbrot.terminal.screen.sketch import GRAINS, Sketcher

_BAND_ROWS = 6
_LEEWAY = 1.5
"""A whole picture, exact or rough, may overrun its budget by this much."""


class Mirror:
    """There is no queue of frames. `wanted` is drawn on freely, and each packet starts from it."""

    def __init__(self) -> None:
        self.wanted = filled(0, 0)
        self.is_current = True
        """Whether the last packet left nothing to send."""
        self._look, self._origin = Look(), (0, 0)
        self._grain = len(GRAINS) // 3
        self.forget()

    def forget(self) -> None:
        """For when something else may have changed the screen."""
        self._shown = filled(self.wanted.shape[1], self.wanted.shape[2], UNKNOWN)
        self._sent = self._shown.copy()  # the same, as it was before it was fitted
        self._last_wanted = self._shown.copy()
        self._is_sketched = False

    def packet(self, look: Look, budget: float) -> bytes:
        """About `budget` bytes at most: all that has changed, or a sketch or a slice of it."""
        if look != self._look or self._shown.shape != self.wanted.shape:
            self._look = look
            self.forget()
        data = b""
        if not np.array_equal(self.wanted, self._last_wanted):
            data, self._is_sketched = self._scrolled(), False
            self._last_wanted = self.wanted.copy()
        target = fitted(self.wanted, look, self._origin)
        stale, is_picture = differing(target, self._shown), self.wanted[STYLE] == PICTURE
        np.copyto(self._sent, self.wanted, where=~stale)
        self.is_current = True

        text = np.flatnonzero(_with_both_halves(stale, target) & ~is_picture)
        data += self._send(self.wanted, target, text, budget * _LEEWAY - len(data))
        places = np.flatnonzero(stale & is_picture)
        room = max(budget - len(data), budget / 4)
        if not len(places):
            return data
        if len(places) <= room * _LEEWAY:
            exact = to_bytes(encode(target, look.colors, places))
            if len(exact) <= room * _LEEWAY:
                self._record(self.wanted, target, places)
                return data + exact

        sketch = b"" if self._is_sketched else self._sketch(room * _LEEWAY)
        if len(sketch) > room / 2:
            self.is_current = False
            return data + sketch
        places = _from_the_middle(
            np.flatnonzero(differing(target, self._shown) & is_picture), target, 1
        )
        return data + sketch + self._send(self.wanted, target, places, room - len(sketch))

    def _scrolled(self) -> bytes:
        scroll = find_scroll(self._last_wanted, self.wanted)
        if scroll is None:
            return b""
        self._shown, self._sent = scroll.applied(self._shown), scroll.applied(self._sent)
        self._origin = self._origin[0] + scroll.down, self._origin[1] + scroll.right
        return scroll.encoded()

    def _sketch(self, room: float) -> bytes:
        """In the finest grain that there is room for."""
        sketcher = Sketcher(self.wanted, self._sent)
        first = max(0, self._grain - 1)  # one picture is much like the last
        for grain in range(first, len(GRAINS)):
            cells, is_better = sketcher.sketch(GRAINS[grain])
            plain = cells.copy()
            if self._look.colors != "none":  # as text, which is not dithered
                plain[GLYPH], plain[STYLE] = SPACE, 0
            target = fitted(plain, self._look)
            places = np.flatnonzero(is_better & differing(target, self._shown))
            places = places[np.argsort(target[PAPER].ravel()[places], kind="stable")]
            size = _sizes(encode(target, self._look.colors, places)).sum()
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
        words = encode(target, self._look.colors, places)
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
