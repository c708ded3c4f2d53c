"""Finding out whether a rule is folds and a power, for which there are faster and deeper kernels.

There are many ways to write one step, so steps are compared by their results, in whole numbers.
"""

import cmath
import functools
import math

from halfbrot.fractals.language.rule import PIXEL, IterationRule
from halfbrot.fractals.language.terms import Term, topological_order, visit_bottom_up
from halfbrot.kernels.engine.operations import Op, Parts, arithmetic, simple
from halfbrot.kernels.escape.iteration import ABS_IMAG, ABS_REAL, AFTER, step
from halfbrot.view import MAX_POWER

_EXACT = Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.NEGATE, Op.CONJ, Op.FLIP, Op.PAIR, Op.FOLD
_MOST_TERMS = 200
_FOLDS = ABS_REAL | ABS_IMAG, *sorted(range(1 << AFTER.bit_length()), key=int.bit_count)
"""Several may make the same step. The fewest come first, but for the Burning Ship's usual two."""


@functools.cache
def _trials() -> list[tuple[Parts, Parts]]:
    """z and c, in every sector that the folds of any power make, and at many scales."""
    points = [
        cmath.rect(10.0 ** (3 + n % 7 * 5), 2 * math.pi * (n + 0.37) / 131) for n in range(131)
    ]
    parts = [(round(point.real), round(point.imag)) for point in points]
    return [(z, parts[at * 29 % len(parts)]) for at, z in enumerate(parts)]


def folds_and_power(rule: IterationRule) -> tuple[int, int] | None:
    """For the parameter plane of a formula with the usual test."""
    root = {"z": rule.later["z"]}
    terms = topological_order(root.values())
    if len(terms) > _MOST_TERMS or rule.has_memory or rule.start["z"].value != 0:
        return None
    power = visit_bottom_up(root, _degree)["z"]
    if not 2 <= power <= MAX_POWER:
        return None

    @functools.cache
    def theirs(z: Parts, c: Parts) -> Parts:
        def visit(term: Term, operands: list[Parts]) -> Parts:
            if term.value is not None:
                return int(term.value.real), int(term.value.imag)
            if term.name:
                return c if term.name == PIXEL else z
            a, b = operands[0], operands[-1]
            return (
                arithmetic(term.op, a, b, b) if term.op < Op.COPY else simple(term.op, a, b, b, 0)
            )

        return visit_bottom_up(root, visit)["z"]

    for folds in _FOLDS:
        if all(step(*z, *c, folds, int(power)) == theirs(z, c) for z, c in _trials()):
            return folds, int(power)
    return None


def _degree(term: Term, operands: list[float]) -> float:
    """Infinite for what whole numbers cannot do."""
    if term.value is not None:
        return 0 if term.value.real.is_integer() and term.value.imag.is_integer() else math.inf
    if term.name:
        return 1
    if term.op not in _EXACT:
        return math.inf
    return sum(operands) if term.op is Op.MULTIPLY else max(operands)
