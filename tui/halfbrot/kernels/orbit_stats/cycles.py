"""The kernel that finds the cycle of each orbit that did not escape, for a batch in floats.

The search saves the orbit's closest point to 0 so far. Once the orbit returns there, and the steps
in between have contracted its neighbourhood, it has gone round a cycle. A return is FAR, NEAR or
settled. A near one is accepted only after a share of the iteration limit has passed.

A *batch* is some points of the plane, with arrays for their results. A point's *checkpoint* is the
z and the count at which its iteration stopped. A cycle's *multiplier* is the derivative of one trip
round it. A norm is a squared modulus.
"""

import cmath
import math

from halfbrot.arrays import Ints
from halfbrot.kernels.escape.batch import CHECK_COUNT, CHECK_FIELDS, CHECK_X, CHECK_Y, Batch
from halfbrot.kernels.escape.iteration import Formula, in_main_bulbs, skips_main_bulbs, step
from halfbrot.kernels.orbit_stats.cycle_detection import (
    FAR,
    NEAR,
    Cycle,
    classify_return,
    is_conclusive,
    max_search_steps,
    store_cycle,
)
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.jit import flat_kernel, inlined

_CLAIM_SIZE = 64
"""The points that a thread takes at a time."""
_MAX_DERIVATIVE_NORM = 1e80
"""Beyond this an orbit is chaotic. No cycle that floats can show gets here within its period."""
_NORM_EPSILON = 1e-24
"""This is added to |z|^2 before dividing by it, for cycles that pass through 0."""
_CARDIOID_LEFT_END = -0.75
"""The real part of the point at which the main cardioid meets the period-2 disc."""


@inlined
def _find_cycle(batch: Batch, point: int, formula: Formula, limit: int) -> Cycle:
    """Follow a point's orbit on from its checkpoint, and return the cycle that it goes round.

    The result is (the count at which it closed, its period, its multiplier's norm), or all 0 if no
    cycle was found. `point` is an index into the batch.
    """
    base = point * CHECK_FIELDS
    x, y = batch.checkpoints[base + CHECK_X], batch.checkpoints[base + CHECK_Y]
    c = formula.julia if formula.is_julia else complex(batch.re[point], batch.im[point])
    first_count = int(batch.checkpoints[base + CHECK_COUNT])
    # The saved point is the closest to 0 so far, or the latest near return to that.
    saved_x, saved_y = math.nan, math.nan
    saved_norm = math.inf
    saved_count = first_count
    derivative_norm = 1.0  # of the steps since the saved point

    for count in range(first_count, first_count + max_search_steps(limit)):
        norm = x * x + y * y
        gap_norm = (x - saved_x) ** 2 + (y - saved_y) ** 2
        scale = norm + _NORM_EPSILON
        closeness = classify_return(gap_norm / scale, derivative_norm) if gap_norm < scale else FAR
        if is_conclusive(closeness, count - first_count, limit):
            return Cycle(count, count - saved_count, derivative_norm)
        if closeness == NEAR or norm < saved_norm:
            saved_x, saved_y = x, y
            saved_norm = norm
            saved_count = count
            derivative_norm = 1.0
        if not derivative_norm < _MAX_DERIVATIVE_NORM:  # which is true of NaN too
            break
        # The derivative of a step has the norm power^2 |z|^(2 (power - 1)), whatever the folds.
        derivative_norm *= formula.power * formula.power * norm
        for _ in range(formula.power - 2):
            derivative_norm *= norm
        x, y = step(x, y, c.real, c.imag, formula.folds, formula.power)
    return Cycle(0, 0, 0.0)


@flat_kernel
def find_cycles(batch: Batch, formula: Formula, limit: int, claimed: Ints, cancel: Ints) -> None:
    """Store -(period + |multiplier|) in `batch.orbit_stats` for each point that did not escape.

    That is 0 if no cycle is found. `limit` is the iteration limit with which the batch was
    computed. Several threads can run this at once: `claimed[0]` starts at 0, and counts the points
    that they have taken. They stop if `cancel[0]` is set.
    """
    first_point = 0
    while first_point < len(batch.counts):
        first_point = fetch_add(claimed, _CLAIM_SIZE)
        for point in range(first_point, min(first_point + _CLAIM_SIZE, len(batch.counts))):
            if atomic_load(cancel):
                return
            if batch.counts[point] > 0:  # it escaped
                continue
            c = complex(batch.re[point], batch.im[point])
            if skips_main_bulbs(formula) and in_main_bulbs(c.real, c.imag):
                # Such a point was never iterated, but there are formulas for its multiplier.
                if c.real > _CARDIOID_LEFT_END:
                    period = 1
                    multiplier = 1 - cmath.sqrt(1 - 4 * c)
                else:
                    period = 2
                    multiplier = 4 * (c + 1)
                cycle = Cycle(0, period, multiplier.real**2 + multiplier.imag**2)
            else:
                cycle = _find_cycle(batch, point, formula, limit)
            store_cycle(batch, point, cycle)
