"""The kernel that computes a reference orbit, in fixed point with any number of digits.

A deep zoom computes only this orbit, Z, exactly, and follows each pixel as a small difference from
it. So each value of Z is rounded into a row of the `ReferenceTables`. A row has several slots, and
each slot holds a float and a shift, which stand for float * 2^shift. `ExactOrbit` is the
fixed-point state that is kept between calls.

A real number is a row of limbs: the whole part first, and then each worth 2^-LIMB_BITS of the one
before. Limbs are signed and as near to 0 as they can be, so the first that is not 0 has the
number's sign and shows its size.

The arithmetic is done in a work table, whose row length `len(work)` is the number of limbs. The
real and imaginary parts of a complex number are neighbouring rows of it.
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
from halfbrot.kernels.runtime.jit import flat_kernel, inlined

_HALF_LIMB = 1 << (LIMB_BITS - 1)
_LAST_UNSHIFTED_LIMB = 16
"""A number that begins at a later limb is stored with a shift. Floats go only a little smaller."""
_MIN_LIMBS = 4
"""The precision of a step is never cut to fewer limbs than this."""
_MIN_FLOAT_EXCESS = 2.0**-30
"""If |Z|^2 - bailout^2 is a smaller share of |Z|^2 than this, it is worked out in fixed point."""

# The rows of the work table. All but the last are complex, and so take the next row too.
_Z = 0  # the orbit's current value
_BASE = 2  # a copy of z, while it is raised to a power
_CONJUGATE = 4  # the conjugate of z
_NORM = 6  # z times its conjugate
_SUM = 8  # x + y, while x + iy is squared


@inlined
def _row(work: Ints, row: int) -> Ints:
    """Return a view of the limbs in one row of the work table."""
    number: Ints = subarray(work, row * len(work), len(work))
    return number


@inlined
def _square(work: Ints, z_row: int, limbs: int) -> None:
    """Square a complex number in the work table in place, using only its first `limbs` limbs.

    It takes three real squares: (x + iy)^2 = x^2 - y^2 + i(s^2 - x^2 - y^2), where s = x + y.

    This is long multiplication: a column is the sum of the products of limbs i and j for which
    i + j = column. Columns are summed from the least significant up, starting with one extra that
    is only carried. None reads a limb after its own, so each can overwrite its limb.
    """
    x, y = _row(work, z_row), _row(work, z_row + 1)
    s = _row(work, _SUM)
    for k in range(limbs):
        s[k] = x[k] + y[k]
    zero = wide_product(0, 0)
    real_carry = imag_carry = zero
    for column in range(limbs, -1, -1):
        xx = yy = ss = zero
        first_i = column // limbs  # 1 in the extra column, where j would be out of range; else 0
        # Each product with i < j occurs twice, and the one with i = j once.
        for i in range(first_i, (column + 1) // 2):
            j = column - i
            xx = xx + wide_product(x[i], x[j])
            yy = yy + wide_product(y[i], y[j])
            ss = ss + wide_product(s[i], s[j])
        xx = xx + xx
        yy = yy + yy
        ss = ss + ss
        if column % 2 == 0:
            k = column // 2
            xx = xx + wide_product(x[k], x[k])
            yy = yy + wide_product(y[k], y[k])
            ss = ss + wide_product(s[k], s[k])
        real_carry, real_limb = carry_and_limb(real_carry + xx - yy)
        imag_carry, imag_limb = carry_and_limb(imag_carry + ss - xx - yy)
        if column < limbs:
            x[column], y[column] = real_limb, imag_limb


@inlined
def _multiply(work: Ints, z_row: int, factor_row: int, limbs: int) -> None:
    """Multiply a complex number in the work table by another, in place, using so many limbs.

    The product (x + iy)(u + iv) is summed column by column, in the order that `_square` explains.
    """
    x, y = _row(work, z_row), _row(work, z_row + 1)
    u, v = _row(work, factor_row), _row(work, factor_row + 1)
    real = imag = wide_product(0, 0)  # each column's sum starts from the carry of the one before
    for column in range(limbs, -1, -1):
        first_i = column // limbs  # 1 in the extra column, where j would be out of range; else 0
        for i in range(first_i, min(column + 1, limbs)):
            j = column - i
            real = real + wide_product(x[i], u[j]) - wide_product(y[i], v[j])
            imag = imag + wide_product(x[i], v[j]) + wide_product(y[i], u[j])
        real, real_limb = carry_and_limb(real)
        imag, imag_limb = carry_and_limb(imag)
        if column < limbs:
            x[column], y[column] = real_limb, imag_limb


@inlined
def _add(number: Ints, addend: Ints, start: int, sign: int) -> None:
    """Add to a real number, in place, `sign` times the one whose limbs begin at addend[start]."""
    carry = 0
    for i in range(len(number) - 1, -1, -1):
        total = number[i] + sign * addend[start + i] + carry
        carry = (total + _HALF_LIMB) >> LIMB_BITS
        number[i] = total - (carry << LIMB_BITS)


@inlined
def _copy(work: Ints, source_row: int, target_row: int, sign: int) -> None:
    """Set a row of the work table to `sign` times another, or times itself."""
    for i in range(len(work)):
        work[target_row, i] = sign * work[source_row, i]


@inlined
def _round_into_slot(number: Ints, tables: ReferenceTables, row: int, slot: int) -> float:
    """Round a real number to a float and a shift, store them in the tables, and return the float.

    The float has the number's sign, however small the number is.
    """
    leading = 0  # the first limb that is not 0
    while leading < len(number) - 1 and number[leading] == 0:
        leading += 1
    value = 0.0
    for i in range(min(leading + 2, len(number) - 1), leading - 1, -1):  # three limbs fill a float
        value = value * 2.0**-LIMB_BITS + number[i]
    unshifted = min(leading, _LAST_UNSHIFTED_LIMB)
    value *= power_of_two(-LIMB_BITS * unshifted)
    index = row * SLOTS_PER_ROW + slot
    tables.values[index] = value
    tables.shifts[index] = -LIMB_BITS * (leading - unshifted) if value else 0
    return value


@inlined
def _store_bailout_excess(
    work: Ints, norm: float, exact: ExactOrbit, formula: Formula, tables: ReferenceTables, row: int
) -> None:
    """Store |Z|^2 - bailout^2 in a row of the tables. `norm` is |Z|^2 as a float."""
    excess = norm - formula.bailout * formula.bailout
    tables.values[row * SLOTS_PER_ROW + BAILOUT_EXCESS] = excess
    # If the floats have cancelled, do it again in fixed point, provided that the norm fits.
    if abs(excess) < _MIN_FLOAT_EXCESS * norm and norm < _HALF_LIMB / 2:
        for part in range(2):  # the real part, and then the imaginary
            _copy(work, _Z + part, _NORM + part, sign=1)
            _copy(work, _Z + part, _CONJUGATE + part, sign=1 - 2 * part)
        _multiply(work, _NORM, _CONJUGATE, len(work))
        _add(_row(work, _NORM), exact.bailout_norm, start=0, sign=-1)
        _round_into_slot(_row(work, _NORM), tables, row, BAILOUT_EXCESS)


@inlined
def _raise_to_power(work: Ints, power: int, limbs: int) -> None:
    """Cut z down to so many limbs, and raise it to a power by squaring and multiplying."""
    for i in range(limbs, len(work)):
        work[_Z, i] = work[_Z + 1, i] = 0
    if power & (power - 1):  # it is not a power of two, so z is needed as a factor
        for part in range(2):
            _copy(work, _Z + part, _BASE + part, sign=1)
    bit = second_highest_bit(power)
    while bit:
        _square(work, _Z, limbs)
        if power & bit:
            _multiply(work, _Z, _BASE, limbs)
        bit >>= 1


@inlined
def _limbs_for_step(exact: ExactOrbit, power: int, tables: ReferenceTables, row: int) -> int:
    """Add the step from a row to `exact.log_growth`, and return how many limbs that step needs.

    `log_growth` holds log2 of how much the steps so far magnify a change at the orbit's start.
    The more the orbit has magnified the rounding errors of its first steps, the larger a new error
    may be. At great depth this saves half of the time.
    """
    z = reference_at(tables, row)
    limbs = len(exact.z) // 2
    if z.x or z.y:
        # A step magnifies a change by power |z|^(power - 1).
        log_size = 0.5 * math.log2(z.x * z.x + z.y * z.y) + z.exponent
        exact.log_growth[0] += math.log2(power) + (power - 1) * log_size
    else:  # a step from 0 wipes out the earlier errors, so the count starts again
        exact.log_growth[0] = 0.0
    spare_limbs = max(0, int(exact.log_growth[0]) // LIMB_BITS)
    return min(limbs, max(limbs - spare_limbs, _MIN_LIMBS))


@flat_kernel
def follow(
    exact: ExactOrbit, formula: Formula, tables: ReferenceTables, orbit: int, steps: int
) -> None:
    """Advance an exact orbit by so many steps, or until it escapes, and round each into the tables.

    The tables hold one orbit, or two in alternate rows, and `orbit` says which this is, 0 or 1.
    They must have room for the new rows. The start offset, a constant that shifts z_1, is added in
    the first step, and is then set to 0.
    """
    limbs = len(exact.z) // 2
    work = subarray(exact.work, 0, limbs)
    for i in range(2 * limbs):  # the imaginary part runs on into the next row
        work[_Z, i] = exact.z[i]
    row = tables.ends[orbit]
    for step in range(steps + 1):
        x = _round_into_slot(_row(work, _Z), tables, row, REAL)
        y = _round_into_slot(_row(work, _Z + 1), tables, row, IMAG)
        norm = x * x + y * y
        _store_bailout_excess(work, norm, exact, formula, tables, row)
        tables.escaped[orbit] = norm > exact.escape_radius * exact.escape_radius
        if tables.escaped[orbit] or step == steps:
            break

        # z <- fold(z)^power + c, where a fold is an absolute value or a change of sign in one part.
        # Copying a row onto itself with a sign of -1 negates it.
        if formula.folds & ABS_REAL and x < 0:
            _copy(work, _Z, _Z, sign=-1)
        if formula.folds & ABS_IMAG and y < 0:
            _copy(work, _Z + 1, _Z + 1, sign=-1)
        if formula.folds & CONJUGATE:
            _copy(work, _Z + 1, _Z + 1, sign=-1)
        _raise_to_power(work, formula.power, _limbs_for_step(exact, formula.power, tables, row))
        # The real part, and then the imaginary, whose fold flags are one bit higher.
        for part in range(2):
            z_row = _Z + part
            must_negate = bool(formula.folds & (NEGATE_REAL_AFTER << part))
            if formula.folds & (ABS_REAL_AFTER << part):
                value = _round_into_slot(_row(work, z_row), tables, row, POWER_REAL + part)
                must_negate ^= value < 0
            if must_negate:
                _copy(work, z_row, z_row, sign=-1)
            _add(_row(work, z_row), exact.c, start=part * limbs, sign=1)
            if step == 0:
                _add(_row(work, z_row), exact.offset, start=part * limbs, sign=1)
        row += tables.orbit_count

    tables.ends[orbit] = row
    for i in range(2 * limbs):
        exact.z[i] = work[_Z, i]
        if steps != 0:
            exact.offset[i] = 0
