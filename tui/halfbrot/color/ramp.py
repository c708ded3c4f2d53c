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

_STEPS = 8192
_INSIDE, _UNKNOWN = _STEPS, _STEPS + 1
_LAG = 1.5
"""In steps. With it, colours round to the same bytes as in pictures that version 0.1 saved."""
_NEUTRAL_END = 0.3


class Ramp:
    def __init__(self, scale: ColorScale, theme: Theme | None) -> None:
        """With no theme it is neutral: an even fall in light, and a step down to the inside."""
        self._scale, positions = scale, scale.blend((np.arange(_STEPS) - _LAG) / (_STEPS - 1))
        self.interior = theme.interior.linear if theme else np.zeros(3)
        self.exterior = theme.exterior.linear if theme else np.ones(3)
        self._theme, self._positions = theme, positions.astype(np.float32)
        self._table = self._tabled(positions)

    def at(self, smooth_counts: Floats) -> Colors:
        return self._looked_up(self._table, self._steps(smooth_counts), smooth_counts)

    def positions(self, smooth_counts: Floats) -> NDArray[np.float32]:
        """On the gradient, from 0 to 1."""
        return self._positions.take(self._steps(smooth_counts))

    def along(self, positions: NDArray[np.float32], smooth_counts: Floats) -> Colors:
        """At any positions, for the levels that are outside the set."""
        steps = (positions.clip(0, 1) * (_STEPS - 1)).astype(np.intp)
        return self._looked_up(self._even_table, steps, smooth_counts)

    @property
    def has_own_palette(self) -> bool:
        return bool(self._theme and self._theme.palette)

    @functools.cached_property
    def palette(self) -> Colors:
        """The neutral one has every entry unlike the next, as any other may."""
        table, theme = np.ones((PALETTE_LENGTH, 4), np.float32), self._theme
        neutral = (np.arange(PALETTE_LENGTH) * 0.382 % 1)[:, np.newaxis]
        table[:, :3] = theme.entries() if theme else neutral
        return table

    @functools.cached_property
    def _even_table(self) -> Colors:
        return self._tabled(np.linspace(0, 1, _STEPS))

    def _tabled(self, positions: Floats) -> Colors:
        table, theme = np.ones((_UNKNOWN + 1, 4), np.float32), self._theme
        neutral = (1 + _NEUTRAL_END - positions)[:, np.newaxis]
        table[:_STEPS, :3] = theme.sample(positions) if theme else neutral
        table[_INSIDE, :3], table[_UNKNOWN] = self.interior, 0
        return table

    def _steps(self, smooth_counts: Floats) -> Ints:
        measure = self._scale.logarithmic(smooth_counts, np.float32)
        measure *= _STEPS - 1
        return np.fmin(measure, _STEPS - 1, out=measure).astype(np.intp)  # fmin drops NaN

    @staticmethod
    def _looked_up(table: Colors, rows: Ints, smooth_counts: Floats) -> Colors:
        if not np.isfinite(smooth_counts.max(initial=0)):
            rows[smooth_counts == INSIDE] = _INSIDE
            rows[np.isnan(smooth_counts)] = _UNKNOWN
        return table.take(rows, axis=0, mode="clip")
