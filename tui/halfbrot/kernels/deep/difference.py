"""One step of perturbation, in floatexp numbers, which can be of any size.

A floatexp is (x + iy) 2^exponent. A pixel's orbit is z = Z + d, where Z is the reference orbit:
that of one nearby point, computed with every digit. For the step f(z) = fold(z)^p, the next
difference is f(Z + d) - f(Z), plus the difference in c. That subtraction is done in the algebra,
never in floats, where it would leave nothing of d.

The tables have a row for each value of Z. Its slots hold real numbers, such as the parts of Z and
of Z^p. Each is value * 2^shift, where the shift is 0 unless the number is too small for a float.

A fold is an absolute value or a change of sign, applied to one part before or after the power.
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
    CONJUGATE,
    FOLDS_AFTER_POWER,
    Formula,
    complex_power,
    fold_before_power,
    negate_after_power,
    second_highest_bit,
)
from halfbrot.kernels.runtime.jit import inlined
from halfbrot.kernels.runtime.portable import Real, times_sign

_MAX_EXPONENT_GAP = 800
"""A gap between two exponents is cut to this, which cannot overflow and is as good as any more."""

FoldSigns: TypeAlias = tuple[float, float, float, float]
"""The factors, 1 or -1, by which a step's folds multiply Re z, Im z, Re z^p and Im z^p."""


@inlined
def slot_at(tables: ReferenceTables, row: int, slot: int) -> FloatExp:
    """Return the real number in one slot of a row of the reference tables."""
    index = row * SLOTS_PER_ROW + slot
    # Adding 0 widens the 32-bit shift to 64 bits.
    return floatexp(tables.values[index], 0.0, 0 + tables.shifts[index])


@inlined
def reference_at(tables: ReferenceTables, row: int) -> FloatExp:
    """Return the reference orbit's value Z at a row."""
    base = row * SLOTS_PER_ROW
    if tables.shifts[base + REAL] | tables.shifts[base + IMAG]:
        imag = slot_at(tables, row, IMAG)
        return add(slot_at(tables, row, REAL), FloatExp(0.0, imag.x, imag.exponent))
    return floatexp(tables.values[base + REAL], tables.values[base + IMAG], 0)


@inlined
def abs_difference(value: Real, change: Real) -> Real:
    """Return |value + change| - |value|, without cancellation. It is also known as diffabs."""
    away_from_zero = times_sign(change, value)
    # The first is the answer if the sum keeps the value's sign, and the second if it crosses 0.
    return max(away_from_zero, -2.0 * abs(value) - away_from_zero)


@inlined
def _abs_difference_at(
    tables: ReferenceTables, row: int, slot: int, change: float, exponent: int
) -> tuple[float, float]:
    """Return |value + change| - |value| for the value in a slot, and the sign of value + change.

    The change and the result are in units of 2^exponent.
    """
    value = slot_at(tables, row, slot)
    scaled = value.x * power_of_two(min(value.exponent - exponent, _MAX_EXPONENT_GAP))
    return abs_difference(scaled, change), math.copysign(1.0, scaled + change)


@inlined
def step_difference(
    reference: FloatExp, d: FloatExp, formula: Formula, tables: ReferenceTables, row: int
) -> tuple[FloatExp, FoldSigns]:
    """Return f(Z + d) - f(Z), and the signs that the folds apply to Z + d.

    `reference` is Z, the value at `row` of the tables. The caller adds the difference in c.
    """
    folds, power = formula.folds, formula.power
    real_sign = imag_sign = real_sign_after = imag_sign_after = 1.0
    if folds:
        dx, dy = d.x, d.y
        if folds & ABS_REAL:
            dx, real_sign = _abs_difference_at(tables, row, REAL, dx, d.exponent)
        if folds & ABS_IMAG:
            dy, imag_sign = _abs_difference_at(tables, row, IMAG, dy, d.exponent)
        if folds & CONJUGATE:
            dy = -dy
            imag_sign = -imag_sign
        x, y = fold_before_power(reference.x, reference.y, folds)
        reference = FloatExp(x, y, reference.exponent)
        d = floatexp(dx, dy, d.exponent)

    # Raise to the power by squaring and multiplying, with w = Z^k and e = (Z + d)^k - Z^k.
    w = reference
    e = d
    bit = second_highest_bit(power)
    while bit:
        # Double k: e <- (2w + e) e.
        twice_w = FloatExp(w.x, w.y, w.exponent + 1)
        e = multiply(add(twice_w, e), e)
        if power > 2:  # otherwise w is not needed again
            w = multiply(w, w)
        if power & bit:
            # Add 1 to k: e <- e (Z + d) + w d.
            e = add(multiply(e, add(reference, d)), multiply(w, d))
            w = multiply(w, reference)
        bit >>= 1

    if folds & FOLDS_AFTER_POWER:
        ex, ey = e.x, e.y
        if folds & ABS_REAL_AFTER:
            ex, real_sign_after = _abs_difference_at(tables, row, POWER_REAL, ex, e.exponent)
        if folds & ABS_IMAG_AFTER:
            ey, imag_sign_after = _abs_difference_at(tables, row, POWER_IMAG, ey, e.exponent)
        ex, ey = negate_after_power(ex, ey, folds)
        real_sign_after, imag_sign_after = negate_after_power(
            real_sign_after, imag_sign_after, folds
        )
        e = floatexp(ex, ey, e.exponent)
    return e, (real_sign, imag_sign, real_sign_after, imag_sign_after)


@inlined
def step_jacobian(z: FloatExp, signs: FoldSigns, power: int) -> Matrix:
    """Return the derivative of a step from z with respect to z, given the signs of its folds."""
    real_sign, imag_sign, real_sign_after, imag_sign_after = signs
    if power > 3:  # a higher power of the floats could leave their range
        z = normalized(z.x, z.y, z.exponent)
    # u + iv = power fold(z)^(power - 1)
    u, v = complex_power(z.x * real_sign, z.y * imag_sign, power - 1)
    u, v = u * power, v * power
    return matrix(
        u * real_sign * real_sign_after,
        v * real_sign * imag_sign_after,
        -v * imag_sign * real_sign_after,
        u * imag_sign * imag_sign_after,
        z.exponent * (power - 1),
    )
