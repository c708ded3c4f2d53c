"""The mathematical functions that both formula syntaxes, halfbrot's and Fractint's, are built from.

Nothing here computes with floats: each function takes expression nodes (`Term`s) and returns the
node for its result. Every value is complex. A condition is true if its real part is a number other
than 0, and comparisons compare real parts and return 1 or 0.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from halfbrot.fractals.language.terms import Term, TermLike, constant, make_term
from halfbrot.kernels.engine.operations import Op

Function: TypeAlias = Callable[[Term], Term]

_MAX_WHOLE_EXPONENT = 1024
"""The largest power that is computed by repeated squaring, and not through a logarithm."""
_TAN_SATURATION_DISTANCE = 300
"""The distance from the real axis beyond which tan is taken as i or -i. Not much further out, its
sine and cosine are too large to divide."""
_BOOLEAN_OPS = Op.LESS, Op.AT_MOST, Op.EQUAL, Op.IS_ZERO
"""The operations whose result is always 1 or 0."""

# The functions that are a single instruction of the formula engine.
exp = partial(make_term, Op.EXP)
log = partial(make_term, Op.LOG)
sin = partial(make_term, Op.SIN)
cos = partial(make_term, Op.COS)
sqrt = partial(make_term, Op.SQRT)
conj = partial(make_term, Op.CONJ)
reciprocal = partial(make_term, Op.RECIPROCAL)
flip = partial(make_term, Op.FLIP)
"""The function that swaps the real and the imaginary part."""
fold = partial(make_term, Op.FOLD)
"""The function |Re z| + i |Im z|."""
floor = partial(make_term, Op.FLOOR)
"""The function that rounds each of the two parts down."""
norm = partial(make_term, Op.NORM)
"""The squared modulus, |z|^2."""
from_real_parts = partial(make_term, Op.PAIR)
"""The function of (a, b) that returns Re a + i Re b."""
times_signs = partial(make_term, Op.SIGNS)
"""The function of (a, b) that multiplies each part of a by the sign of that part of b."""
choose = partial(make_term, Op.CHOOSE)
"""The conditional expression: choose(condition, if_true, if_false)."""
less = partial(make_term, Op.LESS)
at_most = partial(make_term, Op.AT_MOST)
equal = partial(make_term, Op.EQUAL)
is_zero = partial(make_term, Op.IS_ZERO)


def real(z: Term) -> Term:
    return from_real_parts(z, 0)


def imag(z: Term) -> Term:
    return real(flip(z))


def _is_known_real(z: Term) -> bool:
    """Return whether a term's outermost operation sets its imaginary part to 0, as `real` does."""
    return z.op is Op.PAIR and z.operands[1].value == 0


def modulus(z: Term) -> Term:
    """Return |z|, without a square root if z is known to be real."""
    return fold(z) if _is_known_real(z) else make_term(Op.ABS, z)


# flip(z) is i conj(z), so these use sinh z = -i sin(iz) and cosh z = cos(iz).
def sinh(z: Term) -> Term:
    return flip(sin(flip(z)))


def cosh(z: Term) -> Term:
    return conj(cos(flip(z)))


def tan(z: Term) -> Term:
    is_saturated = less(_TAN_SATURATION_DISTANCE, fold(flip(z)))  # compares |Im z|
    return choose(is_saturated, times_signs(1j, z), sin(z) / cos(z))


def tanh(z: Term) -> Term:
    return flip(tan(flip(z)))


def asin(z: Term) -> Term:
    return log(z * 1j + sqrt(1 - z * z)) * -1j


def asinh(z: Term) -> Term:
    return log(z + sqrt(z * z + 1))


def whole_exponent(exponent: Term) -> int | None:
    """Return an exponent as an int if it is a whole constant, or else None.

    It is also None if its size is above `_MAX_WHOLE_EXPONENT`.
    """
    value = exponent.value
    if value is None or value.imag or not value.real.is_integer():
        return None
    return int(value.real) if abs(value) <= _MAX_WHOLE_EXPONENT else None


def whole_power(base: Term, exponent: int) -> Term:
    """Return base^exponent by repeated squaring. The exponent may be negative."""
    result = None
    bits = abs(exponent)
    while bits:
        if bits & 1:
            result = base if result is None else result * base
        base = base * base
        bits >>= 1
    if result is None:
        return constant(1)
    return result if exponent > 0 else reciprocal(result)


def general_power(base: Term, exponent: Term, *, if_base_is_zero: TermLike) -> Term:
    """Return exp(exponent log(base)), or the given value where the base has no logarithm."""
    return choose(is_zero(base), if_base_is_zero, exp(exponent * log(base)))


def logical_and(a: Term, b: Term) -> Term:
    return choose(a, as_boolean(b), 0)


def logical_or(a: Term, b: Term) -> Term:
    return choose(a, 1, as_boolean(b))


def as_boolean(condition: Term) -> Term:
    """Return a term that is 1 where the condition is true, and 0 elsewhere."""
    return condition if condition.op in _BOOLEAN_OPS else choose(condition, 1, 0)


COMPARISONS: dict[str, Callable[[Term, Term], Term]] = {
    "<": less,
    "<=": at_most,
    ">": lambda a, b: less(b, a),
    ">=": lambda a, b: at_most(b, a),
    "==": equal,
    "!=": lambda a, b: is_zero(equal(a, b)),
}
"""The comparison operators of both syntaxes, by symbol."""

COMMON_FUNCTIONS: dict[str, Function] = {
    "sin": sin,
    "cos": cos,
    "exp": exp,
    "sqrt": sqrt,
    "conj": conj,
    "floor": floor,
    "tan": tan,
    "sinh": sinh,
    "cosh": cosh,
    "tanh": tanh,
    "asin": asin,
    "asinh": asinh,
}
"""The functions that have the same name and definition in both syntaxes."""
