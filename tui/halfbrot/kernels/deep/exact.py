"""The kernel that follows a reference orbit, in fixed point with any number of digits.

A number is a row of limbs: the whole part first, and then each worth 2^-LIMB_BITS of the last.
Limbs are signed and as near to 0 as they can be, so the first that is not 0 gives the number's
sign and size. The real and imaginary parts of a complex number are neighbouring rows.
"""

import math

from halfbrot.arrays import Ints
from halfbrot.kernels.deep.difference import reference_at
from halfbrot.kernels.deep.floatexp import power_of_two
from halfbrot.kernels.deep.int128 import carry_and_limb, wide_product
from halfbrot.kernels.deep.tables import (
    BAILOUT_EXCESS,
    IMAG,
    LIMB_BITS,
    POWER_REAL,
    REAL,
    SLOTS_PER_ROW,
    ExactOrbit,
    ReferenceTables,
)
from halfbrot.kernels.escape.iteration import (
    ABS_IMAG,
    ABS_REAL,
    ABS_REAL_AFTER,
    CONJUGATE,
    NEGATE_REAL_AFTER,
    Formula,
    second_highest_bit,
)
from halfbrot.kernels.runtime.flat import subarray
from halfbrot.kernels.runtime.jit import inlined, lean_kernel

_HALF_LIMB = 1 << (LIMB_BITS - 1)
_LAST_UNSHIFTED_LIMB = 16
"""Floats reach a little further down than this."""
_FEWEST_LIMBS = 4
_TOO_CLOSE_FOR_FLOATS = 2.0**-30

# Rows of the work table.
_Z, _BASE, _CONJUGATE, _NORM, _SUM = 0, 2, 4, 6, 8


@inlined
def _row(work: Ints, row: int) -> Ints:
    number: Ints = subarray(work, row * len(work), len(work))
    return number


@inlined
def _square(work: Ints, z: int, limbs: int) -> None:
    """In place, by three real squares: (x + iy)^2 = x^2 - y^2 + i((x + y)^2 - x^2 - y^2).

    Columns are summed from the least significant up, and none reads a limb after its own.
    """
    x, y, s = _row(work, z), _row(work, z + 1), _row(work, _SUM)
    for k in range(limbs):
        s[k] = x[k] + y[k]
    real = imag = zero = wide_product(0, 0)
    for column in range(limbs, -1, -1):
        xx = yy = ss = zero
        for i in range(column // limbs, (column + 1) // 2):
            j = column - i
            xx, yy = xx + wide_product(x[i], x[j]), yy + wide_product(y[i], y[j])
            ss = ss + wide_product(s[i], s[j])
        xx, yy, ss = xx + xx, yy + yy, ss + ss
        if column % 2 == 0:
            k = column // 2
            xx, yy = xx + wide_product(x[k], x[k]), yy + wide_product(y[k], y[k])
            ss = ss + wide_product(s[k], s[k])
        real, real_limb = carry_and_limb(real + xx - yy)
        imag, imag_limb = carry_and_limb(imag + ss - xx - yy)
        if column < limbs:
            x[column], y[column] = real_limb, imag_limb


@inlined
def _multiply(work: Ints, z: int, by: int, limbs: int) -> None:
    """In place, as `_square`."""
    x, y, u, v = _row(work, z), _row(work, z + 1), _row(work, by), _row(work, by + 1)
    real = imag = wide_product(0, 0)
    for column in range(limbs, -1, -1):
        for i in range(column // limbs, min(column + 1, limbs)):
            j = column - i
            real = real + wide_product(x[i], u[j]) - wide_product(y[i], v[j])
            imag = imag + wide_product(x[i], v[j]) + wide_product(y[i], u[j])
        real, real_limb = carry_and_limb(real)
        imag, imag_limb = carry_and_limb(imag)
        if column < limbs:
            x[column], y[column] = real_limb, imag_limb


@inlined
def _add(number: Ints, terms: Ints, start: int, sign: int) -> None:
    carry = 0
    for i in range(len(number) - 1, -1, -1):
        total = number[i] + sign * terms[start + i] + carry
        carry = (total + _HALF_LIMB) >> LIMB_BITS
        number[i] = total - (carry << LIMB_BITS)


@inlined
def _copy(work: Ints, source: int, target: int, sign: int) -> None:
    for i in range(len(work)):
        work[target, i] = sign * work[source, i]


@inlined
def _record(number: Ints, tables: ReferenceTables, row: int, slot: int) -> float:
    """Round a number into the tables. The float has its sign, however small it is."""
    first = 0
    while first < len(number) - 1 and number[first] == 0:
        first += 1
    value = 0.0
    for i in range(min(first + 2, len(number) - 1), first - 1, -1):
        value = value * 2.0**-LIMB_BITS + number[i]
    unshifted = min(first, _LAST_UNSHIFTED_LIMB)
    value *= power_of_two(-LIMB_BITS * unshifted)
    tables.values[row * SLOTS_PER_ROW + slot] = value
    tables.shifts[row * SLOTS_PER_ROW + slot] = -LIMB_BITS * (first - unshifted) if value else 0
    return value


@inlined
def _record_excess(
    work: Ints, norm: float, exact: ExactOrbit, formula: Formula, tables: ReferenceTables, row: int
) -> None:
    excess = norm - formula.bailout * formula.bailout
    tables.values[row * SLOTS_PER_ROW + BAILOUT_EXCESS] = excess
    if abs(excess) < _TOO_CLOSE_FOR_FLOATS * norm and norm < _HALF_LIMB / 2:
        for half in range(2):
            _copy(work, _Z + half, _NORM + half, 1)
            _copy(work, _Z + half, _CONJUGATE + half, 1 - 2 * half)
        _multiply(work, _NORM, _CONJUGATE, len(work))
        _add(_row(work, _NORM), exact.bailout_norm, 0, -1)
        _record(_row(work, _NORM), tables, row, BAILOUT_EXCESS)


@inlined
def _raise(work: Ints, power: int, limbs: int) -> None:
    """With only so many limbs."""
    for i in range(limbs, len(work)):
        work[_Z, i] = work[_Z + 1, i] = 0
    if power & (power - 1):
        for half in range(2):
            _copy(work, _Z + half, _BASE + half, 1)
    bit = second_highest_bit(power)
    while bit:
        _square(work, _Z, limbs)
        if power & bit:
            _multiply(work, _Z, _BASE, limbs)
        bit >>= 1


@inlined
def _limbs_that_matter(exact: ExactOrbit, power: int, tables: ReferenceTables, row: int) -> int:
    """For the step from a row. The more the orbit has magnified the errors of its first steps, the
    larger a new one may be. At great depth this saves half of the time."""
    z, limbs = reference_at(tables, row), len(exact.z) // 2
    if z.x or z.y:
        log_size = 0.5 * math.log2(z.x * z.x + z.y * z.y) + z.exponent
        exact.log_growth[0] += math.log2(power) + (power - 1) * log_size
    else:
        exact.log_growth[0] = 0.0
    spare = max(0, int(exact.log_growth[0]) // LIMB_BITS)
    return min(limbs, max(limbs - spare, _FEWEST_LIMBS))


@lean_kernel
def follow(
    exact: ExactOrbit, formula: Formula, tables: ReferenceTables, orbit: int, steps: int
) -> None:
    """Add so many steps to an orbit, or fewer if it escapes. Its offset is used up by the first."""
    limbs = len(exact.z) // 2
    work = subarray(exact.work, 0, limbs)
    for i in range(2 * limbs):
        work[_Z, i] = exact.z[i]
    row = tables.ends[orbit]
    for step in range(steps + 1):
        x, y = (
            _record(_row(work, _Z), tables, row, REAL),
            _record(_row(work, _Z + 1), tables, row, IMAG),
        )
        _record_excess(work, x * x + y * y, exact, formula, tables, row)
        tables.escaped[orbit] = x * x + y * y > exact.radius * exact.radius
        if tables.escaped[orbit] or step == steps:
            break
        if formula.folds & ABS_REAL and x < 0:
            _copy(work, _Z, _Z, -1)
        if formula.folds & ABS_IMAG and y < 0:
            _copy(work, _Z + 1, _Z + 1, -1)
        if formula.folds & CONJUGATE:
            _copy(work, _Z + 1, _Z + 1, -1)
        _raise(work, formula.power, _limbs_that_matter(exact, formula.power, tables, row))
        for half in range(2):
            negates = bool(formula.folds & NEGATE_REAL_AFTER << half)
            if formula.folds & ABS_REAL_AFTER << half:
                negates ^= _record(_row(work, _Z + half), tables, row, POWER_REAL + half) < 0
            if negates:
                _copy(work, _Z + half, _Z + half, -1)
            _add(_row(work, _Z + half), exact.c, half * limbs, 1)
            if step == 0:
                _add(_row(work, _Z + half), exact.offset, half * limbs, 1)
        row += tables.orbits
    tables.ends[orbit] = row
    for i in range(2 * limbs):
        exact.z[i] = work[_Z, i]
        exact.offset[i] *= steps == 0
