"""The kernel that finds the cycle of each orbit that did not escape, in a deep zoom.

The search saves the orbit's closest point to 0 so far. Once the orbit returns to that point, and
the steps in between have contracted its neighbourhood, it has gone round a cycle. The cycle's
multiplier is the derivative of those steps. A norm is a squared modulus.

Each orbit is followed by perturbation, as z = Z + d, where Z is a row of the tables of one
precisely computed reference orbit. It skips ahead by BLAs (bivariate linear approximations of runs
of steps). Those end at the orbit's close passes by 0, which are the only points that the search
needs to see. A `FloatExp` is the complex number (x + iy) 2^exponent.
"""

from halfbrot.arrays import Ints
from halfbrot.kernels.deep.bla import LOG_TOLERANCE
from halfbrot.kernels.deep.floatexp import (
    ZERO_EXPONENT,
    FloatExp,
    Matrix,
    floatexp,
    is_smaller,
    rough_log_size,
    to_floats,
)
from halfbrot.kernels.deep.skipping import OrbitState, full_z, offset_of, skip
from halfbrot.kernels.deep.tables import CRITICAL_ORBIT, BatchPlacement, ReferenceTables
from halfbrot.kernels.escape.batch import (
    CHECK_COUNT,
    CHECK_EXPONENT,
    CHECK_FIELDS,
    CHECK_ROW,
    CHECK_X,
    CHECK_Y,
    Batch,
)
from halfbrot.kernels.escape.iteration import Formula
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
from halfbrot.kernels.runtime.jit import flat_kernel, inlined

_MAX_SKIPS = 2**14
"""The search gives up on an orbit after this many skips."""
_LOG_ESCAPED = 32
"""An orbit has escaped after all once log2 |z| is this large."""
_LOG_TOO_FAR_FOR_BLA = LOG_TOLERANCE + 4
"""Where log2(|d| / |z|) is at least this, no BLA can have skipped over such a point."""
_NORM_EPSILON = 1e-300
"""This is added to |z|^2 before dividing by it, for cycles that pass through 0."""


@inlined
def _find_cycle(
    state: OrbitState,
    offset: FloatExp,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
) -> Cycle:
    """Follow an orbit on from a state, and return the cycle that it goes round.

    `offset` is the orbit's point of the picture, as a difference from the reference point. `limit`
    is the picture's iteration limit, which sets how long to search. The result is (the step at
    which the orbit came back, period, |multiplier|^2), or zeros if no cycle is found.
    """
    first_count = state.count
    # The saved point is the closest to 0 so far, or the latest near return to that. At first it is
    # so large that any point replaces it.
    saved = FloatExp(1.0, 0.0, _LOG_ESCAPED)
    saved_count = first_count
    is_rebased = False
    for _ in range(_MAX_SKIPS):
        z = full_z(state, tables)
        d, row, count, jacobian, log_closest, derivative_norm = state
        if count > first_count + max_search_steps(limit) or rough_log_size(z) >= _LOG_ESCAPED:
            break

        # The gap is measured in units of 2^z.exponent, so that it fits in floats.
        saved_x, saved_y = to_floats(FloatExp(saved.x, saved.y, saved.exponent - z.exponent))
        gap_norm = (saved_x - z.x) ** 2 + (saved_y - z.y) ** 2
        gap_norm /= z.x**2 + z.y**2 + _NORM_EPSILON
        # A derivative of 1 or more means no cycle, so a huge one need not be converted.
        is_moderate = rough_log_size(derivative_norm) < 2
        multiplier_norm = to_floats(derivative_norm)[0] if is_moderate else 1.0
        closeness = classify_return(gap_norm, multiplier_norm)  # FAR, NEAR or SETTLED

        # SETTLED is accepted at once, and NEAR only when the orbit has had time to leave.
        is_accepted = is_conclusive(closeness, count - first_count, limit)
        if is_accepted or (is_rebased and closeness == NEAR):
            if is_rebased or rough_log_size(d) >= rough_log_size(z) + _LOG_TOO_FAR_FOR_BLA:
                return Cycle(count, count - saved_count, multiplier_norm)
            # So near the reference, one BLA may have spanned many periods. Once the orbit is
            # rebased to the start of the orbit of 0, none can. So rebase, and go round again.
            d = z
            row = CRITICAL_ORBIT
            is_rebased = True
        if closeness != FAR or is_smaller(z, saved):
            saved = z
            saved_count = count
            derivative_norm = FloatExp(1.0, 0.0, 0)
        state = OrbitState(d, row, count, jacobian, log_closest, derivative_norm)
        state = skip(state, z, offset, formula, tables, placement, with_derivative=False)
    return Cycle(0, 0, 0.0)


@flat_kernel
def find_deep_cycles(
    batch: Batch,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
    claimed: Ints,
    cancel: Ints,
) -> None:
    """Store the period and multiplier of each point that did not escape in `batch.orbit_stats`.

    They are stored as -(period + |multiplier|). Such a point has a negative count, and a
    checkpoint: the state in which its orbit was left. `tables`, `placement` (where the batch's
    points lie beside the reference point) and `limit` are those with which the batch was computed.
    `claimed[0]` counts the points that threads have taken, and they stop if `cancel[0]` is set.
    """
    checkpoints = batch.checkpoints
    unused_jacobian = Matrix(0.0, 0.0, 0.0, 0.0, ZERO_EXPONENT)
    # No z is closer to 0 than this, so `skip` never restarts the derivative on its own account.
    log_closest = 2 * ZERO_EXPONENT
    while not atomic_load(cancel):
        point = fetch_add(claimed, 1)
        if point >= len(batch.counts):
            return
        if batch.counts[point] < 0:
            base = point * CHECK_FIELDS
            offset = offset_of(batch.re[point], batch.im[point], placement)
            dx, dy = checkpoints[base + CHECK_X], checkpoints[base + CHECK_Y]
            d = floatexp(dx, dy, int(checkpoints[base + CHECK_EXPONENT]))
            row = int(checkpoints[base + CHECK_ROW])
            count = int(checkpoints[base + CHECK_COUNT])
            state = OrbitState(d, row, count, unused_jacobian, log_closest, FloatExp(1.0, 0.0, 0))
            # A point with no checkpoint was never iterated. It is just inside the cardioid's cusp,
            # where the period is 1 and the multiplier is all but 1.
            cycle = Cycle(0, 1, 1.0)
            if count:
                cycle = _find_cycle(state, offset, formula, tables, placement, limit)
            store_cycle(batch, point, cycle)
