"""Iteration skipping: following one pixel by BLAs, in floatexp. It handles any case, but slowly."""

import math
from typing import NamedTuple

from halfbrot.kernels.deep.bla import RADIUS, RADIUS_C, SHORTER, bla_at
from halfbrot.kernels.deep.difference import reference_at, slot_at, step_difference, tangent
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

_LOG_SURE_CONTRACTION = -12
_TOO_CLOSE_FOR_FLOATS = 2.0**-40


class OrbitState(NamedTuple):
    """An orbit on its way: z_count is the reference at `row`, plus d."""

    d: FloatExp
    row: int
    count: int  # type: ignore[assignment]
    jacobian: Matrix
    """How z changes from one pixel to the next. Followed only for slopes."""
    nearest: int
    """Roughly log2 |z| at the orbit's closest pass by 0."""
    stretch: FloatExp
    """The square of how much the steps since that pass have stretched what is near the orbit."""


@inlined
def offset_of(re: float, im: float, placement: BatchPlacement) -> FloatExp:
    """A point of a batch as a difference from the reference."""
    x, y = re + placement.center.real, im + placement.center.imag
    return floatexp(x * placement.pitch, y * placement.pitch, placement.exponent)


@inlined
def initial_state(
    offset: FloatExp, formula: Formula, tables: ReferenceTables, placement: BatchPlacement
) -> OrbitState:
    d, jacobian = FloatExp(0.0, 0.0, ZERO_EXPONENT), Matrix(0.0, 0.0, 0.0, 0.0, ZERO_EXPONENT)
    if formula.is_julia:
        d, jacobian = offset, _one_pixel(placement)
    if tables.orbits == 1:  # it starts from 0 itself
        return OrbitState(d, 0, 0, jacobian, ZERO_EXPONENT, FloatExp(1.0, 0.0, 0))
    return OrbitState(
        d, tables.orbits - 1, 0, jacobian, -ZERO_EXPONENT, FloatExp(1.0, 0.0, -ZERO_EXPONENT)
    )


@inlined
def _one_pixel(placement: BatchPlacement) -> Matrix:
    return Matrix(placement.pitch, 0.0, 0.0, placement.pitch, placement.exponent)


@inlined
def full_z(pixel: OrbitState, tables: ReferenceTables) -> FloatExp:
    return add(reference_at(tables, pixel.row), pixel.d)


@inlined
def has_escaped(pixel: OrbitState, z: FloatExp, formula: Formula, tables: ReferenceTables) -> bool:
    x, y = to_floats(z)
    norm = x * x + y * y
    excess = norm - formula.bailout * formula.bailout
    if abs(excess) < _TOO_CLOSE_FOR_FLOATS * norm:  # as at c = -2, with a bailout of 2
        d, twice = pixel.d, add(reference_at(tables, pixel.row), z)
        growth = floatexp(twice.x * d.x + twice.y * d.y, 0.0, twice.exponent + d.exponent)
        excess = add(slot_at(tables, pixel.row, BAILOUT_EXCESS), growth).x
    return excess > 0 and pixel.count > 0


@inlined
def log_member_threshold(formula: Formula, limit: int) -> float:
    """An orbit whose stretch is below this is falling into a cycle.

    One that escapes can contract too, as it crawls past a cycle that is all but neutral, but only
    by about 1 / steps^2.
    """
    return 2 * (_LOG_SURE_CONTRACTION - 2 * math.log2(limit)) if formula.shortcuts else -math.inf


@inlined
def rows_left(row: int, tables: ReferenceTables) -> float:
    """How far a pixel can go before the reference must be extended."""
    orbit = row & (tables.orbits - 1)
    return math.inf if tables.escaped[orbit] else float(tables.ends[orbit] - row)


@inlined
def _stretched(stretch: FloatExp, x: float, y: float, exponent: int) -> FloatExp:
    return floatexp(stretch.x * (x * x + y * y), 0.0, stretch.exponent + 2 * exponent)


@inlined
def _longest_valid_bla(tables: ReferenceTables, row: int, d: FloatExp, dc: FloatExp) -> int:
    index, size, size_c = int(tables.longest_bla[row]), rough_log_size(d), rough_log_size(dc)
    while index:
        at = index * BLA_FIELDS
        if size < tables.bla_table[at + RADIUS] and size_c < tables.bla_table[at + RADIUS_C]:
            break
        index = int(tables.bla_table[at + SHORTER])
    return index


@inlined
def skip(
    pixel: OrbitState,
    z: FloatExp,
    offset: FloatExp,
    formula: Formula,
    tables: ReferenceTables,
    placement: BatchPlacement,
    with_derivative: bool,
) -> OrbitState:
    """One step in full, and then the longest BLA that is valid. z is the pixel's `full_z`."""
    d, row, count, jacobian, nearest, stretch = pixel
    dc = FloatExp(0.0, 0.0, ZERO_EXPONENT) if formula.is_julia else offset
    reference = reference_at(tables, row)

    # Rebasing. About as near to 0 as to the reference, the pixel is better told from the orbit of
    # 0. So a reference that comes back to 0, as a nucleus does, is needed for just one period.
    is_near_zero = count > 0 and is_smaller(z, FloatExp(d.x * 1.4, d.y * 1.4, d.exponent))
    if is_near_zero or row == tables.ends[row & (tables.orbits - 1)]:
        if count == 0:  # the offset is part of the lead orbit, which this pixel never follows
            dc = floatexp(formula.offset.real, formula.offset.imag, 0)
        reference, d, row = FloatExp(0.0, 0.0, ZERO_EXPONENT), z, CRITICAL_ORBIT

    d, signs = step_difference(reference, d, formula, tables, row)
    d = add(d, dc)
    if with_derivative:
        jacobian = multiply_matrices(tangent(z, signs, formula.power), jacobian)
        if not formula.is_julia:
            jacobian = add_matrices(jacobian, _one_pixel(placement))
    if count > 0:
        if rough_log_size(z) < nearest - 1:
            nearest, stretch = rough_log_size(z), FloatExp(1.0, 0.0, 0)
        else:
            stretch = FloatExp(stretch.x * formula.power * formula.power, 0.0, stretch.exponent)
            for _ in range(formula.power - 1):
                stretch = _stretched(stretch, z.x, z.y, z.exponent)

    index = _longest_valid_bla(tables, row, d, dc)
    if not index:
        return OrbitState(d, row + tables.orbits, count + 1, jacobian, nearest, stretch)
    bla = bla_at(tables.bla_table, index)
    d = add(apply_matrix(bla.a, d), apply_matrix(bla.b, dc))
    if with_derivative:
        jacobian = multiply_matrices(bla.a, jacobian)
        if not formula.is_julia:
            jacobian = add_matrices(jacobian, multiply_matrices(bla.b, _one_pixel(placement)))
    stretch = _stretched(stretch, bla.a.ax, bla.a.ay, bla.a.exponent)
    count += (bla.end - row) >> (tables.orbits - 1)
    return OrbitState(d, bla.end, count, jacobian, nearest, stretch)
