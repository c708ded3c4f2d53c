"""Matching RGB colours to a terminal's fixed palette, with ordered dithering.

Each colour is approximated by a mixture of two palette entries. Distances are measured in Oklab, a
colour space in which they agree with what the eye sees.
"""

import functools
import itertools

import numpy as np

from halfbrot.arrays import Floats, Pixels
from halfbrot.color.spaces import linear_to_oklab, srgb_to_linear
from halfbrot.terminal.screen.cells import DEFAULT, Colors, unpack_colors

_BIN_BITS = 6
"""Colours that agree in this many high bits of each channel form a bin, and share one match."""
_BIN_CHANNEL_MAX = (1 << _BIN_BITS) - 1
_BIN_COUNT = 1 << (3 * _BIN_BITS)
_UNMATCHED = -1

_GLARE = 0.02
"""The light that a screen reflects. Without it, colours that all look black would be far apart."""
_CONTRAST_PENALTY = 0.16
"""The weight against mixing two very different entries. More means less grain, but more error."""
# A vivid entry can be the nearest to a grey because of its lightness, but it never looks so. A
# colour with an Oklab chroma below the first limit is never matched to an entry above the second.
_MAX_GRAY_CHROMA = 0.03
_MIN_VIVID_CHROMA = 0.1

_XTERM_DARK = 0x000000, 0xCD0000, 0x00CD00, 0xCDCD00, 0x0000EE, 0xCD00CD, 0x00CDCD, 0xE5E5E5
_XTERM_BRIGHT = 0x7F7F7F, 0xFF0000, 0x00FF00, 0xFFFF00, 0x5C5CFF, 0xFF00FF, 0x00FFFF, 0xFFFFFF
_CONSOLE_DARK = 0x000000, 0xAA0000, 0x00AA00, 0xAA5500, 0x0000AA, 0xAA00AA, 0x00AAAA, 0xAAAAAA
_CONSOLE_BRIGHT = 0x555555, 0xFF5555, 0x55FF55, 0xFFFF55, 0x5555FF, 0xFF55FF, 0x55FFFF, 0xFFFFFF
_SMALL_PALETTES = {
    "16": _XTERM_DARK + _XTERM_BRIGHT,
    "console": _CONSOLE_DARK + _CONSOLE_BRIGHT,
    "console background": _CONSOLE_DARK,
}
# Entries 16 to 255 of xterm's palette are a colour cube, followed by a scale of greys.
_CUBE = list(itertools.product((0, 95, 135, 175, 215, 255), repeat=3))
_GRAYS = [(value, value, value) for value in range(8, 248, 10)]


class Palette:
    """A fixed palette, with a cache of the best mixture of two entries for each colour seen."""

    def __init__(self, entries: Pixels, first_index: int) -> None:
        """Take RGB entries of shape (count, 3), and the terminal's index for the first of them."""
        self._entries = _oklab_with_glare(entries)
        self._first_index = first_index
        self._pairs = np.full((2, _BIN_COUNT), _UNMATCHED, np.int32)
        """For each bin of colours, the nearest entry (row 0) and the second entry (row 1)."""
        self._shares = np.zeros(_BIN_COUNT, np.float32)
        """For each bin of colours, the second entry's share of the mixture, from 0 to 0.5."""

    def dither(self, colors: Colors, thresholds: Floats) -> Colors:
        """Return the terminal's palette index for each 0xRRGGBB colour.

        A colour gets the second entry of its mixture where that entry's share exceeds the
        threshold, which is from 0 to 1. So a threshold of 1 always selects the nearest entry.
        `DEFAULT`, which stands for the terminal's own colour, is kept.
        """
        bins = _bins_of(colors)
        is_new = self._pairs[0, bins] == _UNMATCHED
        if is_new.any():
            self._match_bins(np.unique(bins[is_new]))
        pair_rows = (self._shares[bins] > thresholds).astype(np.intp)  # 1 for the second entry
        indices = self._pairs[pair_rows, bins] + self._first_index
        return np.where(colors == DEFAULT, DEFAULT, indices)

    def _match_bins(self, bins: Colors) -> None:
        """Find and cache the best mixture for each bin. The matrices are (bins, entries)."""
        colors = _oklab_with_glare(_rgb_of(bins))
        entries = self._entries
        entry_squares = np.sum(entries**2, axis=1)
        is_gray = _chroma(colors) < _MAX_GRAY_CHROMA
        is_vivid = _chroma(entries) > _MIN_VIVID_CHROMA
        vivid_penalties = np.where(np.outer(is_gray, is_vivid), np.inf, 0)
        # These are squared distances less |colour|^2, which is the same for every entry.
        distances = entry_squares - 2 * colors @ entries.T
        nearest = (distances + vivid_penalties).argmin(axis=1)

        # Let r = colour - nearest, and d = other entry - nearest. Mixing in a share s of the other
        # changes the squared error by s (s |d|^2 - 2 r.d), which is least at s = r.d / |d|^2.
        start = entries[nearest]
        residuals = colors - start
        step_squares = entry_squares - 2 * start @ entries.T
        step_squares += np.sum(start**2, axis=1, keepdims=True) + 1e-9  # |d|^2, kept above zero
        dots = residuals @ entries.T - np.sum(residuals * start, axis=1, keepdims=True)  # r.d
        shares = (dots / step_squares).clip(0, 0.5)
        error_terms = shares * step_squares - 2 * dots
        # The mixture's variance, s (1 - s) |d|^2, is seen as grain.
        contrast_terms = _CONTRAST_PENALTY * (1 - shares) * step_squares
        costs = shares * (error_terms + contrast_terms)
        second = (costs + vivid_penalties).argmin(axis=1)
        self._shares[bins] = shares[np.arange(len(bins)), second]
        self._pairs[:, bins] = nearest, second


@functools.cache
def palette(name: str) -> Palette:
    """Return xterm's palette "256" or "16", or the Linux "console" or "console background" one."""
    if name == "256":
        # Users can change the first 16 colours, so this palette leaves them out.
        return Palette(np.array(_CUBE + _GRAYS, np.uint8), first_index=16)
    return Palette(unpack_colors(np.array(_SMALL_PALETTES[name], np.int32)), first_index=0)


def _bins_of(colors: Colors) -> Colors:
    """Return the bin of each 0xRRGGBB colour: the high bits of its channels, side by side."""
    bins = np.zeros_like(colors)
    for channel_end in (24, 16, 8):
        high_bits = (colors >> (channel_end - _BIN_BITS)) & _BIN_CHANNEL_MAX
        bins = (bins << _BIN_BITS) | high_bits
    return bins


def _rgb_of(bins: Colors) -> Floats:
    """Return the colour that stands for each bin, as RGB from 0 to 255 in shape (count, 3)."""
    red = bins >> (2 * _BIN_BITS)
    green = (bins >> _BIN_BITS) & _BIN_CHANNEL_MAX
    blue = bins & _BIN_CHANNEL_MAX
    return np.stack([red, green, blue], axis=-1) * (255 / _BIN_CHANNEL_MAX)


def _oklab_with_glare(rgb: Pixels | Floats) -> Floats:
    """Convert sRGB from 0 to 255 to Oklab, as it appears on a screen that reflects some light."""
    return linear_to_oklab(srgb_to_linear(rgb / 255) + _GLARE)


def _chroma(oklab: Floats) -> Floats:
    """Return how far from grey each colour is, for Oklab colours of shape (count, 3)."""
    return np.hypot(oklab[:, 1], oklab[:, 2])
