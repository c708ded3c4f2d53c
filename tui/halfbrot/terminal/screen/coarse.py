"""Coarse versions of a picture, sent first when the link is too slow for the exact one.

A change of colour costs as many bytes as 17 spaces. So a coarse picture is made of spaces in only a
few background colours, and the screen buffer sends it one colour at a time.

`Cells` is an array of shape (plane, rows, columns), with planes for each character cell's glyph,
two colours and style. The style PICTURE marks a cell that shows pixels, and not text.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Mask
from halfbrot.terminal.screen.cells import (
    BACKGROUND,
    FOREGROUND,
    GLYPH,
    PICTURE,
    STYLE,
    UNKNOWN,
    Cells,
    pack_colors,
    unpack_colors,
)


class Coarseness(NamedTuple):
    """The resolution and number of colours of a coarse picture, which is made of flat blocks."""

    block_width: int
    """A block's width in cells. Blocks are one row high, since taller ones would cost no less."""
    color_count: int


COARSENESS_STEPS = (
    Coarseness(block_width=1, color_count=48),
    Coarseness(block_width=1, color_count=24),
    Coarseness(block_width=2, color_count=24),
    Coarseness(block_width=2, color_count=14),
    Coarseness(block_width=3, color_count=14),
    Coarseness(block_width=4, color_count=12),
    Coarseness(block_width=6, color_count=10),
    Coarseness(block_width=10, color_count=8),
    Coarseness(block_width=20, color_count=6),
)
"""The choices of coarseness, from the finest to the cheapest."""
_MIN_IMPROVEMENT = 1.2
"""A block is worth sending only if it divides the squared error on screen by more than this."""
_NEGLIGIBLE_ERROR = 300
"""A squared error per cell, in 8-bit sRGB, that is too small to fix with a coarse block."""


class Coarsener:
    """A maker of coarse versions of one picture, which also finds where they improve the screen."""

    def __init__(self, wanted: Cells, shown: Cells) -> None:
        """Take the cells that the screen should show, and those that it does, both in full RGB."""
        self._wanted = wanted
        self._is_picture = wanted[STYLE] == PICTURE
        self._wanted_colors = _cell_colors(wanted)
        self._shown_errors = self._squared_errors(_cell_colors(shown))
        self._is_missing = (shown[GLYPH] == UNKNOWN) | (shown[STYLE] != PICTURE)
        """The cells that show no picture at present, so that any block is an improvement."""

    def coarsen(self, coarseness: Coarseness) -> tuple[Cells, Mask]:
        """Return the wanted cells with their picture in blocks, and a mask of those to send.

        A cell of a block gets the block's colour as both foreground and background, so its glyph
        does not show. It is to be sent if the block is a clear improvement, or the cell is missing.
        """
        colors = self._block_colors(coarseness)
        cells = self._wanted.copy()
        np.copyto(cells[FOREGROUND : BACKGROUND + 1], pack_colors(colors), where=self._is_picture)

        coarse_errors = self._squared_errors(colors)
        gains = self._shown_errors - _MIN_IMPROVEMENT * coarse_errors - _NEGLIGIBLE_ERROR
        gains = np.where(self._is_missing, 0, gains)
        block_gains = self._block_means(gains[..., np.newaxis], coarseness.block_width)
        is_improvement = self._expand_blocks(block_gains, coarseness.block_width)[..., 0] > 0
        return cells, self._is_picture & (is_improvement | self._is_missing)

    def _block_colors(self, coarseness: Coarseness) -> NDArray[np.uint8]:
        """Return the quantised mean colour of each cell's block, with shape (rows, columns, 3)."""
        from PIL import Image

        foreground, background = self._wanted_colors
        means = self._block_means((foreground + background) / 2, coarseness.block_width)
        image = Image.fromarray(means.astype(np.uint8))
        quantized = image.quantize(coarseness.color_count, Image.Quantize.MAXCOVERAGE, kmeans=50)
        return self._expand_blocks(np.asarray(quantized.convert("RGB")), coarseness.block_width)

    def _squared_errors(self, colors: NDArray[Any]) -> Floats:
        """Return each cell's squared RGB distance from the wanted colours, averaged over the two.

        `colors` has the shape (2, rows, columns, 3), or (rows, columns, 3) for flat cells.
        """
        foreground_squares, background_squares = (colors - self._wanted_colors) ** 2
        # The product adds up the three channels, and halves the sum.
        errors: Floats = (foreground_squares + background_squares) @ np.full(3, 0.5)
        return errors

    def _block_means(self, values: Floats, block_width: int) -> Floats:
        """Average (rows, columns, n) values into (rows, blocks, n), leaving out cells of text."""
        weights = self._is_picture[..., np.newaxis].astype(np.float64)
        starts = range(0, weights.shape[1], block_width)
        sums = np.add.reduceat(values * weights, starts, axis=1)
        counts = np.add.reduceat(weights, starts, axis=1)
        means: Floats = sums / counts.clip(min=1)
        return means

    def _expand_blocks(self, blocks: NDArray[Any], block_width: int) -> NDArray[Any]:
        """Repeat (rows, blocks, n) values for each cell of their block, into (rows, columns, n)."""
        columns = self._is_picture.shape[1]
        return blocks.repeat(block_width, axis=1)[:, :columns]


def _cell_colors(cells: Cells) -> Floats:
    """Return the foreground and background as RGB from 0 to 255, in shape (2, rows, columns, 3)."""
    return unpack_colors(cells[FOREGROUND : BACKGROUND + 1]).astype(np.float64)
