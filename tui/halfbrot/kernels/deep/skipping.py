"""Iteration skipping: following one pixel's orbit by perturbation and BLAs, in floatexp numbers.

The orbit is z = Z + d. Z is the reference orbit, that of one nearby point computed with every
digit, and the pixel's c differs from the reference's by dc. A floatexp is (x + iy) 2^exponent, so
it can be of any size. A norm is a squared modulus.

Each value of Z is a row of the tables. They hold the critical orbit, which is that of 0. For a
Julia set or a start offset they also hold the initial orbit, on which pixels start. The rows of two
orbits alternate, so a step is `orbit_count` rows.

A skip is one step in full, followed by the longest BLA (bivariate linear approximation of many
steps) that is valid. This handles every case, but where no BLA applies it is slow.
"""

import math
from typing import NamedTuple

from halfbrot.kernels.deep.bla import LOG_RADIUS, LOG_RADIUS_C, NEXT_SHORTER, bla_at
from halfbrot.kernels.deep.difference import reference_at, slot_at, step_difference, step_jacobian
from halfbrot.kernels.deep.floatexp import (
    ZERO_EXPONENT,
    FloatExp,
    Matrix,
    add,
    add_matrices,
    apply_matrix,
    floatexp,
    is_smaller,
    multiply_matrices,
    rough_log_size,
    to_floats,
)
from halfbrot.kernels.deep.tables import (
    BAILOUT_EXCESS,
    BLA_FIELDS,
    CRITICAL_ORBIT,
    BatchPlacement,
    ReferenceTables,
)
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.runtime.jit import inlined

_LOG_CONTRACTION_MARGIN = -12
"""An orbit is taken never to escape once its derivative is below 2^this / (iteration limit)^2."""
_MIN_FLOAT_EXCESS = 2.0**-40
"""If |z|^2 - bailout^2 is a smaller share of |z|^2 than this, floats cannot be sure of its sign."""
_REBASE_RATIO = 1.4
"""An orbit is rebased when |z| is less than this many times |d|."""


class OrbitState(NamedTuple):
    """A pixel's orbit after `count` steps: z is the reference orbit's value at `row`, plus d."""

    d: FloatExp
    row: int
    count: int  # type: ignore[assignment]
    jacobian: Matrix
    """The change in z from one pixel to the next, if the derivative is being followed."""
    log_closest: int
    """The rough log2 of |z| at the orbit's closest pass by 0 so far."""
    derivative_norm: FloatExp
    """The squared modulus of the derivative of the steps since that pass. This real number falls
    toward 0 if the orbit is being drawn into a cycle."""


@inlined
def offset_of(re: float, im: float, placement: BatchPlacement) -> FloatExp:
    """Return a point, given in pixels from the picture's centre, less the reference point."""
    x, y = re + placement.center.real, im + placement.center.imag
    return floatexp(x * placement.pitch, y * placement.pitch, placement.exponent)


@inlined
def initial_state(
    offset: FloatExp, formula: Formula, tables: ReferenceTables, placement: BatchPlacement
) -> OrbitState:
    """Return the state at z_0 of the pixel that lies at `offset` from the reference point."""
    d = FloatExp(0.0, 0.0, ZERO_EXPONENT)
    jacobian = Matrix(0.0, 0.0, 0.0, 0.0, ZERO_EXPONENT)
    if formula.is_julia:
        d = offset
        jacobian = _pitch_matrix(placement)
    if tables.orbit_count == 1:  # the orbit starts from 0 itself, so no later pass is closer
        return OrbitState(d, CRITICAL_ORBIT, 0, jacobian, ZERO_EXPONENT, FloatExp(1.0, 0.0, 0))
    # There has been no pass by 0 yet, so the closest pass and the derivative both start out huge.
    initial_row = tables.orbit_count - 1
    log_huge = -ZERO_EXPONENT
    return OrbitState(d, initial_row, 0, jacobian, log_huge, FloatExp(1.0, 0.0, log_huge))


@inlined
def _pitch_matrix(placement: BatchPlacement) -> Matrix:
    """Return the matrix that turns a move in pixels into a move in the plane."""
    return Matrix(placement.pitch, 0.0, 0.0, placement.pitch, placement.exponent)


@inlined
def full_z(state: OrbitState, tables: ReferenceTables) -> FloatExp:
    """Return the orbit's own value, z = Z + d."""
    return add(reference_at(tables, state.row), state.d)


@inlined
def has_escaped(state: OrbitState, z: FloatExp, formula: Formula, tables: ReferenceTables) -> bool:
    """Return whether z, the `full_z` of a state, is beyond the bailout. z_0 never counts."""
    x, y = to_floats(z)
    norm = x * x + y * y
    excess = norm - formula.bailout * formula.bailout
    if abs(excess) < _MIN_FLOAT_EXCESS * norm:  # as happens at c = -2, with a bailout of 2
        # Start from the reference's exact excess, and add |z|^2 - |Z|^2, which is Re((Z + z) d*).
        d = state.d
        total = add(reference_at(tables, state.row), z)
        norm_change = floatexp(total.x * d.x + total.y * d.y, 0.0, total.exponent + d.exponent)
        excess = add(slot_at(tables, state.row, BAILOUT_EXCESS), norm_change).x
    return excess > 0 and state.count > 0


@inlined
def log_member_threshold(formula: Formula, limit: int) -> float:
    """Return the log2 of the `derivative_norm` below which an orbit is falling into a cycle.

    Such an orbit never escapes, so its point is a member of the set. An orbit that does escape can
    contract too, as it crawls past a cycle that is all but neutral, but only by about 1 / steps^2.

    `limit` is the iteration limit. If the formula allows no such shortcuts, no orbit qualifies.
    """
    if not formula.shortcuts:
        return -math.inf
    log_derivative = _LOG_CONTRACTION_MARGIN - 2 * math.log2(limit)
    return 2 * log_derivative


@inlined
def rows_left(row: int, tables: ReferenceTables) -> float:
    """Return how many rows a pixel can advance before the reference orbit must be extended.

    There is no limit on an orbit that has escaped, because the pixel is rebased at its end.
    """
    orbit = row & (tables.orbit_count - 1)
    return math.inf if tables.escaped[orbit] else float(tables.ends[orbit] - row)


@inlined
def _times_norm(real: FloatExp, x: float, y: float, exponent: int) -> FloatExp:
    """Return a real number times the squared modulus of (x + iy) 2^exponent."""
    return floatexp(real.x * (x * x + y * y), 0.0, real.exponent + 2 * exponent)


@inlined
def _longest_valid_bla(tables: ReferenceTables, row: int, d: FloatExp, dc: FloatExp) -> int:
    """Return the index of the longest BLA after the step from a row that admits d and dc, or 0."""
    index = int(tables.longest_bla[row])
    log_d, log_dc = rough_log_size(d), rough_log_size(dc)
    bla_table = tables.bla_table
    while index:
        base = index * BLA_FIELDS
        if log_d < bla_table[base + LOG_RADIUS] and log_dc < bla_table[base + LOG_RADIUS_C]:
            break
        index = int(bla_table[base + NEXT_SHORTER])
    return index


@inlined
def skip(
    state: OrbitState,
    z: FloatExp,
    offset: FloatExp,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    with_derivative: bool,
) -> OrbitState:
    """Return an orbit's state after one step in full, and then the longest BLA that is valid.

    `z` is the `full_z` of the state, and `offset` is the pixel's difference from the reference
    point. The Jacobian is updated only `with_derivative`.
    """
    d, row, count, jacobian, log_closest, derivative_norm = state
    dc = FloatExp(0.0, 0.0, ZERO_EXPONENT) if formula.is_julia else offset
    reference = reference_at(tables, row)

    # Rebasing. When z is about as near to 0 as to the reference, it is more exact to measure it
    # from the start of the orbit of 0. So a reference that comes back to 0, as that of a minibrot's
    # nucleus does, is needed for just one period. An orbit is also rebased where its rows end.
    is_near_zero = count > 0 and is_smaller(
        z, FloatExp(d.x * _REBASE_RATIO, d.y * _REBASE_RATIO, d.exponent)
    )
    orbit = row & (tables.orbit_count - 1)
    if is_near_zero or row == tables.ends[orbit]:
        if count == 0:  # the start offset is in the initial orbit, which this pixel never follows
            dc = floatexp(formula.offset.real, formula.offset.imag, 0)
        reference = FloatExp(0.0, 0.0, ZERO_EXPONENT)
        d = z
        row = CRITICAL_ORBIT

    # One step in full.
    d, fold_signs = step_difference(reference, d, formula, tables, row)
    d = add(d, dc)
    if with_derivative:
        jacobian = multiply_matrices(step_jacobian(z, fold_signs, formula.power), jacobian)
        if not formula.is_julia:
            jacobian = add_matrices(jacobian, _pitch_matrix(placement))
    if count > 0:
        if rough_log_size(z) < log_closest - 1:  # a clearly closer pass restarts the derivative
            log_closest = rough_log_size(z)
            derivative_norm = FloatExp(1.0, 0.0, 0)
        else:  # multiply by power^2 |z|^(2 (power - 1))
            mantissa = derivative_norm.x * formula.power * formula.power
            derivative_norm = FloatExp(mantissa, 0.0, derivative_norm.exponent)
            for _ in range(formula.power - 1):
                derivative_norm = _times_norm(derivative_norm, z.x, z.y, z.exponent)

    # Then a BLA, if there is one: d <- a d + b dc.
    index = _longest_valid_bla(tables, row, d, dc)
    if not index:
        return OrbitState(
            d, row + tables.orbit_count, count + 1, jacobian, log_closest, derivative_norm
        )
    bla = bla_at(tables.bla_table, index)
    d = add(apply_matrix(bla.a, d), apply_matrix(bla.b, dc))
    if with_derivative:
        jacobian = multiply_matrices(bla.a, jacobian)
        if not formula.is_julia:
            jacobian = add_matrices(jacobian, multiply_matrices(bla.b, _pitch_matrix(placement)))
    derivative_norm = _times_norm(derivative_norm, bla.a.ax, bla.a.ay, bla.a.exponent)
    # The shift divides by the rows in a step, which are 1 or 2.
    count += (bla.end - row) >> (tables.orbit_count - 1)
    return OrbitState(d, bla.end, count, jacobian, log_closest, derivative_norm)
