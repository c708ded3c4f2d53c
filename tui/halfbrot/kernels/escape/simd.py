"""The escape-time kernel.

Each SIMD lane follows one orbit. After every round of steps, the lanes that have finished hand in
their results and take the next points, so one slow orbit never keeps the others waiting.
"""

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.escape.batch import (
    CHECK_COUNT,
    CHECK_FIELDS,
    CHECK_X,
    CHECK_Y,
    MEMBER,
    TAIL_STEPS,
    UNDECIDED,
    Batch,
    Outputs,
)
from halfbrot.kernels.escape.iteration import (
    Formula,
    first_iterate,
    first_tangents,
    in_main_bulbs,
    skips_main_bulbs,
    step,
    step_tangent,
)
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.flat import new_stack_table
from halfbrot.kernels.runtime.jit import inlined, lean_kernel
from halfbrot.kernels.runtime.lanes import WIDTH, load, lowest_lane, store, to_bits, where

ROUND_STEPS = 32
"""Steps between looks at which lanes have finished. A multiple of eight."""
MIN_CLAIM, MAX_CLAIM = WIDTH, 4096
"""Points that a thread takes at a time: many at first, to keep the threads out of each other's
cache lines, and few near the end, so that they finish together."""

# Rows of the lane table, which has a column for each lane.
X, Y, CX, CY, COUNT, SEEN_X, SEEN_Y, NEXT_SAVE = range(8)
AX, AY, BX, BY = range(8, 12)  # the derivatives of z along the real and imaginary axes
POINT = 12  # of the batch
BEGUN_X, BEGUN_Y, EARLIER_X, EARLIER_Y = range(13, 17)  # z as this round began, and the last
TRAIL = 17  # the first of ROUND rows, for the norm at each step of a round
LAST = TRAIL + ROUND_STEPS - 1
SLOPES = LAST + 1  # the first of ROUND pairs of rows, for the norm's gradient at each step
ROWS = SLOPES + 2 * ROUND_STEPS


@inlined
def _round(table: Floats, folds: int, power: int) -> None:
    """Step every lane, and leave a trail of norms. An escaped lane runs on into overflow.

    With no test in it, the loop needs few enough values to keep most of them in registers.
    The norm comes after the step and reuses its squares; the other way round, they spill.
    """
    x, y, cx, cy = load(table, X), load(table, Y), load(table, CX), load(table, CY)
    for row in range(TRAIL, LAST + 1):
        u, v = step(x, y, cx, cy, folds, power)
        store(table, row, x * x + y * y)
        x, y = u, v
    store(table, X, x)
    store(table, Y, y)


@inlined
def _may_return(formula: Formula) -> bool:
    """Whether an orbit might come back within the bailout. If not, z^p outgrows c for good."""
    return formula.bailout < max(4.0, abs(formula.julia), abs(formula.offset))


@inlined
def _hold_escapes(table: Floats, bailout_norm: float) -> None:
    """Make each lane's trail keep its first norm beyond the bailout, to the end."""
    norm = load(table, TRAIL)
    for row in range(TRAIL + 1, LAST + 1):
        norm = where(norm <= bailout_norm, load(table, row), norm)
        store(table, row, norm)


@inlined
def _row_of_escape(table: Floats, lane: int, bailout_norm: float) -> int:
    """The first norm beyond the bailout in an escaped lane's trail: which eight, then which one."""
    first = TRAIL
    for last in range(TRAIL + 7, LAST, 8):
        first += 8 * (table[last, lane] <= bailout_norm)
    row = first
    for offset in range(7):
        row += table[first + offset, lane] <= bailout_norm
    return row


@inlined
def _round_with_derivative(table: Floats, folds: int, power: int, is_julia: bool) -> None:
    """As `_round`, with the derivatives, and a trail of gradients too."""
    x, y, cx, cy = load(table, X), load(table, Y), load(table, CX), load(table, CY)
    ax, ay, bx, by = load(table, AX), load(table, AY), load(table, BX), load(table, BY)
    dc = 0.0 if is_julia else 1.0
    for row in range(ROUND_STEPS):
        store(table, SLOPES + 2 * row, x * ax + y * ay)
        if folds:
            store(table, SLOPES + 2 * row + 1, x * bx + y * by)
            u, v = step_tangent(x, y, bx, by, folds, power)
            bx, by = u, v + dc
        else:  # the step is conformal, so b = i a
            store(table, SLOPES + 2 * row + 1, y * ax - x * ay)
        u, v = step_tangent(x, y, ax, ay, folds, power)
        ax, ay = u + dc, v
        u, v = step(x, y, cx, cy, folds, power)
        store(table, TRAIL + row, x * x + y * y)
        x, y = u, v
    store(table, X, x)
    store(table, Y, y)
    store(table, AX, ax)
    store(table, AY, ay)
    store(table, BX, bx)
    store(table, BY, by)


@inlined
def _advance(table: Floats, formula: Formula, outputs: Outputs, folds: int, power: int) -> None:
    if outputs.derivative:
        _round_with_derivative(table, folds, power, formula.is_julia)
    else:
        _round(table, folds, power)
    store(table, COUNT, load(table, COUNT) + float(ROUND_STEPS))


@inlined
def _cycling_lanes(table: Floats) -> int:
    """Brent's cycle detection: compare z with an earlier z, which is renewed at doubling intervals.

    The comparison is exact. An orbit that returns to the very same floats repeats for ever, so
    stopping it cannot change an answer, as a tolerance could.
    """
    x, y, count = load(table, X), load(table, Y), load(table, COUNT)
    seen_x, seen_y, renew_at = load(table, SEEN_X), load(table, SEEN_Y), load(table, NEXT_SAVE)
    renew = renew_at <= count
    store(table, SEEN_X, where(renew, x, seen_x))
    store(table, SEEN_Y, where(renew, y, seen_y))
    store(table, NEXT_SAVE, where(renew, count + count, renew_at))
    cycling: int = to_bits((x == seen_x) & (y == seen_y))
    return cycling


@inlined
def _begin_orbit(
    table: Floats, lane: int, re: float, im: float, formula: Formula, outputs: Outputs
) -> None:
    x, y, cx, cy = first_iterate(re, im, formula)
    table[X, lane] = table[SEEN_X, lane] = x
    table[Y, lane] = table[SEEN_Y, lane] = y
    table[CX, lane] = cx
    table[CY, lane] = cy
    table[COUNT, lane] = table[NEXT_SAVE, lane] = 0.0
    if outputs.derivative:
        tangents = first_tangents(re, im, formula)
        table[AX, lane], table[AY, lane], table[BX, lane], table[BY, lane] = tangents


@inlined
def _leave_checkpoint(table: Floats, lane: int, count: int, checkpoints: Floats, at: int) -> None:
    row, since = X, int(table[COUNT, lane]) + 1
    if count > 0:
        row, since = BEGUN_X, since - ROUND_STEPS
        if count - since < TAIL_STEPS and since > 1:
            row, since = EARLIER_X, since - ROUND_STEPS
    checkpoints[at + CHECK_X], checkpoints[at + CHECK_Y] = table[row, lane], table[row + 1, lane]
    checkpoints[at + CHECK_COUNT] = since


@lean_kernel
def escape(batch: Batch, formula: Formula, limit: int, claimed: Ints, cancel: Ints) -> None:
    """Fill in `batch`, or return early once `cancel[0]` is set.

    Any number of threads may share a batch; `claimed[0]` counts the points they have taken.
    """
    re, im, outputs, counts, norms, norm_gradients, checkpoints, _, _ = batch
    bailout_norm = formula.bailout * formula.bailout
    skip_bulbs = skips_main_bulbs(formula)
    holds_escapes = _may_return(formula)
    table = new_stack_table(ROWS, WIDTH)
    every_lane = (1 << WIDTH) - 1
    busy = 0  # a bit for each lane
    point = claim_end = 0
    exhausted = False

    while not atomic_load(cancel):
        while busy != every_lane and not exhausted:
            if point == claim_end:
                claim = min(max((len(re) - atomic_load(claimed)) // 64, MIN_CLAIM), MAX_CLAIM)
                point = fetch_add(claimed, claim)
                claim_end = min(point + claim, len(re))
                exhausted = point >= claim_end
                continue
            x, y = re[point], im[point]
            if skip_bulbs and in_main_bulbs(x, y):
                counts[point] = MEMBER
            else:
                lane = lowest_lane(~busy)
                busy |= 1 << lane
                table[POINT, lane] = point
                _begin_orbit(table, lane, x, y, formula, outputs)
            point += 1
        if not busy:
            return

        if outputs.tail_stat:
            for axis in range(2):
                store(table, EARLIER_X + axis, load(table, BEGUN_X + axis))
                store(table, BEGUN_X + axis, load(table, X + axis))
        # The same loop three times over: constants let the compiler drop the branches of `step`.
        if formula.power != 2:
            _advance(table, formula, outputs, formula.folds, formula.power)
        elif formula.folds:
            _advance(table, formula, outputs, formula.folds, 2)
        else:
            _advance(table, formula, outputs, 0, 2)
        if holds_escapes:
            _hold_escapes(table, bailout_norm)

        escaped = ~to_bits(load(table, LAST) <= bailout_norm)
        cycling = _cycling_lanes(table) if formula.shortcuts else 0
        finished = busy & (escaped | cycling | to_bits(float(limit) <= load(table, COUNT)))
        busy &= ~finished
        while finished:
            lane = lowest_lane(finished)
            finished &= finished - 1
            if escaped >> lane & 1:
                row = _row_of_escape(table, lane, bailout_norm)
                count = int(table[COUNT, lane]) - (LAST - row)
            else:
                row, count = LAST, MEMBER if cycling >> lane & 1 else UNDECIDED
            place = int(table[POINT, lane])
            if outputs.derivative:
                pair = SLOPES + 2 * (row - TRAIL)
                norm_gradients[place] = complex(table[pair, lane], table[pair + 1, lane])
            if len(checkpoints):
                _leave_checkpoint(table, lane, count, checkpoints, place * CHECK_FIELDS)
            norms[place] = table[row, lane]
            counts[place] = count if count <= limit else UNDECIDED
