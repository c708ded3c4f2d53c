"""Complex exp, log, sin, cos, sqrt and abs on SIMD vectors, for the formula engine's kernel.

They are right to within a few units in the last place. Each real function reduces its argument to
a short range, where a Taylor series is exact to rounding. Vectors cannot branch, so each case is
computed in every lane, and `where` picks among them. A lane is one float of a vector, `Real` is
such a vector, and `Parts` is a pair of them.
"""

import math

from halfbrot.kernels.engine.operations import Op, Parts
from halfbrot.kernels.runtime.jit import inlined
from halfbrot.kernels.runtime.lanes import split_exponent, square_root, two_to_the, where
from halfbrot.kernels.runtime.portable import Real, floor, times_sign

# ln 2 and pi / 2, each as a sum of pieces (Cody-Waite reduction). All but the last piece have so
# few bits that their whole multiples are exact.
_LN2 = 0.6931471803691238, 1.9082149292705877e-10
_HALF_PI = 1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21

# The coefficients of Taylor series in r^2, highest first. With -r^2 in place of r^2, the series for
# cosh r, (sinh r) / r and (atanh r) / r become those for cos r, (sin r) / r and (atan r) / r.
_COS_SERIES = tuple(1 / math.factorial(n) for n in range(16, -1, -2))
_SIN_SERIES = tuple(1 / math.factorial(n) for n in range(17, -1, -2))
_COSH_SERIES = _COS_SERIES[2:]  # its argument has a shorter range, so fewer terms will do
_SINH_SERIES = _SIN_SERIES[2:]
_ATANH_SERIES = tuple(1 / n for n in range(21, 0, -2))

_TAN_PI_16 = math.tan(math.pi / 16)
_TAN_PI_8 = math.tan(math.pi / 8)
_TAN_3PI_16 = math.tan(3 * math.pi / 16)

_MIN_EXP_ARGUMENT, _MAX_EXP_ARGUMENT = -746.0, 710.0
"""Beyond this range, exp is 0 or infinite in floats."""
_MAX_REDUCED_ANGLE = 0.8
"""A bound just above pi / 4. Only an angle so large that it has no digits left would exceed it."""
_MAX_EXPONENT = 1000.0
"""A bound on exponents that keeps them within the range of `two_to_the`."""
_MIN_DIVISOR = 1e-307
"""A floor for divisors, which turns 0 / 0 into 0."""


@inlined
def _polynomial(coefficients: tuple[float, ...], x: Real) -> Real:
    """Return the value of a polynomial at x, by Horner's rule. The highest coefficient is first."""
    total = x * coefficients[0] + coefficients[1]
    for index in range(2, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@inlined
def _reduce_by_ln2(x: Real) -> tuple[Real, Real, Real]:
    """Return (k, cosh r, sinh r), where x = k ln 2 + r, k is whole, and r is as small as can be."""
    x = min(_MAX_EXP_ARGUMENT, max(_MIN_EXP_ARGUMENT, x))  # with x second, a NaN is kept
    k = floor(x * (1 / math.log(2)) + 0.5)
    r = x - k * _LN2[0] - k * _LN2[1]
    return k, _polynomial(_COSH_SERIES, r * r), r * _polynomial(_SINH_SERIES, r * r)


@inlined
def _exp(x: Real) -> Real:
    """Return e^x = e^r 2^k. The factor 2^k is applied in two halves, as it may not fit a float."""
    k, cosh_r, sinh_r = _reduce_by_ln2(x)
    half_k = floor(k * 0.5)
    return (cosh_r + sinh_r) * two_to_the(half_k) * two_to_the(k - half_k)


@inlined
def _cosh_and_sinh(x: Real) -> Parts:
    """Return (cosh x, sinh x), by the addition formulas for |x| = t + r, where t = k ln 2."""
    k, cosh_r, sinh_r = _reduce_by_ln2(abs(x))
    half_exp_t = two_to_the(k - 1.0)
    half_exp_minus_t = two_to_the(max(-_MAX_EXPONENT, -1.0 - k))
    cosh_t = half_exp_t + half_exp_minus_t
    sinh_t = half_exp_t - half_exp_minus_t
    return cosh_t * cosh_r + sinh_t * sinh_r, times_sign(sinh_t * cosh_r + cosh_t * sinh_r, x)


@inlined
def _cos_and_sin(x: Real) -> Parts:
    """Return (cos x, sin x), from those of r, where x = k pi / 2 + r."""
    k = floor(x * (2 / math.pi) + 0.5)
    r = x - k * _HALF_PI[0] - k * _HALF_PI[1] - k * _HALF_PI[2]
    r = min(_MAX_REDUCED_ANGLE, max(-_MAX_REDUCED_ANGLE, r))
    cos_r = _polynomial(_COS_SERIES, -r * r)
    sin_r = r * _polynomial(_SIN_SERIES, -r * r)
    # A quarter turn takes (cos, sin) to (-sin, cos), and a half turn negates both.
    half_turns = floor(k * 0.5)
    is_k_odd = half_turns * 2.0 < k
    sign = 1.0 - 2.0 * (half_turns - floor(half_turns * 0.5) * 2.0)  # (-1)^half_turns
    return where(is_k_odd, -sin_r, cos_r) * sign, where(is_k_odd, cos_r, sin_r) * sign


@inlined
def _angle(x: Real, y: Real, larger: Real, smaller: Real) -> Real:
    """Return atan2(y, x). `larger` and `smaller` are the larger and the smaller of |x| and |y|."""
    # The point (larger, smaller) has an angle from 0 to pi / 4. Turn it back by 0, pi / 8 or
    # pi / 4, whichever leaves it within pi / 16 of the axis, where the series for atan is good.
    is_past_pi_16 = smaller > larger * _TAN_PI_16
    is_past_3pi_16 = smaller > larger * _TAN_3PI_16
    tan_turn = where(is_past_3pi_16, 1.0, where(is_past_pi_16, _TAN_PI_8, 0.0))
    tan_rest = (smaller - tan_turn * larger) / max(_MIN_DIVISOR, larger + tan_turn * smaller)
    turn = where(is_past_3pi_16, math.pi / 4, where(is_past_pi_16, math.pi / 8, 0.0))
    angle = turn + tan_rest * _polynomial(_ATANH_SERIES, -tan_rest * tan_rest)
    # Reflect that angle into the octant of (x, y). The sign of a zero counts.
    angle = where(abs(y) > abs(x), math.pi / 2 - angle, angle)
    angle = where(times_sign(1.0, x) < 0.0, math.pi - angle, angle)
    return times_sign(angle, y)


@inlined
def _log(x: Real, y: Real) -> Parts:
    """Return the principal logarithm of z = x + iy, as (ln |z|, arg z)."""
    larger = max(abs(x), abs(y))
    smaller = min(abs(x), abs(y))
    # |z|^2 could overflow, so z is first scaled by a power of two.
    mantissa, exponent = split_exponent(larger)  # the mantissa is from 1 up to 2
    scaled_smaller = smaller * two_to_the(-exponent)
    norm, norm_exponent = split_exponent(mantissa * mantissa + scaled_smaller * scaled_smaller)
    # Make |z| = sqrt(norm) 2^exponent, with the norm within a factor of sqrt(2) of 1.
    is_high = norm > math.sqrt(2)
    norm = where(is_high, norm * 0.5, norm)
    exponent = exponent + where(is_high, norm_exponent + 1.0, norm_exponent) * 0.5
    # Then ln sqrt(norm) = atanh(ratio).
    ratio = (norm - 1.0) / (norm + 1.0)
    log_modulus = exponent * _LN2[0] + (
        exponent * _LN2[1] + ratio * _polynomial(_ATANH_SERIES, ratio * ratio)
    )
    nan_unless_finite = (x - x) + (y - y)
    log_modulus = where(larger == 0.0, -math.inf, log_modulus) + nan_unless_finite
    return log_modulus, _angle(x, y, larger, smaller)


@inlined
def _modulus(x: Real, y: Real) -> Real:
    """Return |x + iy|. The parts are scaled first, so that their squares stay within range."""
    exponent = split_exponent(abs(x) + abs(y))[1]
    scale = two_to_the(min(_MAX_EXPONENT, max(-_MAX_EXPONENT, -exponent)))
    x, y = x * scale, y * scale
    return square_root(x * x + y * y) / scale


@inlined
def transcendental(op: int, x: Real, y: Real, zero: Real) -> Parts:
    """Return the real and imaginary parts of a function of x + iy.

    `op` is the `Op` EXP, LOG, SIN, COS, SQRT or ABS. `zero` is a vector of zeros.
    """
    if op == Op.LOG:
        return _log(x, y)
    if op == Op.EXP:
        exp_x = _exp(x)
        cos_y, sin_y = _cos_and_sin(y)
        return exp_x * cos_y, exp_x * sin_y
    if op in (Op.SIN, Op.COS):
        cos_x, sin_x = _cos_and_sin(x)
        cosh_y, sinh_y = _cosh_and_sinh(y)
        if op == Op.SIN:
            return sin_x * cosh_y, cos_x * sinh_y
        return cos_x * cosh_y, -sin_x * sinh_y
    modulus = _modulus(x, y)
    if op == Op.ABS:
        return modulus, zero
    # The square root. Its smaller part comes from the larger by division, to avoid cancellation.
    larger = square_root((modulus + abs(x)) * 0.5)
    smaller = abs(y) / max(_MIN_DIVISOR, larger + larger)
    return where(x < 0.0, smaller, larger), times_sign(where(x < 0.0, larger, smaller), y)
