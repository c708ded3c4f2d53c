"""`Ramp`: lookup tables from smooth counts to colours, for one colour scale and one theme.

A smooth count is an escape count made continuous. It is `INSIDE` (infinity) for a sample that did
not escape, and NaN for one that is unknown because it has not been computed yet. The colour scale
maps a smooth count to a position from 0 to 1, and the theme's gradient maps that to a colour.

A *sample* is one computed point of the picture. A *palette* is a table of separate colours, as in
Fractint, which are picked by index and not blended.
"""

import functools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Ints
from halfbrot.color.scale import ColorScale
from halfbrot.color.theme import PALETTE_LENGTH, Theme
from halfbrot.sampling.samples import INSIDE

Colors: TypeAlias = NDArray[np.float32]
"""An array of colours, whose last axis is red, green and blue in linear light, and a weight.

The weight is 1, or 0 for an unknown sample, which therefore does not count in an average.
"""

# A lookup table has rows for the gradient, then one for the inside and one for unknown samples.
_GRADIENT_ROWS = 8192
_INSIDE_ROW = _GRADIENT_ROWS
_UNKNOWN_ROW = _GRADIENT_ROWS + 1

_ROW_SHIFT = 1.5
"""A shift of the table, in rows, with which colours round to the same bytes as in version 0.1."""
_MIN_NEUTRAL_LIGHT = 0.3
"""The light at the dark end of the neutral gradient."""
_NEUTRAL_PALETTE_STEP = 0.382
"""The step in light between entries of the neutral palette, modulo 1: the golden section."""


def with_full_weight(linear: Floats) -> Colors:
    """Return rows of red, green and blue as `Colors`, by adding a weight of 1 to each."""
    return np.pad(linear, ((0, 0), (0, 1)), constant_values=1).astype(np.float32)


class Ramp:
    """A theme's gradient, tabulated along a colour scale so that colours are quick to look up.

    With no theme the ramp is a neutral grey, for measuring a picture's contrast whatever its
    theme. Its light falls evenly along the gradient, and then steps down to black for the inside.
    """

    def __init__(self, scale: ColorScale, theme: Theme | None) -> None:
        self._scale = scale
        self._theme = theme
        self.interior = theme.interior.linear if theme else np.zeros(3)
        """The colour of the inside of the set, in linear light."""
        self.exterior = theme.exterior.linear if theme else np.ones(3)
        """The colour of the outside in linear light, for when only membership is shown."""

        # The rows of these tables are evenly spaced in the scale's logarithmic measure of a smooth
        # count. That runs from 0 to 1 over the scale, and is quicker to compute than a position.
        logarithmic = (np.arange(_GRADIENT_ROWS) - _ROW_SHIFT) / (_GRADIENT_ROWS - 1)
        positions = scale.positions_from_logarithmic(logarithmic)
        self._positions = positions.astype(np.float32)
        self._table_by_count = self._build_table(positions)

    def colors(self, smooth_counts: Floats) -> Colors:
        """Return a new array with the colour of each smooth count."""
        return self._look_up(self._table_by_count, self._table_rows(smooth_counts), smooth_counts)

    def positions(self, smooth_counts: Floats) -> NDArray[np.float32]:
        """Return the position of each smooth count on the gradient, from 0 to 1."""
        return self._positions.take(self._table_rows(smooth_counts))

    def colors_at_positions(self, positions: NDArray[np.float32], smooth_counts: Floats) -> Colors:
        """Return the gradient's colours at any positions, which are clipped to run from 0 to 1.

        The smooth counts only tell which samples are inside the set or unknown. Those get their
        usual colours, whatever their positions.
        """
        rows = (positions.clip(0, 1) * (_GRADIENT_ROWS - 1)).astype(np.intp)
        return self._look_up(self._table_by_position, rows, smooth_counts)

    @property
    def has_own_palette(self) -> bool:
        """Whether the theme came with a palette. If not, `palette` is made from a gradient."""
        return bool(self._theme and self._theme.palette)

    @functools.cached_property
    def palette(self) -> Colors:
        """The `PALETTE_LENGTH` colours that the `indexed` colouring picks from."""
        table = np.ones((PALETTE_LENGTH, 4), np.float32)
        if self._theme:
            table[:, :3] = self._theme.palette_colors()
        else:  # each entry is unlike the next, as it may be in a real palette
            table[:, :3] = (np.arange(PALETTE_LENGTH) * _NEUTRAL_PALETTE_STEP % 1)[:, np.newaxis]
        return table

    @functools.cached_property
    def _table_by_position(self) -> Colors:
        """A lookup table whose rows are evenly spaced along the gradient."""
        return self._build_table(np.linspace(0, 1, _GRADIENT_ROWS))

    def _build_table(self, positions: Floats) -> Colors:
        """Return a lookup table whose first rows are the gradient's colours at `positions`."""
        table = np.ones((_UNKNOWN_ROW + 1, 4), np.float32)
        if self._theme:
            table[:_GRADIENT_ROWS, :3] = self._theme.sample(positions)
        else:
            table[:_GRADIENT_ROWS, :3] = (1 + _MIN_NEUTRAL_LIGHT - positions)[:, np.newaxis]
        table[_INSIDE_ROW, :3] = self.interior
        table[_UNKNOWN_ROW] = 0
        return table

    def _table_rows(self, smooth_counts: Floats) -> Ints:
        """Return the gradient row of each smooth count. Infinity and NaN get the last one."""
        rows = self._scale.logarithmic(smooth_counts, np.float32)
        rows *= _GRADIENT_ROWS - 1
        return np.fmin(rows, _GRADIENT_ROWS - 1, out=rows).astype(np.intp)  # fmin drops NaN

    @staticmethod
    def _look_up(table: Colors, rows: Ints, smooth_counts: Floats) -> Colors:
        """Return rows of a table, after changing `rows` for samples that are inside or unknown."""
        if not np.isfinite(smooth_counts.max(initial=0)):  # a quick test for any such sample
            rows[smooth_counts == INSIDE] = _INSIDE_ROW
            rows[np.isnan(smooth_counts)] = _UNKNOWN_ROW
        return table.take(rows, axis=0, mode="clip")
