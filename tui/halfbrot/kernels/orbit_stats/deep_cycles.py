"""As `cycles`, by perturbation and BLAs."""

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
from halfbrot.kernels.runtime.jit import inlined, lean_kernel

_MOST_SKIPS = 2**14
_ESCAPED = 32
"""As a power of two."""


@inlined
def _find_cycle(
    pixel: OrbitState,
    offset: FloatExp,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
) -> Cycle:
    first = since = pixel.count
    anchor, is_rebased = FloatExp(1.0, 0.0, _ESCAPED), False
    for _ in range(_MOST_SKIPS):
        z = full_z(pixel, tables)
        d, row, count, jacobian, nearest, stretch = pixel
        if count > first + max_search_steps(limit) or rough_log_size(z) >= _ESCAPED:
            break
        x, y = to_floats(FloatExp(anchor.x, anchor.y, anchor.exponent - z.exponent))
        drift = ((x - z.x) ** 2 + (y - z.y) ** 2) / (z.x**2 + z.y**2 + 1e-300)
        size = to_floats(stretch)[0] if rough_log_size(stretch) < 2 else 1.0
        match = classify_return(drift, size)
        if is_conclusive(match, count - first, limit) or (is_rebased and match == NEAR):
            if is_rebased or rough_log_size(d) >= rough_log_size(z) + LOG_TOLERANCE + 4:
                return Cycle(count, count - since, size)
            # So near the reference, a BLA may have spanned many periods. Rebased, none can.
            d, row, is_rebased = z, CRITICAL_ORBIT, True
        if match != FAR or is_smaller(z, anchor):
            anchor, since, stretch = z, count, FloatExp(1.0, 0.0, 0)
        pixel = OrbitState(d, row, count, jacobian, nearest, stretch)
        pixel = skip(pixel, z, offset, formula, tables, placement, with_derivative=False)
    return Cycle(0, 0, 0.0)


@lean_kernel
def find_deep_cycles(
    batch: Batch,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
    claimed: Ints,
    cancel: Ints,
) -> None:
    points, nothing = batch.checkpoints, Matrix(0.0, 0.0, 0.0, 0.0, ZERO_EXPONENT)
    while not atomic_load(cancel):
        point = fetch_add(claimed, 1)
        if point >= len(batch.counts):
            return
        if batch.counts[point] < 0:
            at, offset = (
                point * CHECK_FIELDS,
                offset_of(batch.re[point], batch.im[point], placement),
            )
            d = floatexp(
                points[at + CHECK_X], points[at + CHECK_Y], int(points[at + CHECK_EXPONENT])
            )
            row, count = int(points[at + CHECK_ROW]), int(points[at + CHECK_COUNT])
            pixel = OrbitState(d, row, count, nothing, 2 * ZERO_EXPONENT, FloatExp(1.0, 0.0, 0))
            lap = Cycle(0, 1, 1.0)  # at the cardioid's cusp, where there is no orbit to go on from
            if count:
                lap = _find_cycle(pixel, offset, formula, tables, placement, limit)
            store_cycle(batch, point, lap)
