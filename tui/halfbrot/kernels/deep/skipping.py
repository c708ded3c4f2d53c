"""Following one pixel by hops, with extended exponents. This handles every case, but slowly."""

import math
from typing import NamedTuple

from halfbrot.kernels.deep.bla import REACH, REACH_C, SHORTER, hop_at
from halfbrot.kernels.deep.difference import reference_at, slot_at, step_difference, tangent
from halfbrot.kernels.deep.floatexp import (
    ZERO_EXPONENT,
    Extended,
    Matrix,
    applied,
    composed,
    extended,
    is_smaller,
    plus,
    rough_log_size,
    summed,
    to_floats,
)
from halfbrot.kernels.deep.tables import CRITICAL, EXCESS, HOP_FIELDS, Placement, Tables
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.runtime.jit import inlined

_LOG_SURE_CONTRACTION = -12
_TOO_CLOSE_FOR_FLOATS = 2.0**-40


class Pixel(NamedTuple):
    """An orbit on its way: z_count is the reference at `row`, plus d."""

    d: Extended
    row: int
    count: int  # type: ignore[assignment]
    jacobian: Matrix
    """How z changes from one pixel to the next. Followed only for slopes."""
    nearest: int
    """Roughly log2 |z| at the orbit's closest pass by 0."""
    stretch: Extended
    """The square of how much the steps since that pass have stretched what is near the orbit."""


@inlined
def offset_of(re: float, im: float, placement: Placement) -> Extended:
    """A point of a batch as a difference from the reference."""
    x, y = re + placement.center.real, im + placement.center.imag
    return extended(x * placement.pitch, y * placement.pitch, placement.exponent)


@inlined
def first_pixel(offset: Extended, formula: Formula, tables: Tables, placement: Placement) -> Pixel:
    d, jacobian = Extended(0.0, 0.0, ZERO_EXPONENT), Matrix(0.0, 0.0, 0.0, 0.0, ZERO_EXPONENT)
    if formula.is_julia:
        d, jacobian = offset, _one_pixel(placement)
    if tables.orbits == 1:  # it starts from 0 itself
        return Pixel(d, 0, 0, jacobian, ZERO_EXPONENT, Extended(1.0, 0.0, 0))
    return Pixel(
        d, tables.orbits - 1, 0, jacobian, -ZERO_EXPONENT, Extended(1.0, 0.0, -ZERO_EXPONENT)
    )


@inlined
def _one_pixel(placement: Placement) -> Matrix:
    return Matrix(placement.pitch, 0.0, 0.0, placement.pitch, placement.exponent)


@inlined
def position(pixel: Pixel, tables: Tables) -> Extended:
    return plus(reference_at(tables, pixel.row), pixel.d)


@inlined
def has_escaped(pixel: Pixel, z: Extended, formula: Formula, tables: Tables) -> bool:
    x, y = to_floats(z)
    norm = x * x + y * y
    excess = norm - formula.bailout * formula.bailout
    if abs(excess) < _TOO_CLOSE_FOR_FLOATS * norm:  # as at c = -2, with a bailout of 2
        d, twice = pixel.d, plus(reference_at(tables, pixel.row), z)
        growth = extended(twice.x * d.x + twice.y * d.y, 0.0, twice.exponent + d.exponent)
        excess = plus(slot_at(tables, pixel.row, EXCESS), growth).x
    return excess > 0 and pixel.count > 0


@inlined
def log_member_stretch(formula: Formula, limit: int) -> float:
    """An orbit whose stretch is below this is falling into a cycle.

    One that escapes can contract too, as it crawls past a cycle that is all but neutral, but only
    by about 1 / steps^2.
    """
    return 2 * (_LOG_SURE_CONTRACTION - 2 * math.log2(limit)) if formula.shortcuts else -math.inf


@inlined
def rows_left(row: int, tables: Tables) -> float:
    """How far a pixel can go before the reference must be extended."""
    orbit = row & (tables.orbits - 1)
    return math.inf if tables.escaped[orbit] else float(tables.ends[orbit] - row)


@inlined
def _stretched(stretch: Extended, x: float, y: float, exponent: int) -> Extended:
    return extended(stretch.x * (x * x + y * y), 0.0, stretch.exponent + 2 * exponent)


@inlined
def _longest_valid_hop(tables: Tables, row: int, d: Extended, dc: Extended) -> int:
    index, size, size_c = int(tables.longest_hop[row]), rough_log_size(d), rough_log_size(dc)
    while index:
        at = index * HOP_FIELDS
        if size < tables.hops[at + REACH] and size_c < tables.hops[at + REACH_C]:
            break
        index = int(tables.hops[at + SHORTER])
    return index


@inlined
def leap(
    pixel: Pixel,
    z: Extended,
    offset: Extended,
    formula: Formula,
    tables: Tables,
    placement: Placement,
) -> Pixel:
    """One step in full, and then the longest hop that is valid. z is the pixel's `position`."""
    d, row, count, jacobian, nearest, stretch = pixel
    dc = Extended(0.0, 0.0, ZERO_EXPONENT) if formula.is_julia else offset
    reference = reference_at(tables, row)

    # Rebasing. About as near to 0 as to the reference, the pixel is better told from the orbit of
    # 0. So a reference that comes back to 0, as a nucleus does, is needed for just one period.
    is_near_zero = count > 0 and is_smaller(z, Extended(d.x * 1.4, d.y * 1.4, d.exponent))
    if is_near_zero or row == tables.ends[row & (tables.orbits - 1)]:
        if count == 0:  # the offset is part of the lead orbit, which this pixel never follows
            dc = extended(formula.offset.real, formula.offset.imag, 0)
        reference, d, row = Extended(0.0, 0.0, ZERO_EXPONENT), z, CRITICAL

    d, signs = step_difference(reference, d, formula, tables, row)
    d = plus(d, dc)
    if formula.slopes:
        jacobian = composed(tangent(z, signs, formula.power), jacobian)
        if not formula.is_julia:
            jacobian = summed(jacobian, _one_pixel(placement))
    if count > 0:
        if rough_log_size(z) < nearest - 1:
            nearest, stretch = rough_log_size(z), Extended(1.0, 0.0, 0)
        else:
            stretch = Extended(stretch.x * formula.power * formula.power, 0.0, stretch.exponent)
            for _ in range(formula.power - 1):
                stretch = _stretched(stretch, z.x, z.y, z.exponent)

    index = _longest_valid_hop(tables, row, d, dc)
    if not index:
        return Pixel(d, row + tables.orbits, count + 1, jacobian, nearest, stretch)
    hop = hop_at(tables.hops, index)
    d = plus(applied(hop.a, d), applied(hop.b, dc))
    if formula.slopes:
        jacobian = composed(hop.a, jacobian)
        if not formula.is_julia:
            jacobian = summed(jacobian, composed(hop.b, _one_pixel(placement)))
    stretch = _stretched(stretch, hop.a.ax, hop.a.ay, hop.a.exponent)
    count += (hop.end - row) >> (tables.orbits - 1)
    return Pixel(d, hop.end, count, jacobian, nearest, stretch)
