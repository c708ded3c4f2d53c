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

_STEPS = 2048
_INSIDE, _UNKNOWN = _STEPS, _STEPS + 1


class Ramp:
    def __init__(self, scale: Scale, theme: Theme) -> None:
        self.scale, self.theme = scale, theme
        self._table = np.ones((_UNKNOWN + 1, 4), np.float32)
        self._table[:_STEPS, :3] = theme.sample(scale.blend(np.linspace(0, 1, _STEPS)))
        self._table[_INSIDE, :3], self._table[_UNKNOWN] = theme.interior.linear, 0

    def at(self, levels: Floats) -> Colors:
        measure = self.scale.logarithmic(levels)
        measure *= _STEPS - 1
        rows = np.fmin(measure, _STEPS - 1, out=measure).astype(np.intp)  # fmin drops NaN
        rows[levels == INSIDE] = _INSIDE
        rows[np.isnan(levels)] = _UNKNOWN
        return self._table.take(rows, axis=0)
