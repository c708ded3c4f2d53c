"""All that a formula can do. It can name nothing else, so it is safe to run whoever wrote it.

Every value is complex, and is held as two parts. Each operation keeps the sign of a zero as plain
arithmetic on the parts would, since that sign chooses the side of a branch cut.
"""

import enum
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from halfbrot.kernels.runtime.portable import Real, choose, floor, portable, times_sign

Parts: TypeAlias = tuple[Real, Real]


class Op(enum.IntEnum):
    """The operands are a, b and c."""

    ADD = 0
    SUBTRACT = 1
    MULTIPLY = 2
    MULTIPLY_ADD = 3
    SQUARE_ADD = 4
    """a^2 + b."""
    COPY = 5
    NEGATE = 6
    RECIPROCAL = 7
    CONJ = 8
    FLIP = 9
    """The parts change places."""
    PAIR = 10
    """Re a + i Re b."""
    FOLD = 11
    """The size of each part."""
    SIGNS = 12
    """Each part of a, times the sign of that of b."""
    NORM = 13
    FLOOR = 14
    # These give 1 or 0. The comparisons are of real parts, and are false for NaN.
    LESS = 15
    AT_MOST = 16
    EQUAL = 17
    IS_ZERO = 18
    CHOOSE = 19
    """b if the real part of a is a number other than 0, and otherwise c."""
    # These are dear.
    EXP = 20
    LOG = 21
    SIN = 22
    COS = 23
    SQRT = 24
    ABS = 25
    # These never reach the kernel.
    NUMBER = 26
    VARIABLE = 27
    AT_FIRST = 28
    """a in an orbit's first step, and b in the others."""


@portable
def product(a: Parts, b: Parts) -> Parts:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@portable
def arithmetic(op: int, a: Parts, b: Parts, c: Parts) -> Parts:
    """The operations up to SQUARE_ADD."""
    if op == Op.ADD:
        return a[0] + b[0], a[1] + b[1]
    if op == Op.SUBTRACT:
        return a[0] - b[0], a[1] - b[1]
    if op == Op.SQUARE_ADD:
        return a[0] * a[0] - a[1] * a[1] + b[0], (a[0] + a[0]) * a[1] + b[1]
    x, y = product(a, b)
    return (x, y) if op == Op.MULTIPLY else (x + c[0], y + c[1])


@portable
def simple(op: int, a: Parts, b: Parts, c: Parts, zero: Real) -> Parts:
    """The operations from COPY to CHOOSE."""
    x, y = a
    if op == Op.NEGATE:
        x, y = -x, -y
    elif op == Op.RECIPROCAL:
        scale = 1.0 / (x * x + y * y)
        x, y = x * scale, -y * scale
    elif op == Op.CONJ:
        y = -y
    elif op == Op.FLIP:
        x, y = y, x
    elif op == Op.PAIR:
        y = b[0]
    elif op == Op.FOLD:
        x, y = abs(x), abs(y)
    elif op == Op.SIGNS:
        x, y = times_sign(x, b[0]), times_sign(y, b[1])
    elif op == Op.NORM:
        x, y = x * x + y * y, zero
    elif op == Op.FLOOR:
        x, y = floor(x), floor(y)
    elif op == Op.LESS:
        x, y = choose(x < b[0], zero + 1.0, zero), zero
    elif op == Op.AT_MOST:
        x, y = choose(x <= b[0], zero + 1.0, zero), zero
    elif op == Op.EQUAL:
        x, y = choose(x == b[0], zero + 1.0, zero), zero
    elif op == Op.IS_ZERO:
        x, y = choose(abs(x) + abs(y) == zero, zero + 1.0, zero), zero
    elif op == Op.CHOOSE:
        is_true = abs(x) > zero
        x, y = choose(is_true, b[0], c[0]), choose(is_true, b[1], c[1])
    return x, y


_NUMPY_FUNCTIONS: dict[Op, Callable[[Any], Any]] = {
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.SIN: np.sin,
    Op.COS: np.cos,
    Op.SQRT: np.sqrt,
    Op.ABS: np.abs,
}


def parts_of(z: Any) -> Parts:
    """As NumPy's own floats, which never raise."""
    z = np.asarray(z, complex)
    return z.real[()], z.imag[()]


def complex_from_parts(parts: Parts) -> Any:
    """`x + 1j * y` would lose the sign of a zero, and make NaN of infinity."""
    z = np.empty(np.broadcast(*parts).shape, complex)
    z.real, z.imag = parts
    return z[()]


def perform(op: Op, *operands: Parts) -> Parts:
    """Without the kernel, on numbers or arrays."""
    a, b, c = (*operands, operands[0], operands[0])[:3]
    if op in _NUMPY_FUNCTIONS:
        return parts_of(_NUMPY_FUNCTIONS[op](complex_from_parts(a)))
    return arithmetic(op, a, b, c) if op < Op.COPY else simple(op, a, b, c, np.float64(0))
