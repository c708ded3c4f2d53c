"""Fitting cells to what a terminal can show."""

from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.terminal.screen.cells import (
    BACKGROUND,
    BOLD,
    COVERED,
    DEFAULT,
    FOREGROUND,
    GLYPH,
    PICTURE,
    REVERSE,
    SPACE,
    STYLE,
    UNDERLINE,
    UPPER_HALF,
    Cells,
    Colors,
    pack_colors,
    unpack_colors,
)
from halfbrot.terminal.screen.dithering import palette

_BAYER = (np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) + 0.5) / 16
_ASCII_SHADES = np.frombuffer(b" .:-=+*#%@", np.uint8)
_LUMA_WEIGHTS = np.array([0.2126, 0.7152, 0.0722]) / 255
_HIGHLIGHT_LUMA_DIFFERENCE = 0.25
"""Text on paper that differs this much in luma from the rest is shown in reverse."""
_ASCII_SUBSTITUTES = dict(zip("─━│╭╮╰╯←↓↑→…°±²", "-=|++++<v^>~o~2", strict=True))
_BLOCK_ELEMENTS = range(0x2580, 0x25A0)


class TextSupport(NamedTuple):
    colors: str = "truecolor"
    """One of COLOR_DEPTHS."""
    is_utf8: bool = True
    has_bright_colors: bool = True
    """Or else, as on the Linux console, eight of the 16 are to be had only as bold ink."""

    @property
    def has_blocks(self) -> bool:
        """Or else a cell shows only one shade."""
        return self.is_utf8 and self.colors != "none"


def fit_to_terminal(
    cells: Cells, text_support: TextSupport, origin: tuple[int, int] = (0, 0)
) -> Cells:
    """`origin` is the (row, column) that the dither's pattern starts from.

    It is moved along with a pan, so that each point of the picture keeps its colour.
    """
    cells = cells.copy()
    glyphs, inks, papers, styles = cells
    is_picture = styles == PICTURE
    if not text_support.has_blocks:
        mean = pack_colors((unpack_colors(inks).astype(np.int32) + unpack_colors(papers)) // 2)
        inks[is_picture] = papers[is_picture] = np.where(papers == DEFAULT, inks, mean)[is_picture]
    if not text_support.is_utf8:
        glyphs[is_picture] = SPACE
        _replace_non_ascii(glyphs)
    if text_support.colors == "none":
        _drop_colors(cells)
    elif text_support.colors != "truecolor":
        upper, lower = _dither_thresholds(glyphs.shape, origin)
        is_console = text_support.colors == "16" and not text_support.has_bright_colors
        entries = palette("console" if is_console else text_support.colors)
        inks[:] = entries.dither(inks, np.where(is_picture, upper, 1.0))
        dark = palette("console paper").dither(papers, np.ones(1)) if is_console else None
        papers[:] = entries.dither(papers, np.where(is_picture, lower, 1.0))
        if dark is not None:
            _brighten_by_bold(cells, dark)
            is_picture = styles == PICTURE
    glyphs[is_picture & (inks == papers) & (inks != DEFAULT)] = SPACE
    styles &= ~PICTURE
    inks[(glyphs == SPACE) & (styles & (UNDERLINE | REVERSE) == 0)] = DEFAULT  # it does not show
    return cells


def _brighten_by_bold(cells: Cells, dark_papers: Colors) -> None:
    """A bright pixel is made the cell's ink. Of two, the upper one fills the cell."""
    glyphs, inks, papers, styles = cells
    is_lit = (glyphs == UPPER_HALF) & (styles == PICTURE) & (papers >= 8)
    is_lower = is_lit & (inks < 8)
    glyphs[is_lit], glyphs[is_lower] = ord("\N{FULL BLOCK}"), ord("\N{LOWER HALF BLOCK}")
    inks[is_lower], papers[is_lower] = papers[is_lower], inks[is_lower]
    np.copyto(papers, dark_papers, where=papers >= 8)
    styles[inks >= 8] |= BOLD
    inks[inks >= 8] -= 8


def _dither_thresholds(shape: tuple[int, ...], origin: tuple[int, int]) -> tuple[Floats, Floats]:
    rows, columns = (
        (np.arange(2 * shape[0]) - 2 * origin[0]) % 4,
        (np.arange(shape[1]) - origin[1]) % 4,
    )
    pattern = _BAYER[rows][:, columns]
    return pattern[::2], pattern[1::2]


def _drop_colors(cells: Cells) -> None:
    lumas = unpack_colors(cells[BACKGROUND]) @ _LUMA_WEIGHTS
    is_picture = cells[STYLE] == PICTURE
    cells[GLYPH, is_picture] = _ASCII_SHADES[
        (lumas[is_picture] * (len(_ASCII_SHADES) - 0.001)).astype(np.intp)
    ]
    is_text = (cells[STYLE] != PICTURE) & (cells[BACKGROUND] != DEFAULT) & (cells[GLYPH] != SPACE)
    if is_text.any():
        stands_out = abs(lumas - np.median(lumas[is_text])) > _HIGHLIGHT_LUMA_DIFFERENCE
        cells[STYLE, stands_out & ~is_picture & (cells[BACKGROUND] != DEFAULT)] ^= REVERSE
    cells[FOREGROUND] = cells[BACKGROUND] = DEFAULT


def _replace_non_ascii(glyphs: Colors) -> None:
    glyphs[glyphs == COVERED] = SPACE
    for glyph in np.unique(glyphs[glyphs > 126]).tolist():
        glyphs[glyphs == glyph] = ord(
            " " if glyph in _BLOCK_ELEMENTS else _ASCII_SUBSTITUTES.get(chr(glyph), "?")
        )
