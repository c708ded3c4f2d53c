"""Cells as escape sequences, made by whole-array operations.

Every cell gets room for the longest sequence, in words of four bytes. Unused room is NUL, and is
then dropped.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Ints, Mask
from halfbrot.terminal.screen.cells import (
    BOLD,
    COVERED,
    DEFAULT,
    REVERSE,
    SPACE,
    UNDERLINE,
    UPPER_HALF,
    Cells,
    Colors,
)
from halfbrot.terminal.screen.fitting import TextSupport, fit_to_terminal

Fragments: TypeAlias = NDArray[np.uint32]

RESET = b"\x1b[0m"


def _fragments(*texts: str) -> Fragments:
    return np.array([text.encode() for text in texts], "S4").view(np.uint32)


def _style_sequence(style: int) -> str:
    codes = {BOLD: ";1", UNDERLINE: ";4", REVERSE: ";7"}
    return f"\x1b[0{''.join(code for bit, code in codes.items() if style & bit)}m"


_NUMBERS = np.arange(10_000).astype("S4").view(np.uint32)
_SEMICOLON_NUMBERS = _fragments(*(f";{value}" for value in range(256)))
_STYLES = (
    np.array([_style_sequence(style) for style in range(8)], "S12").view(np.uint32).reshape(8, 3)
)
_CSI, _SEMICOLON, _SGR_END, _CURSOR_POSITION_END, _CURSOR_FORWARD_END, _UPPER_HALF_GLYPH = (
    _fragments("\x1b[", ";", "m", "H", "C", chr(UPPER_HALF))
)
_ASCII_GLYPHS = _fragments(*map(chr, range(128)))


def encode(cells: Cells, colors: str, indices: Ints | None = None) -> Fragments:
    """A row of words for each cell sent, which `to_bytes` puts together.

    The cells are already `fit_to_terminal`. `indices` picks some, in any order, by flat index; without it
    they are written from wherever the cursor is. The terminal must start in its default colours,
    and each cell sets only those that differ from the last.
    """
    flat = cells.reshape(4, -1)
    glyphs, inks, papers, styles = flat if indices is None else flat[:, indices]
    words = [] if indices is None else _cursor_moves(indices, cells.shape[2])

    new_style = _differs_from_previous(styles, 0)
    if new_style.any():
        words += list(_STYLES[styles].T * new_style)
    # A change of style resets both colours. A plain space leaves the ink as it was.
    shows_ink = (glyphs != SPACE) | (styles != 0) | new_style
    new_ink = np.zeros_like(shows_ink)
    new_ink[shows_ink] = _differs_from_previous(inks[shows_ink], DEFAULT)
    new_ink = np.where(new_style, inks != DEFAULT, new_ink)
    new_paper = np.where(new_style, papers != DEFAULT, _differs_from_previous(papers, DEFAULT))
    new_color = new_ink | new_paper
    words.append(_CSI * new_color)
    words += [word * new_ink for word in _color_parameters(inks, colors, 30)]
    words.append(_SEMICOLON * (new_ink & new_paper))
    words += [word * new_paper for word in _color_parameters(papers, colors, 40)]
    words += [_SGR_END * new_color, _utf8_glyphs(glyphs)]
    return np.array(words, np.uint32).T


def to_bytes(words: Fragments) -> bytes:
    return words.tobytes().translate(None, b"\0") + RESET


def encode_rows(cells: Cells, text_support: TextSupport = TextSupport()) -> list[bytes]:  # noqa: B008 - a tuple
    """Each starts and ends in the default colours."""
    cells = fit_to_terminal(cells, text_support)
    rows = [
        to_bytes(encode(cells[:, row : row + 1], text_support.colors))
        for row in range(cells.shape[1])
    ]
    return [row.removesuffix(RESET) for row in rows] if text_support.colors == "none" else rows


def _differs_from_previous(values: Colors, before: int) -> Mask:
    changes: Mask = values != np.concatenate([[before], values[:-1]])[: len(values)]
    return changes


def _cursor_moves(indices: Ints, width: int) -> list[Fragments]:
    rows, columns = np.divmod(indices, width)
    gaps = np.diff(indices, prepend=indices[:1]) - 1
    jumps = (gaps < 0) | (gaps >= columns)
    moves = jumps | (gaps > 0)
    return [
        _CSI * moves,
        _NUMBERS.take(rows + 1, mode="clip") * jumps,
        _SEMICOLON * jumps,
        _NUMBERS.take(np.where(jumps, columns + 1, gaps), mode="clip") * moves,
        np.where(jumps, _CURSOR_POSITION_END, _CURSOR_FORWARD_END) * moves,
    ]


def _color_parameters(values: Colors, colors: str, base: int) -> list[Fragments]:
    """`base` is 30 for ink, and 40 for paper."""
    is_set = values != DEFAULT
    if colors == "16":
        return [_NUMBERS[np.where(is_set, base + values % 8 + 60 * (values >= 8), base + 9)]]
    kind, shifts = (2, (16, 8, 0)) if colors == "truecolor" else (5, (0,))
    first = np.where(is_set, _fragments(f"{base + 8};{kind}"), _NUMBERS[base + 9])
    return [first, *(_SEMICOLON_NUMBERS.take(values >> shift & 255) * is_set for shift in shifts)]


def _utf8_glyphs(glyphs: Colors) -> Fragments:
    words = np.where(
        glyphs == UPPER_HALF, _UPPER_HALF_GLYPH, _ASCII_GLYPHS.take(glyphs, mode="clip")
    )
    (others,) = np.nonzero((glyphs >= len(_ASCII_GLYPHS)) & (glyphs != UPPER_HALF))
    kinds, which = np.unique(glyphs[others], return_inverse=True)
    words[others] = _fragments(*map(chr, kinds.tolist()))[which]
    words[glyphs == COVERED] = 0
    return words
