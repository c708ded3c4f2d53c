"""The escape-time kernel for a `Program`.

Each instruction is applied to a whole group of orbits, which spreads the cost of decoding it. So
one cached kernel runs any formula, and a new formula or power needs no compiler.
"""

import cmath
import math

import numpy as np

from halfbrot.arrays import Complexes, Ints
from halfbrot.kernels.escape.instructions import Op
from halfbrot.kernels.escape.iteration import MEMBER, PENDING, UNDECIDED, Batch, Formula
from halfbrot.kernels.runtime.atomics import fetch_add, peek
from halfbrot.kernels.runtime.jit import inlined, kernel

GROUP = 64
Z, C, SEEN, STACK = range(4)
"""Rows of the table. The first two are numbered as their ops, and the stack grows from the last."""


@inlined
def _norm(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inlined
def _reciprocal(z: complex) -> complex:
    """Python's division would raise at a pole."""
    scale = 1.0 / _norm(z)
    return complex(z.real * scale, -z.imag * scale)


@inlined
def _power(z: complex, exponent: complex) -> complex:
    if z == 0:
        return 0j if exponent.real > 0 else complex(math.inf)
    return cmath.exp(exponent * complex(0.5 * math.log(_norm(z)), cmath.phase(z)))


@inlined
def _whole_power(z: complex, exponent: int) -> complex:
    result, bits = 1 + 0j, abs(exponent)
    while bits:
        if bits & 1:
            result *= z
        z *= z
        bits >>= 1
    return result if exponent >= 0 else _reciprocal(result)


@inlined
def _apply(op: int, a: complex, b: complex) -> complex:
    """For an operation on one value, `b` is the instruction's operand."""
    if op == Op.ADD:
        return a + b
    if op == Op.SUBTRACT:
        return a - b
    if op == Op.MULTIPLY:
        return a * b
    if op == Op.DIVIDE:
        return a * _reciprocal(b)
    if op == Op.POWER:
        return _power(a, b)
    if op == Op.WHOLE_POWER:
        return _whole_power(a, int(b.real))
    if op == Op.NEGATE:
        return 0 - a
    if op == Op.SIN:
        return cmath.sin(a)
    if op == Op.COS:
        return cmath.cos(a)
    if op == Op.EXP:
        return cmath.exp(a)
    if op == Op.LOG:
        return cmath.log(a)
    if op == Op.SQRT:
        return cmath.sqrt(a)
    if op == Op.ABS:
        return complex(abs(a))
    if op == Op.CONJ:
        return a.conjugate()
    return complex(a.real if op == Op.RE else a.imag)


@inlined
def _execute(ops: Ints, operands: Complexes, table: Complexes, active: int) -> None:
    """Leave the formula's values in row STACK."""
    top = STACK - 1
    for index in range(len(ops)):
        op, operand = ops[index], operands[index]
        if op <= Op.NUMBER:
            top += 1
            for lane in range(active):
                table[top, lane] = operand if op == Op.NUMBER else table[op, lane]
            continue
        takes_two = op <= Op.POWER
        top -= takes_two
        for lane in range(active):
            other = table[top + 1, lane] if takes_two else operand
            table[top, lane] = _apply(op, table[top, lane], other)


@inlined
def _as_if_squared(before: float, after: float, bailout_norm: float) -> float:
    """The norm with which z^2 would have escaped, had it overshot the bailout as far.

    A formula may grow at any rate. This lets its counts be smoothed as those of z^2 + c are.
    """
    low, edge = math.log(1 + math.log1p(before)), math.log(1 + math.log1p(bailout_norm))
    overshoot = 1 - (edge - low) / (math.log(1 + math.log1p(after)) - low)
    return math.pow(bailout_norm, math.pow(2.0, overshoot if overshoot < 1 else 1.0))


@kernel
def interpret(
    ops: Ints,
    operands: Complexes,
    batch: Batch,
    formula: Formula,
    limit: int,
    claimed: Ints,
    cancel: Ints,
) -> None:
    """As `escape`. An orbit that meets a pole or overflows has escaped."""
    bailout_norm = formula.bailout * formula.bailout
    table = np.zeros((STACK + len(ops), GROUP), np.complex128)
    points, counts = np.zeros(GROUP, np.int64), np.zeros(GROUP, np.int64)
    active = point = claim_end = 0

    while not peek(cancel):
        while active < GROUP and point < len(batch.re):
            if point == claim_end:
                point = fetch_add(claimed, GROUP)
                claim_end = point + GROUP
                continue
            place = complex(batch.re[point], batch.im[point])
            table[Z, active] = place if formula.is_julia else 0j
            table[C, active] = formula.julia if formula.is_julia else place
            points[active], counts[active] = point, 0
            active += 1
            point += 1
        if not active:
            return
        _execute(ops, operands, table, active)

        for lane in range(active - 1, -1, -1):
            z, count = table[STACK, lane], counts[lane] + 1
            if count == 1:
                if not formula.is_julia and not cmath.isfinite(z):
                    z = table[C, lane]  # a pole at 0 would end every orbit at once
                z += formula.offset
            outcome = PENDING
            if not _norm(z) <= bailout_norm:
                before = min(_norm(table[Z, lane]), bailout_norm)
                batch.norms[points[lane]] = _as_if_squared(before, _norm(z), bailout_norm)
                outcome = count
            elif formula.shortcuts and count > 1 and z == table[SEEN, lane]:
                outcome = MEMBER
            elif count >= limit:
                outcome = UNDECIDED
            table[Z, lane], counts[lane] = z, count
            if count & (count - 1) == 0:
                table[SEEN, lane] = z
            if outcome != PENDING:  # the last orbit takes this one's place
                batch.counts[points[lane]] = outcome
                active -= 1
                points[lane], counts[lane] = points[active], counts[active]
                for row in range(STACK):
                    table[row, lane] = table[row, active]
