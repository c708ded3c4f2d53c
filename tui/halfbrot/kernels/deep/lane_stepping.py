"""Perturbation in plain floats, step by step, with one pixel in each SIMD lane.

A pixel's orbit is z = Z + d, where Z is the reference orbit: one orbit that was computed with every
digit, and rounded into `tables` with a row for each step. The pixel's c differs from the
reference's by dc. A BLA (bivariate linear approximation) skips many steps while d is tiny, which is
done outside the lanes. A fold takes the absolute value of one part of z, or negates it.

`table` is the lane table, with a column for each lane, and `load` and `store` move a whole row of
it as a vector. A norm is a squared modulus, and a set of lanes is an integer with a bit for each
lane. `orbits` is the number of reference orbits, 1 or 2, whose rows alternate in `tables`.

The lanes advance in rounds of ROUND_STEPS steps, each made of three calls:

1. `rebase` moves any lane that needs it to the start of the orbit of 0.
2. `step_round` takes the steps with no tests at all, and records their history.
3. `finish_round` goes through the history of the few lanes that may have passed an event, such as
   an escape, and rolls each back to it.
"""

import math

from halfbrot.arrays import Floats
from halfbrot.kernels.deep.difference import abs_difference
from halfbrot.kernels.deep.floatexp import (
    FloatExp,
    exponent_of,
    floatexp,
    matrix,
    normalized,
    power_of_two,
    to_floats,
)
from halfbrot.kernels.deep.skipping import OrbitState
from halfbrot.kernels.deep.tables import (
    CRITICAL_ORBIT,
    LOG_ROUND_STEPS,
    POWER_REAL,
    REAL,
    ROUND_STEPS,
    SLOTS_PER_ROW,
    ReferenceTables,
)
from halfbrot.kernels.escape.iteration import (
    ABS_IMAG,
    ABS_IMAG_AFTER,
    ABS_REAL,
    ABS_REAL_AFTER,
    CONJUGATE,
    FOLDS_AFTER_POWER,
    Formula,
    fold_before_power,
    negate_after_power,
    second_highest_bit,
    step_tangent,
)
from halfbrot.kernels.runtime.jit import inlined
from halfbrot.kernels.runtime.lanes import (
    gather_pairs,
    lowest_lane,
    split_exponent,
    store,
    to_bits,
    where,
)
from halfbrot.kernels.runtime.lanes import load_narrow as load
from halfbrot.kernels.runtime.portable import Real

LOG_MIN_LANE_D = -350
"""A pixel may enter a lane only if log2 |d| is above this."""
_MIN_D_NORM = 2.0**-750
"""A lane stops before |d|^2 falls to this, which is getting too small for floats."""
_URGENT_REBASE_NORM = 2.0**-16
"""While |z|^2 is above this, putting off a rebase until the round ends loses a few bits at most."""
_MIN_NORM_PRODUCT = 2.0**-1000
"""A floor that keeps a round's product of norms from underflowing."""
_MAX_CLOSEST_NORM = 2.0**1000
"""A CLOSEST_NORM beyond this has overflowed, and says nothing."""

# The rows of the lane table, which has a column for each lane.
DCX, DCY = 0, 1  # dc
COUNT = 2  # the steps taken
LOG_CLOSEST = 3  # log2 |z| at the closest pass by 0 on entry, in case the next row can't hold it
CLOSEST_NORM = 4  # |z|^2 at the orbit's closest pass by 0
# The norm of the derivative of the steps since that pass. It falls toward 0 in an attracting cycle.
DERIVATIVE_MANTISSA, DERIVATIVE_EXPONENT = 5, 6
EXIT_D_NORM = 7  # the pixel leaves the lane, to try BLAs again, once |d|^2 is below this
REF_INDEX = 8  # the index in `tables.values` of the lane's current row of the reference orbit
REF_END = 9  # the index there of that orbit's last row
POINT = 10  # the index of the lane's point in the batch
STEPS_KEPT = 11  # how many steps of the latest round are kept
NORM_PRODUCT = 12  # the product of |z|^2 over those steps, for the derivative
POWER_PRODUCT = 13  # the product of power^2 over those steps, for the derivative
# The remaining rows are the history: ROUND_STEPS + 1 records, of RECORD_ROWS rows each. Record k is
# the state after k steps of the round. These are the rows of record 0, the lane's current state.
DX, DY = 14, 15  # d; an idle lane has NaN in DX
AX, AY = 16, 17  # the change in z for a move of one pixel along the real axis
BX, BY = 18, 19  # the same along the imaginary axis
NORM = 20  # |z|^2
RECORD_ROWS = 7
_LAST_RECORD = ROUND_STEPS * RECORD_ROWS  # to be added to the row of a field
ROWS = DX + (ROUND_STEPS + 1) * RECORD_ROWS


@inlined
def load_lane(
    table: Floats,
    lane: int,
    state: OrbitState,
    dc: FloatExp,
    tables: ReferenceTables,
    log_exit_d: int,
) -> None:
    """Put a pixel's orbit in a lane. It will ask to leave if log2 |d| falls below `log_exit_d`."""
    table[DX, lane], table[DY, lane] = to_floats(state.d)
    table[DCX, lane], table[DCY, lane] = to_floats(dc)
    table[REF_INDEX, lane] = state.row * SLOTS_PER_ROW
    table[COUNT, lane] = state.count
    orbit = state.row & (tables.orbit_count - 1)
    table[REF_END, lane] = tables.ends[orbit] * SLOTS_PER_ROW
    table[LOG_CLOSEST, lane] = state.log_closest
    table[CLOSEST_NORM, lane] = power_of_two(2 * state.log_closest)
    derivative_norm = normalized(state.derivative_norm.x, 0.0, state.derivative_norm.exponent)
    table[DERIVATIVE_MANTISSA, lane] = derivative_norm.x
    table[DERIVATIVE_EXPONENT, lane] = derivative_norm.exponent
    table[EXIT_D_NORM, lane] = power_of_two(2 * log_exit_d)
    jacobian = state.jacobian
    scale = power_of_two(jacobian.exponent)
    table[AX, lane], table[AY, lane] = jacobian.ax * scale, jacobian.ay * scale
    table[BX, lane], table[BY, lane] = jacobian.bx * scale, jacobian.by * scale


@inlined
def unload_lane(table: Floats, lane: int) -> OrbitState:
    """Return the state of the orbit in a lane, and make the lane idle."""
    closest_norm = table[CLOSEST_NORM, lane]
    d = floatexp(table[DX, lane], table[DY, lane], 0)
    row = int(table[REF_INDEX, lane]) // SLOTS_PER_ROW
    count = int(table[COUNT, lane])
    jacobian = matrix(table[AX, lane], table[AY, lane], table[BX, lane], table[BY, lane], 0)
    if 0 < closest_norm < _MAX_CLOSEST_NORM:
        log_closest = exponent_of(closest_norm) // 2
    else:
        log_closest = int(table[LOG_CLOSEST, lane])
    mantissa = table[DERIVATIVE_MANTISSA, lane]
    derivative_norm = FloatExp(mantissa, 0.0, int(table[DERIVATIVE_EXPONENT, lane]))
    table[DX, lane] = math.nan
    return OrbitState(d, row, count, jacobian, log_closest, derivative_norm)


@inlined
def step_difference_in_floats(
    x: Real,
    y: Real,
    ref_power: tuple[Real, Real],
    dx: Real,
    dy: Real,
    dcx: Real,
    dcy: Real,
    folds: int,
    power: int,
) -> tuple[Real, Real]:
    """Return the next d, which is f(Z + d) - f(Z) + dc for the step f(z) = fold(z)^power.

    Z is x + iy. `ref_power` holds the parts of Z^power, which only folds after the power need.
    """
    if folds & ABS_REAL:
        dx = abs_difference(x, dx)
    if folds & ABS_IMAG:
        dy = abs_difference(y, dy)
    if folds & CONJUGATE:
        dy = -dy
    x, y = fold_before_power(x, y, folds)
    if power == 2 and not folds & FOLDS_AFTER_POWER:
        # s d + dc, where s = 2Z + d. The sums are in the order that delays the next step least.
        sx, sy = x + x + dx, y + y + dy
        return sx * dx + (dcx - sy * dy), sx * dy + (dcy + sy * dx)

    # Raise to the power by squaring and multiplying, with w = Z^k and e = (Z + d)^k - Z^k.
    wx = x
    wy = y
    ex = dx
    ey = dy
    bit = second_highest_bit(power)
    while bit:
        # Double k: e <- (2w + e) e.
        sx, sy = wx + wx + ex, wy + wy + ey
        ex, ey = sx * ex - sy * ey, sx * ey + sy * ex
        wx, wy = wx * wx - wy * wy, (wx + wx) * wy
        if power & bit:
            # Add 1 to k: e <- e z + w d.
            zx, zy = x + dx, y + dy
            ex, ey = ex * zx - ey * zy + wx * dx - wy * dy, ex * zy + ey * zx + wx * dy + wy * dx
            wx, wy = wx * x - wy * y, wx * y + wy * x
        bit >>= 1
    if folds & ABS_REAL_AFTER:
        ex = abs_difference(ref_power[0], ex)
    if folds & ABS_IMAG_AFTER:
        ey = abs_difference(ref_power[1], ey)
    ex, ey = negate_after_power(ex, ey, folds)
    return ex + dcx, ey + dcy


@inlined
def rebase(table: Floats, tables: ReferenceTables) -> None:
    """Move lanes to the start of the orbit of 0, where d = z, if they need it.

    A lane does if z is about as near to 0 as to the reference, or if its reference orbit has ended.
    """
    dx, dy = load(table, DX), load(table, DY)
    ref_index = load(table, REF_INDEX)
    ref_x, ref_y = gather_pairs(tables.values, ref_index, REAL)
    x, y = ref_x + dx, ref_y + dy
    is_near_zero = x * x + y * y < 2.0 * (dx * dx + dy * dy)
    must_rebase = is_near_zero | (ref_index == load(table, REF_END))
    if to_bits(must_rebase):
        store(table, DX, where(must_rebase, x, dx))
        store(table, DY, where(must_rebase, y, dy))
        store(table, REF_INDEX, where(must_rebase, 0.0, ref_index))
        critical_end = float(tables.ends[CRITICAL_ORBIT] * SLOTS_PER_ROW)
        store(table, REF_END, where(must_rebase, critical_end, load(table, REF_END)))


@inlined
def step_round(
    table: Floats,
    values: Floats,
    orbits: int,
    bailout: float,
    c_per_pixel: float,
    folds: int,
    power: int,
    with_derivative: bool,
) -> int:
    """Record a round of steps in the history, and return the lanes that may have gone too far.

    No lane is rebased meanwhile, so each reads its rows in order. `values` is `tables.values`.
    `c_per_pixel` is how c changes from one pixel to the next, which is 0 in a Julia set.
    `with_derivative` asks for the rows AX to BY to be followed too.
    """
    dx, dy = load(table, DX), load(table, DY)
    ref_index = load(table, REF_INDEX)
    one = ref_index * 0.0 + 1.0  # in every lane
    norm_product = min_norm = max_norm = one
    for step in range(ROUND_STEPS):
        ref_offset = step * orbits * SLOTS_PER_ROW
        record = step * RECORD_ROWS
        next_record = record + RECORD_ROWS
        ref_x, ref_y = gather_pairs(values, ref_index, ref_offset + REAL)
        if folds & FOLDS_AFTER_POWER:
            ref_power = gather_pairs(values, ref_index, ref_offset + POWER_REAL)
        else:
            ref_power = ref_x, ref_y  # it is not used
        x, y = ref_x + dx, ref_y + dy
        norm = x * x + y * y
        norm_product = norm_product * norm
        min_norm = min(norm, min_norm)
        max_norm = max(norm, max_norm)
        store(table, record + NORM, norm)
        if with_derivative:
            ax, ay = load(table, record + AX), load(table, record + AY)
            u, v = step_tangent(x, y, ax, ay, folds, power)
            store(table, next_record + AX, u + c_per_pixel)
            store(table, next_record + AY, v)
            bx, by = load(table, record + BX), load(table, record + BY)
            u, v = step_tangent(x, y, bx, by, folds, power)
            store(table, next_record + BX, u)
            store(table, next_record + BY, v + c_per_pixel)
        dcx, dcy = load(table, DCX), load(table, DCY)
        dx, dy = step_difference_in_floats(ref_x, ref_y, ref_power, dx, dy, dcx, dcy, folds, power)
        store(table, next_record + DX, dx)
        store(table, next_record + DY, dy)
    store(table, NORM_PRODUCT, norm_product)

    final_index = ref_index + float(ROUND_STEPS * orbits * SLOTS_PER_ROW)
    had_enough_rows = final_index <= load(table, REF_END)
    # A lane stayed clear of 0 if it made no pass twice as close as before, and missed no rebase.
    stayed_clear = min_norm > load(table, CLOSEST_NORM) * 0.25
    if to_bits(min_norm < _URGENT_REBASE_NORM):
        # Most close passes are the reference's own, with d smaller still, and need no rebase.
        clearance = min_norm * 0.0 + 1.0
        for record in range(RECORD_ROWS, _LAST_RECORD, RECORD_ROWS):
            past_dx, past_dy = load(table, record + DX), load(table, record + DY)
            rebase_norm = min(2.0 * (past_dx * past_dx + past_dy * past_dy), _URGENT_REBASE_NORM)
            clearance = min(load(table, record + NORM) - rebase_norm, clearance)
        stayed_clear = stayed_clear & (clearance > 0.0)
    stayed_in_range = (max_norm <= bailout * bailout) & (dx * dx + dy * dy > _MIN_D_NORM)
    suspect: int = to_bits(~(had_enough_rows & stayed_clear & stayed_in_range))
    return suspect


@inlined
def _roll_back(table: Floats, lane: int, formula: Formula, orbits: int) -> None:
    """Keep only the steps of a lane's round that came before its first event, if it had one.

    An event is an escape, an urgent rebase, the end of the reference orbit, or a d that is too
    small for floats. The state at that point is copied to the last record. A new closest pass by 0
    is no event, but restarts the derivative.
    """
    indices_left = int(table[REF_END, lane] - table[REF_INDEX, lane])
    max_steps = min(indices_left // (orbits * SLOTS_PER_ROW), ROUND_STEPS)
    steps = 0
    record = 0
    norm_product = power_product = 1.0
    d_norm = 0.0  # `rebase` has seen to the first step
    while steps < max_steps:
        norm = table[record + NORM, lane]
        next_record = record + RECORD_ROWS
        next_dx, next_dy = table[next_record + DX, lane], table[next_record + DY, lane]
        must_rebase = norm < _URGENT_REBASE_NORM and norm < 2 * d_norm
        d_norm = next_dx * next_dx + next_dy * next_dy
        if must_rebase or not (norm <= formula.bailout * formula.bailout and d_norm > _MIN_D_NORM):
            break
        steps += 1
        record = next_record
        norm_product *= norm
        power_product *= formula.power * formula.power
        if norm * 4 < table[CLOSEST_NORM, lane]:  # a pass twice as close as any before
            table[CLOSEST_NORM, lane] = norm
            table[DERIVATIVE_MANTISSA, lane] = 1
            table[DERIVATIVE_EXPONENT, lane] = 0
            norm_product = power_product = 1.0
    table[STEPS_KEPT, lane] = steps
    table[NORM_PRODUCT, lane] = norm_product
    table[POWER_PRODUCT, lane] = power_product
    for field in range(DX, NORM):
        table[_LAST_RECORD + field, lane] = table[record + field, lane]


@inlined
def finish_round(
    table: Floats, busy: int, suspect: int, formula: Formula, orbits: int, with_derivative: bool
) -> int:
    """Roll back the lanes that `step_round` found suspect, and make each lane's last step current.

    `busy` is the set of lanes that hold a pixel. Return the lanes whose pixels must leave: they
    have escaped, or could not take a step, or have come so near the reference that BLAs may apply
    again.
    """
    # By default a lane keeps the whole round, unless it is idle. Then its DX is NaN.
    zero = load(table, REF_INDEX) * 0.0
    power_product = float(formula.power)
    for _ in range(LOG_ROUND_STEPS + 1):  # this makes power^(2 ROUND_STEPS)
        power_product *= power_product
    is_in_use = load(table, DX) == load(table, DX)
    store(table, STEPS_KEPT, where(is_in_use, float(ROUND_STEPS), zero))
    store(table, POWER_PRODUCT, zero + power_product)

    suspect &= busy
    stopped = 0
    while suspect:
        lane = lowest_lane(suspect)
        suspect &= suspect - 1  # clears the lowest bit
        _roll_back(table, lane, formula, orbits)
        record = int(table[STEPS_KEPT, lane]) * RECORD_ROWS
        has_escaped = table[record + NORM, lane] > formula.bailout * formula.bailout
        stopped |= (table[STEPS_KEPT, lane] == 0 or has_escaped) << lane

    fields_end = NORM if with_derivative else AX
    for field in range(DX, fields_end):
        store(table, field, load(table, _LAST_RECORD + field))
    steps = load(table, STEPS_KEPT)
    dx, dy = load(table, DX), load(table, DY)
    store(table, REF_INDEX, load(table, REF_INDEX) + steps * float(orbits * SLOTS_PER_ROW))
    store(table, COUNT, load(table, COUNT) + steps)

    # Multiply the derivative's norm by POWER_PRODUCT NORM_PRODUCT^(power - 1). That could overflow,
    # so mantissas and exponents are handled apart.
    norm_mantissa, norm_exponent = split_exponent(max(load(table, NORM_PRODUCT), _MIN_NORM_PRODUCT))
    mantissa = load(table, DERIVATIVE_MANTISSA) * load(table, POWER_PRODUCT)
    for _ in range(formula.power - 1):
        mantissa = mantissa * norm_mantissa
    mantissa, exponent_change = split_exponent(mantissa)
    exponent_change = exponent_change + norm_exponent * float(formula.power - 1)
    store(table, DERIVATIVE_MANTISSA, mantissa)
    store(table, DERIVATIVE_EXPONENT, load(table, DERIVATIVE_EXPONENT) + exponent_change)

    near_reference: int = to_bits(dx * dx + dy * dy < load(table, EXIT_D_NORM))
    return stopped | near_reference
