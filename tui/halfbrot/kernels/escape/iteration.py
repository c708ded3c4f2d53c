"""The iteration z <- fold(z)^p + c, written once for every kernel that uses it.

A fold is an absolute value or a change of sign, applied to the real or the imaginary part. The
Burning Ship, for example, takes the absolute values of both parts before it squares z.

These functions use only arithmetic, so the same source runs on floats, on NumPy arrays and,
compiled, on SIMD vectors. None of the three fuses or reorders operations, so they agree to the bit.
A complex number is passed as its two parts: z = x + iy, and c = cx + i cy.
"""

from typing import Any, NamedTuple

from halfbrot.kernels.runtime.portable import Real, portable, times_sign

# Folds, which combine with `|` and act in this order: three before the power, and four after it.
ABS_REAL = 1
ABS_IMAG = 2
CONJUGATE = 4
ABS_REAL_AFTER = 8
ABS_IMAG_AFTER = 16
NEGATE_REAL_AFTER = 32
NEGATE_IMAG_AFTER = 64
FOLDS_AFTER_POWER = ABS_REAL_AFTER | ABS_IMAG_AFTER | NEGATE_REAL_AFTER | NEGATE_IMAG_AFTER
"""A mask of all the folds that act after the power."""

_BULB_MARGIN = 1e-14
"""The rounding error that is allowed for in the equations of the main cardioid and disc."""


class Formula(NamedTuple):
    """The parameters of the iteration z <- fold(z)^power + c.

    For a Julia set, a point of the picture is z_0. Otherwise it is c, and z_0 is 0.
    """

    folds: int = 0
    """The fold flags, such as ABS_REAL, combined with `|`."""
    power: int = 2
    bailout: float = 256.0
    """An orbit has escaped once |z| is greater than this."""
    is_julia: bool = False
    julia: complex = 0j
    """The constant c of a Julia set."""
    shortcuts: bool = True
    """Whether to stop early on orbits that can never escape. That changes no escape count."""
    offset: complex = 0j
    """The start offset, which is added to z_1."""


@portable
def second_highest_bit(power: int) -> int:
    """Return the value of the bit just below the highest set bit of a power from 1 to 31.

    Exponentiation by squaring starts from that bit. For a power of 1 there is none, so it is 0.
    """
    if power >= 16:
        return 8
    if power >= 8:
        return 4
    if power >= 4:
        return 2
    return power >> 1


@portable
def complex_power(x: Real, y: Real, power: int) -> tuple[Real, Real]:
    """Return (x + iy)^power, for a power from 1 to 31, by repeated squaring and multiplying."""
    u, v = x, y
    bit = second_highest_bit(power)
    while bit:
        # The imaginary part comes first, so that each square can then reuse its operand's register.
        v, u = (u + u) * v, u * u - v * v
        if power & bit:
            u, v = u * x - v * y, u * y + v * x
        bit >>= 1
    return u, v


@portable
def fold_before_power(x: Real, y: Real, folds: int) -> tuple[Real, Real]:
    """Return x + iy with those of the folds applied that act before the power."""
    if folds & ABS_REAL:
        x = abs(x)
    if folds & ABS_IMAG:
        y = abs(y)
    if folds & CONJUGATE:
        y = -y
    return x, y


@portable
def negate_after_power(u: Real, v: Real, folds: int) -> tuple[Real, Real]:
    """Return u + iv with the changes of sign applied that are the last of the folds."""
    if folds & NEGATE_REAL_AFTER:
        u = -u
    if folds & NEGATE_IMAG_AFTER:
        v = -v
    return u, v


@portable
def step(x: Real, y: Real, cx: Real, cy: Real, folds: int, power: int) -> tuple[Real, Real]:
    """Return the value that follows z = x + iy in its orbit: fold(z)^power + c."""
    x, y = fold_before_power(x, y, folds)
    u, v = complex_power(x, y, power)
    if folds & FOLDS_AFTER_POWER:
        if folds & ABS_REAL_AFTER:
            u = abs(u)
        if folds & ABS_IMAG_AFTER:
            v = abs(v)
        u, v = negate_after_power(u, v, folds)
    return u + cx, v + cy


@portable
def step_tangent(x: Real, y: Real, dx: Real, dy: Real, folds: int, power: int) -> tuple[Real, Real]:
    """Return the change in the next z that a small change dz = dx + i dy in z = x + iy causes.

    The power must be at least 2. Without folds the change is power z^(power - 1) dz. An absolute
    value multiplies a change by the sign of its own argument. Any change in c is left for the
    caller to add.
    """
    if folds & ABS_REAL:
        dx = times_sign(dx, x)
    if folds & ABS_IMAG:
        dy = times_sign(dy, y)
    if folds & CONJUGATE:
        dy = -dy
    x, y = fold_before_power(x, y, folds)
    u, v = complex_power(x, y, power - 1)
    # As two statements, this changes LLVM's use of registers, and the kernel is about 3% slower.
    du, dv = (u * dx - v * dy) * float(power), (u * dy + v * dx) * float(power)
    if folds & FOLDS_AFTER_POWER:
        # Here the arguments of the absolute values are the parts of z^power = (u + iv)(x + iy).
        if folds & ABS_REAL_AFTER:
            du = times_sign(du, u * x - v * y)
        if folds & ABS_IMAG_AFTER:
            dv = times_sign(dv, u * y + v * x)
        du, dv = negate_after_power(du, dv, folds)
    return du, dv


@portable
def first_iterate(re: Real, im: Real, formula: Formula) -> tuple[Real, Real, Real, Real]:
    """Return z_1 and c for the point re + i im of the picture, as (x, y, cx, cy)."""
    x = re
    y = im
    cx = re
    cy = im
    if formula.is_julia:
        zero = re * 0.0  # of the same kind as `re`: a float, an array or a vector
        cx, cy = zero + formula.julia.real, zero + formula.julia.imag
        x, y = step(re, im, cx, cy, formula.folds, formula.power)
    return x + formula.offset.real, y + formula.offset.imag, cx, cy


@portable
def first_tangents(re: Real, im: Real, formula: Formula) -> tuple[Real, Real, Real, Real]:
    """Return the derivatives a = dz_1/d(re) and b = dz_1/d(im), as (ax, ay, bx, by)."""
    zero = re * 0.0  # of the same kind as `re`: a float, an array or a vector
    one = zero + 1.0
    if not formula.is_julia:
        return one, zero, zero, one
    ax, ay = step_tangent(re, im, one, zero, formula.folds, formula.power)
    bx, by = step_tangent(re, im, zero, one, formula.folds, formula.power)
    return ax, ay, bx, by


@portable
def skips_main_bulbs(formula: Formula) -> bool:
    """Return whether the points that `in_main_bulbs` accepts need not be iterated.

    That test describes only the Mandelbrot set of z^2 + c, and is one of the shortcuts.
    """
    is_plain = formula.folds == 0 and formula.power == 2 and formula.offset == 0
    return formula.shortcuts and is_plain and not formula.is_julia


@portable
def in_main_bulbs(cx: Real, cy: Real) -> Any:
    """Return whether c is in the main cardioid or the period-2 disc, beyond any rounding error."""
    x = cx - 0.25  # measured from the cardioid's cusp
    q = x * x + cy * cy
    in_cardioid = q * (q + x) < 0.25 * cy * cy - _BULB_MARGIN
    in_disc = (cx + 1.0) * (cx + 1.0) + cy * cy < 0.0625 - _BULB_MARGIN  # |c + 1| < 1/4
    return in_cardioid | in_disc
