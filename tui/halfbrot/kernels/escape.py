"""The escape-time kernel.

Each SIMD lane follows one orbit. After every round of steps, the lanes that have finished hand in
their results and take the next points, so one slow orbit never keeps the others waiting.
"""

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.atomics import fetch_add, peek
from halfbrot.kernels.formula import (
    MEMBER,
    UNDECIDED,
    Batch,
    Formula,
    in_main_bulbs,
    skips_main_bulbs,
    start,
    start_tangents,
    step,
    step_tangent,
)
from halfbrot.kernels.jit import inlined, kernel
from halfbrot.kernels.lanes import WIDTH, load, lowest_lane, store, to_bits, where

ROUND = 32
"""Steps between looks at which lanes have finished. A power of two."""
MIN_CLAIM, MAX_CLAIM = WIDTH, 4096
"""Points that a thread takes at a time: many at first, to keep the threads out of each other's
cache lines, and few near the end, so that they finish together."""

# Rows of the lane table, which has a column for each lane.
X, Y, CX, CY, COUNT, NORM, SEEN_X, SEEN_Y, RENEW_AT = range(9)
AX, AY, BX, BY = range(9, 13)  # the derivatives of z along the real and imaginary axes
TRAIL = 13  # the first of ROUND rows, for the norm at each step of a round
ROWS = TRAIL + ROUND


@inlined
def _round(table: Floats, folds: int, power: int) -> None:
    """Step every lane, and leave a trail of norms. An escaped lane runs on into overflow.

    With no test in it, the loop needs few enough values to keep most of them in registers.
    """
    x, y, cx, cy = load(table, X), load(table, Y), load(table, CX), load(table, CY)
    for row in range(TRAIL, ROWS):
        store(table, row, x * x + y * y)
        x, y = step(x, y, cx, cy, folds, power)
    store(table, X, x)
    store(table, Y, y)
    store(table, COUNT, load(table, COUNT) + float(ROUND))
    store(table, NORM, load(table, ROWS - 1))


@inlined
def _may_return(formula: Formula) -> bool:
    """Whether an orbit might come back within the bailout. If not, z^p outgrows c for good."""
    return formula.bailout < max(4.0, abs(formula.julia), abs(formula.offset))


@inlined
def _hold_escapes(table: Floats, bailout_norm: float) -> None:
    """Make each lane's trail keep its first norm beyond the bailout, to the end."""
    norm = load(table, TRAIL)
    for row in range(TRAIL + 1, ROWS):
        norm = where(norm <= bailout_norm, load(table, row), norm)
        store(table, row, norm)
    store(table, NORM, norm)


@inlined
def _rewind_to_escape(table: Floats, lane: int, bailout_norm: float) -> None:
    """Bisect an escaped lane's trail, and set its count and norm back to where it escaped."""
    row, half = TRAIL, ROUND // 2
    while half:
        row += half * (table[row + half - 1, lane] <= bailout_norm)
        half >>= 1
    table[COUNT, lane] -= ROWS - 1 - row
    table[NORM, lane] = table[row, lane]


@inlined
def _round_with_slopes(
    table: Floats, folds: int, power: int, bailout_norm: float, is_julia: bool
) -> None:
    """Step every lane, with derivatives. An escaped lane stays put, so no trail is needed."""
    x, y, cx, cy = load(table, X), load(table, Y), load(table, CX), load(table, CY)
    ax, ay, bx, by = load(table, AX), load(table, AY), load(table, BX), load(table, BY)
    count, norm = load(table, COUNT), load(table, NORM)
    dc = 0.0 if is_julia else 1.0
    bounded = norm <= bailout_norm
    for _ in range(ROUND):
        count = where(bounded, count + 1.0, count)
        norm = x * x + y * y
        bounded = norm <= bailout_norm
        u, v = step_tangent(x, y, ax, ay, folds, power)
        ax, ay = where(bounded, u + dc, ax), where(bounded, v, ay)
        if folds:
            u, v = step_tangent(x, y, bx, by, folds, power)
            bx, by = where(bounded, u, bx), where(bounded, v + dc, by)
        u, v = step(x, y, cx, cy, folds, power)
        x, y = where(bounded, u, x), where(bounded, v, y)
    if not folds:  # the step is conformal, so b = i a
        bx, by = -ay, ax
    store(table, X, x)
    store(table, Y, y)
    store(table, AX, ax)
    store(table, AY, ay)
    store(table, BX, bx)
    store(table, BY, by)
    store(table, COUNT, count)
    store(table, NORM, norm)


@inlined
def _advance(table: Floats, formula: Formula, folds: int, power: int) -> None:
    bailout_norm = formula.bailout * formula.bailout
    if formula.slopes:
        _round_with_slopes(table, folds, power, bailout_norm, formula.is_julia)
    else:
        _round(table, folds, power)


@inlined
def _gradient(table: Floats, lane: int) -> complex:
    x, y = table[X, lane], table[Y, lane]
    along_real = x * table[AX, lane] + y * table[AY, lane]
    return complex(along_real, x * table[BX, lane] + y * table[BY, lane])


@inlined
def _cycling_lanes(table: Floats) -> int:
    """Brent's cycle detection: compare z with an earlier z, which is renewed at doubling intervals.

    The comparison is exact. An orbit that returns to the very same floats repeats for ever, so
    stopping it cannot change an answer, as a tolerance could.
    """
    x, y, count = load(table, X), load(table, Y), load(table, COUNT)
    seen_x, seen_y, renew_at = load(table, SEEN_X), load(table, SEEN_Y), load(table, RENEW_AT)
    renew = renew_at <= count
    store(table, SEEN_X, where(renew, x, seen_x))
    store(table, SEEN_Y, where(renew, y, seen_y))
    store(table, RENEW_AT, where(renew, count + count, renew_at))
    cycling: int = to_bits((x == seen_x) & (y == seen_y))
    return cycling


@inlined
def _begin_orbit(table: Floats, lane: int, re: float, im: float, formula: Formula) -> None:
    x, y, cx, cy = start(re, im, formula)
    table[X, lane] = table[SEEN_X, lane] = x
    table[Y, lane] = table[SEEN_Y, lane] = y
    table[CX, lane] = cx
    table[CY, lane] = cy
    table[COUNT, lane] = table[NORM, lane] = table[RENEW_AT, lane] = 0.0
    if formula.slopes:
        tangents = start_tangents(re, im, formula)
        table[AX, lane], table[AY, lane], table[BX, lane], table[BY, lane] = tangents


@kernel
def escape(batch: Batch, formula: Formula, limit: int, claimed: Ints, cancel: Ints) -> None:
    """Fill in `batch`, or return early once `cancel[0]` is set.

    Any number of threads may share a batch; `claimed[0]` counts the points they have taken.
    """
    re, im, counts, norms, gradients = batch
    bailout_norm = formula.bailout * formula.bailout
    skip_bulbs = skips_main_bulbs(formula)
    holds_escapes = _may_return(formula) and not formula.slopes
    table = np.zeros((ROWS, WIDTH))
    point_of_lane = np.zeros(WIDTH, np.int64)
    every_lane = (1 << WIDTH) - 1
    busy = 0  # a bit for each lane
    point = claim_end = 0
    exhausted = False

    while not peek(cancel):
        while busy != every_lane and not exhausted:
            if point == claim_end:
                claim = min(max((len(re) - peek(claimed)) // 64, MIN_CLAIM), MAX_CLAIM)
                point = fetch_add(claimed, claim)
                claim_end = min(point + claim, len(re))
                exhausted = point >= claim_end
                continue
            if skip_bulbs and in_main_bulbs(re[point], im[point]):
                counts[point] = MEMBER
            else:
                lane = lowest_lane(~busy)
                busy |= 1 << lane
                point_of_lane[lane] = point
                _begin_orbit(table, lane, re[point], im[point], formula)
            point += 1
        if not busy:
            return

        # The same loop three times over: constants let the compiler drop the branches of `step`.
        if formula.power != 2:
            _advance(table, formula, formula.folds, formula.power)
        elif formula.folds:
            _advance(table, formula, formula.folds, 2)
        else:
            _advance(table, formula, 0, 2)
        if holds_escapes:
            _hold_escapes(table, bailout_norm)

        escaped = ~to_bits(load(table, NORM) <= bailout_norm)
        cycling = _cycling_lanes(table) if formula.shortcuts else 0
        finished = busy & (escaped | cycling | to_bits(float(limit) <= load(table, COUNT)))
        busy &= ~finished
        while finished:
            lane = lowest_lane(finished)
            finished &= finished - 1
            if escaped >> lane & 1 and not formula.slopes:
                _rewind_to_escape(table, lane, bailout_norm)
            count = int(table[COUNT, lane])
            if not escaped >> lane & 1:
                count = MEMBER if cycling >> lane & 1 else UNDECIDED
            elif count > limit:
                count = UNDECIDED
            if formula.slopes:
                gradients[point_of_lane[lane]] = _gradient(table, lane)
            norms[point_of_lane[lane]] = table[NORM, lane]
            counts[point_of_lane[lane]] = count
