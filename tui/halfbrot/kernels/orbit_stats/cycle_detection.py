"""The test of whether an orbit has gone round an attracting cycle, in floats or by perturbation.

The search saves the orbit's closest point to 0 so far. Once the orbit returns to that point, and
the steps in between have contracted its neighbourhood, it has gone round a cycle. Distances are
measured relative to the point's own modulus, so this works for a minibrot of any size.

A norm is a squared modulus. The multiplier of a cycle is the derivative of one trip round it.
"""

import math
from typing import NamedTuple

from halfbrot.kernels.escape.batch import CHECK_COUNT, CHECK_FIELDS, Batch
from halfbrot.kernels.runtime.jit import inlined

# How close an orbit is to a cycle.
FAR = 0
NEAR = 1
SETTLED = 2
# The relative distances below which it is NEAR and SETTLED.
_NEAR_DISTANCE = 0.1
_SETTLED_DISTANCE = 1e-4

_PATIENCE_DIVISOR = 24
"""An orbit that is only NEAR a cycle is accepted after the iteration limit divided by this."""
_MAX_MULTIPLIER = 0.999
"""A multiplier's modulus is stored as the fraction of a number, so it must stay below 1."""


class Cycle(NamedTuple):
    """An attracting cycle that an orbit has gone round. All fields are 0 if none was found."""

    end_count: int
    """The number of the step at which the orbit came back to the cycle's closest point to 0."""
    period: int
    multiplier_norm: float
    """The squared modulus of the cycle's multiplier."""


@inlined
def classify_return(gap_norm: float, derivative_norm: float) -> int:
    """Return whether an orbit is FAR from a cycle, NEAR one, or SETTLED in it.

    `gap_norm` is |z - saved point|^2 / |z|^2, and `derivative_norm` is the norm of the derivative
    of the steps since the saved point. The cycle is about gap / (1 - |multiplier|) away. An orbit
    that only crawls past a neutral cycle never makes that very small.
    """
    if not (gap_norm < _NEAR_DISTANCE**2 and derivative_norm < 1):
        return FAR
    distance = math.sqrt(gap_norm) / (1 - math.sqrt(derivative_norm))
    if distance < _SETTLED_DISTANCE:
        return SETTLED
    return NEAR if distance < _NEAR_DISTANCE else FAR


@inlined
def is_conclusive(closeness: int, steps: int, limit: int) -> bool:
    """Return whether to accept a cycle, given a result of `classify_return` after so many steps.

    An orbit that settles slowly gets the benefit of the doubt, once it has had time to leave.
    """
    return closeness == SETTLED or (closeness == NEAR and steps > limit // _PATIENCE_DIVISOR)


@inlined
def store_cycle(batch: Batch, point: int, cycle: Cycle) -> None:
    """Record a cycle in a batch's arrays of results, for the point with this index.

    The orbit statistic becomes -(period + |multiplier|), which is 0 if no cycle was found. The
    step number in the point's checkpoint becomes `end_count`, by which a Julia set is coloured.
    """
    multiplier = min(math.sqrt(cycle.multiplier_norm), _MAX_MULTIPLIER)
    batch.orbit_stats[point] = -cycle.period - multiplier
    batch.checkpoints[point * CHECK_FIELDS + CHECK_COUNT] = cycle.end_count


@inlined
def max_search_steps(limit: int) -> int:
    """Return for how many steps an orbit is searched for a cycle, at an iteration limit.

    The search begins at the orbit's checkpoint, the state that was saved when it was computed.
    """
    return limit // 4 + 64
