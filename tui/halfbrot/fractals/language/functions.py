"""The functions that both syntaxes have, as terms."""

import functools
from collections.abc import Callable
from typing import TypeAlias

from halfbrot.fractals.language.terms import Term, TermLike, constant, make_term
from halfbrot.kernels.engine.operations import Op

Function: TypeAlias = Callable[[Term], Term]

_MAX_WHOLE_POWER = 1024
_FLAT_BEYOND = 300
"""So far from the real axis a tangent is i or -i, and its sine and cosine are soon too large."""

exp, log, sin, cos, sqrt, conj, flip, fold, norm, floor, reciprocal = (
    functools.partial(make_term, Op[name])
    for name in "EXP LOG SIN COS SQRT CONJ FLIP FOLD NORM FLOOR RECIPROCAL".split()  # noqa: SIM905
)
choose, less, at_most, is_zero = (
    functools.partial(make_term, op) for op in (Op.CHOOSE, Op.LESS, Op.AT_MOST, Op.IS_ZERO)
)


def real(z: Term) -> Term:
    return make_term(Op.PAIR, z, 0)


def imag(z: Term) -> Term:
    return real(flip(z))


def is_real(z: Term) -> bool:
    """As far as its last operation shows."""
    return z.op is Op.PAIR and z.operands[1].value == 0


def modulus(z: Term) -> Term:
    return fold(z) if is_real(z) else make_term(Op.ABS, z)


def sinh(z: Term) -> Term:
    return flip(sin(flip(z)))


def cosh(z: Term) -> Term:
    return conj(cos(flip(z)))


def tan(z: Term) -> Term:
    return choose(less(_FLAT_BEYOND, fold(flip(z))), make_term(Op.SIGNS, 1j, z), sin(z) / cos(z))


def tanh(z: Term) -> Term:
    return flip(tan(flip(z)))


def asin(z: Term) -> Term:
    return log(z * 1j + sqrt(1 - z * z)) * -1j


def asinh(z: Term) -> Term:
    return log(z + sqrt(z * z + 1))


def whole_exponent(exponent: Term) -> int | None:
    """If it is a constant for which squaring will do."""
    value = exponent.value
    if value is None or value.imag or not value.real.is_integer():
        return None
    return int(value.real) if abs(value) <= _MAX_WHOLE_POWER else None


def whole_power(base: Term, exponent: int) -> Term:
    result, bits = None, abs(exponent)
    while bits:
        if bits & 1:
            result = result * base if result else base
        base, bits = base * base, bits >> 1
    return constant(1) if result is None else result if exponent > 0 else reciprocal(result)


def general_power(base: Term, exponent: Term, of_zero: TermLike) -> Term:
    """`of_zero` is what comes of a base of 0, where the logarithm fails."""
    return choose(is_zero(base), of_zero, exp(exponent * log(base)))


def logical_and(a: Term, b: Term) -> Term:
    return choose(a, as_boolean(b), 0)


def logical_or(a: Term, b: Term) -> Term:
    return choose(a, 1, as_boolean(b))


def as_boolean(a: Term) -> Term:
    return a if Op.LESS <= a.op <= Op.IS_ZERO else choose(a, 1, 0)


COMPARISONS: dict[str, Callable[[Term, Term], Term]] = {
    "<": less,
    "<=": at_most,
    ">": lambda a, b: less(b, a),
    ">=": lambda a, b: at_most(b, a),
    "==": lambda a, b: make_term(Op.EQUAL, a, b),
    "!=": lambda a, b: is_zero(make_term(Op.EQUAL, a, b)),
}
COMMON_FUNCTIONS: dict[str, Function] = {
    "sin": sin,
    "cos": cos,
    "exp": exp,
    "sqrt": sqrt,
    "conj": conj,
}
COMMON_FUNCTIONS |= {"floor": floor} | {
    each.__name__: each for each in (tan, sinh, cosh, tanh, asin, asinh)
}
