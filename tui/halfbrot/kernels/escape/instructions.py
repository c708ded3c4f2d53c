"""`Program`: any formula in z and c, as instructions for a stack machine.

A program can name nothing but these operations, so it is safe to run whoever wrote it.
"""

import enum
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from halfbrot.arrays import Complexes, Ints


class Op(enum.IntEnum):
    # These push a value.
    Z = 0
    C = 1
    NUMBER = 2
    # These replace two values with one.
    ADD = 3
    SUBTRACT = 4
    MULTIPLY = 5
    DIVIDE = 6
    POWER = 7
    # These change the top value.
    WHOLE_POWER = 8
    NEGATE = 9
    SIN = 10
    COS = 11
    EXP = 12
    LOG = 13
    SQRT = 14
    ABS = 15
    CONJ = 16
    RE = 17
    IM = 18


class Instruction(NamedTuple):
    op: Op
    operand: complex = 0j
    """The number, or the whole power."""


_UFUNCS: dict[Op, Callable[..., Any]] = {
    Op.ADD: np.add,
    Op.SUBTRACT: np.subtract,
    Op.MULTIPLY: np.multiply,
    Op.DIVIDE: np.divide,
    Op.POWER: np.power,
    Op.NEGATE: lambda value: 0 - value,  # which keeps -1 on the upper side of a branch cut
    Op.SIN: np.sin,
    Op.COS: np.cos,
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.SQRT: np.sqrt,
    Op.ABS: lambda value: np.abs(value) + 0j,
    Op.CONJ: np.conj,
    Op.RE: lambda value: np.real(value) + 0j,
    Op.IM: lambda value: np.imag(value) + 0j,
}


class Program(NamedTuple):
    instructions: tuple[Instruction, ...]

    def arrays(self) -> tuple[Ints, Complexes]:
        """As the kernel takes it."""
        ops, operands = zip(*self.instructions, strict=True)
        return np.array(ops, np.int64), np.array(operands, complex)

    @np.errstate(all="ignore")
    def evaluate(self, z: Any, c: Any) -> Any:
        """One step without the kernel, for complex numbers or arrays of them."""
        stack: list[Any] = []
        for op, operand in self.instructions:
            if op <= Op.NUMBER:
                stack.append((z, c, operand)[op])
            elif op <= Op.POWER:
                stack[-2:] = [_UFUNCS[op](*stack[-2:])]
            elif op is Op.WHOLE_POWER:
                stack[-1] = np.power(stack[-1], int(operand.real))
            else:
                stack[-1] = _UFUNCS[op](stack[-1])
        return stack[0] + np.zeros_like(z)
