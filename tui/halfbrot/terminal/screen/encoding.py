"""Encoding terminal cells as text and escape sequences, with whole-array operations for speed.

The output is built from *fragments*: pieces of up to four bytes, each held in a uint32 and padded
with NUL. Every cell gets the same number of fragments, enough for the longest possible output: a
cursor move, a style, two colours and a glyph. Those that a cell does not need are zero. Deleting
every NUL at the end leaves the bytes to send.

Cells are (4, rows, columns) arrays of code point, foreground, background and style flags. A colour
is `DEFAULT` for the terminal's own. Otherwise it is 0xRRGGBB at the `color_depth` "truecolor", and
a palette index at "256" and "16". At "none", every colour is `DEFAULT`.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Ints, Mask
from halfbrot.terminal.screen.cells import (
    BOLD,
    DEFAULT,
    PLANE_COUNT,
    REVERSE,
    SPACE,
    UNDERLINE,
    UPPER_HALF,
    WIDE_CONTINUATION,
    Cells,
    Colors,
)
from halfbrot.terminal.screen.fitting import TextSupport, fit_to_terminal

Fragments: TypeAlias = NDArray[np.uint32]
"""Pieces of output of up to four bytes each, padded with NUL and viewed as integers."""

RESET = b"\x1b[0m"

# An SGR (colour and style) code for a colour is one of these two bases, plus an offset.
_FOREGROUND_BASE = 30
_BACKGROUND_BASE = 40
_EXTENDED_COLOR_OFFSET = 8
_DEFAULT_COLOR_OFFSET = 9
_BRIGHT_COLOR_OFFSET = 60


def _fragments(*texts: str) -> Fragments:
    """Return a fragment for each text, which must have at most four bytes in UTF-8."""
    return np.array([text.encode() for text in texts], "S4").view(np.uint32)


def _style_sequence(style: int) -> str:
    """Return the sequence that resets the colours and style, and then sets these style flags."""
    codes = {BOLD: ";1", UNDERLINE: ";4", REVERSE: ";7"}
    parameters = "".join(code for flag, code in codes.items() if style & flag)
    return f"\x1b[0{parameters}m"


_CSI, _SEMICOLON, _SGR_END = _fragments("\x1b[", ";", "m")
_CURSOR_POSITION_END, _CURSOR_FORWARD_END = _fragments("H", "C")
(_UPPER_HALF_GLYPH,) = _fragments(chr(UPPER_HALF))
_ASCII_GLYPHS = _fragments(*map(chr, range(128)))
_NUMBERS = np.arange(10_000).astype("S4").view(np.uint32)
"""The fragments "0" to "9999", indexed by their value."""
_SEMICOLON_NUMBERS = _fragments(*(f";{value}" for value in range(256)))
"""The fragments ";0" to ";255", indexed by their value."""
_STYLES = (
    np.array([_style_sequence(style) for style in range(8)], "S12").view(np.uint32).reshape(8, 3)
)
"""The three fragments that set each combination of style flags."""


def encode(cells: Cells, color_depth: str, indices: Ints | None = None) -> Fragments:
    """Return a row of fragments for each cell to send. `to_bytes` joins the first n, or all.

    The cells must have been through `fit_to_terminal`. `indices` selects cells by flat index, in
    any order, and the cursor is moved to each. Without it, all cells are written from wherever the
    cursor is. The terminal must start in its default colours, since each cell sets only what
    differs from the cell before.
    """
    flat = cells.reshape(PLANE_COUNT, -1)
    fragments: list[Fragments] = []  # each holds one fragment for every cell
    if indices is not None:
        flat = flat.take(indices, axis=1)
        fragments += _cursor_moves(indices, screen_width=cells.shape[2])
    glyphs, foregrounds, backgrounds, styles = flat

    sets_style = _differs_from_previous(styles, initial=0)
    if sets_style.any():
        fragments += list(_only_where(sets_style, _STYLES[styles].T))

    # A plain space does not show its foreground, so it leaves that as it was.
    uses_foreground = (glyphs != SPACE) | (styles != 0) | sets_style
    changes_foreground = np.zeros_like(uses_foreground)
    changes_foreground[uses_foreground] = _differs_from_previous(
        foregrounds[uses_foreground], initial=DEFAULT
    )
    changes_background = _differs_from_previous(backgrounds, initial=DEFAULT)
    # Setting a style resets both colours to their defaults.
    sets_foreground = np.where(sets_style, foregrounds != DEFAULT, changes_foreground)
    sets_background = np.where(sets_style, backgrounds != DEFAULT, changes_background)
    sets_color = sets_foreground | sets_background

    fragments.append(_only_where(sets_color, _CSI))
    for parameter in _color_parameters(foregrounds, color_depth, _FOREGROUND_BASE):
        fragments.append(_only_where(sets_foreground, parameter))
    fragments.append(_only_where(sets_foreground & sets_background, _SEMICOLON))
    for parameter in _color_parameters(backgrounds, color_depth, _BACKGROUND_BASE):
        fragments.append(_only_where(sets_background, parameter))
    fragments.append(_only_where(sets_color, _SGR_END))
    fragments.append(_utf8_glyphs(glyphs))
    return np.array(fragments, np.uint32).T


def to_bytes(fragments: Fragments) -> bytes:
    """Join encoded cells into the bytes to send, which end by restoring the default colours."""
    return fragments.tobytes().translate(None, delete=b"\0") + RESET


def encode_rows(cells: Cells, text_support: TextSupport = TextSupport()) -> list[bytes]:  # noqa: B008 - a tuple
    """Fit cells to a terminal, and return each row as a line to print, without its newline.

    Each line starts and ends in the default colours.
    """
    cells = fit_to_terminal(cells, text_support)
    lines = [
        to_bytes(encode(cells[:, row : row + 1], text_support.colors))
        for row in range(cells.shape[1])
    ]
    if text_support.colors == "none":
        return [line.removesuffix(RESET) for line in lines]
    return lines


def _only_where(mask: Mask, fragments: Fragments) -> Fragments:
    """Return the fragments where the mask is true, and empty ones elsewhere."""
    return fragments * mask


def _differs_from_previous(values: NDArray[np.int32], *, initial: int) -> Mask:
    """Return which values differ from the one before. The first is compared with `initial`."""
    previous = np.concatenate([[initial], values[:-1]])[: len(values)]
    differs: Mask = values != previous
    return differs


def _cursor_moves(indices: Ints, screen_width: int) -> list[Fragments]:
    """Return the fragments that take the cursor to each flat index from the one before it.

    The very next cell needs no move. A later cell in the same row needs "CSI count C". The first
    cell, and any other, needs "CSI row ; column H".
    """
    rows, columns = np.divmod(indices, screen_width)
    skipped_cells = np.diff(indices, prepend=indices[:1]) - 1
    # A skip of as many cells as the column's index, or more, started in an earlier row.
    is_absolute = (skipped_cells < 0) | (skipped_cells >= columns)
    is_move = is_absolute | (skipped_cells > 0)
    last_number = np.where(is_absolute, columns + 1, skipped_cells)
    return [
        _only_where(is_move, _CSI),
        _only_where(is_absolute, _NUMBERS.take(rows + 1, mode="clip")),
        _only_where(is_absolute, _SEMICOLON),
        _only_where(is_move, _NUMBERS.take(last_number, mode="clip")),
        _only_where(is_move, np.where(is_absolute, _CURSOR_POSITION_END, _CURSOR_FORWARD_END)),
    ]


def _color_parameters(colors: Colors, color_depth: str, base: int) -> list[Fragments]:
    """Return the SGR parameters that set each colour, such as "31", "38;5;n" or "38;2;r;g;b".

    `base` is `_FOREGROUND_BASE` or `_BACKGROUND_BASE`.
    """
    has_color = colors != DEFAULT
    default_code = base + _DEFAULT_COLOR_OFFSET
    if color_depth == "16":
        codes = np.where(colors >= 8, base + _BRIGHT_COLOR_OFFSET, base) + colors % 8
        return [_NUMBERS[np.where(has_color, codes, default_code)]]
    if color_depth == "truecolor":
        introducer = _fragments(f"{base + _EXTENDED_COLOR_OFFSET};2")
        values = [colors >> 16, colors >> 8, colors]
    else:
        introducer = _fragments(f"{base + _EXTENDED_COLOR_OFFSET};5")
        values = [colors]
    parameters = [np.where(has_color, introducer, _NUMBERS[default_code])]
    for value in values:
        parameters.append(_only_where(has_color, _SEMICOLON_NUMBERS.take(value & 0xFF)))
    return parameters


def _utf8_glyphs(glyphs: NDArray[np.int32]) -> Fragments:
    """Return each code point in UTF-8. The second cell of a wide character gets nothing."""
    # Most glyphs are ASCII or the upper half block. Each distinct other one is encoded once.
    fragments = np.where(
        glyphs == UPPER_HALF, _UPPER_HALF_GLYPH, _ASCII_GLYPHS.take(glyphs, mode="clip")
    )
    (others,) = np.nonzero((glyphs >= len(_ASCII_GLYPHS)) & (glyphs != UPPER_HALF))
    distinct, inverse = np.unique(glyphs[others], return_inverse=True)
    fragments[others] = _fragments(*map(chr, distinct.tolist()))[inverse]
    fragments[glyphs == WIDE_CONTINUATION] = 0
    return fragments
