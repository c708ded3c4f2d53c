"""The operations of the formula engine, for both the compiled kernel and NumPy.

The engine is the interpreter that runs a user's formula. A formula can do nothing but these
operations, so it is safe to run whoever wrote it. A `@portable` function runs both as plain Python
and inside the kernel, which is the engine as compiled by numba.

Every value is complex, and is held as its real and imaginary parts. Each operation keeps the sign
of a zero as plain arithmetic on the parts would, since that sign chooses the side of a branch cut.
"""

import enum
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from halfbrot.kernels.runtime.portable import Real, choose, floor, portable, times_sign

Parts: TypeAlias = tuple[Real, Real]
"""A complex value as (real part, imaginary part). Each is a float, an array or a SIMD vector."""


class Op(enum.IntEnum):
    """An operation on up to three complex operands: a, b and c.

    The order matters, because the groups below are told apart by comparing values.
    """

    # Arithmetic, which `arithmetic` does.
    ADD = 0
    SUBTRACT = 1
    MULTIPLY = 2
    MULTIPLY_ADD = 3
    """The result is a b + c."""
    SQUARE_ADD = 4
    """The result is a^2 + b."""

    # Other cheap operations, which `simple_operation` does.
    COPY = 5
    NEGATE = 6
    RECIPROCAL = 7
    CONJ = 8
    FLIP = 9
    """The result is Im a + i Re a."""
    PAIR = 10
    """The result is Re a + i Re b."""
    FOLD = 11
    """The result is |Re a| + i |Im a|."""
    SIGNS = 12
    """Each part of a is multiplied by the sign of the same part of b."""
    NORM = 13
    """The result is |a|^2."""
    FLOOR = 14
    """Each part is rounded down."""
    # The next four result in 1 or 0. The comparisons are of real parts, and are false for NaN.
    LESS = 15
    AT_MOST = 16
    EQUAL = 17
    IS_ZERO = 18
    """The result is 1 if both parts of a are 0."""
    CHOOSE = 19
    """The result is b if the real part of a is neither 0 nor NaN, and otherwise c."""

    # Expensive functions, which the kernel does in `transcendental.py`.
    EXP = 20
    LOG = 21
    SIN = 22
    COS = 23
    SQRT = 24
    ABS = 25
    """The result is the modulus |a|."""

    # These occur only in the expression graph of a parsed formula, and never in bytecode.
    NUMBER = 26
    """A constant, which has no operands. Nor has a variable."""
    VARIABLE = 27
    AT_FIRST = 28
    """The result is a in an orbit's first step, and b in all the others."""


@portable
def _complex_product(a: Parts, b: Parts) -> Parts:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@portable
def arithmetic(op: int, a: Parts, b: Parts, c: Parts) -> Parts:
    """Return the result of an operation from ADD to SQUARE_ADD."""
    if op == Op.ADD:
        return a[0] + b[0], a[1] + b[1]
    if op == Op.SUBTRACT:
        return a[0] - b[0], a[1] - b[1]
    if op == Op.SQUARE_ADD:
        return a[0] * a[0] - a[1] * a[1] + b[0], (a[0] + a[0]) * a[1] + b[1]
    x, y = _complex_product(a, b)
    if op == Op.MULTIPLY:
        return x, y
    return x + c[0], y + c[1]


@portable
def simple_operation(op: int, a: Parts, b: Parts, c: Parts, zero: Real) -> Parts:
    """Return the result of an operation from COPY to CHOOSE.

    `zero` is 0 in the type that the parts have, such as a SIMD vector.
    """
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
    """Return the parts of a number or an array as NumPy floats, whose arithmetic never raises."""
    z = np.asarray(z, complex)
    return z.real[()], z.imag[()]  # indexing with () makes a scalar of a 0-dimensional array


def complex_from_parts(parts: Parts) -> Any:
    """Return the complex number or array that has exactly these parts.

    `x + 1j * y` would lose the sign of a zero, and turn an infinity into NaN.
    """
    z = np.empty(np.broadcast(*parts).shape, complex)
    z.real, z.imag = parts
    return z[()]


def perform(op: Op, *operands: Parts) -> Parts:
    """Return the result of an operation on numbers or arrays, computed by NumPy."""
    a = operands[0]
    # An operand that is not given is not used either, so any value will do.
    b = operands[1] if len(operands) > 1 else a
    c = operands[2] if len(operands) > 2 else a
    if op in _NUMPY_FUNCTIONS:
        return parts_of(_NUMPY_FUNCTIONS[op](complex_from_parts(a)))
    if op < Op.COPY:
        return arithmetic(op, a, b, c)
    return simple_operation(op, a, b, c, np.float64(0))
