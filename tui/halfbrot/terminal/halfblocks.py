"""Pixels as rows of text: each cell is an upper half block in two truecolor colours."""

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Pixels

UPPER_HALF = "\N{UPPER HALF BLOCK}"
RESET = "\x1b[0m"


def _words(*texts: str) -> NDArray[np.uint32]:
    """Texts of up to four bytes, each as one integer, padded with NUL."""
    return np.array([text.encode() for text in texts], "S4").view(np.uint32)


_CHANNEL = _words(*(f";{value}" for value in range(256)))
_OPEN, _FOREGROUND, _AND, _BACKGROUND, _CLOSE, _HALF, _SPACE, _NEWLINE = _words(
    "\x1b[", "38;2", ";", "48;2", "m", UPPER_HALF, " ", "\n"
)
_WORDS_PER_CELL = 13


def encode_rows(pixels: Pixels) -> list[str]:
    """One string for every two rows of pixels. Each starts and ends in the default colours.

    A cell sets only the colours that differ from its left neighbour's, and a cell of one colour
    is a space. If the height is odd, the terminal's own background fills the last half row.
    """
    rows = _encode_pairs(pixels[0:-1:2], pixels[1::2])
    if len(pixels) % 2:
        cells = (f"\x1b[38;2;{r};{g};{b}m{UPPER_HALF}" for r, g, b in pixels[-1].tolist())
        rows.append("".join(cells) + RESET)
    return rows


def _encode_pairs(upper: Pixels, lower: Pixels) -> list[str]:
    """Every cell gets room for the longest sequence; unused room is NUL, and is then dropped."""
    top, bottom = _packed(upper), _packed(lower)
    split = top != bottom
    new_background = np.ones_like(split)
    new_background[:, 1:] = bottom[:, 1:] != bottom[:, :-1]
    new_foreground = split.copy()
    new_foreground[:, 1:] &= (top[:, 1:] != top[:, :-1]) | ~split[:, :-1]
    new_color = new_foreground | new_background

    words = np.zeros((_WORDS_PER_CELL, *split.shape), np.uint32)
    words[0] = _OPEN * new_color
    words[1] = _FOREGROUND * new_foreground
    words[2:5] = _CHANNEL.take(upper.transpose(2, 0, 1)) * new_foreground
    words[5] = _AND * (new_foreground & new_background)
    words[6] = _BACKGROUND * new_background
    words[7:10] = _CHANNEL.take(lower.transpose(2, 0, 1)) * new_background
    words[10] = _CLOSE * new_color
    words[11] = np.where(split, _HALF, _SPACE)
    words[12, :, -1:] = _NEWLINE
    text = words.transpose(1, 2, 0).tobytes().translate(None, b"\0").decode()
    return [row + RESET for row in text.split("\n")[:-1]]


def _packed(pixels: Pixels) -> NDArray[np.int32]:
    wide = pixels.astype(np.int32)
    return wide[..., 0] << 16 | wide[..., 1] << 8 | wide[..., 2]
