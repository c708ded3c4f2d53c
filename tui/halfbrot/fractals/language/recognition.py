"""Recognising a typed formula as z <- fold(z)^p + c, which has faster and deeper kernels.

A fold takes the absolute value of a part of z, or negates one, before or after the power, as in the
Burning Ship. One step can be written in many forms, so steps are compared by their results at many
points, in exact integer arithmetic.

A rule is a parsed formula, with an expression for the start and the next value of each variable.
A term is a node of such an expression: a constant, a variable, or an operation on other terms.
"""

import cmath
import functools
import math

from halfbrot.fractals.language.rule import PIXEL, IterationRule
from halfbrot.fractals.language.terms import Term, topological_order, visit_bottom_up
from halfbrot.kernels.engine.operations import Op, Parts, arithmetic, simple_operation
from halfbrot.kernels.escape.iteration import ABS_IMAG, ABS_REAL, FOLDS_AFTER_POWER, step
from halfbrot.view import MAX_POWER

_INTEGER_OPS = Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.NEGATE, Op.CONJ, Op.FLIP, Op.PAIR, Op.FOLD
"""The operations that a recognised step may use. Each takes integers to integers."""
_MAX_TERMS = 200
"""The most expression nodes in a step that is worth evaluating at every test point."""
_TEST_POINT_COUNT = 131
_ALL_FOLDS = range(1 << FOLDS_AFTER_POWER.bit_length())
"""Every combination of the fold flags, of which those in FOLDS_AFTER_POWER are the highest."""
_CANDIDATE_FOLDS = [ABS_REAL | ABS_IMAG, *sorted(_ALL_FOLDS, key=int.bit_count)]
"""The combinations of folds in order of preference, since several may make the same step. The
Burning Ship's usual two come first, and then those with the fewest folds."""


def folds_and_power(rule: IterationRule) -> tuple[int, int] | None:
    """Return the fold flags and the power that equal a rule's step, or None if there are none.

    The rule must be that of a parameter plane, where the pixel is c. The result is None unless z
    starts at 0, and the next z depends on only z and c. The condition for ending an orbit is not
    examined.
    """
    next_z = rule.later_step["z"]  # the general step; the first one has z_0 filled in
    is_too_long = len(topological_order([next_z])) > _MAX_TERMS
    depends_on_other_variables = rule.has_memory
    if is_too_long or depends_on_other_variables or rule.start["z"].value != 0:
        return None
    degree = visit_bottom_up({"z": next_z}, _degree)["z"]
    if not 2 <= degree <= MAX_POWER:
        return None
    power = int(degree)

    typed_step = functools.cache(functools.partial(_evaluate_exactly, next_z))
    for folds in _CANDIDATE_FOLDS:
        if all(step(*z, *c, folds, power) == typed_step(z, c) for z, c in _test_points()):
            return folds, power
    return None


def _degree(term: Term, operand_degrees: list[float]) -> float:
    """Return a term's degree as a polynomial, or infinity if integers cannot compute it."""
    if term.value is not None:
        return 0 if term.value.real.is_integer() and term.value.imag.is_integer() else math.inf
    if term.name:
        return 1
    if term.op not in _INTEGER_OPS:
        return math.inf
    return sum(operand_degrees) if term.op is Op.MULTIPLY else max(operand_degrees)


def _evaluate_exactly(next_z: Term, z: Parts, c: Parts) -> Parts:
    """Return the value of a step in Python's integers. Each value is (real, imaginary)."""

    def value_of(term: Term, operands: list[Parts]) -> Parts:
        if term.value is not None:
            return int(term.value.real), int(term.value.imag)
        if term.name:
            return c if term.name == PIXEL else z
        # None of these operations has a third operand, so b fills that argument.
        a, b = operands[0], operands[-1]
        if term.op in (Op.ADD, Op.SUBTRACT, Op.MULTIPLY):
            return arithmetic(term.op, a, b, b)
        return simple_operation(term.op, a, b, b, zero=0)

    return visit_bottom_up({"z": next_z}, value_of)["z"]


@functools.cache
def _test_points() -> list[tuple[Parts, Parts]]:
    """Return pairs (z, c) with integer parts, at which two steps are compared.

    They lie in every sector that the folds of any power make, and at many scales.
    """
    points = []
    for n in range(_TEST_POINT_COUNT):
        modulus = 10.0 ** (3 + n % 7 * 5)  # seven scales, from 1e3 to 1e33
        angle = 2 * math.pi * (n + 0.37) / _TEST_POINT_COUNT  # off the axes
        point = cmath.rect(modulus, angle)
        points.append((round(point.real), round(point.imag)))
    # The values of c are the same points in another order.
    return [(z, points[n * 29 % _TEST_POINT_COUNT]) for n, z in enumerate(points)]
