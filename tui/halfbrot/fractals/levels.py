"""A sample's level: its escape count made continuous.

For a point that escapes at step n the level lies in (n - 1, n], so rounding up gives n back.
"""

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.kernels.formula import PENDING, Batch, Formula

INSIDE = np.inf
"""The level of a point that did not escape."""
UNKNOWN = np.nan
"""The level of a point that has not been computed."""


def levels_of(batch: Batch, formula: Formula) -> Floats:
    """n - log_p(ln|z_n| / ln bailout). The batch may be one that a kernel is still filling in."""
    counts = batch.counts.copy()
    # Where nothing escaped, the norm is whatever was in memory.
    with np.errstate(invalid="ignore", divide="ignore"):
        overshoot = np.log(batch.norms)
        overshoot *= 0.5 / np.log(formula.bailout)
        np.log(overshoot, out=overshoot)
    overshoot *= 1 / np.log(formula.power)
    levels = np.subtract(counts, overshoot.clip(0, 0.999, out=overshoot), dtype=np.float64)
    levels[counts < 0] = INSIDE
    levels[counts == PENDING] = UNKNOWN
    return levels
