"""`Term`: a value in a formula, as the operations that make it. Constants are folded at once."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from halfbrot.kernels.engine.operations import Op, Parts, parts_of, perform

_Value = TypeVar("_Value")

TermLike: TypeAlias = "Term | complex"


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Term:
    op: Op
    operands: tuple["Term", ...] = ()
    value: complex | None = None
    """Of a number."""
    name: str = ""
    """Of a variable."""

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


def constant(value: TermLike) -> Term:
    return value if isinstance(value, Term) else Term(Op.NUMBER, value=complex(value))


def variable(name: str) -> Term:
    return Term(Op.VARIABLE, name=name)


def make_term(op: Op, *given: TermLike) -> Term:
    operands = tuple(map(constant, given))
    if op is Op.CHOOSE and operands[0].value is not None:
        return operands[1 if abs(operands[0].value.real) > 0 else 2]
    if op is Op.CHOOSE and operands[1] is operands[2]:
        return operands[1]
    if op is Op.AT_FIRST or any(each.value is None for each in operands):
        return Term(op, operands)
    with np.errstate(all="ignore"):
        return constant(complex(*perform(op, *(parts_of(each.value) for each in operands))))


def topological_order(roots: Iterable[Term]) -> list[Term]:
    """All that the roots are made of, each after its operands. A long sum defeats recursion."""
    done: dict[Term, None] = {}
    pending = list(roots)[::-1]
    while pending:
        if missing := [each for each in pending[-1].operands if each not in done]:
            pending += missing[::-1]
        else:
            done[pending.pop()] = None
    return list(done)


def visit_bottom_up(
    roots: Mapping[str, Term], visit: Callable[[Term, list[_Value]], _Value]
) -> dict[str, _Value]:
    """`visit` is given each term, and what it has made of that term's operands."""
    found: dict[Term, _Value] = {}
    for term in topological_order(roots.values()):
        found[term] = visit(term, [found[each] for each in term.operands])
    return {name: found[root] for name, root in roots.items()}


def variables_in(roots: Iterable[Term]) -> list[str]:
    return list({term.name: None for term in topological_order(roots) if term.op is Op.VARIABLE})


@np.errstate(all="ignore")
def evaluate(roots: Mapping[str, Term], variables: Mapping[str, Parts]) -> dict[str, Parts]:
    """Without the kernel, for numbers or arrays."""

    def visit(term: Term, operands: list[Parts]) -> Parts:
        if operands:
            return perform(term.op, *operands)
        return variables[term.name] if term.name else parts_of(term.value)

    return visit_bottom_up(roots, visit)
