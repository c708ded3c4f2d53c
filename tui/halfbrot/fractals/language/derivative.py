"""Forward-mode automatic differentiation of a formula's expressions (`Term`s).

A step need not be conformal: it may take a conjugate or an absolute value. So there is no single
complex derivative, and each derivative here is a tangent: the change in a value as the pixel moves
in one direction.

A term is a node of an expression: a constant, a variable, or an `Op` with operands. The pixel is
the point of the plane that is being drawn. Of the operations, FOLD is |Re a| + i |Im a|, NORM is
|a|^2, FLIP swaps the two parts, PAIR is Re a + i Re b, and SIGNS (`times_signs`) multiplies each
part of a by the sign of that part of b.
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

_CHAIN_RULES: dict[Op, Callable[[Term, Term, Term], Term]] = {
    Op.RECIPROCAL: lambda result, a, da: -(result * result * da),
    Op.FOLD: lambda result, a, da: f.times_signs(da, a),
    Op.NORM: lambda result, a, da: f.real(f.conj(a) * (da + da)),
    Op.ABS: lambda result, a, da: f.real(f.conj(a) * da / result),
    Op.EXP: lambda result, a, da: result * da,
    Op.LOG: lambda result, a, da: da / a,
    Op.SIN: lambda result, a, da: f.cos(a) * da,
    Op.COS: lambda result, a, da: -(f.sin(a) * da),
    Op.SQRT: lambda result, a, da: da / (result + result),
}
"""The tangent of each unary operation, from its result, its operand a and a's tangent da."""
_LINEAR_OPS = Op.ADD, Op.SUBTRACT, Op.NEGATE, Op.CONJ, Op.FLIP, Op.PAIR
"""The operations whose tangent is the same operation on the tangents of their operands."""
_NON_CONFORMAL_OPS = Op.CONJ, Op.FLIP, Op.PAIR, Op.FOLD, Op.SIGNS, Op.NORM, Op.ABS
_ZERO = constant(0)
"""The tangent of whatever does not change. It is recognised by identity, to drop needless work."""


def tangents(roots: Mapping[str, Term], variable_tangents: Mapping[str, Term]) -> dict[str, Term]:
    """Return the tangent of each expression in `roots`, by name, given those of the variables.

    A variable that is not in `variable_tangents` counts as a constant.
    """

    def differentiate(term: Term, operand_tangents: list[Term]) -> Term:
        if not term.operands:
            return variable_tangents.get(term.name, _ZERO)
        if all(tangent is _ZERO for tangent in operand_tangents):
            return _ZERO
        return _tangent_of_operation(term, operand_tangents)

    return visit_bottom_up(roots, differentiate)


def _tangent_of_operation(term: Term, operand_tangents: list[Term]) -> Term:
    """Return the tangent of an operation, of which at least one operand changes."""
    if term.op is Op.ADD and _ZERO in operand_tangents:
        da, db = operand_tangents
        return db if da is _ZERO else da
    if term.op in _LINEAR_OPS:
        return make_term(term.op, *operand_tangents)
    if term.op is Op.MULTIPLY:
        a, b = term.operands
        da, db = operand_tangents
        if da is _ZERO:
            return db * a
        if db is _ZERO:
            return da * b
        return da * b + db * a
    if term.op is Op.CHOOSE:
        condition = term.operands[0]
        _, if_true, if_false = operand_tangents
        return f.choose(condition, if_true, if_false)
    if term.op is Op.SIGNS:
        return f.times_signs(operand_tangents[0], term.operands[1])
    if term.op in _CHAIN_RULES:
        return _CHAIN_RULES[term.op](term, term.operands[0], operand_tangents[0])
    return _ZERO  # floor and the comparisons are piecewise constant


def is_conformal(roots: list[Term]) -> bool:
    """Return whether the terms use only operations that have a complex derivative.

    If so, the tangent along the imaginary axis is i times that along the real axis.
    """
    return not any(term.op in _NON_CONFORMAL_OPS for term in topological_order(roots))
