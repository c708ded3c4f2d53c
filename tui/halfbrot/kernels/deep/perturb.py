"""The escape-time kernel for deep views.

A pixel skips, alone, for as long as that pays. Then it takes a SIMD lane and walks, until it has
escaped or come so close to the reference that it can skip again.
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
    DX,
    DY,
    LOG_SMALLEST,
    LOG_STRETCH,
    PLACE,
    POINT,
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
from halfbrot.kernels.runtime.jit import inlined, lean_kernel
from halfbrot.kernels.runtime.lanes import NARROW_WIDTH, load_narrow, lowest_lane, to_bits

_CLAIM = 16
"""Points that a thread takes at a time."""
_SKIP_COST = 32
"""In steps of a walk."""
_CREDIT = 6 * _SKIP_COST
"""How much of what BLAs have saved a pixel may lose again, on its way to another."""
_LOG_TOO_LARGE_FOR_BLA = LOG_TOLERANCE - 6
_LOG_SURE_OF_BLA = LOG_TOLERANCE - 40
"""A pixel this near the reference has much to gain, and gets more credit."""
_LOG_WAKE = -8
"""A walking pixel tries to skip again once |d| has shrunk this far below where that failed."""
_FLATTEST = 1e-20
"""The gradient where the set is so far away that floats cannot tell."""

# What can become of a skipping pixel, besides a count for the batch.
_NEEDS_LANE, _NEEDS_LONGER_REFERENCE = -3, -4


@inlined
def _skip_on(
    batch: Batch,
    point: int,
    pixel: OrbitState,
    offset: FloatExp,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
    member: float,
    cancel: Ints,
) -> tuple[OrbitState, int, int]:
    """The pixel, what became of it, and the work that took."""
    credit, work, may_walk = _CREDIT * (pixel.count > 0), 0, False
    while not atomic_load(cancel):
        z = full_z(pixel, tables)
        if batch.outputs.tail_stat:
            record_checkpoint(batch, point, pixel.d, pixel.row, pixel.count, False)
        if pixel.count <= limit and has_escaped(pixel, z, formula, tables):
            return pixel, pixel.count, work
        if rough_log_size(pixel.stretch) < member:
            return pixel, MEMBER, work
        if pixel.count >= limit:
            return pixel, UNDECIDED, work
        if rows_left(pixel.row, tables) <= ROUND_STEPS * tables.orbits:
            return pixel, _NEEDS_LONGER_REFERENCE, work
        if may_walk:
            return pixel, _NEEDS_LANE, work
        before = pixel.count
        pixel = skip(pixel, z, offset, formula, tables, placement, batch.outputs.derivative)
        steps, size = pixel.count - before, rough_log_size(pixel.d)
        credit, work = min(credit + steps - _SKIP_COST, _CREDIT), work + _SKIP_COST
        is_spent = credit < (-3 * _CREDIT if size < _LOG_SURE_OF_BLA else 0)
        may_walk = (
            steps == 1 and size > LOG_SMALLEST and (is_spent or size > _LOG_TOO_LARGE_FOR_BLA)
        )
    return pixel, PENDING, work


@inlined
def _store_results(
    batch: Batch, point: int, count: int, pixel: OrbitState, tables: ReferenceTables
) -> None:
    x, y = to_floats(full_z(pixel, tables))
    if len(batch.norm_gradients):
        m = pixel.jacobian
        gradient = floatexp(x * m.ax + y * m.ay, x * m.bx + y * m.by, m.exponent)
        along_real, along_imag = to_floats(gradient)
        is_flat = abs(along_real) + abs(along_imag) < _FLATTEST
        batch.norm_gradients[point] = complex(_FLATTEST if is_flat else along_real, along_imag)
    if len(batch.checkpoints) and count > 0:
        select_checkpoint(batch, point, count)
    elif len(batch.checkpoints):
        record_checkpoint(batch, point, pixel.d, pixel.row, pixel.count, True)
    batch.norms[point] = x * x + y * y
    batch.counts[point] = count


@inlined
def _stride(
    table: Floats,
    formula: Formula,
    values: Floats,
    orbits: int,
    pitch: float,
    with_derivative: bool,
) -> int:
    """The same loop four times over: constants let the compiler drop its branches."""
    folds = formula.folds
    power = formula.power
    dc = 0.0 if formula.is_julia else pitch
    common = table, values, orbits, formula.bailout, dc
    if power == 2 and (folds or with_derivative):
        return step_round(*common, folds, 2, with_derivative)
    if power > 3 or folds or with_derivative:
        return step_round(*common, folds, power, with_derivative)
    return step_round(*common, 0, 2, False) if power == 2 else step_round(*common, 0, 3, False)


@inlined
def _near_an_end(table: Floats, tables: ReferenceTables) -> int:
    """The lanes that may run out of reference in the next round."""
    last = math.inf
    for orbit in range(tables.orbits):
        if not tables.escaped[orbit]:
            last = min(
                last, float(tables.ends[orbit] - ROUND_STEPS * tables.orbits) * SLOTS_PER_ROW
            )
    lanes: int = to_bits(last <= load_narrow(table, PLACE))
    return lanes


@lean_kernel
def perturb(
    batch: Batch,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
    claimed: Ints,
    cancel: Ints,
) -> int:
    """Fill in what is pending in `batch`, as `escape` does, and give the work in steps of a walk.

    If a pixel needs more of the reference, it stays pending, and no more are begun.
    """
    re, im, counts = batch.re, batch.im, batch.counts
    with_derivative = batch.outputs.derivative
    member = log_member_threshold(formula, limit)
    pitch = placement.pitch * power_of_two(placement.exponent)
    table = new_stack_table(ROWS, NARROW_WIDTH)
    for lane in range(NARROW_WIDTH):
        table[DX, lane] = math.nan
    every_lane = (1 << NARROW_WIDTH) - 1
    busy = leaving = 0  # a bit for each lane
    upcoming = claim_end = work = 0
    exhausted = False

    while not atomic_load(cancel):
        if leaving:
            lane = lowest_lane(leaving)
            leaving, busy = leaving & ~(1 << lane), busy & ~(1 << lane)
            point = int(table[POINT, lane])
            offset, pixel = offset_of(re[point], im[point], placement), unload_lane(table, lane)
        elif busy != every_lane and not exhausted:
            if upcoming == claim_end:
                upcoming = fetch_add(claimed, _CLAIM)
                claim_end = min(upcoming + _CLAIM, len(re))
                exhausted = upcoming >= claim_end
                continue
            point, upcoming = upcoming, upcoming + 1
            if counts[point] != PENDING:
                continue
            offset = offset_of(re[point], im[point], placement)
            pixel = initial_state(offset, formula, tables, placement)
        elif busy:
            for lane in range(NARROW_WIDTH if batch.outputs.tail_stat else 0):
                if busy >> lane & 1:
                    d, row = FloatExp(table[DX, lane], table[DY, lane], 0), table[PLACE, lane]
                    point, count = int(table[POINT, lane]), int(table[COUNT, lane])
                    record_checkpoint(batch, point, d, int(row) // SLOTS_PER_ROW, count, False)
            rebase(table, tables)
            doubtful = _stride(table, formula, tables.values, tables.orbits, pitch, with_derivative)
            leaving = finish_round(table, busy, doubtful, formula, tables.orbits, with_derivative)
            leaving |= _near_an_end(table, tables)
            is_inside = load_narrow(table, LOG_STRETCH) < member
            is_at_limit = float(limit) <= load_narrow(table, COUNT)
            leaving = busy & (leaving | to_bits(is_inside | is_at_limit))
            work += ROUND_STEPS * NARROW_WIDTH
            continue
        else:
            break

        pixel, outcome, skips = _skip_on(
            batch, point, pixel, offset, formula, tables, placement, limit, member, cancel
        )
        work += skips
        if outcome == _NEEDS_LANE:
            lane = lowest_lane(~busy)
            busy |= 1 << lane
            table[POINT, lane] = point
            dc = FloatExp(0.0, 0.0, ZERO_EXPONENT) if formula.is_julia else offset
            log_wake = min(rough_log_size(pixel.d), LOG_TOLERANCE) + _LOG_WAKE
            load_lane(table, lane, pixel, dc, tables, log_wake)
        elif outcome == _NEEDS_LONGER_REFERENCE:
            fetch_add(claimed, len(re))
            exhausted = True
        else:
            _store_results(batch, point, outcome, pixel, tables)
    return work
