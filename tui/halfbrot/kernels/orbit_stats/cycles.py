"""The kernel that finds the cycles of orbits in floats.

An orbit is anchored at its closest pass by 0 so far, and has gone round once it is back there.
Distances are measured against the anchor's own size, so this works for a minibrot of any size.
"""

import cmath
import math
from typing import NamedTuple

from halfbrot.arrays import Ints
from halfbrot.kernels.escape.iteration import (
    CHECK_COUNT,
    CHECK_FIELDS,
    CHECK_X,
    CHECK_Y,
    Batch,
    Formula,
    in_main_bulbs,
    skips_main_bulbs,
    step,
)
from halfbrot.kernels.runtime.atomics import fetch_add, peek
from halfbrot.kernels.runtime.jit import inlined, lean_kernel

FAR, NEAR, SETTLED = range(3)
_NEAR, _SETTLED = 0.1, 1e-4
_CLAIM = 64
_CHAOTIC = 1e80
"""A squared stretch that no cycle which floats can show has within its period."""


class Lap(NamedTuple):
    """From an anchor back to it."""

    end: int
    steps: int
    stretch: float
    """Squared."""


@inlined
def closeness(drift: float, stretch: float) -> int:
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
def hand_in(batch: Batch, point: int, lap: Lap) -> None:
    batch.orbit_stats[point] = -lap.steps - min(math.sqrt(lap.stretch), 0.999)
    batch.checkpoints[point * CHECK_FIELDS + CHECK_COUNT] = lap.end


@inlined
def most_steps(limit: int) -> int:
    return limit // 4 + 64


@inlined
def _last_lap(batch: Batch, point: int, formula: Formula, limit: int) -> Lap:
    at = point * CHECK_FIELDS
    x, y = batch.checkpoints[at + CHECK_X], batch.checkpoints[at + CHECK_Y]
    c = formula.julia if formula.is_julia else complex(batch.re[point], batch.im[point])
    first = since = int(batch.checkpoints[at + CHECK_COUNT])
    anchor_x, anchor_y, least, stretch = math.nan, math.nan, math.inf, 1.0
    for count in range(first, first + most_steps(limit)):
        norm = x * x + y * y
        drift = (x - anchor_x) ** 2 + (y - anchor_y) ** 2
        match = closeness(drift / (norm + 1e-24), stretch) if drift < norm + 1e-24 else FAR
        if is_conclusive(match, count - first, limit):
            return Lap(count, count - since, stretch)
        if match == NEAR or norm < least:
            anchor_x, anchor_y, least, since, stretch = x, y, norm, count, 1.0
        if not stretch < _CHAOTIC:
            break
        stretch *= formula.power * formula.power * norm
        for _ in range(formula.power - 2):
            stretch *= norm
        x, y = step(x, y, c.real, c.imag, formula.folds, formula.power)
    return Lap(0, 0, 0.0)


@lean_kernel
def find_cycles(batch: Batch, formula: Formula, limit: int, claimed: Ints, cancel: Ints) -> None:
    """For points that did not escape."""
    first = 0
    while first < len(batch.counts):
        first = fetch_add(claimed, _CLAIM)
        for point in range(first, min(first + _CLAIM, len(batch.counts))):
            if peek(cancel):
                return
            if batch.counts[point] > 0:
                continue
            c = complex(batch.re[point], batch.im[point])
            if skips_main_bulbs(formula) and in_main_bulbs(c.real, c.imag):
                multiplier = 1 - cmath.sqrt(1 - 4 * c) if c.real > -0.75 else 4 * (c + 1)
                lap = Lap(0, 1 if c.real > -0.75 else 2, multiplier.real**2 + multiplier.imag**2)
            else:
                lap = _last_lap(batch, point, formula, limit)
            hand_in(batch, point, lap)
