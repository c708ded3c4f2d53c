"""Truecolor matched to a fixed palette in Oklab, where distances are as the eye sees them."""

import functools
import itertools

import numpy as np

from halfbrot.arrays import Floats, Pixels
from halfbrot.color.spaces import linear_to_oklab, srgb_to_linear
from halfbrot.terminal.screen.cells import DEFAULT, Colors, unpack_colors

_BIN_BITS = 6
"""Of each channel. Colours that agree in these share one match."""
_GLARE = 0.02
"""Light that a screen reflects. Without it, colours that all look black would seem far apart."""
_CONTRAST_PENALTY = 0.16
"""How much a mixture is marked down for the contrast between its two colours."""
_MAX_GRAY_CHROMA, _MIN_VIVID_CHROMA = 0.03, 0.1
"""Chromas. A vivid entry may be the nearest to a grey, by its lightness, but it never looks so."""

# As xterm has them. Users can change the first 16, so the larger palette does without those.
_XTERM_COLORS = (
    "000000 cd0000 00cd00 cdcd00 0000ee cd00cd 00cdcd e5e5e5 "
    "7f7f7f ff0000 00ff00 ffff00 5c5cff ff00ff 00ffff ffffff"
)
_CONSOLE_COLORS = (
    "000000 aa0000 00aa00 aa5500 0000aa aa00aa 00aaaa aaaaaa "
    "555555 ff5555 55ff55 ffff55 5555ff ff55ff 55ffff ffffff"
)
_SMALL_PALETTES = {
    "16": _XTERM_COLORS,
    "console": _CONSOLE_COLORS,
    "console paper": _CONSOLE_COLORS[: len(_CONSOLE_COLORS) // 2],
}
_CUBE = list(itertools.product((0, 95, 135, 175, 215, 255), repeat=3))
_GRAYS = [(level,) * 3 for level in range(8, 248, 10)]


def _oklab_with_glare(pixels: Pixels | Floats) -> Floats:
    return linear_to_oklab(srgb_to_linear(pixels / 255) + _GLARE)


def _chroma(colors: Floats) -> Floats:
    return np.hypot(colors[:, 1], colors[:, 2])


class Palette:
    """For each colour it is asked about, it works out two entries and the share of each."""

    def __init__(self, entries: Pixels, first_index: int) -> None:
        self._entries, self._first_index = _oklab_with_glare(entries), first_index
        self._pairs = np.full((2, 1 << 3 * _BIN_BITS), -1, np.int32)
        self._shares = np.zeros(1 << 3 * _BIN_BITS, np.float32)

    def dither(self, colors: Colors, thresholds: Floats) -> Colors:
        """Indices. The second of a pair is used where its share is above the threshold."""
        bins = np.zeros_like(colors)
        for shift in (24, 16, 8):
            bins = bins << _BIN_BITS | (colors >> (shift - _BIN_BITS)) & ((1 << _BIN_BITS) - 1)
        if (is_new := self._pairs[0, bins] < 0).any():
            self._match_bins(np.unique(bins[is_new]))
        indices = self._pairs[(self._shares[bins] > thresholds).astype(np.intp), bins]
        return np.where(colors == DEFAULT, DEFAULT, indices + self._first_index)

    def _match_bins(self, bins: Colors) -> None:
        most = (1 << _BIN_BITS) - 1
        channels = np.stack([bins >> 2 * _BIN_BITS, bins >> _BIN_BITS & most, bins & most], axis=-1)
        colors, entries = _oklab_with_glare(channels * (255 / most)), self._entries
        barred = np.where(
            np.outer(_chroma(colors) < _MAX_GRAY_CHROMA, _chroma(entries) > _MIN_VIVID_CHROMA),
            np.inf,
            0,
        )
        nearest = (np.sum(entries**2, axis=1) - 2 * colors @ entries.T + barred).argmin(axis=1)
        # From the nearest entry toward each other one, as far as brings the mixture closer.
        start = entries[nearest]
        miss = colors - start
        spans = np.sum(entries**2, axis=1) - 2 * start @ entries.T
        spans += np.sum(start**2, axis=1, keepdims=True) + 1e-9
        along = miss @ entries.T - np.sum(miss * start, axis=1, keepdims=True)
        shares = (along / spans).clip(0, 0.5)
        errors = shares * (shares * spans - 2 * along + _CONTRAST_PENALTY * (1 - shares) * spans)
        other = (errors + barred).argmin(axis=1)
        self._shares[bins] = shares[np.arange(len(bins)), other]
        self._pairs[:, bins] = nearest, other


@functools.cache
def palette(colors: str) -> Palette:
    if colors == "256":
        return Palette(np.array(_CUBE + _GRAYS, np.uint8), 16)
    return Palette(
        unpack_colors(
            np.array([int(each, 16) for each in _SMALL_PALETTES[colors].split()], np.int32)
        ),
        0,
    )
