"""The kernel that guesses the periods and positions of the nuclei near a batch's points.

A nucleus of period n is a c for which z_n = 0, such as the centre of a minibrot. Each point's orbit
is followed by perturbation, with its derivative, until one step of Newton's method says that z_n is
0 for some c nearby. No BLA (a linear approximation of many steps) skips over such an n, because
within a BLA the orbits of the whole picture are far from 0.

A *kernel* is a function compiled by numba, and a *batch* is some points with arrays for their
results. *Perturbation* follows an orbit as a small difference from one exact reference orbit.
"""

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
from halfbrot.kernels.runtime.jit import flat_kernel


@flat_kernel
def find_periods(
    batch: Batch,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    limit: int,
    claimed: Ints,
    cancel: Ints,
) -> int:
    """For each pending point, find the first n at which z_n seems to be 0 for a c within a pixel.

    The batch must want the derivative, and its arrays have other meanings here:

    - `norms` is an input: n must be greater than this.
    - `counts` receives n, or UNDECIDED if there is none up to `limit`.
    - `norm_gradients` receives that c, in the coordinates of the batch's points.

    The points are in pixels from the centre of the picture. `placement` says where that centre lies
    beside the reference point, and how large a pixel is. `tables` holds the reference orbit and its
    BLAs. Threads share the points through the counter `claimed[0]`, and stop if `cancel[0]` is set.

    If a point needs a longer reference orbit, it stays PENDING and the thread stops. The result is
    always 0, where the kernel `perturb`, which takes the same arguments, returns the work done.
    """
    point = fetch_add(claimed, 1)
    while point < len(batch.re):
        re, im = batch.re[point], batch.im[point]
        offset = offset_of(re, im, placement)
        state = initial_state(offset, formula, tables, placement)
        while batch.counts[point] == PENDING:
            if atomic_load(cancel):
                return 0
            z = full_z(state, tables)
            # A step of Newton's method, in pixels: solve m (x, y) = z by Cramer's rule.
            m = state.jacobian
            x, y = m.by * z.x - m.bx * z.y, m.ax * z.y - m.ay * z.x
            determinant = m.ax * m.by - m.bx * m.ay
            x, y = to_floats(floatexp(x / determinant, y / determinant, z.exponent - m.exponent))
            is_within_a_pixel = x * x + y * y < 1
            # An orbit that has contracted this much is falling into a cycle.
            is_member = rough_log_size(state.derivative_norm) < log_member_threshold(formula, limit)

            if state.count > limit or is_member or has_escaped(state, z, formula, tables):
                batch.counts[point] = UNDECIDED
            elif state.count > batch.norms[point] and is_within_a_pixel and rough_log_size(z) < 0:
                batch.norm_gradients[point] = complex(re - x, im - y)
                batch.counts[point] = state.count
            elif rows_left(state.row, tables) == 0:
                return 0
            else:
                state = skip(state, z, offset, formula, tables, placement, batch.outputs.derivative)
        point = fetch_add(claimed, 1)
    return 0
