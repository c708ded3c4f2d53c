"""The escape-time kernel for deep views, which follows each pixel by perturbation.

A kernel is a compiled function, and a batch holds its points and the arrays for their results.

A pixel's orbit is z = Z + d. Z is the reference orbit, which was computed with every digit for one
point nearby, and `tables` has a row for each of its steps. d is small, and may need a `FloatExp`: a
complex number with a separate exponent of 2. A pixel moves between two methods:

- It skips (`skipping.py`), alone, for as long as BLAs (bivariate linear approximations) save enough
  steps to pay for that. Every orbit begins and ends this way.
- Then it takes a SIMD lane (`lane_stepping.py`), and goes step by step until it has finished, or
  has come so close to the reference that it can skip again.

Work is measured in steps of one lane. A set of lanes is an integer with a bit for each lane.
The lanes go in rounds of ROUND_STEPS steps, and `table` holds their state, in a column for each.
"""

import math

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.deep.bla import LOG_TOLERANCE
from halfbrot.kernels.deep.checkpoints import record_checkpoint, select_checkpoint
from halfbrot.kernels.deep.floatexp import (
    ZERO_EXPONENT,
    FloatExp,
    floatexp,
    power_of_two,
    rough_log_size,
    to_floats,
)
from halfbrot.kernels.deep.lane_stepping import (
    COUNT,
    DERIVATIVE_EXPONENT,
    DX,
    DY,
    LOG_MIN_LANE_D,
    POINT,
    REF_INDEX,
    ROWS,
    finish_round,
    load_lane,
    rebase,
    step_round,
    unload_lane,
)
from halfbrot.kernels.deep.skipping import (
    OrbitState,
    full_z,
    has_escaped,
    initial_state,
    log_member_threshold,
    offset_of,
    rows_left,
    skip,
)
from halfbrot.kernels.deep.tables import ROUND_STEPS, SLOTS_PER_ROW, BatchPlacement, ReferenceTables
from halfbrot.kernels.escape.batch import MEMBER, PENDING, UNDECIDED, Batch
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.flat import new_stack_table
from halfbrot.kernels.runtime.jit import flat_kernel, inlined
from halfbrot.kernels.runtime.lanes import NARROW_WIDTH, load_narrow, lowest_lane, to_bits

_CLAIM_SIZE = 16
"""The points that a thread takes at a time."""

# A skipping pixel counts its savings: the steps that it has advanced, less the cost of its skips.
# It moves to a lane when they run out.
_SKIP_COST = 32
"""The time of one skip, in steps of a lane."""
_MAX_SAVINGS = 6 * _SKIP_COST
"""A cap on the savings, and so on the work that a pixel may waste in search of its next BLA."""
_LOG_TINY_D = LOG_TOLERANCE - 40
"""A pixel with log2 |d| below this has much to gain from BLAs, so it searches for longer.

LOG_TOLERANCE is the log2 of |d| / |Z| below which a step counts as linear, as a BLA needs.
"""
_MIN_SAVINGS_IF_TINY = -3 * _MAX_SAVINGS
"""The savings of such a pixel run out at this, and not at 0."""
_LOG_D_TOO_LARGE_FOR_BLA = LOG_TOLERANCE - 6
"""A pixel with log2 |d| above this moves to a lane as soon as it finds no BLA."""
_LOG_SHRINK_TO_RETRY = -8
"""A pixel leaves its lane to skip again once |d| has shrunk by a factor of 2^this.

That is measured from its |d| on entering the lane, or from 2^LOG_TOLERANCE if that is smaller.
"""

_MIN_GRADIENT = 1e-20
"""The gradient that is reported where the set is so far away that floats cannot tell."""

# What can become of a skipping pixel, besides a value for `Batch.counts`.
_NEEDS_LANE = -3
_NEEDS_LONGER_REFERENCE = -4


@inlined
def _skip_while_worthwhile(
    batch: Batch,
    point: int,
    state: OrbitState,
    offset: FloatExp,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
    log_threshold: float,
    cancel: Ints,
) -> tuple[OrbitState, int, int]:
    """Advance a pixel by skips, until it finishes or would be better off in a lane.

    `point` is its index in the batch, and `offset` is its difference from the reference point. Once
    the log2 of its squared derivative is below `log_threshold`, it is falling into a cycle.

    Return the new state, the outcome, and the work done. The outcome is an escape count, MEMBER (it
    never escapes), UNDECIDED (it reached `limit`), _NEEDS_LANE, _NEEDS_LONGER_REFERENCE, or PENDING
    if cancelled.
    """
    savings = _MAX_SAVINGS if state.count > 0 else 0  # a pixel back from a lane starts with some
    work = 0
    needs_lane = False
    while not atomic_load(cancel):
        z = full_z(state, tables)
        if batch.outputs.tail_stat:
            record_checkpoint(batch, point, state.d, state.row, state.count, is_final=False)
        if state.count <= limit and has_escaped(state, z, formula, tables):
            return state, state.count, work
        if rough_log_size(state.derivative_norm) < log_threshold:
            return state, MEMBER, work
        if state.count >= limit:
            return state, UNDECIDED, work
        if rows_left(state.row, tables) <= ROUND_STEPS * tables.orbit_count:
            return state, _NEEDS_LONGER_REFERENCE, work
        if needs_lane:
            return state, _NEEDS_LANE, work

        count_before = state.count
        state = skip(state, z, offset, formula, tables, placement, batch.outputs.derivative)
        steps = state.count - count_before
        log_d = rough_log_size(state.d)
        savings = min(savings + steps - _SKIP_COST, _MAX_SAVINGS)
        work += _SKIP_COST
        min_savings = _MIN_SAVINGS_IF_TINY if log_d < _LOG_TINY_D else 0
        is_out_of_savings = savings < min_savings
        needs_lane = (
            steps == 1  # no BLA was valid
            and log_d > LOG_MIN_LANE_D  # a lane holds d in plain floats
            and (is_out_of_savings or log_d > _LOG_D_TOO_LARGE_FOR_BLA)
        )
    return state, PENDING, work


@inlined
def _store_results(
    batch: Batch, point: int, count: int, state: OrbitState, tables: ReferenceTables
) -> None:
    """Write a point's results to the batch, from its last state. `count` is for `Batch.counts`.

    An array that is not wanted is empty. A checkpoint is a saved state, from which a later kernel
    resumes the orbit: shortly before its escape, or else at its end.
    """
    x, y = to_floats(full_z(state, tables))
    if len(batch.norm_gradients):
        m = state.jacobian
        gradient = floatexp(x * m.ax + y * m.ay, x * m.bx + y * m.by, m.exponent)  # of |z|^2 / 2
        along_real, along_imag = to_floats(gradient)
        if abs(along_real) + abs(along_imag) < _MIN_GRADIENT:
            along_real = _MIN_GRADIENT
        batch.norm_gradients[point] = complex(along_real, along_imag)
    if len(batch.checkpoints) and count > 0:
        select_checkpoint(batch, point, count)
    elif len(batch.checkpoints):
        record_checkpoint(batch, point, state.d, state.row, state.count, is_final=True)
    batch.norms[point] = x * x + y * y
    batch.counts[point] = count


@inlined
def _specialized_step_round(
    table: Floats,
    formula: Formula,
    values: Floats,
    orbits: int,
    pitch: float,
    with_derivative: bool,
) -> int:
    """Call `step_round` for a formula, and return the lanes that may have gone too far.

    A round makes no tests, so a lane can run past an event such as its escape. `values` and
    `orbits` are the tables' `values` and `orbit_count`, and `pitch` is the side of a pixel.

    The call is written four times over, because constants let the compiler drop the branches from
    each copy of its loop.
    """
    folds = formula.folds
    power = formula.power
    bailout = formula.bailout
    c_per_pixel = 0.0 if formula.is_julia else pitch
    if power == 2 and (folds or with_derivative):
        return step_round(
            table, values, orbits, bailout, c_per_pixel,
            folds=folds, power=2, with_derivative=with_derivative,
        )  # fmt: skip
    if power > 3 or folds or with_derivative:
        return step_round(
            table, values, orbits, bailout, c_per_pixel,
            folds=folds, power=power, with_derivative=with_derivative,
        )  # fmt: skip
    if power == 2:
        return step_round(
            table, values, orbits, bailout, c_per_pixel, folds=0, power=2, with_derivative=False
        )
    return step_round(
        table, values, orbits, bailout, c_per_pixel, folds=0, power=3, with_derivative=False
    )


@inlined
def _lanes_near_reference_end(table: Floats, tables: ReferenceTables) -> int:
    """Return the lanes that may need rows in the next round that have not been computed yet."""
    index_limit = math.inf
    for orbit in range(tables.orbit_count):
        if not tables.escaped[orbit]:
            row_limit = tables.ends[orbit] - ROUND_STEPS * tables.orbit_count
            index_limit = min(index_limit, float(row_limit) * SLOTS_PER_ROW)
    lanes: int = to_bits(index_limit <= load_narrow(table, REF_INDEX))
    return lanes


@flat_kernel
def perturb(
    batch: Batch,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
    claimed: Ints,
    cancel: Ints,
) -> int:
    """Fill in the pending points of a batch, and return the work done, in steps of a lane.

    Each orbit is followed for at most `limit` steps. If one needs more of the reference orbit than
    the tables hold, it stays pending, and no more points are claimed. The caller then extends the
    reference, and calls again.

    The points are in pixels from the picture's centre, which `placement` locates relative to the
    reference point. Threads share them through `claimed[0]`, the index of the first that is not
    yet taken, and stop if `cancel[0]` is set.
    """
    re, im = batch.re, batch.im
    with_derivative = batch.outputs.derivative
    log_threshold = log_member_threshold(formula, limit)
    pitch = placement.pitch * power_of_two(placement.exponent)
    table = new_stack_table(ROWS, NARROW_WIDTH)
    for lane in range(NARROW_WIDTH):
        table[DX, lane] = math.nan  # which marks it as idle
    all_lanes = (1 << NARROW_WIDTH) - 1
    busy = 0
    leaving = 0  # the busy lanes whose pixels must go back to skipping
    next_point = claim_end = 0  # the range of points that this thread has claimed and not begun
    work = 0
    is_batch_exhausted = False

    # Each turn either picks one pixel to skip, or else takes a round of steps in all the lanes.
    while not atomic_load(cancel):
        if leaving:  # pick a pixel that is leaving its lane
            lane = lowest_lane(leaving)
            leaving &= ~(1 << lane)
            busy &= ~(1 << lane)
            point = int(table[POINT, lane])
            offset = offset_of(re[point], im[point], placement)
            state = unload_lane(table, lane)
        elif busy != all_lanes and not is_batch_exhausted:  # pick a new pixel
            if next_point == claim_end:
                next_point = fetch_add(claimed, _CLAIM_SIZE)
                claim_end = min(next_point + _CLAIM_SIZE, len(re))
                is_batch_exhausted = next_point >= claim_end
                continue
            point = next_point
            next_point += 1
            if batch.counts[point] != PENDING:
                continue
            offset = offset_of(re[point], im[point], placement)
            state = initial_state(offset, formula, tables, placement)
        elif busy:  # take a round of steps
            # Stripes and traps (`tail_stat`) need checkpoints, to replay an orbit's last steps.
            lanes_to_record = NARROW_WIDTH if batch.outputs.tail_stat else 0
            for lane in range(lanes_to_record):
                if (busy >> lane) & 1:
                    d = FloatExp(table[DX, lane], table[DY, lane], 0)
                    row = int(table[REF_INDEX, lane]) // SLOTS_PER_ROW
                    point = int(table[POINT, lane])
                    count = int(table[COUNT, lane])
                    record_checkpoint(batch, point, d, row, count, is_final=False)
            rebase(table, tables)  # lanes that need it go back to the start of the orbit of 0
            suspect = _specialized_step_round(
                table, formula, tables.values, tables.orbit_count, pitch, with_derivative
            )
            leaving = finish_round(
                table, busy, suspect, formula, tables.orbit_count, with_derivative
            )
            leaving |= _lanes_near_reference_end(table, tables)
            is_member = load_narrow(table, DERIVATIVE_EXPONENT) < log_threshold
            is_at_limit = float(limit) <= load_narrow(table, COUNT)
            leaving = busy & (leaving | to_bits(is_member | is_at_limit))
            work += ROUND_STEPS * NARROW_WIDTH
            continue
        else:
            break

        state, outcome, skip_work = _skip_while_worthwhile(
            batch, point, state, offset, formula, tables, placement, limit, log_threshold, cancel
        )
        work += skip_work
        if outcome == _NEEDS_LANE:
            lane = lowest_lane(~busy)
            busy |= 1 << lane
            table[POINT, lane] = point
            dc = FloatExp(0.0, 0.0, ZERO_EXPONENT) if formula.is_julia else offset
            log_exit_d = min(rough_log_size(state.d), LOG_TOLERANCE) + _LOG_SHRINK_TO_RETRY
            load_lane(table, lane, state, dc, tables, log_exit_d)
        elif outcome == _NEEDS_LONGER_REFERENCE:
            fetch_add(claimed, len(re))  # so that no thread finds any points left to claim
            is_batch_exhausted = True
        else:
            _store_results(batch, point, outcome, state, tables)
    return work
