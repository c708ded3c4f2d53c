"""Rough pictures, for a link too slow to keep up with the real ones.

A change of colour costs as much as 17 spaces. So a sketch is made of spaces in a few colours, and
is painted a colour at a time.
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
    width: int
    """Of a block, in cells. Blocks are one row high, since taller ones would cost no less."""
    colors: int


COARSENESS_STEPS = tuple(
    Coarseness(*pair)
    for pair in [(1, 48), (1, 24), (2, 24), (2, 14), (3, 14), (4, 12), (6, 10), (10, 8), (20, 6)]
)
"""From the finest to the cheapest."""
_MIN_IMPROVEMENT = 1.2
"""How many times nearer the truth a block must be than what it covers."""
_NEGLIGIBLE_ERROR = 300
"""A squared error in sRGB that is not worth a rough fix."""


class Coarsener:
    """Makes blocks of one colour for where the screen is further from the truth than they are."""

    def __init__(self, wanted: Cells, sent: Cells) -> None:
        self._wanted, self._is_picture = wanted, wanted[STYLE] == PICTURE
        self._pixels = _pixels(wanted)
        self._errors = self._squared_errors(_pixels(sent))
        self._is_missing = (sent[GLYPH] == UNKNOWN) | (sent[STYLE] != PICTURE)

    def coarsen(self, grain: Coarseness) -> tuple[Cells, Mask]:
        """The wanted cells with their picture in blocks, and where to use them."""
        from PIL import Image

        means = self._block_means((self._pixels[0] + self._pixels[1]) / 2, grain.width)
        image = Image.fromarray(means.astype(np.uint8))
        few = image.quantize(grain.colors, Image.Quantize.MAXCOVERAGE, kmeans=50).convert("RGB")
        colors = self._expand_blocks(np.asarray(few), grain.width)
        gains = self._errors - _MIN_IMPROVEMENT * self._squared_errors(colors) - _NEGLIGIBLE_ERROR
        gains = self._block_means(
            np.where(self._is_missing, 0, gains)[..., np.newaxis], grain.width
        )
        is_better = self._expand_blocks(gains, grain.width)[..., 0] > 0
        cells = self._wanted.copy()
        np.copyto(cells[FOREGROUND : BACKGROUND + 1], pack_colors(colors), where=self._is_picture)
        return cells, self._is_picture & (is_better | self._is_missing)

    def _squared_errors(self, pixels: Floats) -> Floats:
        squares = (pixels - self._pixels) ** 2
        errors: Floats = (squares[0] + squares[1]) @ np.full(3, 0.5)
        return errors

    def _block_means(self, values: Floats, width: int) -> Floats:
        """The mean over the picture's cells in each block."""
        weights = self._is_picture[..., np.newaxis].astype(np.float64)
        starts = range(0, weights.shape[1], width)
        sums, counts = (np.add.reduceat(each, starts, 1) for each in (values * weights, weights))
        means: Floats = sums / counts.clip(1)
        return means

    def _expand_blocks(self, blocks: NDArray[Any], width: int) -> NDArray[Any]:
        return blocks.repeat(width, 1)[:, : self._is_picture.shape[1]]


def _pixels(cells: Cells) -> Floats:
    return unpack_colors(cells[FOREGROUND : BACKGROUND + 1]).astype(np.float64)
