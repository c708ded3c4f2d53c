"""The kernel that finds the periods of the cycles of orbits in floats."""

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
from halfbrot.kernels.runtime.jit import inlined, lean_kernel

_CLAIM = 64
_CHAOTIC = 1e80
"""A squared stretch that no cycle which floats can show has within its period."""


@inlined
def _find_cycle(batch: Batch, point: int, formula: Formula, limit: int) -> Cycle:
    at = point * CHECK_FIELDS
    x, y = batch.checkpoints[at + CHECK_X], batch.checkpoints[at + CHECK_Y]
    c = formula.julia if formula.is_julia else complex(batch.re[point], batch.im[point])
    first = since = int(batch.checkpoints[at + CHECK_COUNT])
    anchor_x, anchor_y, least, stretch = math.nan, math.nan, math.inf, 1.0
    for count in range(first, first + max_search_steps(limit)):
        norm = x * x + y * y
        drift = (x - anchor_x) ** 2 + (y - anchor_y) ** 2
        match = classify_return(drift / (norm + 1e-24), stretch) if drift < norm + 1e-24 else FAR
        if is_conclusive(match, count - first, limit):
            return Cycle(count, count - since, stretch)
        if match == NEAR or norm < least:
            anchor_x, anchor_y, least, since, stretch = x, y, norm, count, 1.0
        if not stretch < _CHAOTIC:
            break
        stretch *= formula.power * formula.power * norm
        for _ in range(formula.power - 2):
            stretch *= norm
        x, y = step(x, y, c.real, c.imag, formula.folds, formula.power)
    return Cycle(0, 0, 0.0)


@lean_kernel
def find_cycles(batch: Batch, formula: Formula, limit: int, claimed: Ints, cancel: Ints) -> None:
    """For points that did not escape."""
    first = 0
    while first < len(batch.counts):
        first = fetch_add(claimed, _CLAIM)
        for point in range(first, min(first + _CLAIM, len(batch.counts))):
            if atomic_load(cancel):
                return
            if batch.counts[point] > 0:
                continue
            c = complex(batch.re[point], batch.im[point])
            if skips_main_bulbs(formula) and in_main_bulbs(c.real, c.imag):
                multiplier = 1 - cmath.sqrt(1 - 4 * c) if c.real > -0.75 else 4 * (c + 1)
                lap = Cycle(0, 1 if c.real > -0.75 else 2, multiplier.real**2 + multiplier.imag**2)
            else:
                lap = _find_cycle(batch, point, formula, limit)
            store_cycle(batch, point, lap)
