"""Fitting cells to a terminal: reducing them to the colours and characters that it can show.

Cells are (4, rows, columns) arrays of glyph (a code point), foreground, background and style flags.
A colour comes in as 0xRRGGBB, or as `DEFAULT` for the terminal's own. A cell of a picture has the
style `PICTURE`. It usually shows two pixels, as the foreground and background of an upper half
block.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Mask
from halfbrot.terminal.screen.cells import (
    BACKGROUND,
    BOLD,
    DEFAULT,
    FOREGROUND,
    GLYPH,
    PICTURE,
    REVERSE,
    SPACE,
    STYLE,
    UNDERLINE,
    UPPER_HALF,
    WIDE_CONTINUATION,
    Cells,
    Colors,
    pack_colors,
    unpack_colors,
)
from halfbrot.terminal.screen.dithering import palette

_BAYER = (np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) + 0.5) / 16
"""The 4 by 4 Bayer matrix of thresholds for ordered dithering, each between 0 and 1."""
_NO_DITHER = 1.0
"""A dither threshold that always selects the nearest palette entry."""
_FIRST_BRIGHT = 8
"""The index of the first bright colour of the 16. Each is its dark counterpart plus this."""

_ASCII_SHADES = np.frombuffer(b" .:-=+*#%@", np.uint8)
"""The characters that show a picture without colour, from dark to light."""
_LUMA_WEIGHTS = np.array([0.2126, 0.7152, 0.0722]) / 255
"""The weights that turn 8-bit RGB into a luma from 0 to 1."""
_HIGHLIGHT_LUMA_DIFFERENCE = 0.25
"""Without colour, text is shown in reverse if its background is this far from the usual luma."""

_ASCII_SUBSTITUTES = dict(zip("─━│╭╮╰╯←↓↑→…°±²", "-=|++++<v^>~o~2", strict=True))
_BLOCK_ELEMENTS = range(0x2580, 0x25A0)
_LAST_PRINTABLE_ASCII = ord("~")


class TextSupport(NamedTuple):
    """The colours and characters that may be sent to a terminal."""

    colors: str = "truecolor"
    """The colour depth: "truecolor", "256", "16" or "none"."""
    is_utf8: bool = True
    has_bright_colors: bool = True
    """Whether the 8 bright colours can be set. The Linux console has them only as bold text."""

    @property
    def has_blocks(self) -> bool:
        """Whether block characters can show several pixels in a cell, rather than one shade."""
        return self.is_utf8 and self.colors != "none"


def fit_to_terminal(
    cells: Cells, text_support: TextSupport, dither_origin: tuple[int, int] = (0, 0)
) -> Cells:
    """Return a copy of the cells that uses only the terminal's colours and characters.

    At depths "256" and "16", colours become palette indices, and pictures are dithered. The result
    has no `PICTURE` styles. `dither_origin` is the (row, column) where the dither pattern starts.
    Move it along with a pan, so that each point of the picture keeps its colour.
    """
    cells = cells.copy()
    glyphs, foregrounds, backgrounds, styles = cells
    is_picture = styles == PICTURE
    if not text_support.has_blocks:
        _merge_pixels(cells, is_picture)
    if not text_support.is_utf8:
        glyphs[is_picture] = SPACE
        _replace_non_ascii(glyphs)

    if text_support.colors == "none":
        _drop_colors(cells)
    elif text_support.colors == "16" and not text_support.has_bright_colors:
        dark_backgrounds = palette("console background").dither(backgrounds, np.array([_NO_DITHER]))
        _dither_to_palette(cells, "console", is_picture, dither_origin)
        _brighten_by_bold(cells, dark_backgrounds)
        is_picture = styles == PICTURE  # A cell that became bold must keep its glyph.
    elif text_support.colors != "truecolor":
        _dither_to_palette(cells, text_support.colors, is_picture, dither_origin)

    # A cell of one colour is cheaper as a space, and the foreground of a plain space is not seen.
    glyphs[is_picture & (foregrounds == backgrounds) & (foregrounds != DEFAULT)] = SPACE
    styles &= ~PICTURE
    is_plain_space = (glyphs == SPACE) & ((styles & (UNDERLINE | REVERSE)) == 0)
    foregrounds[is_plain_space] = DEFAULT
    return cells


def _merge_pixels(cells: Cells, is_picture: Mask) -> None:
    """Set both colours of each picture cell to their mean, in place."""
    foregrounds, backgrounds = cells[FOREGROUND], cells[BACKGROUND]
    sums = unpack_colors(foregrounds).astype(np.int32) + unpack_colors(backgrounds)
    # The last row of a picture of odd height has no lower pixel.
    means = np.where(backgrounds == DEFAULT, foregrounds, pack_colors(sums // 2))[is_picture]
    foregrounds[is_picture] = means
    backgrounds[is_picture] = means


def _dither_to_palette(
    cells: Cells, palette_name: str, is_picture: Mask, origin: tuple[int, int]
) -> None:
    """Replace RGB colours with palette indices, in place. Pictures are dithered, but not text."""
    upper, lower = _dither_thresholds(is_picture.shape, origin)
    dither = palette(palette_name).dither
    cells[FOREGROUND] = dither(cells[FOREGROUND], np.where(is_picture, upper, _NO_DITHER))
    cells[BACKGROUND] = dither(cells[BACKGROUND], np.where(is_picture, lower, _NO_DITHER))


def _dither_thresholds(shape: tuple[int, ...], origin: tuple[int, int]) -> tuple[Floats, Floats]:
    """Return the thresholds for the upper and for the lower pixel of (rows, columns) cells."""
    rows, columns = shape
    origin_row, origin_column = origin
    bayer_rows = (np.arange(2 * rows) - 2 * origin_row) % len(_BAYER)
    bayer_columns = (np.arange(columns) - origin_column) % len(_BAYER)
    pattern = _BAYER[bayer_rows][:, bayer_columns]
    return pattern[::2], pattern[1::2]


def _brighten_by_bold(cells: Cells, dark_backgrounds: Colors) -> None:
    """Replace bright palette colours with bold foregrounds, in place, for the Linux console.

    A bright pixel has to be its cell's foreground. If both pixels are bright, the upper one fills
    the cell. Any background that is still bright is replaced from `dark_backgrounds`.
    """
    glyphs, foregrounds, backgrounds, styles = cells
    is_lower_bright = (glyphs == UPPER_HALF) & (styles == PICTURE) & (backgrounds >= _FIRST_BRIGHT)
    only_lower = is_lower_bright & (foregrounds < _FIRST_BRIGHT)
    glyphs[is_lower_bright] = ord("\N{FULL BLOCK}")
    glyphs[only_lower] = ord("\N{LOWER HALF BLOCK}")
    foregrounds[only_lower], backgrounds[only_lower] = (
        backgrounds[only_lower],
        foregrounds[only_lower],
    )
    np.copyto(backgrounds, dark_backgrounds, where=backgrounds >= _FIRST_BRIGHT)
    is_bright = foregrounds >= _FIRST_BRIGHT
    styles[is_bright] |= BOLD
    foregrounds[is_bright] -= _FIRST_BRIGHT


def _drop_colors(cells: Cells) -> None:
    """Remove all colour, in place. Pictures become ASCII shades, and highlights reverse video."""
    lumas = unpack_colors(cells[BACKGROUND]) @ _LUMA_WEIGHTS
    is_picture = cells[STYLE] == PICTURE
    shade_scale = len(_ASCII_SHADES) - 0.001  # so that a luma of 1 is still a valid index
    cells[GLYPH, is_picture] = _ASCII_SHADES[(lumas[is_picture] * shade_scale).astype(np.intp)]

    is_text_on_color = ~is_picture & (cells[BACKGROUND] != DEFAULT)
    is_visible_text = is_text_on_color & (cells[GLYPH] != SPACE)
    if is_visible_text.any():
        usual_luma = np.median(lumas[is_visible_text])
        stands_out = abs(lumas - usual_luma) > _HIGHLIGHT_LUMA_DIFFERENCE
        cells[STYLE, stands_out & is_text_on_color] ^= REVERSE
    cells[FOREGROUND] = DEFAULT
    cells[BACKGROUND] = DEFAULT


def _replace_non_ascii(glyphs: NDArray[np.int32]) -> None:
    """Replace each code point beyond ASCII with a similar character, a space or "?", in place."""
    glyphs[glyphs == WIDE_CONTINUATION] = SPACE
    for glyph in np.unique(glyphs[glyphs > _LAST_PRINTABLE_ASCII]).tolist():
        substitute = " " if glyph in _BLOCK_ELEMENTS else _ASCII_SUBSTITUTES.get(chr(glyph), "?")
        glyphs[glyphs == glyph] = ord(substitute)
