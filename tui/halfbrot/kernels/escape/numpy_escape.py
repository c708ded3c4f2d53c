"""The escape-time kernel in NumPy, which draws until the compiled one has loaded."""

import numpy as np

from halfbrot.arrays import Ints
from halfbrot.kernels.escape.batch import MEMBER, PENDING, UNDECIDED, Batch
from halfbrot.kernels.escape.iteration import (
    Formula,
    first_iterate,
    first_tangents,
    in_main_bulbs,
    skips_main_bulbs,
    step,
    step_tangent,
)

_ROUND = 16
"""Steps between looks for a cycle, and between sweeps of the finished points."""


@np.errstate(over="ignore", invalid="ignore")  # a chaotic orbit's derivative has no bound
def escape(batch: Batch, formula: Formula, limit: int, claimed: Ints, cancel: Ints) -> None:
    """As `halfbrot.kernels.escape.simd.escape`, with the same counts, but for a single thread."""
    points = np.arange(len(batch.re))
    if skips_main_bulbs(formula):
        members = in_main_bulbs(batch.re, batch.im)
        batch.counts[members] = MEMBER
        points = points[~members]
    x, y, cx, cy = first_iterate(batch.re[points], batch.im[points], formula)
    # The derivatives along the two axes, as rows; or no rows at all.
    dx = dy = np.empty((0, len(points)))
    if batch.outputs.derivative:
        ax, ay, bx, by = first_tangents(batch.re[points], batch.im[points], formula)
        dx, dy = np.array([ax, bx]), np.array([ay, by])
    seen_x = seen_y = np.full_like(x, np.nan)

    for count in range(1, limit + 1):
        if cancel[0] or not len(points):
            return
        norm = x * x + y * y
        (escaped,) = (norm > formula.bailout * formula.bailout).nonzero()
        if len(escaped):
            if batch.outputs.derivative:
                along_real, along_imag = x[escaped] * dx[:, escaped] + y[escaped] * dy[:, escaped]
                batch.norm_gradients[points[escaped]] = along_real + 1j * along_imag
            batch.norms[points[escaped]] = norm[escaped]
            batch.counts[points[escaped]] = count
            x[escaped] = np.nan  # which never escapes again, nor overflows
        if count % _ROUND == 0 or count == limit:
            if formula.shortcuts:
                batch.counts[points[(x == seen_x) & (y == seen_y)]] = MEMBER
            if count.bit_count() == 1:
                seen_x, seen_y = x, y
            (going,) = (batch.counts[points] == PENDING).nonzero()
            points, x, y, cx, cy, seen_x, seen_y, dx, dy = (
                array.take(going, -1) for array in (points, x, y, cx, cy, seen_x, seen_y, dx, dy)
            )
        if batch.outputs.derivative:
            dx, dy = step_tangent(x, y, dx, dy, formula.folds, formula.power)
            dx[0] += not formula.is_julia
            dy[1] += not formula.is_julia
        x, y = step(x, y, cx, cy, formula.folds, formula.power)
    batch.counts[points] = UNDECIDED
