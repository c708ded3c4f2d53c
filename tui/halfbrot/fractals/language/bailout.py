"""Finding the bailout tests in a formula: the comparisons of a magnitude with a constant.

An escape count can be made continuous only if it is known how far the last step went past such a
constant.

A formula is held as `Term`s, the nodes of an expression graph. A term's `value` is None unless it
is a constant, and its norm is |term|^2. `rule.step[CONTINUES]` is the condition for an orbit to go
on.
"""

from collections.abc import Iterator
from typing import NamedTuple

from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.rule import CONTINUES, IterationRule
from halfbrot.fractals.language.terms import Term
from halfbrot.kernels.engine.operations import Op

_MAX_AND_DEPTH = 4
"""The number of nested `and`s that are searched for tests."""
# The range of constants that make a bailout test: positive, with a square that fits in a float.
_MIN_BOUND = 1e-150
_MAX_BOUND = 1e150


class BailoutTest(NamedTuple):
    """A test that lets an orbit go on while |term|^2 stays on one side of a threshold."""

    term: Term
    threshold: float
    is_escape: bool
    """Whether the orbit ends when |term|^2 rises above the threshold. If not, it ends when that
    falls below, as in a test for convergence."""

    def size(self, value: Term) -> Term:
        """Return a measure of a value of `term` that grows as the orbit nears its end.

        That is |value|^2 for an escape, and its reciprocal for convergence.
        """
        return f.norm(value) if self.is_escape else f.real(f.reciprocal(f.norm(value)))

    @property
    def max_size(self) -> float:
        """The `size` beyond which the orbit ends."""
        return self.threshold if self.is_escape else 1 / self.threshold


def bailout_tests(rule: IterationRule) -> list[BailoutTest]:
    """Return the bailout tests that an orbit must all pass to go on. There may be none."""
    return list(_tests_in(rule.step[CONTINUES], _MAX_AND_DEPTH))


def _tests_in(condition: Term, depth_left: int) -> Iterator[BailoutTest]:
    """Yield the tests that a condition is made of, looking through `depth_left` nested `and`s."""
    if condition.op is Op.CHOOSE:
        a, b, otherwise = condition.operands
        is_and = otherwise.value == 0  # `a and b` is compiled to choose(a, b, 0)
        if is_and and depth_left:
            yield from _tests_in(a, depth_left - 1)
            yield from _tests_in(b, depth_left - 1)
    elif condition.op in (Op.LESS, Op.AT_MOST) and (test := _as_bailout_test(condition)):
        yield test


def _as_bailout_test(comparison: Term) -> BailoutTest | None:
    """Return a < b or a <= b as a bailout test, or None if neither side is a suitable constant."""
    smaller, larger = comparison.operands
    is_escape = smaller.value is None
    magnitude, bound_term = (smaller, larger) if is_escape else (larger, smaller)
    if bound_term.value is None:
        return None
    bound = bound_term.value.real
    if not _MIN_BOUND < bound < _MAX_BOUND:
        return None
    if magnitude.op is Op.NORM:
        return BailoutTest(magnitude.operands[0], bound, is_escape)
    if magnitude.op is Op.ABS:
        return BailoutTest(magnitude.operands[0], bound * bound, is_escape)
    # Any other comparison is of the real part, and is treated as a bound on that part's size.
    return BailoutTest(f.real(magnitude), bound * bound, is_escape)
