"""Floatexp: complex numbers and 2x2 matrices with an exponent of their own, for any size.

The floats in them may drift between 2^-200 and 2^200, and are brought back to 1 only beyond that.
So rescaling is rare, and costs one branch that the processor predicts.
"""

from typing import NamedTuple

import numpy as np

from halfbrot.kernels.runtime.jit import inlined

_SMALL, _LARGE = 2.0**-200, 2.0**200
ZERO_EXPONENT = -(2**40)
"""What is smaller than this counts as 0."""


class FloatExp(NamedTuple):
    """(x + iy) 2^exponent."""

    x: float
    y: float
    exponent: int


class Matrix(NamedTuple):
    """Takes 1 to (ax + i ay) 2^exponent, and i to (bx + i by) 2^exponent."""

    ax: float
    ay: float
    bx: float
    by: float
    exponent: int


@inlined
def power_of_two(exponent: int) -> float:
    """0 below the range of floats, and the greatest there is above it."""
    return float(np.int64((min(max(exponent, -1023), 1023) + 1023) << 52).view(np.float64))


@inlined
def exponent_of(size: float) -> int:
    """floor(log2(size)), for a size that is not negative."""
    return int(np.float64(size).view(np.int64) >> 52) - 1023


@inlined
def normalized(x: float, y: float, exponent: int) -> FloatExp:
    """With its larger part between 1 and 2."""
    size = max(abs(x), abs(y))
    if size == 0 or exponent < ZERO_EXPONENT:
        return FloatExp(0.0, 0.0, ZERO_EXPONENT)
    shift = exponent_of(size)
    return FloatExp(x * power_of_two(-shift), y * power_of_two(-shift), exponent + shift)


@inlined
def floatexp(x: float, y: float, exponent: int) -> FloatExp:
    if _SMALL < abs(x) + abs(y) < _LARGE:
        return FloatExp(x, y, exponent)
    return normalized(x, y, exponent)


@inlined
def add(a: FloatExp, b: FloatExp) -> FloatExp:
    exponent = max(a.exponent, b.exponent)
    p, q = power_of_two(a.exponent - exponent), power_of_two(b.exponent - exponent)
    return floatexp(a.x * p + b.x * q, a.y * p + b.y * q, exponent)


@inlined
def multiply(a: FloatExp, b: FloatExp) -> FloatExp:
    return floatexp(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x, a.exponent + b.exponent)


@inlined
def rough_log_size(a: FloatExp) -> int:
    """Within 1 of log2 |a|."""
    return exponent_of(abs(a.x) + abs(a.y)) + a.exponent


@inlined
def is_smaller(a: FloatExp, b: FloatExp) -> bool:
    scale = power_of_two(2 * (b.exponent - a.exponent))
    return a.x * a.x + a.y * a.y < (b.x * b.x + b.y * b.y) * scale


@inlined
def to_floats(a: FloatExp) -> tuple[float, float]:
    """Right from 2^-800 up."""
    return a.x * power_of_two(a.exponent), a.y * power_of_two(a.exponent)


@inlined
def matrix(ax: float, ay: float, bx: float, by: float, exponent: int) -> Matrix:
    size = abs(ax) + abs(ay) + abs(bx) + abs(by)
    if _SMALL < size < _LARGE:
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
    """m after n."""
    ax, ay = m.ax * n.ax + m.bx * n.ay, m.ay * n.ax + m.by * n.ay
    bx, by = m.ax * n.bx + m.bx * n.by, m.ay * n.bx + m.by * n.by
    return matrix(ax, ay, bx, by, m.exponent + n.exponent)


@inlined
def add_matrices(m: Matrix, n: Matrix) -> Matrix:
    exponent = max(m.exponent, n.exponent)
    p, q = power_of_two(m.exponent - exponent), power_of_two(n.exponent - exponent)
    return matrix(
        m.ax * p + n.ax * q, m.ay * p + n.ay * q, m.bx * p + n.bx * q, m.by * p + n.by * q, exponent
    )


@inlined
def log_gain(m: Matrix) -> int:
    """Within 1 of log2 of the most that the matrix lengthens anything."""
    return exponent_of(max(abs(m.ax) + abs(m.ay), abs(m.bx) + abs(m.by))) + m.exponent
