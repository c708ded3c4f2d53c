"""The escape-time kernel in NumPy, which draws until the compiled one has loaded."""

import numpy as np

from halfbrot.arrays import Ints
from halfbrot.kernels.formula import (
    MEMBER,
    UNDECIDED,
    Batch,
    Formula,
    in_main_bulbs,
    skips_main_bulbs,
    start,
    step,
)

_CYCLE_CHECK = 32
"""Steps between looks for a cycle."""


def escape(batch: Batch, formula: Formula, limit: int, claimed: Ints, cancel: Ints) -> None:
    """As `halfbrot.kernels.escape.escape`, with the same counts, but for a single thread."""
    points = np.arange(len(batch.re))
    if skips_main_bulbs(formula):
        members = in_main_bulbs(batch.re, batch.im)
        batch.counts[members] = MEMBER
        points = points[~members]
    x, y, cx, cy = start(batch.re[points], batch.im[points], formula)
    seen_x, seen_y = x, y

    for count in range(1, limit + 1):
        if cancel[0] or not len(points):
            return
        norm = x * x + y * y
        finished = norm > formula.bailout * formula.bailout
        if finished.any():
            batch.norms[points[finished]] = norm[finished]
            batch.counts[points[finished]] = count
        if formula.shortcuts and count % _CYCLE_CHECK == 0:
            cycling = (x == seen_x) & (y == seen_y)
            batch.counts[points[cycling]] = MEMBER
            finished |= cycling
            if count.bit_count() == 1:
                seen_x, seen_y = x, y
        if finished.any():
            going = ~finished
            points, x, y, cx, cy, seen_x, seen_y = (
                array[going] for array in (points, x, y, cx, cy, seen_x, seen_y)
            )
        x, y = step(x, y, cx, cy, formula.folds, formula.power)
    batch.counts[points] = UNDECIDED
