"""The kernel that finds stripe averages and orbit traps, from the tails of escaped orbits.

The tail is the last TAIL_STEPS steps, which are those that tell a pixel from its neighbours at any
depth. It is replayed from the orbit's checkpoint, a state that was saved shortly before the escape,
with one orbit in each SIMD lane. Each step has a weight that depends on its distance from the
smooth (fractional) escape count. The weight rises from 0 and falls back to 0, so that no step comes
or goes at once between one pixel and the next.

A batch is an array of points, with the results of their orbits. A deep batch is replayed by
perturbation, as z = Z + d. Here Z is the reference orbit, which was computed with every digit and
has a row of `tables` for each step. A batch in floats has no reference orbit, and there d is z.
"""

import math

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.deep.floatexp import FloatExp, power_of_two, to_floats
from halfbrot.kernels.deep.lane_stepping import step_difference_in_floats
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
from halfbrot.kernels.runtime.jit import flat_kernel, inlined
from halfbrot.kernels.runtime.lanes import NARROW_WIDTH, gather_pairs, store, where
from halfbrot.kernels.runtime.lanes import load_narrow as load
from halfbrot.kernels.runtime.portable import Real

_CLAIM_SIZE = 256
"""The points that a thread takes at a time."""
# These keep divisors from being 0.
_NORM_EPSILON = 1e-300
_WEIGHT_EPSILON = 1e-9

# The rows of the lane table, which has a column for each lane.
POINT = 0  # the index of the lane's point in the batch
DX, DY = 1, 2  # d at the checkpoint
CX, CY = 3, 4  # c, or in a deep batch its difference from the reference's c
REF_INDEX = 5  # the index in `tables.values` of the reference orbit's row at the checkpoint
REF_END = 6  # the index there of that orbit's last row
STEPS_TO_ESCAPE = 7  # the steps from the checkpoint to the escape
COUNT = 8  # the escape count
FRACTION = 9  # the share of the last step, from 0 to 1, that lay within the bailout
SQUARED_WEIGHTS = FRACTION  # after a replay, that row holds the sum of the squared weights instead
RESULT = 10  # the weighted sum of the stripes, or the greatest weighted value of the trap
ROWS = 11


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
    """Put a point's checkpoint in a lane, and return the steps from there to the escape."""
    checkpoints = batch.checkpoints
    base = point * CHECK_FIELDS
    count = batch.counts[point]
    dx, dy = checkpoints[base + CHECK_X], checkpoints[base + CHECK_Y]
    d = FloatExp(dx, dy, int(checkpoints[base + CHECK_EXPONENT]))
    row = int(checkpoints[base + CHECK_ROW])
    pitch = placement.pitch * power_of_two(placement.exponent)
    c = (complex(batch.re[point], batch.im[point]) + placement.center) * pitch
    if formula.is_julia:
        c = 0j if tables.orbit_count else formula.julia
    table[DX, lane], table[DY, lane] = to_floats(d)
    table[POINT, lane] = point
    table[CX, lane], table[CY, lane] = c.real, c.imag
    if tables.orbit_count:
        table[REF_INDEX, lane] = row * SLOTS_PER_ROW
        orbit = row & (tables.orbit_count - 1)
        table[REF_END, lane] = tables.ends[orbit] * SLOTS_PER_ROW
    table[STEPS_TO_ESCAPE, lane] = count - checkpoints[base + CHECK_COUNT]
    table[COUNT, lane] = count
    return int(table[STEPS_TO_ESCAPE, lane])


@inlined
def _stripe_value(x: Real, y: Real) -> Real:
    """Return sin(6 arg z), which is the imaginary part of (u + iv)^3 for u + iv = z^2 / |z|^2."""
    scale = 1.0 / (x * x + y * y + _NORM_EPSILON)
    u, v = (x * x - y * y) * scale, (x + x) * y * scale
    return v * (3.0 * u * u - v * v)


@inlined
def _trap_value(x: Real, y: Real) -> Real:
    """Return how near z is to either axis: 1 on one of them, falling toward 0 further off."""
    return TRAP_WIDTH / (min(abs(x), abs(y)) + TRAP_WIDTH)


@inlined
def _replay(
    table: Floats,
    max_steps_back: int,
    formula: Formula,
    tables: ReferenceTables,
    tail_stat: int,
    weights: Floats,
) -> None:
    """Replay every lane from `max_steps_back` steps before its escape, and store its statistic.

    The lanes come to their escapes together, so one whose checkpoint is later waits for its turn.
    If that checkpoint is within the tail of a deep orbit, a BLA (a linear approximation of many
    steps) led up to it. The orbit was then all but on the reference, whose earlier rows stand in.

    `tail_stat` is STRIPES for the stripe average. Any other value means the trap.
    """
    folds, power = formula.folds, formula.power
    index_per_step = float(tables.orbit_count * SLOTS_PER_ROW)
    dx, dy = load(table, DX), load(table, DY)
    ref_index, ref_end = load(table, REF_INDEX), load(table, REF_END)
    cx, cy = load(table, CX), load(table, CY)
    steps_to_escape = load(table, STEPS_TO_ESCAPE)
    zero = steps_to_escape * 0.0
    result = zero
    squared_weights = zero

    for steps_back in range(max_steps_back, -1, -1):
        # Find z = x + iy at this step, and d = next_dx + i next_dy at the next.
        is_waiting = steps_to_escape < float(steps_back)
        if tables.orbit_count:
            steps_from_checkpoint = min(steps_to_escape - float(steps_back), 0.0)
            index = max(ref_index + steps_from_checkpoint * index_per_step, 0.0)
            ref_x, ref_y = gather_pairs(tables.values, index, REAL)
            power_x, power_y = gather_pairs(tables.values, index, POWER_REAL)
            x, y = ref_x + dx, ref_y + dy
            # Rebase to the start of the orbit of 0, where Z = 0 and d = z, if z is about as near
            # to 0 as to the reference, or if the reference ends here.
            must_rebase = (x * x + y * y < 2.0 * (dx * dx + dy * dy)) | (ref_index == ref_end)
            must_rebase = must_rebase & ~is_waiting
            ref_x, ref_y = where(must_rebase, zero, ref_x), where(must_rebase, zero, ref_y)
            from_dx, from_dy = where(must_rebase, x, dx), where(must_rebase, y, dy)
            ref_power = where(must_rebase, zero, power_x), where(must_rebase, zero, power_y)
            next_dx, next_dy = step_difference_in_floats(
                ref_x, ref_y, ref_power, from_dx, from_dy, cx, cy, folds, power
            )
            next_index = where(must_rebase, zero, ref_index) + index_per_step
            ref_index = where(is_waiting, ref_index, next_index)
            critical_end = float(tables.ends[CRITICAL_ORBIT] * SLOTS_PER_ROW)
            ref_end = where(must_rebase, critical_end, ref_end)
        else:
            x, y = dx, dy
            next_dx, next_dy = step(x, y, cx, cy, folds, power)
        dx, dy = where(is_waiting, dx, next_dx), where(is_waiting, dy, next_dy)

        if steps_back < TAIL_STEPS:
            # Interpolate the weight. A short orbit has no steps this far back, so they get none.
            fraction = load(table, FRACTION)
            weight_change = weights[steps_back + 1] - weights[steps_back]
            weight = fraction * weight_change + weights[steps_back]
            weight = where(load(table, COUNT) > float(steps_back), weight, zero)
            if tail_stat == STRIPES:
                result = result + weight * _stripe_value(x, y)
                squared_weights = squared_weights + weight * weight
            else:
                result = max(result, weight * _trap_value(x, y))
    store(table, RESULT, result)
    store(table, SQUARED_WEIGHTS, squared_weights)


@flat_kernel
def follow_tails(
    batch: Batch,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    weights: Floats,
    claimed: Ints,
    cancel: Ints,
) -> None:
    """Store the stripe average or trap value of each escaped point in `batch.orbit_stats`.

    Each value is from 0 to 1. `placement` turns the points of a deep batch, which are in pixels,
    into differences from the reference point. For a batch in floats it changes nothing, and
    `tables.orbit_count` is 0. `weights[n]` is the weight of the step that is n before the escape,
    for n from 0 to TAIL_STEPS. `claimed[0]` counts the points that the threads have taken between
    them, and they stop if `cancel[0]` is set.
    """
    table = new_stack_table(ROWS, NARROW_WIDTH)
    counts = batch.counts
    tail_stat = batch.outputs.tail_stat
    log_bailout_norm = math.log(formula.bailout**2)
    log_power = math.log(formula.power)
    while not atomic_load(cancel):
        first_point = fetch_add(claimed, _CLAIM_SIZE)
        claim_end = min(first_point + _CLAIM_SIZE, len(counts))
        loaded = 0  # the number of lanes that hold a point
        max_steps_back = 0
        if first_point >= claim_end:
            return
        for point in range(first_point, claim_end):
            if counts[point] > 0:  # the orbit escaped
                steps = _load_lane(table, loaded, point, batch, formula, tables, placement)
                # The share of the last step that lay beyond the bailout. A norm is |z|^2.
                overshoot = math.log(math.log(batch.norms[point]) / log_bailout_norm) / log_power
                table[FRACTION, loaded] = 1 - min(max(overshoot, 0.0), 1.0)
                loaded += 1
                tail_length = min(counts[point], TAIL_STEPS)
                max_steps_back = max(max_steps_back, steps, tail_length - 1)
            if loaded == NARROW_WIDTH or (loaded and point == claim_end - 1):
                _replay(table, max_steps_back, formula, tables, tail_stat, weights)
                for lane in range(loaded):
                    result = table[RESULT, lane]
                    if tail_stat == STRIPES:
                        # The weights in the divisor keep the contrast the same for any number of
                        # steps. The sum in it holds the quotient within sqrt(2) of 0, and that
                        # range is then mapped to 0..1.
                        squared_weights = table[SQUARED_WEIGHTS, lane]
                        result /= math.sqrt(squared_weights + result * result / 2 + _WEIGHT_EPSILON)
                        result = 0.5 + result * 0.5**1.5
                    # NaN would mean that the statistic is still to be found, so it becomes 0.
                    batch.orbit_stats[int(table[POINT, lane])] = result if result >= 0 else 0.0
                loaded = 0
                max_steps_back = 0
