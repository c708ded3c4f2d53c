"""The kernel that goes over the last TAIL steps of escaped orbits, for stripes and traps.

Those are the steps that tell a pixel from its neighbours, at any depth. Each step's weight goes
smoothly with its distance from the level, from 0 and back to 0, so no step comes or goes at once.
"""

import math

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.deep.floatexp import FloatExp, power_of_two, to_floats
from halfbrot.kernels.deep.lane_stepping import plain_step_difference
from halfbrot.kernels.deep.tables import (
    CRITICAL_ORBIT,
    POWER_REAL,
    REAL,
    SLOTS_PER_ROW,
    BatchPlacement,
    ReferenceTables,
)
from halfbrot.kernels.escape.batch import (
    CHECK_COUNT,
    CHECK_EXPONENT,
    CHECK_FIELDS,
    CHECK_ROW,
    CHECK_X,
    CHECK_Y,
    STRIPES,
    TAIL_STEPS,
    TRAP_WIDTH,
    Batch,
)
from halfbrot.kernels.escape.iteration import Formula, step
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.flat import new_stack_table
from halfbrot.kernels.runtime.jit import inlined, lean_kernel
from halfbrot.kernels.runtime.lanes import NARROW_WIDTH, gather_pairs, store, where
from halfbrot.kernels.runtime.lanes import load_narrow as load
from halfbrot.kernels.runtime.portable import Real

_CLAIM = 256

# Rows of the lane table. AGE is the steps from the checkpoint to the escape.
POINT, DX, DY, CX, CY, PLACE, END, AGE, COUNT, FRACTION, RESULT, ROWS = range(12)


@inlined
def _load_lane(
    table: Floats,
    lane: int,
    point: int,
    batch: Batch,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
) -> int:
    """Gives the lane's age."""
    points, at, count = batch.checkpoints, point * CHECK_FIELDS, batch.counts[point]
    d = FloatExp(points[at + CHECK_X], points[at + CHECK_Y], int(points[at + CHECK_EXPONENT]))
    row, pitch = int(points[at + CHECK_ROW]), placement.pitch * power_of_two(placement.exponent)
    c = (complex(batch.re[point], batch.im[point]) + placement.center) * pitch
    if formula.is_julia:
        c = 0j if tables.orbits else formula.julia
    table[DX, lane], table[DY, lane] = to_floats(d)
    table[POINT, lane], table[CX, lane], table[CY, lane] = point, c.real, c.imag
    if tables.orbits:
        table[PLACE, lane] = row * SLOTS_PER_ROW
        table[END, lane] = tables.ends[row & (tables.orbits - 1)] * SLOTS_PER_ROW
    table[AGE, lane], table[COUNT, lane] = count - points[at + CHECK_COUNT], count
    return int(table[AGE, lane])


@inlined
def _stripe(x: Real, y: Real) -> Real:
    """sin(6 arg z)."""
    scale = 1.0 / (x * x + y * y + 1e-300)
    u, v = (x * x - y * y) * scale, (x + x) * y * scale
    return v * (3.0 * u * u - v * v)


@inlined
def _glow(x: Real, y: Real) -> Real:
    """1 on either axis, and less further off."""
    return TRAP_WIDTH / (min(abs(x), abs(y)) + TRAP_WIDTH)


@inlined
def _replay(
    table: Floats,
    oldest: int,
    formula: Formula,
    tables: ReferenceTables,
    tail_stat: int,
    weights: Floats,
) -> None:
    """The lanes come to their escapes together. One that starts late has just left a BLA, and so
    until then is wherever the reference is."""
    folds, power, stride = formula.folds, formula.power, float(tables.orbits * SLOTS_PER_ROW)
    dx, dy, place, end = load(table, DX), load(table, DY), load(table, PLACE), load(table, END)
    cx, cy, age = load(table, CX), load(table, CY), load(table, AGE)
    total = squares = zero = age * 0.0
    for back in range(oldest, -1, -1):
        is_waiting = age < float(back)
        if tables.orbits:
            at = max(place + min(age - float(back), 0.0) * stride, 0.0)
            ref_x, ref_y = gather_pairs(tables.values, at, REAL)
            real, imag = gather_pairs(tables.values, at, POWER_REAL)
            x, y = ref_x + dx, ref_y + dy
            is_due = (x * x + y * y < 2.0 * (dx * dx + dy * dy)) | (place == end)
            is_due = is_due & ~is_waiting
            ref_x, ref_y = where(is_due, zero, ref_x), where(is_due, zero, ref_y)
            u, v = where(is_due, x, dx), where(is_due, y, dy)
            creases = where(is_due, zero, real), where(is_due, zero, imag)
            u, v = plain_step_difference(ref_x, ref_y, creases, u, v, cx, cy, folds, power)
            place = where(is_waiting, place, where(is_due, zero, place) + stride)
            end = where(is_due, float(tables.ends[CRITICAL_ORBIT] * SLOTS_PER_ROW), end)
        else:
            x, y = dx, dy
            u, v = step(x, y, cx, cy, folds, power)
        dx, dy = where(is_waiting, dx, u), where(is_waiting, dy, v)
        if back < TAIL_STEPS:
            weight = load(table, FRACTION) * (weights[back + 1] - weights[back]) + weights[back]
            weight = where(load(table, COUNT) > float(back), weight, zero)
            if tail_stat == STRIPES:
                total, squares = total + weight * _stripe(x, y), squares + weight * weight
            else:
                total = max(total, weight * _glow(x, y))
    store(table, RESULT, total)
    store(table, FRACTION, squares)


@lean_kernel
def follow_tails(
    batch: Batch,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    weights: Floats,
    claimed: Ints,
    cancel: Ints,
) -> None:
    """`tables` has no orbits for a batch in floats. `weights` has one for 0 to TAIL steps back."""
    table, counts = new_stack_table(ROWS, NARROW_WIDTH), batch.counts
    tail_stat = batch.outputs.tail_stat
    log_bailout, log_power = math.log(formula.bailout**2), math.log(formula.power)
    while not atomic_load(cancel):
        first = fetch_add(claimed, _CLAIM)
        last, lanes, oldest = min(first + _CLAIM, len(counts)), 0, 0
        if first >= last:
            return
        for point in range(first, last):
            if counts[point] > 0:
                age = _load_lane(table, lanes, point, batch, formula, tables, placement)
                overshoot = math.log(math.log(batch.norms[point]) / log_bailout) / log_power
                table[FRACTION, lanes] = 1 - min(max(overshoot, 0.0), 1.0)
                lanes, oldest = lanes + 1, max(oldest, age, min(counts[point], TAIL_STEPS) - 1)
            if lanes == NARROW_WIDTH or (lanes and point == last - 1):
                _replay(table, oldest, formula, tables, tail_stat, weights)
                for lane in range(lanes):
                    result = table[RESULT, lane]
                    if tail_stat == STRIPES:
                        # The same contrast for any number of steps.
                        result /= math.sqrt(table[FRACTION, lane] + result * result / 2 + 1e-9)
                        result = 0.5 + result * 0.5**1.5
                    batch.orbit_stats[int(table[POINT, lane])] = result if result >= 0 else 0.0
                lanes = oldest = 0
