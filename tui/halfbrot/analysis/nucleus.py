"""Finding a nucleus by Newton's method, to as many digits as its size calls for.

A nucleus is a value of c for which the orbit of 0 comes back to 0: z_period = 0. There is one at
the heart of each bulb, and of each minibrot (a small copy of the whole set).

Derivatives are taken as finite differences between orbits, which spare digits make as good as
exact. So one method serves every power, and steps with folds (abs or conjugate) too.
"""

import decimal
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from halfbrot.coordinates import EXACT, ORIGIN, Point, decimal_context
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.deep.limbs import limbs_for
from halfbrot.kernels.deep.reference import orbit_end
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Job

_MAX_NEWTON_STEPS = 24
_MAX_STEP_RATIO = 100
"""The longest Newton step, as a multiple of the guess's error. A longer one seeks another root."""
_GUARD_DIGITS = 30
"""The digits beyond those of the guess with which the arithmetic starts."""
_DIGITS_BEYOND_SIZE = 12
"""The decimals to which a nucleus is found, beyond the first digit of its size."""
_MAX_MINIBROT_NONLINEARITY = Decimal("0.25")
"""The nonlinearity that tells a minibrot, with 0.03 or less, from a bulb, with about 0.5."""
_ESTIMATE_PRECISION = decimal_context(12)
"""The decimal context for the size and the nonlinearity, which are only estimates."""


@dataclass(frozen=True)
class Nucleus:
    """The heart of a bulb or a minibrot: a c whose orbit returns to 0 after `period` steps."""

    point: Point
    period: int
    size: Decimal
    """The size of the minibrot, as a share of the whole set's."""
    is_minibrot: bool
    """Whether it is the nucleus of a minibrot, rather than of a bulb on something larger."""


class _NoConvergenceError(Exception):
    """The orbit escaped, or Newton's method went astray."""


class _Root(NamedTuple):
    """A value of c at which z_period is 0, with the derivatives of z_period there."""

    point: Point
    along_real: Point
    """The derivative of z_period by the real part of c."""
    determinant: Decimal
    """The determinant of the Jacobian of z_period by c."""


def find_nucleus(
    formula: Formula, guess: Point, error: Decimal, period: int, job: Job
) -> Nucleus | None:
    """Return the nucleus of a period within about `error` of a guess, or None if none is found.

    `error` is a distance in the plane. `formula` gives the power and the folds of the step. The
    search first waits for the compiled code for exact orbits, and raises `Cancelled` if `job` is
    cancelled.
    """
    job.wait_for_kernels(frozenset({Kernel.EXACT_ORBIT}))
    solver = _Solver(formula, period, error, job)
    try:
        # The size tells how many decimals are needed, so a first solution serves to find that.
        root = solver.solve(guess, solver.guess_decimals + _GUARD_DIGITS // 2)
        size = solver.size(root)
        decimals = max(solver.guess_decimals, -size.adjusted()) + _DIGITS_BEYOND_SIZE
        root = solver.solve(root.point, decimals)
        nonlinearity = solver.nonlinearity(root, size, decimals + _DIGITS_BEYOND_SIZE)
        is_minibrot = nonlinearity < _MAX_MINIBROT_NONLINEARITY
    except (_NoConvergenceError, decimal.DivisionByZero, decimal.InvalidOperation):
        return None
    last_place = EXACT.scaleb(1, -decimals)
    real, imag = (EXACT.normalize(EXACT.quantize(part, last_place)) for part in root.point)
    return Nucleus(Point(real, imag), period, size, is_minibrot)


class _Solver:
    """Newton's method for z_period(c) = 0 near one guess, and measurements of the root.

    Any method raises `_NoConvergenceError` if an orbit escapes.
    """

    def __init__(self, formula: Formula, period: int, guess_error: Decimal, job: Job) -> None:
        self._formula = formula
        self._period = period
        self._guess_error = guess_error
        self._job = job
        self.guess_decimals = max(0, -guess_error.adjusted())
        """The number of decimals to which the guess is about right."""

    def solve(self, c: Point, decimals: int) -> _Root:
        """Return the root near c, to so many decimals. Raises `_NoConvergenceError`.

        Each step of Newton's method has only as many digits as it can put to use.
        """
        max_digits = decimals + _GUARD_DIGITS // 2
        gained_decimals = 0
        for _ in range(_MAX_NEWTON_STEPS):
            # `gained_decimals` is how much better than the guess c was before its last step. That
            # step doubled the gain, and this one can double it again.
            digits = min(self.guess_decimals + _GUARD_DIGITS + 4 * gained_decimals, max_digits)
            root, step_length = self._newton_step(c, digits)
            if step_length > _MAX_STEP_RATIO * self._guess_error:
                break
            c = root.point
            settled_decimals = -step_length.adjusted() if step_length else digits
            gained_decimals = max(0, settled_decimals - self.guess_decimals)
            if digits > decimals and self.guess_decimals + gained_decimals > decimals:
                return root
        raise _NoConvergenceError

    def _newton_step(self, c: Point, digits: int) -> tuple[_Root, Decimal]:
        """Return a better estimate of the root than c, and the length |dx| + |dy| of the step."""
        with decimal.localcontext(decimal_context(digits + 2)):
            h = self._difference_step(digits)
            z = self._z_after_period(c, digits)
            z_moved = self._z_after_period(Point(c.real + h, c.imag), digits)
            along_real = _difference_quotient(z, z_moved, h)
            if self._formula.folds:
                z_moved = self._z_after_period(Point(c.real, c.imag + h), digits)
                along_imag = _difference_quotient(z, z_moved, h)
            else:  # z_period is analytic in c, so one derivative is i times the other
                along_imag = Point(-along_real.imag, along_real.real)

            # Solve along_real * dx + along_imag * dy = z, by Cramer's rule.
            determinant = along_real.real * along_imag.imag - along_imag.real * along_real.imag
            dx = (along_imag.imag * z.real - along_imag.real * z.imag) / determinant
            dy = (along_real.real * z.imag - along_real.imag * z.real) / determinant
            root = _Root(Point(c.real - dx, c.imag - dy), along_real, determinant)
            return root, abs(dx) + abs(dy)

    def size(self, root: _Root) -> Decimal:
        """Return the size of the minibrot at a root, as a share of the whole set's.

        Near 0, one period takes z to L z^p + D (c - nucleus), where L and D are the derivatives of
        z_period by z_1 and by c. That is the whole set's formula at a scale of
        1 / (D L^(1 / (p - 1))).
        """
        digits = self.guess_decimals + _GUARD_DIGITS
        h = self._difference_step(digits)
        with decimal.localcontext(_ESTIMATE_PRECISION):
            z_moved = self._z_after_period(root.point, digits, z1_offset=Point(h, Decimal(0)))
            z = self._z_after_period(root.point, digits)
            derivative_by_z1 = _modulus(_difference_quotient(z, z_moved, h))
            derivative_by_c = abs(root.determinant).sqrt()
            exponent = 1 / Decimal(self._formula.power - 1)
            return 1 / (derivative_by_c * derivative_by_z1**exponent)

    def nonlinearity(self, root: _Root, size: Decimal, digits: int) -> Decimal:
        """Return how far z_period strays from its tangent as c moves by `size` from a root.

        The result is the difference between the slopes of the chord and the tangent, over the
        tangent's.
        """
        moved_c = Point(EXACT.add(root.point.real, size), root.point.imag)
        z = self._z_after_period(moved_c, digits)
        with decimal.localcontext(_ESTIMATE_PRECISION):
            chord = _difference_quotient(ORIGIN, z, size)
            tangent = root.along_real
            return _modulus(_difference_quotient(tangent, chord, _modulus(tangent)))

    def _difference_step(self, digits: int) -> Decimal:
        """Return the step for a finite difference, in arithmetic with so many digits.

        Its decimal place is halfway between the guess's last and the arithmetic's last. There the
        error from the curvature equals the error from rounding.
        """
        return EXACT.scaleb(1, -(self.guess_decimals + digits) // 2)

    def _z_after_period(self, c: Point, digits: int, z1_offset: Point = ORIGIN) -> Point:
        """Return z_period in the orbit of 0, with `z1_offset` added to z_1."""
        limbs = limbs_for(digits)  # the machine words in a fixed-point number of that precision
        z = orbit_end(
            self._formula, c, z1_offset, self._period, limbs, self._job.raise_if_cancelled
        )
        if z is None:
            raise _NoConvergenceError
        return z


def _difference_quotient(before: Point, after: Point, step: Decimal) -> Point:
    """Return (after - before) / step."""
    return Point((after.real - before.real) / step, (after.imag - before.imag) / step)


def _modulus(point: Point) -> Decimal:
    return (point.real * point.real + point.imag * point.imag).sqrt()
