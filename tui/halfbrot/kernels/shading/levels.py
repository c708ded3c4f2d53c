"""`Levels`: how a smooth count picks a row of a table of colours, without taking a logarithm.

A smooth count is an escape count made continuous. Its *level* is the bit pattern of the 32-bit
float 1 + |x|, less that of 1, with the sign of x. Here x is the count's distance from an origin, in
some unit. A float's bits grow nearly as its logarithm does, so levels are fine near the origin and
coarse far from it, as a colour scale needs.
"""

from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Floats

BITS_OF_ONE = 0x3F800000
"""The 32-bit float 1.0, read as an integer."""
_MAX_ROW_BITS = 14
"""A table has up to 2 to this power of rows for the gradient, and at least half as many."""


class Levels(NamedTuple):
    """The layout of a table: rows for a range of levels, then `inside_row` and `unknown_row`."""

    origin: float
    """The smooth count whose level is 0."""
    per_unit: float
    """The factor that turns a count's distance from the origin into x."""
    lowest: int
    highest: int
    """`lowest` and `highest` are the levels that the table spans. Others get the nearer end."""
    shift: int
    """Each row holds 2 to this power of consecutive levels."""
    inside_row: int
    """The row for a point that did not escape, whose smooth count is infinite."""
    unknown_row: int
    """The row for a point that has not been computed, whose smooth count is NaN."""

    @classmethod
    def spanning(cls, origin: float, unit: float, lowest_x: float, highest_x: float) -> "Levels":
        """Return the layout of a table for the counts origin + x * unit, over a range of x."""
        lowest = _level_of(lowest_x)
        highest = _level_of(highest_x)
        shift = max(0, (highest - lowest).bit_length() - _MAX_ROW_BITS)
        gradient_rows = ((highest - lowest) >> shift) + 1
        return cls(origin, 1 / unit, lowest, highest, shift, gradient_rows, gradient_rows + 1)

    def x_of_rows(self) -> Floats:
        """Return the x in the middle of each of the gradient's rows."""
        levels = self.lowest + (np.arange(self.inside_row) << self.shift) + (1 << self.shift) // 2
        magnitudes = (abs(levels) + BITS_OF_ONE).astype(np.int32).view(np.float32)
        return np.asarray(np.copysign(magnitudes.astype(np.float64) - 1, levels))


def _level_of(x: float) -> int:
    level = int(np.float32(1 + abs(x)).view(np.int32)) - BITS_OF_ONE
    return -level if x < 0 else level
