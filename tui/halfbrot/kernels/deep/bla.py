"""Bivariate linear approximations (BLAs) of runs of the reference orbit, and how they are stored.

The reference orbit Z is the one orbit of a deep zoom that is computed with every digit. Its tables
have a row for each step. A pixel's z differs from Z by d, and its c from the reference's c by dc.
While d is tiny beside Z, a step is linear in d and dc. So is a run of steps: d <- A d + B dc. Such
a BLA is valid while d and dc are within its radii, which do not depend on the view.

Steps are least linear at a dip, where |Z| has a local minimum. So BLAs run from one dip to the
next, and the step from the dip itself is taken in full. They are built in levels. Each level joins
the BLAs of the level below, and keeps only the ends at which |Z| is lower than at both neighbouring
ends. Near a minibrot, one BLA spans a whole period.
"""

from typing import NamedTuple

from halfbrot.arrays import Floats
from halfbrot.kernels.deep.floatexp import Matrix
from halfbrot.kernels.deep.tables import BLA_FIELDS
from halfbrot.kernels.runtime.jit import inlined

LOG_TOLERANCE = -26
"""A step counts as linear while log2(|d| / |Z|) is below this. In the picture, the error is like
moving the pixel by that same share of its distance from the reference point."""

# The positions of a BLA's fields among its BLA_FIELDS floats in a table.
LOG_RADIUS = 0
LOG_RADIUS_C = 1
NEXT_SHORTER = 2  # the index of the next shorter BLA with the same start, or 0 if there is none
START = 3
END = 4
MATRIX_A = 5  # the first of five floats, in the order of the fields of a `Matrix`
MATRIX_B = 10  # the first of another five
PIECES = 15  # while it is being built, how many BLAs of the level below it has joined


class Bla(NamedTuple):
    """The map d <- a d + b dc, which stands in for a run of steps along the reference orbit."""

    start: int
    """The run begins just after the step from this row of the reference tables."""
    end: int
    """The row at which the run arrives."""
    a: Matrix
    """A real 2x2 matrix, as four floats and a shared exponent of 2. So is `b`."""
    b: Matrix
    log_radius: int
    """The map is valid only while log2 |d| is below this."""
    log_radius_c: int
    """The map is valid only while log2 |dc| is below this."""


@inlined
def _matrix_at(bla_table: Floats, base: int) -> Matrix:
    """Return the matrix whose five floats begin at bla_table[base]."""
    return Matrix(
        bla_table[base],
        bla_table[base + 1],
        bla_table[base + 2],
        bla_table[base + 3],
        int(bla_table[base + 4]),
    )


@inlined
def bla_at(bla_table: Floats, index: int) -> Bla:
    """Return a BLA from a table. The index counts BLAs, not floats."""
    base = index * BLA_FIELDS
    a = _matrix_at(bla_table, base + MATRIX_A)
    b = _matrix_at(bla_table, base + MATRIX_B)
    log_radius = int(bla_table[base + LOG_RADIUS])
    log_radius_c = int(bla_table[base + LOG_RADIUS_C])
    start, end = int(bla_table[base + START]), int(bla_table[base + END])
    return Bla(start, end, a, b, log_radius, log_radius_c)
