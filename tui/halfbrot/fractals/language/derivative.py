"""How terms change with the pixel.

A step need not be conformal, so a derivative is always along one direction: a tangent.
"""

from collections.abc import Callable, Mapping

from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.terms import (
    Term,
    constant,
    make_term,
    topological_order,
    visit_bottom_up,
)
from halfbrot.kernels.engine.operations import Op

_RULES: dict[Op, Callable[[Term, Term, Term], Term]] = {
    Op.RECIPROCAL: lambda result, a, change: -(result * result * change),
    Op.FOLD: lambda result, a, change: make_term(Op.SIGNS, change, a),
    Op.NORM: lambda result, a, change: f.real(f.conj(a) * (change + change)),
    Op.ABS: lambda result, a, change: f.real(f.conj(a) * change / result),
    Op.EXP: lambda result, a, change: result * change,
    Op.LOG: lambda result, a, change: change / a,
    Op.SIN: lambda result, a, change: f.cos(a) * change,
    Op.COS: lambda result, a, change: -(f.sin(a) * change),
    Op.SQRT: lambda result, a, change: change / (result + result),
}
_LINEAR = Op.ADD, Op.SUBTRACT, Op.NEGATE, Op.CONJ, Op.FLIP, Op.PAIR
_NOT_CONFORMAL = Op.CONJ, Op.FLIP, Op.PAIR, Op.FOLD, Op.SIGNS, Op.NORM, Op.ABS
_ZERO = constant(0)


def tangents(roots: Mapping[str, Term], known: Mapping[str, Term]) -> dict[str, Term]:
    """`known` has those of the variables."""

    def visit(term: Term, changes: list[Term]) -> Term:
        if all(change is _ZERO for change in changes):
            return known.get(term.name, _ZERO)
        if term.op is Op.ADD and _ZERO in changes:
            return changes[changes[0] is _ZERO]
        if term.op in _LINEAR:
            return make_term(term.op, *changes)
        if term.op is Op.MULTIPLY:
            pairs = zip(changes, term.operands[::-1], strict=True)
            first, *rest = (change * other for change, other in pairs if change is not _ZERO)
            return first + rest[0] if rest else first
        if term.op is Op.CHOOSE:
            return f.choose(term.operands[0], *changes[1:])
        if term.op is Op.SIGNS:
            return make_term(Op.SIGNS, changes[0], term.operands[1])
        return _RULES[term.op](term, term.operands[0], changes[0]) if term.op in _RULES else _ZERO

    return visit_bottom_up(roots, visit)


def is_conformal(roots: list[Term]) -> bool:
    """If so, the tangent along the imaginary axis is i times that along the real one."""
    return not any(term.op in _NOT_CONFORMAL for term in topological_order(roots))
