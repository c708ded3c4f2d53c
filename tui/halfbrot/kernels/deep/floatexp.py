"""Floatexp: complex numbers and 2x2 matrices with an integer exponent, for any range of sizes.

The floats in them may drift between 2^-200 and 2^200, and are scaled back to about 1 only beyond
that. So rescaling is rare, and costs one branch that the processor predicts.
"""

from typing import NamedTuple

import numpy as np

from halfbrot.kernels.runtime.jit import inlined

_MIN_MANTISSA, _MAX_MANTISSA = 2.0**-200, 2.0**200
ZERO_EXPONENT = -(2**40)
"""The exponent that 0 has. Any number with a lower exponent counts as 0."""

# The layout of a 64-bit float.
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023


class FloatExp(NamedTuple):
    """The complex number (x + iy) 2^exponent. A real number has y = 0."""

    x: float
    y: float
    exponent: int


class Matrix(NamedTuple):
    """A linear map of the plane. It takes 1 to (ax + i ay) 2^exponent, and i to the same with b."""

    ax: float
    ay: float
    bx: float
    by: float
    exponent: int


@inlined
def power_of_two(exponent: int) -> float:
    """Return 2^exponent. Below the range of normal floats that is 0, and above it 2^1023."""
    clamped = min(max(exponent, -_EXPONENT_BIAS), _EXPONENT_BIAS)
    return float(np.int64((clamped + _EXPONENT_BIAS) << _MANTISSA_BITS).view(np.float64))


@inlined
def exponent_of(size: float) -> int:
    """Return floor(log2(size)), for a size that is not negative. For 0, it is -1023."""
    return int(np.float64(size).view(np.int64) >> _MANTISSA_BITS) - _EXPONENT_BIAS


@inlined
def normalized(x: float, y: float, exponent: int) -> FloatExp:
    """Return (x + iy) 2^exponent, rescaled so that the larger of |x| and |y| is from 1 up to 2."""
    size = max(abs(x), abs(y))
    if size == 0 or exponent < ZERO_EXPONENT:
        return FloatExp(0.0, 0.0, ZERO_EXPONENT)
    shift = exponent_of(size)
    return FloatExp(x * power_of_two(-shift), y * power_of_two(-shift), exponent + shift)


@inlined
def floatexp(x: float, y: float, exponent: int) -> FloatExp:
    """Return (x + iy) 2^exponent, rescaled only if the floats have drifted out of range."""
    if _MIN_MANTISSA < abs(x) + abs(y) < _MAX_MANTISSA:
        return FloatExp(x, y, exponent)
    return normalized(x, y, exponent)


@inlined
def add(a: FloatExp, b: FloatExp) -> FloatExp:
    exponent = max(a.exponent, b.exponent)
    a_scale = power_of_two(a.exponent - exponent)
    b_scale = power_of_two(b.exponent - exponent)
    return floatexp(a.x * a_scale + b.x * b_scale, a.y * a_scale + b.y * b_scale, exponent)


@inlined
def multiply(a: FloatExp, b: FloatExp) -> FloatExp:
    return floatexp(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x, a.exponent + b.exponent)


@inlined
def rough_log_size(a: FloatExp) -> int:
    """Return an integer that is within 1 of log2 |a|."""
    return exponent_of(abs(a.x) + abs(a.y)) + a.exponent


@inlined
def is_smaller(a: FloatExp, b: FloatExp) -> bool:
    """Return whether |a| < |b|."""
    scale = power_of_two(2 * (b.exponent - a.exponent))
    return a.x * a.x + a.y * a.y < (b.x * b.x + b.y * b.y) * scale


@inlined
def to_floats(a: FloatExp) -> tuple[float, float]:
    """Return a number's two parts as plain floats. One below 2^-800 may come out as 0."""
    return a.x * power_of_two(a.exponent), a.y * power_of_two(a.exponent)


@inlined
def matrix(ax: float, ay: float, bx: float, by: float, exponent: int) -> Matrix:
    """Return a `Matrix` of these entries, rescaled only if they have drifted out of range."""
    size = abs(ax) + abs(ay) + abs(bx) + abs(by)
    if _MIN_MANTISSA < size < _MAX_MANTISSA:
        return Matrix(ax, ay, bx, by, exponent)
    if size == 0 or exponent < ZERO_EXPONENT:
        return Matrix(0.0, 0.0, 0.0, 0.0, ZERO_EXPONENT)
    shift = exponent_of(size)
    scale = power_of_two(-shift)
    return Matrix(ax * scale, ay * scale, bx * scale, by * scale, exponent + shift)


@inlined
def apply_matrix(m: Matrix, a: FloatExp) -> FloatExp:
    return floatexp(m.ax * a.x + m.bx * a.y, m.ay * a.x + m.by * a.y, m.exponent + a.exponent)


@inlined
def multiply_matrices(m: Matrix, n: Matrix) -> Matrix:
    """Return the product m n, which applies n first and then m."""
    ax, ay = m.ax * n.ax + m.bx * n.ay, m.ay * n.ax + m.by * n.ay
    bx, by = m.ax * n.bx + m.bx * n.by, m.ay * n.bx + m.by * n.by
    return matrix(ax, ay, bx, by, m.exponent + n.exponent)


@inlined
def add_matrices(m: Matrix, n: Matrix) -> Matrix:
    exponent = max(m.exponent, n.exponent)
    m_scale = power_of_two(m.exponent - exponent)
    n_scale = power_of_two(n.exponent - exponent)
    ax, ay = m.ax * m_scale + n.ax * n_scale, m.ay * m_scale + n.ay * n_scale
    bx, by = m.bx * m_scale + n.bx * n_scale, m.by * m_scale + n.by * n_scale
    return matrix(ax, ay, bx, by, exponent)


@inlined
def log_gain(m: Matrix) -> int:
    """Return, to within 1, log2 of the greatest factor by which a matrix lengthens any vector."""
    return exponent_of(max(abs(m.ax) + abs(m.ay), abs(m.bx) + abs(m.by))) + m.exponent
