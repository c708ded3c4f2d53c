"""One step of a pixel's difference d from the reference Z, at any size: f(Z + d) - f(Z).

The subtraction is done in the algebra, never in floats, where it would leave nothing of d.
"""

import math
from typing import TypeAlias

from halfbrot.kernels.deep.floatexp import (
    FloatExp,
    Matrix,
    add,
    floatexp,
    matrix,
    multiply,
    normalized,
    power_of_two,
)
from halfbrot.kernels.deep.tables import (
    IMAG,
    POWER_IMAG,
    POWER_REAL,
    REAL,
    SLOTS_PER_ROW,
    ReferenceTables,
)
from halfbrot.kernels.escape.iteration import (
    ABS_IMAG,
    ABS_IMAG_AFTER,
    ABS_REAL,
    ABS_REAL_AFTER,
    AFTER,
    CONJUGATE,
    Formula,
    complex_power,
    fold_before_power,
    negate_after_power,
    second_highest_bit,
)
from halfbrot.kernels.runtime.jit import inlined
from halfbrot.kernels.runtime.portable import Real, times_sign

_OUT_OF_SIGHT = 800
"""A gap between two exponents that is as good as any greater one."""

Signs: TypeAlias = tuple[float, float, float, float]
"""By which the folds multiply the parts of z, and then those of z^p."""


@inlined
def slot_at(tables: ReferenceTables, row: int, slot: int) -> FloatExp:
    at = row * SLOTS_PER_ROW + slot
    return floatexp(tables.values[at], 0.0, 0 + tables.shifts[at])  # the sum is 64 bits wide


@inlined
def reference_at(tables: ReferenceTables, row: int) -> FloatExp:
    at = row * SLOTS_PER_ROW
    if tables.shifts[at + REAL] | tables.shifts[at + IMAG]:
        y = slot_at(tables, row, IMAG)
        return add(slot_at(tables, row, REAL), FloatExp(0.0, y.x, y.exponent))
    return floatexp(tables.values[at + REAL], tables.values[at + IMAG], 0)


@inlined
def abs_difference(value: Real, change: Real) -> Real:
    """|value + change| - |value|."""
    outward = times_sign(change, value)
    return max(outward, -2.0 * abs(value) - outward)


@inlined
def _across_fold(
    tables: ReferenceTables, row: int, slot: int, change: float, exponent: int
) -> tuple[float, float]:
    """`abs_difference` from a slot, in units of 2^exponent; and the sign that the fold met."""
    value = slot_at(tables, row, slot)
    scaled = value.x * power_of_two(min(value.exponent - exponent, _OUT_OF_SIGHT))
    return abs_difference(scaled, change), math.copysign(1.0, scaled + change)


@inlined
def step_difference(
    reference: FloatExp, d: FloatExp, formula: Formula, tables: ReferenceTables, row: int
) -> tuple[FloatExp, Signs]:
    folds, power = formula.folds, formula.power
    real_sign = imag_sign = real_after = imag_after = 1.0
    if folds:
        dx, dy = d.x, d.y
        if folds & ABS_REAL:
            dx, real_sign = _across_fold(tables, row, REAL, dx, d.exponent)
        if folds & ABS_IMAG:
            dy, imag_sign = _across_fold(tables, row, IMAG, dy, d.exponent)
        if folds & CONJUGATE:
            dy, imag_sign = -dy, -imag_sign
        x, y = fold_before_power(reference.x, reference.y, folds)
        reference, d = FloatExp(x, y, reference.exponent), floatexp(dx, dy, d.exponent)

    # As `complex_power`, with W a power of Z and e the difference from it.
    w, e = reference, d
    bit = second_highest_bit(power)
    while bit:
        e = multiply(add(FloatExp(w.x, w.y, w.exponent + 1), e), e)
        if power > 2:
            w = multiply(w, w)
        if power & bit:
            e, w = add(multiply(e, add(reference, d)), multiply(w, d)), multiply(w, reference)
        bit >>= 1

    if folds & AFTER:
        ex, ey = e.x, e.y
        if folds & ABS_REAL_AFTER:
            ex, real_after = _across_fold(tables, row, POWER_REAL, ex, e.exponent)
        if folds & ABS_IMAG_AFTER:
            ey, imag_after = _across_fold(tables, row, POWER_IMAG, ey, e.exponent)
        ex, ey = negate_after_power(ex, ey, folds)
        real_after, imag_after = negate_after_power(real_after, imag_after, folds)
        e = floatexp(ex, ey, e.exponent)
    return e, (real_sign, imag_sign, real_after, imag_after)


@inlined
def tangent(z: FloatExp, signs: Signs, power: int) -> Matrix:
    """The derivative of a step from z."""
    real_sign, imag_sign, real_after, imag_after = signs
    if power > 3:
        z = normalized(z.x, z.y, z.exponent)
    u, v = complex_power(z.x * real_sign, z.y * imag_sign, power - 1)
    u, v = u * power, v * power
    return matrix(
        u * real_sign * real_after,
        v * real_sign * imag_after,
        -v * imag_sign * real_after,
        u * imag_sign * imag_after,
        z.exponent * (power - 1),
    )
