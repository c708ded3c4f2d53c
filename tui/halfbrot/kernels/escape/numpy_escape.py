"""The NumPy fallback for the escape-time kernel, which draws until the compiled one has loaded.

A batch holds points of the plane, and the arrays for their results. The step is z <- z^p + c, with
any of the formula's folds (absolute values or changes of sign). Here z = x + iy and c = cx + i cy.
"""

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

_ROUND_STEPS = 16
"""The steps between checks for cycles. Finished points are dropped from the arrays as often."""


@np.errstate(over="ignore", invalid="ignore")  # a chaotic orbit's derivative has no bound
def escape(batch: Batch, formula: Formula, limit: int, claimed: Ints, cancel: Ints) -> None:
    """Fill in a batch, following each orbit for at most `limit` steps. Stop if `cancel[0]` is set.

    A point's count goes from PENDING to the first n >= 1 with |z_n| > bailout, or to MEMBER if it
    is proven never to escape, or to UNDECIDED at the limit. A point that escapes also gets its
    norm, |z_n|^2, and the gradient of half of that if the batch wants the derivative.

    The arguments and the counts are those of the compiled kernel, whose threads share a batch
    through `claimed`. Here that is not used, and a single thread must do the whole batch.
    """
    points = np.arange(len(batch.re))  # the indices in the batch of the orbits being followed
    if skips_main_bulbs(formula):  # the Mandelbrot set's main cardioid and period-2 disc
        is_member = in_main_bulbs(batch.re, batch.im)
        batch.counts[is_member] = MEMBER
        points = points[~is_member]
    x, y, cx, cy = first_iterate(batch.re[points], batch.im[points], formula)
    # Row 0 of dx + i dy is dz/d(re), and row 1 is dz/d(im). Without a derivative there are no rows.
    dx = dy = np.empty((0, len(points)))
    if batch.outputs.derivative:
        ax, ay, bx, by = first_tangents(batch.re[points], batch.im[points], formula)
        dx, dy = np.array([ax, bx]), np.array([ay, by])
    dc = 0.0 if formula.is_julia else 1.0  # how c changes with the point
    # Brent's cycle detection compares z with the z saved when the count was last a power of two.
    saved_x = saved_y = np.full_like(x, np.nan)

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
            x[escaped] = np.nan  # until it is dropped, a NaN neither escapes again nor overflows

        if count % _ROUND_STEPS == 0 or count == limit:
            if formula.shortcuts:  # which allows stopping early on orbits that never escape
                is_cycling = (x == saved_x) & (y == saved_y)
                batch.counts[points[is_cycling]] = MEMBER
            if count.bit_count() == 1:
                saved_x, saved_y = x, y
            (pending,) = (batch.counts[points] == PENDING).nonzero()
            points = points.take(pending)
            x, y = x.take(pending), y.take(pending)
            cx, cy = cx.take(pending), cy.take(pending)
            saved_x, saved_y = saved_x.take(pending), saved_y.take(pending)
            dx, dy = dx.take(pending, axis=1), dy.take(pending, axis=1)

        if batch.outputs.derivative:
            dx, dy = step_tangent(x, y, dx, dy, formula.folds, formula.power)
            dx[0] += dc
            dy[1] += dc
        x, y = step(x, y, cx, cy, formula.folds, formula.power)
    batch.counts[points] = UNDECIDED
