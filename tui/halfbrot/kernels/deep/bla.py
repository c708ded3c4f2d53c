"""Bivariate linear approximations (BLAs) of stretches of the reference orbit, and their table.

While a pixel's difference d is tiny beside Z, a step is linear in d and in the difference dc of c.
So is a run of steps: d <- A d + B dc. Such a BLA is valid while d and dc are within its radius,
which does not depend on the view.

Steps are least linear where the orbit dips toward 0, so BLAs run from one dip to the next, and the
step from the dip itself is taken in full. Each level joins the BLAs of the level below, and keeps
the ends that are lower than both their neighbours. Near a minibrot, one BLA spans a whole period.
"""

from typing import NamedTuple

from halfbrot.arrays import Floats
from halfbrot.kernels.deep.floatexp import Matrix
from halfbrot.kernels.deep.tables import BLA_FIELDS
from halfbrot.kernels.runtime.jit import inlined

LOG_TOLERANCE = -26
"""A step counts as linear while |d| < |Z| 2^this. To a picture, the error is like a shift of that
share of the pixel's distance from the reference."""

# The fields of a stored BLA. A and B take five each.
RADIUS, RADIUS_C, SHORTER, START, END, MATRIX_A, MATRIX_B, JOINED = 0, 1, 2, 3, 4, 5, 10, 15


class Bla(NamedTuple):
    """From just after the step from row `start`, to row `end`."""

    start: int
    end: int
    a: Matrix
    b: Matrix
    radius: int
    radius_c: int
    """The logarithms of the greatest |d| and |dc|."""


@inlined
def _matrix_at(bla_table: Floats, at: int) -> Matrix:
    return Matrix(
        bla_table[at],
        bla_table[at + 1],
        bla_table[at + 2],
        bla_table[at + 3],
        int(bla_table[at + 4]),
    )


@inlined
def bla_at(bla_table: Floats, index: int) -> Bla:
    at = index * BLA_FIELDS
    a, b = _matrix_at(bla_table, at + MATRIX_A), _matrix_at(bla_table, at + MATRIX_B)
    radius, radius_c = int(bla_table[at + RADIUS]), int(bla_table[at + RADIUS_C])
    return Bla(int(bla_table[at + START]), int(bla_table[at + END]), a, b, radius, radius_c)
