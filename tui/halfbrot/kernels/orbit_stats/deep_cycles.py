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
from halfbrot.kernels.deep.skipping import Pixel, offset_of, position, skip
from halfbrot.kernels.deep.tables import CRITICAL, BatchPlacement, ReferenceTables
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
    Lap,
    closeness,
    hand_in,
    is_conclusive,
    most_steps,
)
from halfbrot.kernels.runtime.atomics import fetch_add, peek
from halfbrot.kernels.runtime.jit import inlined, lean_kernel

_MOST_SKIPS = 2**14
_ESCAPED = 32
"""As a power of two."""


@inlined
def _last_lap(
    pixel: Pixel,
    offset: FloatExp,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
) -> Lap:
    first = since = pixel.count
    anchor, is_rebased = FloatExp(1.0, 0.0, _ESCAPED), False
    for _ in range(_MOST_SKIPS):
        z = position(pixel, tables)
        d, row, count, jacobian, nearest, stretch = pixel
        if count > first + most_steps(limit) or rough_log_size(z) >= _ESCAPED:
            break
        x, y = to_floats(FloatExp(anchor.x, anchor.y, anchor.exponent - z.exponent))
        drift = ((x - z.x) ** 2 + (y - z.y) ** 2) / (z.x**2 + z.y**2 + 1e-300)
        size = to_floats(stretch)[0] if rough_log_size(stretch) < 2 else 1.0
        match = closeness(drift, size)
        if is_conclusive(match, count - first, limit) or (is_rebased and match == NEAR):
            if is_rebased or rough_log_size(d) >= rough_log_size(z) + LOG_TOLERANCE + 4:
                return Lap(count, count - since, size)
            # So near the reference, a BLA may have spanned many periods. Rebased, none can.
            d, row, is_rebased = z, CRITICAL, True
        if match != FAR or is_smaller(z, anchor):
            anchor, since, stretch = z, count, FloatExp(1.0, 0.0, 0)
        pixel = Pixel(d, row, count, jacobian, nearest, stretch)
        pixel = skip(pixel, z, offset, formula, tables, placement, with_derivative=False)
    return Lap(0, 0, 0.0)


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
    while not peek(cancel):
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
            pixel = Pixel(d, row, count, nothing, 2 * ZERO_EXPONENT, FloatExp(1.0, 0.0, 0))
            lap = Lap(0, 1, 1.0)  # at the cardioid's cusp, where there is no orbit to go on from
            if count:
                lap = _last_lap(pixel, offset, formula, tables, placement, limit)
            hand_in(batch, point, lap)
