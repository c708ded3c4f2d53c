"""The kernel that detects the periods of nuclei near a batch's points."""

from halfbrot.arrays import Ints
from halfbrot.kernels.deep.floatexp import floatexp, rough_log_size, to_floats
from halfbrot.kernels.deep.skipping import (
    full_z,
    has_escaped,
    initial_state,
    log_member_threshold,
    offset_of,
    rows_left,
    skip,
)
from halfbrot.kernels.deep.tables import BatchPlacement, ReferenceTables
from halfbrot.kernels.escape.batch import PENDING, UNDECIDED, Batch
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.jit import lean_kernel


@lean_kernel
def find_periods(
    batch: Batch,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
    claimed: Ints,
    cancel: Ints,
) -> int:
    """For each point, find the first n at which z_n seems to be 0 for some c within a pixel.

    It is called as `perturb` is, with slopes, but uses the batch otherwise: n must be above the
    point's norm, and becomes its count, and its gradient is set to that c. No BLA skips such an n,
    for within a BLA all of the picture is far from 0.
    """
    point = fetch_add(claimed, 1)
    while point < len(batch.re):
        re, im = batch.re[point], batch.im[point]
        offset = offset_of(re, im, placement)
        pixel = initial_state(offset, formula, tables, placement)
        while batch.counts[point] == PENDING:
            if atomic_load(cancel):
                return 0
            z, m = full_z(pixel, tables), pixel.jacobian
            # A step of Newton's method, in pixels.
            x, y = m.by * z.x - m.bx * z.y, m.ax * z.y - m.ay * z.x
            determinant = m.ax * m.by - m.bx * m.ay
            x, y = to_floats(floatexp(x / determinant, y / determinant, z.exponent - m.exponent))
            is_member = rough_log_size(pixel.stretch) < log_member_threshold(formula, limit)
            if pixel.count > limit or is_member or has_escaped(pixel, z, formula, tables):
                batch.counts[point] = UNDECIDED
            elif pixel.count > batch.norms[point] and x * x + y * y < 1 and rough_log_size(z) < 0:
                batch.norm_gradients[point] = complex(re - x, im - y)
                batch.counts[point] = pixel.count
            elif rows_left(pixel.row, tables) == 0:
                return 0
            else:
                pixel = skip(pixel, z, offset, formula, tables, placement, batch.outputs.derivative)
        point = fetch_add(claimed, 1)
    return 0
