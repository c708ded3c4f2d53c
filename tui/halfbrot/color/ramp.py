"""`Ramp`: a theme's gradient laid along a scale, as a table."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats
from halfbrot.color.scale import Scale
from halfbrot.color.theme import Theme
from halfbrot.sampling.levels import INSIDE

Colors: TypeAlias = NDArray[np.float32]
"""The last axis is red, green and blue in linear light, and a weight, which is 0 if unknown."""

_STEPS = 8192
_INSIDE, _UNKNOWN = _STEPS, _STEPS + 1
_LAG = 1.5
"""In steps. With it, colours round to the same bytes as in pictures that version 0.1 saved."""
_NEUTRAL_END = 0.3


class Ramp:
    def __init__(self, scale: Scale, theme: Theme | None) -> None:
        """With no theme it is neutral: an even fall in light, and a step down to the inside."""
        self._scale, positions = scale, scale.blend((np.arange(_STEPS) - _LAG) / (_STEPS - 1))
        self._table = np.ones((_UNKNOWN + 1, 4), np.float32)
        if theme:
            self.interior, self.exterior = theme.interior.linear, theme.exterior.linear
            self._table[:_STEPS, :3] = theme.sample(positions)
        else:
            self.interior, self.exterior = np.zeros(3), np.ones(3)
            self._table[:_STEPS, :3] = (1 + _NEUTRAL_END - positions)[:, np.newaxis]
        self._table[_INSIDE, :3], self._table[_UNKNOWN] = self.interior, 0

    def at(self, levels: Floats) -> Colors:
        measure = self._scale.logarithmic(levels, np.float32)
        measure *= _STEPS - 1
        rows = np.fmin(measure, _STEPS - 1, out=measure).astype(np.intp)  # fmin drops NaN
        if not np.isfinite(levels.max(initial=0)):
            rows[levels == INSIDE] = _INSIDE
            rows[np.isnan(levels)] = _UNKNOWN
        return self._table.take(rows, axis=0, mode="clip")
