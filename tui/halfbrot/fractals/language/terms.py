"""`Term`: a node in the expression graph of a formula, and the functions that walk such graphs.

Every value in a formula is a complex number. Operations on constants are evaluated as the graph is
built, so they never appear in it.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from halfbrot.kernels.engine.operations import Op, Parts, parts_of, perform

_Result = TypeVar("_Result")

TermLike: TypeAlias = "Term | complex"


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Term:
    """An expression node: a constant, a variable, or an operation on other terms.

    Terms compare and hash by identity, and one term may be an operand of many others. Python's
    arithmetic operators build new terms.
    """

    op: Op
    operands: tuple["Term", ...] = ()
    value: complex | None = None
    """The value of a constant; None for any other term."""
    name: str = ""
    """The name of a variable; empty for any other term."""

    def __add__(self, other: TermLike) -> "Term":
        return make_term(Op.ADD, self, other)

    def __sub__(self, other: TermLike) -> "Term":
        return make_term(Op.SUBTRACT, self, other)

    def __rsub__(self, other: TermLike) -> "Term":
        return make_term(Op.SUBTRACT, other, self)

    def __mul__(self, other: TermLike) -> "Term":
        return make_term(Op.MULTIPLY, self, other)

    def __truediv__(self, other: TermLike) -> "Term":
        return self * make_term(Op.RECIPROCAL, other)

    def __neg__(self) -> "Term":
        return make_term(Op.NEGATE, self)


def constant(value: complex) -> Term:
    return Term(Op.NUMBER, value=complex(value))


def variable(name: str) -> Term:
    return Term(Op.VARIABLE, name=name)


def _as_term(value: TermLike) -> Term:
    return value if isinstance(value, Term) else constant(value)


def make_term(op: Op, *arguments: TermLike) -> Term:
    """Return the term that applies an operation to terms or plain numbers.

    An operation on constants becomes a constant. CHOOSE(condition, if_true, if_false) becomes one
    of its branches if its condition is a constant, or if both branches are the same term.
    """
    operands = tuple(map(_as_term, arguments))
    if op is Op.CHOOSE:
        condition, if_true, if_false = operands
        if condition.value is not None:
            return if_true if abs(condition.value.real) > 0 else if_false  # NaN is false
        if if_true is if_false:
            return if_true
    # AT_FIRST(a, b) is a in an orbit's first step and b in the rest, so it is never a constant.
    if op is Op.AT_FIRST or any(operand.value is None for operand in operands):
        return Term(op, operands)
    with np.errstate(all="ignore"):
        real, imag = perform(op, *(parts_of(operand.value) for operand in operands))
    return constant(complex(real, imag))


def topological_order(roots: Iterable[Term]) -> list[Term]:
    """Return the roots and every term below them, once each, with operands before their users."""
    # The stack is explicit, because a long sum is deeper than Python's recursion limit.
    visited: dict[Term, None] = {}  # an ordered set
    stack = list(roots)[::-1]
    while stack:
        if unvisited := [operand for operand in stack[-1].operands if operand not in visited]:
            stack += unvisited[::-1]
        else:
            visited[stack.pop()] = None
    return list(visited)


def visit_bottom_up(
    roots: Mapping[str, Term], visit: Callable[[Term, list[_Result]], _Result]
) -> dict[str, _Result]:
    """Compute a result for every term from the leaves up, and return those of the roots, by name.

    `visit` is called once for each term, with the term and the results for its operands.
    """
    results: dict[Term, _Result] = {}
    for term in topological_order(roots.values()):
        results[term] = visit(term, [results[operand] for operand in term.operands])
    return {name: results[root] for name, root in roots.items()}


def variables_in(roots: Iterable[Term]) -> list[str]:
    """Return the names of the variables that the terms read, without repeats."""
    return list({term.name: None for term in topological_order(roots) if term.op is Op.VARIABLE})


@np.errstate(all="ignore")
def evaluate(roots: Mapping[str, Term], variables: Mapping[str, Parts]) -> dict[str, Parts]:
    """Return the value of each root, computed with NumPy from the values of the variables.

    Each value is a pair (real part, imaginary part), of numbers or of arrays.
    """

    def value_of(term: Term, operands: list[Parts]) -> Parts:
        if operands:
            return perform(term.op, *operands)
        return variables[term.name] if term.name else parts_of(term.value)

    return visit_bottom_up(roots, value_of)
