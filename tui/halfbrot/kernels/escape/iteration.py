"""The iteration z <- fold(z)^p + c, written once.

These functions use only arithmetic, so the same source runs on floats, on NumPy arrays and,
compiled, on SIMD lanes. None of the three fuses or reorders operations, so they agree to the bit.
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
AFTER = ABS_REAL_AFTER | ABS_IMAG_AFTER | NEGATE_REAL_AFTER | NEGATE_IMAG_AFTER


class Formula(NamedTuple):
    """What is iterated. For a Julia set the point is z_0; otherwise it is c, and z_0 is 0."""

    folds: int = 0
    power: int = 2
    bailout: float = 256.0
    is_julia: bool = False
    julia: complex = 0j
    shortcuts: bool = True
    """Whether to recognise members early, which changes no escape count."""
    offset: complex = 0j
    """Added to z_1."""


@portable
def second_highest_bit(power: int) -> int:
    """The bit below the highest one of a power from 1 to 31, or 0 if there is none."""
    return 8 if power >= 16 else 4 if power >= 8 else 2 if power >= 4 else power >> 1


@portable
def complex_power(x: Real, y: Real, power: int) -> tuple[Real, Real]:
    """(x + iy)^power for 1 to 31, by squaring and multiplying from the power's second bit down."""
    u, v = x, y
    bit = second_highest_bit(power)
    while bit:
        # With the product first, each square can take over its operand's register.
        v, u = (u + u) * v, u * u - v * v
        if power & bit:
            u, v = u * x - v * y, u * y + v * x
        bit >>= 1
    return u, v


@portable
def fold_before_power(x: Real, y: Real, folds: int) -> tuple[Real, Real]:
    if folds & ABS_REAL:
        x = abs(x)
    if folds & ABS_IMAG:
        y = abs(y)
    if folds & CONJUGATE:
        y = -y
    return x, y


@portable
def negate_after_power(u: Real, v: Real, folds: int) -> tuple[Real, Real]:
    return -u if folds & NEGATE_REAL_AFTER else u, -v if folds & NEGATE_IMAG_AFTER else v


@portable
def step(x: Real, y: Real, cx: Real, cy: Real, folds: int, power: int) -> tuple[Real, Real]:
    """The next z = x + iy."""
    x, y = fold_before_power(x, y, folds)
    u, v = complex_power(x, y, power)
    if folds & AFTER:
        u, v = abs(u) if folds & ABS_REAL_AFTER else u, abs(v) if folds & ABS_IMAG_AFTER else v
        u, v = negate_after_power(u, v, folds)
    return u + cx, v + cy


@portable
def step_tangent(x: Real, y: Real, dx: Real, dy: Real, folds: int, power: int) -> tuple[Real, Real]:
    """What `step` makes of a small change dx + i dy in z: without folds, p z^(p-1) dz."""
    if folds & ABS_REAL:
        dx = times_sign(dx, x)
    if folds & ABS_IMAG:
        dy = times_sign(dy, y)
    if folds & CONJUGATE:
        dy = -dy
    x, y = fold_before_power(x, y, folds)
    u, v = complex_power(x, y, power - 1)
    du, dv = (u * dx - v * dy) * float(power), (u * dy + v * dx) * float(power)
    if folds & AFTER:
        if folds & ABS_REAL_AFTER:
            du = times_sign(du, u * x - v * y)
        if folds & ABS_IMAG_AFTER:
            dv = times_sign(dv, u * y + v * x)
        du, dv = negate_after_power(du, dv, folds)
    return du, dv


@portable
def first_iterate(re: Real, im: Real, formula: Formula) -> tuple[Real, Real, Real, Real]:
    """z_1 and c for the point re + i im, as (x, y, cx, cy)."""
    x, y, cx, cy = re, im, re, im
    if formula.is_julia:
        zero = re * 0.0
        cx, cy = zero + formula.julia.real, zero + formula.julia.imag
        x, y = step(re, im, cx, cy, formula.folds, formula.power)
    return x + formula.offset.real, y + formula.offset.imag, cx, cy


@portable
def first_tangents(re: Real, im: Real, formula: Formula) -> tuple[Real, Real, Real, Real]:
    """The derivatives a and b of z_1 along the real and imaginary axes, as (ax, ay, bx, by)."""
    zero = re * 0.0
    one = zero + 1.0
    if not formula.is_julia:
        return one, zero, zero, one
    ax, ay = step_tangent(re, im, one, zero, formula.folds, formula.power)
    bx, by = step_tangent(re, im, zero, one, formula.folds, formula.power)
    return ax, ay, bx, by


@portable
def skips_main_bulbs(formula: Formula) -> bool:
    """Whether `in_main_bulbs` applies: it describes the Mandelbrot set of z^2 + c alone."""
    is_plain = formula.folds == 0 and formula.power == 2 and formula.offset == 0
    return formula.shortcuts and is_plain and not formula.is_julia


@portable
def in_main_bulbs(cx: Real, cy: Real) -> Any:
    """Whether c lies in the main cardioid or the period-2 disc, by more than rounding error."""
    margin = 1e-14
    x = cx - 0.25
    q = x * x + cy * cy
    in_cardioid = q * (q + x) < 0.25 * cy * cy - margin
    in_disc = (cx + 1.0) * (cx + 1.0) + cy * cy < 0.0625 - margin
    return in_cardioid | in_disc
