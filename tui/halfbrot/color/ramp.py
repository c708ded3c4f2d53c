"""`Ramp`: a theme's gradient laid along a scale, as a table."""

import functools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Ints
from halfbrot.color.scale import ColorScale
from halfbrot.color.theme import PALETTE_LENGTH, Theme
from halfbrot.sampling.samples import INSIDE

Colors: TypeAlias = NDArray[np.float32]
"""The last axis is red, green and blue in linear light, and a weight, which is 0 if unknown."""

_GRADIENT_ROWS = 8192
_INSIDE_ROW, _UNKNOWN_ROW = _GRADIENT_ROWS, _GRADIENT_ROWS + 1
_ROW_SHIFT = 1.5
"""In steps. With it, colours round to the same bytes as in pictures that version 0.1 saved."""
_MIN_NEUTRAL_LIGHT = 0.3


class Ramp:
    def __init__(self, scale: ColorScale, theme: Theme | None) -> None:
        """With no theme it is neutral: an even fall in light, and a step down to the inside."""
        self._scale, positions = (
            scale,
            scale.positions_from_logarithmic(
                (np.arange(_GRADIENT_ROWS) - _ROW_SHIFT) / (_GRADIENT_ROWS - 1)
            ),
        )
        self.interior = theme.interior.linear if theme else np.zeros(3)
        self.exterior = theme.exterior.linear if theme else np.ones(3)
        self._theme, self._positions = theme, positions.astype(np.float32)
        self._table_by_count = self._build_table(positions)

    def colors(self, smooth_counts: Floats) -> Colors:
        return self._look_up(self._table_by_count, self._table_rows(smooth_counts), smooth_counts)

    def positions(self, smooth_counts: Floats) -> NDArray[np.float32]:
        """On the gradient, from 0 to 1."""
        return self._positions.take(self._table_rows(smooth_counts))

    def colors_at_positions(self, positions: NDArray[np.float32], smooth_counts: Floats) -> Colors:
        """At any positions, for the levels that are outside the set."""
        steps = (positions.clip(0, 1) * (_GRADIENT_ROWS - 1)).astype(np.intp)
        return self._look_up(self._table_by_position, steps, smooth_counts)

    @property
    def has_own_palette(self) -> bool:
        return bool(self._theme and self._theme.palette)

    @functools.cached_property
    def palette(self) -> Colors:
        """The neutral one has every entry unlike the next, as any other may."""
        table, theme = np.ones((PALETTE_LENGTH, 4), np.float32), self._theme
        neutral = (np.arange(PALETTE_LENGTH) * 0.382 % 1)[:, np.newaxis]
        table[:, :3] = theme.palette_colors() if theme else neutral
        return table

    @functools.cached_property
    def _table_by_position(self) -> Colors:
        return self._build_table(np.linspace(0, 1, _GRADIENT_ROWS))

    def _build_table(self, positions: Floats) -> Colors:
        table, theme = np.ones((_UNKNOWN_ROW + 1, 4), np.float32), self._theme
        neutral = (1 + _MIN_NEUTRAL_LIGHT - positions)[:, np.newaxis]
        table[:_GRADIENT_ROWS, :3] = theme.sample(positions) if theme else neutral
        table[_INSIDE_ROW, :3], table[_UNKNOWN_ROW] = self.interior, 0
        return table

    def _table_rows(self, smooth_counts: Floats) -> Ints:
        measure = self._scale.logarithmic(smooth_counts, np.float32)
        measure *= _GRADIENT_ROWS - 1
        return np.fmin(measure, _GRADIENT_ROWS - 1, out=measure).astype(np.intp)  # fmin drops NaN

    @staticmethod
    def _look_up(table: Colors, rows: Ints, smooth_counts: Floats) -> Colors:
        if not np.isfinite(smooth_counts.max(initial=0)):
            rows[smooth_counts == INSIDE] = _INSIDE_ROW
            rows[np.isnan(smooth_counts)] = _UNKNOWN_ROW
        return table.take(rows, axis=0, mode="clip")
