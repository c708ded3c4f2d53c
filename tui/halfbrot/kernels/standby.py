"""The escape-time kernel in NumPy, which draws until the compiled one has loaded."""

import numpy as np

from halfbrot.arrays import Ints
from halfbrot.kernels.formula import (
    MEMBER,
    PENDING,
    UNDECIDED,
    Batch,
    Formula,
    in_main_bulbs,
    skips_main_bulbs,
    start,
    step,
)

_ROUND = 16
"""Steps between looks for a cycle, and between sweeps of the finished points."""


def escape(batch: Batch, formula: Formula, limit: int, claimed: Ints, cancel: Ints) -> None:
    """As `halfbrot.kernels.escape.escape`, with the same counts, but for a single thread."""
    points = np.arange(len(batch.re))
    if skips_main_bulbs(formula):
        members = in_main_bulbs(batch.re, batch.im)
        batch.counts[members] = MEMBER
        points = points[~members]
    x, y, cx, cy = start(batch.re[points], batch.im[points], formula)
    x = x.copy()  # it may be cx itself
    seen_x = seen_y = np.full_like(x, np.nan)

    for count in range(1, limit + 1):
        if cancel[0] or not len(points):
            return
        norm = x * x + y * y
        (escaped,) = (norm > formula.bailout * formula.bailout).nonzero()
        if len(escaped):
            batch.norms[points[escaped]] = norm[escaped]
            batch.counts[points[escaped]] = count
            x[escaped] = np.nan  # which never escapes again, nor overflows
        if count % _ROUND == 0 or count == limit:
            if formula.shortcuts:
                batch.counts[points[(x == seen_x) & (y == seen_y)]] = MEMBER
            if count.bit_count() == 1:
                seen_x, seen_y = x, y
            (going,) = (batch.counts[points] == PENDING).nonzero()
            points, x, y, cx, cy, seen_x, seen_y = (
                array[going] for array in (points, x, y, cx, cy, seen_x, seen_y)
            )
        x, y = step(x, y, cx, cy, formula.folds, formula.power)
    batch.counts[points] = UNDECIDED
