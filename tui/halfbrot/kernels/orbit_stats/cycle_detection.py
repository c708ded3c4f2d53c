"""Telling when an orbit has come round a cycle, for the two kernels that find periods.

An orbit is anchored at its closest pass by 0 so far, and has gone round once it is back there.
Distances are measured against the anchor's own size, so this works for a minibrot of any size.
"""

import math
from typing import NamedTuple

from halfbrot.kernels.escape.batch import CHECK_COUNT, CHECK_FIELDS, Batch
from halfbrot.kernels.runtime.jit import inlined

FAR, NEAR, SETTLED = range(3)
_NEAR, _SETTLED = 0.1, 1e-4


class Cycle(NamedTuple):
    """From an anchor back to it."""

    end: int
    steps: int
    stretch: float
    """Squared."""


@inlined
def classify_return(drift: float, stretch: float) -> int:
    """From how far z is from the anchor, over its size, and the stretch since then; both squared.

    A cycle is about drift / (1 - multiplier) away. An orbit that only crawls past a neutral one
    never makes that very small.
    """
    if not (drift < _NEAR**2 and stretch < 1):
        return FAR
    distance = math.sqrt(drift) / (1 - math.sqrt(stretch))
    return SETTLED if distance < _SETTLED else NEAR if distance < _NEAR else FAR


@inlined
def is_conclusive(match: int, steps: int, limit: int) -> bool:
    """An orbit that settles slowly gets the benefit of the doubt, once it has had time to leave."""
    return match == SETTLED or (match == NEAR and steps > limit // 24)


@inlined
def store_cycle(batch: Batch, point: int, lap: Cycle) -> None:
    batch.orbit_stats[point] = -lap.steps - min(math.sqrt(lap.stretch), 0.999)
    batch.checkpoints[point * CHECK_FIELDS + CHECK_COUNT] = lap.end


@inlined
def max_search_steps(limit: int) -> int:
    return limit // 4 + 64
