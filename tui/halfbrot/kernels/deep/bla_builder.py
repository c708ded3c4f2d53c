"""The kernels that build the table of BLAs for a reference orbit, as that orbit grows.

The reference orbit Z is computed with every digit. A pixel's z differs from it by d, and its c by
dc. A BLA (bivariate linear approximation) is a map d <- A d + B dc that stands in for a run of
steps, while d and dc are within its two radii. The run begins just after the step from the BLA's
`start`, and arrives at its `end`. Logarithms are to base 2.

Each value of Z is a row of the tables. They hold the orbit of 0 and, if pixels start elsewhere, the
initial orbit, on which they start. The rows of two orbits alternate, so a step is `orbit_count`
rows. A fold is an absolute value or a change of sign, before or after the step's power.

BLAs are built in levels, from a stream of the orbit's steps. Each level has one open BLA, to which
the pieces that come up from the level below are appended. The row between two pieces is a joint. If
|Z| is lower at a joint than at those on either side, it is a dip, where a step is least linear.
There the open BLA is closed, stored, and passed up as a piece for the next level.
"""

import math

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.deep.bla import (
    END,
    LOG_RADIUS,
    LOG_RADIUS_C,
    LOG_TOLERANCE,
    MATRIX_A,
    MATRIX_B,
    NEXT_SHORTER,
    PIECES,
    START,
    Bla,
    bla_at,
)
from halfbrot.kernels.deep.difference import reference_at, slot_at, step_jacobian
from halfbrot.kernels.deep.floatexp import (
    ZERO_EXPONENT,
    Matrix,
    add_matrices,
    log_gain,
    multiply_matrices,
    rough_log_size,
)
from halfbrot.kernels.deep.tables import (
    BAILOUT_EXCESS,
    BLA_FIELDS,
    BLA_LEVELS,
    IMAG,
    INITIAL_ORBIT,
    MIN_BLA_STEPS,
    POWER_REAL,
    REAL,
    SLOTS_PER_ROW,
    ReferenceTables,
)
from halfbrot.kernels.escape.iteration import (
    ABS_IMAG,
    ABS_REAL,
    ABS_REAL_AFTER,
    CONJUGATE,
    FOLDS_AFTER_POWER,
    Formula,
    negate_after_power,
)
from halfbrot.kernels.runtime.jit import flat_kernel, inlined

FLUSH = -1
"""The `first_row` that makes `grow_bla_table` close the open BLAs, and take in no new steps."""

_LOG_SAFETY_FACTOR = -10
"""The log2 of the share of Z's distance from a fold or the bailout that d may take up. It leaves
room for the rounding of all the logarithms here."""
_MAX_PIECES = 6
"""An open BLA is closed at this size, so that all lengths exist even where an orbit has no dips."""
_LOG_UNLIMITED = -ZERO_EXPONENT
"""The log2 of a radius that sets no limit."""
_LAST_JOINT_SIZE = NEXT_SHORTER
"""The field in which an open BLA keeps the `_size_key` of its latest joint. It needs no link."""


@inlined
def _store_bla(bla_table: Floats, index: int, bla: Bla) -> None:
    """Write a BLA into a table, leaving its NEXT_SHORTER and PIECES fields as they are."""
    base = index * BLA_FIELDS
    bla_table[base + START] = bla.start
    bla_table[base + END] = bla.end
    bla_table[base + LOG_RADIUS] = bla.log_radius
    bla_table[base + LOG_RADIUS_C] = bla.log_radius_c
    for matrix_base, m in ((base + MATRIX_A, bla.a), (base + MATRIX_B, bla.b)):
        bla_table[matrix_base] = m.ax
        bla_table[matrix_base + 1] = m.ay
        bla_table[matrix_base + 2] = m.bx
        bla_table[matrix_base + 3] = m.by
        bla_table[matrix_base + 4] = m.exponent


@inlined
def _single_step_bla(tables: ReferenceTables, formula: Formula, row: int) -> Bla:
    """Return the linear approximation of the one step from a row. Its start and end are not used.

    It is valid while d is tiny beside Z, and too small to take the pixel across the bailout or the
    axis of an absolute value. The clearance is the distance to the nearest of those.
    """
    z = reference_at(tables, row)
    base = row * SLOTS_PER_ROW
    log_size = rough_log_size(z)
    folds = formula.folds
    log_radius = log_size + LOG_TOLERANCE
    # The bailout is about (bailout^2 - |Z|^2) / |Z| away. Beyond it, no step may be skipped.
    log_clearance = rough_log_size(slot_at(tables, row, BAILOUT_EXCESS)) - log_size
    if tables.values[base + BAILOUT_EXCESS] >= 0:
        log_clearance = ZERO_EXPONENT

    real_sign = imag_sign = 1.0
    if folds & ABS_REAL:
        real_sign = math.copysign(1.0, tables.values[base + REAL])
        log_clearance = min(log_clearance, rough_log_size(slot_at(tables, row, REAL)))
    if folds & ABS_IMAG:
        imag_sign = math.copysign(1.0, tables.values[base + IMAG])
        log_clearance = min(log_clearance, rough_log_size(slot_at(tables, row, IMAG)))
    if folds & CONJUGATE:
        imag_sign = -imag_sign
    a = step_jacobian(z, (real_sign, imag_sign, 1.0, 1.0), formula.power)

    if folds & FOLDS_AFTER_POWER:
        x_sign, y_sign = negate_after_power(1.0, 1.0, folds)
        for part in range(2):  # the real part of Z^p, and then the imaginary
            if folds & (ABS_REAL_AFTER << part):
                value = slot_at(tables, row, POWER_REAL + part)
                sign = math.copysign(1.0, tables.values[base + POWER_REAL + part])
                if part == 0:
                    x_sign *= sign
                else:
                    y_sign *= sign
                # By this point, the power has multiplied d by the matrix a.
                log_clearance = min(log_clearance, rough_log_size(value) - log_gain(a))
        a = Matrix(a.ax * x_sign, a.ay * y_sign, a.bx * x_sign, a.by * y_sign, a.exponent)

    log_radius = min(log_radius, log_clearance + _LOG_SAFETY_FACTOR)
    identity = Matrix(1.0, 0.0, 0.0, 1.0, 0)
    return Bla(row, row, a, identity, log_radius, _LOG_UNLIMITED)


@inlined
def _compose(first: Bla, second: Bla) -> Bla:
    """Return the BLA that applies one BLA and then another.

    It is valid where the first is, and where both terms of the first's result, a d and b dc, are
    within the radius of the second.
    """
    a = multiply_matrices(second.a, first.a)
    b = add_matrices(multiply_matrices(second.a, first.b), second.b)
    log_radius = min(first.log_radius, second.log_radius - log_gain(first.a))
    log_radius_c = min(
        first.log_radius_c, second.log_radius_c, second.log_radius - log_gain(first.b)
    )
    return Bla(first.start, second.end, a, b, log_radius, log_radius_c)


@inlined
def _size_key(tables: ReferenceTables, row: int) -> float:
    """Return a number that rises with |Z| at a row, for comparing rows.

    It is about log2 |Z|^2 plus a constant, because a float's bits, read as an integer, are roughly
    its logarithm. The start of the initial orbit never counts as a dip, wherever it is.
    """
    if row == INITIAL_ORBIT and tables.orbit_count > 1:
        return math.inf
    z = reference_at(tables, row)
    norm_bits = np.float64(z.x * z.x + z.y * z.y).view(np.int64)
    return float(norm_bits) * 2.0**-52 + 2 * z.exponent


@inlined
def _add_to_table(tables: ReferenceTables, bla: Bla, bla_count: Ints) -> None:
    """Store a closed BLA as the longest from its start, and count it in `bla_count[0]`.

    It is left out if it is short, if it is there already, or if the table is full.
    """
    is_long_enough = bla.end - bla.start >= MIN_BLA_STEPS * tables.orbit_count
    previous = tables.longest_bla[bla.start]
    has_room = (bla_count[0] + 2) * BLA_FIELDS <= len(tables.bla_table)  # index 0 is not used
    if not (is_long_enough and has_room):
        return
    if previous and tables.bla_table[previous * BLA_FIELDS + END] == bla.end:
        return
    bla_count[0] += 1
    index = bla_count[0]
    _store_bla(tables.bla_table, index, bla)
    tables.bla_table[index * BLA_FIELDS + NEXT_SHORTER] = previous
    tables.longest_bla[bla.start] = index


@inlined
def _append_at_level(
    open_blas: Floats,
    level: int,
    piece: Bla,
    tables: ReferenceTables,
    formula: Formula,
    bla_count: Ints,
) -> None:
    """Append a piece to the open BLA of a level.

    If the joint between them is a dip, or the open BLA is full, the piece starts a new one instead.
    The old one is then stored, and appended to the next level in the same way.
    """
    while True:
        base = level * BLA_FIELDS
        open_bla = bla_at(open_blas, level)
        pieces = open_blas[base + PIECES]
        joint_size = _size_key(tables, piece.start)
        last_joint_size = open_blas[base + _LAST_JOINT_SIZE]
        is_dip = last_joint_size >= joint_size and joint_size < _size_key(tables, piece.end)
        open_blas[base + _LAST_JOINT_SIZE] = joint_size
        if 0 < pieces < _MAX_PIECES and not is_dip:
            # Neither of the two covers the step from the joint itself.
            joint_step = _single_step_bla(tables, formula, piece.start)
            _store_bla(open_blas, level, _compose(_compose(open_bla, joint_step), piece))
            open_blas[base + PIECES] += 1
            return
        _store_bla(open_blas, level, piece)
        open_blas[base + PIECES] = 1
        if not pieces:  # the level was empty
            return
        _add_to_table(tables, open_bla, bla_count)
        piece = open_bla
        level += 1


@flat_kernel
def grow_bla_table(
    tables: ReferenceTables,
    formula: Formula,
    orbit: int,
    first_row: int,
    open_blas: Floats,
    bla_count: Ints,
) -> None:
    """Add the BLAs for an orbit's steps from `first_row` to its end.

    `orbit` is 0 for the orbit of 0, or 1 for the initial orbit. `open_blas` holds its open BLA for
    each level, from one call to the next. `bla_count[0]` counts the BLAs in the tables.

    If `first_row` is FLUSH, close and store the open BLAs instead, from the lowest level up. After
    that, `open_blas` cannot be used again.
    """
    identity = Matrix(1.0, 0.0, 0.0, 1.0, 0)
    zero = Matrix(0.0, 0.0, 0.0, 0.0, ZERO_EXPONENT)
    is_flush = first_row == FLUSH
    steps = (tables.ends[orbit] - first_row) // tables.orbit_count
    # The index counts steps, or in a flush, levels. A flush needs a bound, since the two BLAs on
    # either side of the initial orbit's deepest dip are never joined, and would rise for ever.
    for index in range(BLA_LEVELS // 2 if is_flush else steps):
        row = first_row + index * tables.orbit_count
        # A piece of level 0 is empty: it runs from just after the step from a row to the next row.
        piece = Bla(row, row + tables.orbit_count, identity, zero, _LOG_UNLIMITED, _LOG_UNLIMITED)
        level = 0
        if is_flush:
            if not open_blas[index * BLA_FIELDS + PIECES]:
                return
            piece = bla_at(open_blas, index)
            level = index + 1
            _add_to_table(tables, piece, bla_count)
        _append_at_level(open_blas, level, piece, tables, formula, bla_count)


@flat_kernel
def trim_bla_table(tables: ReferenceTables, remaining: int, bla_count: Ints) -> None:
    """Remove the newest BLAs from the tables, until `bla_count[0]` is down to `remaining`."""
    while bla_count[0] > remaining:
        base = bla_count[0] * BLA_FIELDS
        next_shorter = int(tables.bla_table[base + NEXT_SHORTER])
        tables.longest_bla[int(tables.bla_table[base + START])] = next_shorter
        bla_count[0] -= 1
