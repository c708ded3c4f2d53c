"""`Ramp`: lookup tables from smooth counts to colours, for one colour scale and one theme.

A smooth count is an escape count made continuous. It is `INSIDE` (infinity) for a sample that did
not escape, and NaN for one that is unknown because it has not been computed yet. The colour scale
maps a smooth count to a position, and the theme's gradient maps that to a colour.

A *sample* is one computed point of the picture. A *palette* is a table of separate colours, as in
Fractint, which are picked by index and not blended.
"""

import functools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Complexes, Floats
from halfbrot.color.scale import ColorScale
from halfbrot.color.theme import PALETTE_LENGTH, Theme, triangle_wave
from halfbrot.kernels.shading.levels import Levels
from halfbrot.kernels.shading.numpy_shading import table_rows
from halfbrot.kernels.shading_steps import shading_steps
from halfbrot.sampling.samples import INSIDE

Colors: TypeAlias = NDArray[np.float32]
"""An array of colours, whose last axis is red, green and blue in linear light, and a weight.

The weight is 1, or 0 for an unknown sample, which therefore does not count in an average.
"""

_POSITION_ROWS = 8192
"""The rows for the gradient in the table that is looked up by position."""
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

        self._levels = Levels.spanning(scale.origin, scale.knee, *scale.x_range)
        """The layout of the table that is looked up by smooth count."""
        self._positions = scale.positions_at_x(self._levels.x_of_rows())
        """The position on the gradient of each row of that table."""

    def colors(self, smooth_counts: Floats) -> Colors:
        """Return a new array with the colour of each smooth count."""
        colors = np.empty((*smooth_counts.shape, 4), np.float32)
        shading_steps().look_up(
            smooth_counts.ravel(), self._levels, _packed(self._table_by_count), _packed(colors)
        )
        return colors

    def positions(self, smooth_counts: Floats) -> NDArray[np.float32]:
        """Return the position of each smooth count on the gradient, from 0 to 1."""
        rows = table_rows(smooth_counts, self._levels)
        return self._folded_positions.take(rows, mode="clip")

    def colors_at_positions(self, positions: NDArray[np.float32], smooth_counts: Floats) -> Colors:
        """Return the gradient's colours at any positions, which are clipped to run from 0 to 1.

        The smooth counts only tell which samples are inside the set or unknown. Those get their
        usual colours, whatever their positions.
        """
        rows = (positions.clip(0, 1) * (_POSITION_ROWS - 1)).astype(np.intp)
        rows[smooth_counts == INSIDE] = _POSITION_ROWS
        rows[np.isnan(smooth_counts)] = _POSITION_ROWS + 1
        colors: Colors = self._table_by_position.take(rows, axis=0, mode="clip")
        return colors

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
    def _folded_positions(self) -> NDArray[np.float32]:
        return triangle_wave(self._positions).astype(np.float32)

    @functools.cached_property
    def _table_by_count(self) -> Colors:
        return self._build_table(self._positions)

    @functools.cached_property
    def _table_by_position(self) -> Colors:
        return self._build_table(np.linspace(0, 1, _POSITION_ROWS))

    def _build_table(self, positions: Floats) -> Colors:
        """Return a row for each position, then one for the inside and one for unknown samples."""
        table = np.ones((len(positions) + 2, 4), np.float32)
        if self._theme:
            table[:-2, :3] = self._theme.sample(positions)
        else:
            table[:-2, :3] = (1 + _MIN_NEUTRAL_LIGHT - positions)[:, np.newaxis]
        table[-2, :3] = self.interior
        table[-1] = 0
        return table


def _packed(colors: Colors) -> Complexes:
    """Return a flat view in which each colour's four floats are one item, which moves quicker."""
    return colors.view(np.complex128).ravel()
