"""Nuclei: the values of c for which the orbit of 0 comes back to 0, at the heart of each bulb and
each minibrot.

Derivatives are taken as differences between orbits, which spare digits make as good as exact. So
one method serves every power and fold.
"""

import decimal
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from halfbrot.coordinates import EXACT, ORIGIN, Point, significant
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.deep.limbs import limbs_for
from halfbrot.kernels.deep.reference import orbit_end
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Job

_MAX_NEWTON_STEPS = 24
_GUARD_DIGITS = 30
"""Beyond those of the guess."""
_DIGITS_BEYOND_SIZE = 12
"""Beyond those of the nucleus's size."""
_MAX_STEP_RATIO = 100
"""A step this many times the guess's error is on its way to some other root."""
_MAX_MINIBROT_NONLINEARITY = Decimal("0.25")
"""How far z_period strays from its tangent over one size: 0.5 or so for a bulb, 0.03 or less for a
minibrot."""
_ESTIMATE_PRECISION = significant(12)


@dataclass(frozen=True)
class Nucleus:
    point: Point
    period: int
    size: Decimal
    """Of a minibrot, as a share of the whole set's."""
    is_minibrot: bool
    """Or else it is a bulb on something larger."""


class _NoConvergenceError(Exception):
    """The orbit escaped, or Newton's method went astray."""


class _Root(NamedTuple):
    point: Point
    along_real: Point
    """The derivative of z_period."""
    determinant: Decimal


def find_nucleus(
    formula: Formula, guess: Point, error: Decimal, period: int, job: Job
) -> Nucleus | None:
    """The nucleus of this period within about `error` of the guess, if there is one."""
    job.load(frozenset({Kernel.EXACT_ORBIT}))
    solver = _Solver(formula, period, error, job)
    try:
        root = solver.solve(guess, solver.guess_decimals + _GUARD_DIGITS // 2)
        size = solver.size(root)
        decimals = max(solver.guess_decimals, -size.adjusted()) + _DIGITS_BEYOND_SIZE
        root = solver.solve(root.point, decimals)
        is_minibrot = (
            solver.nonlinearity(root, size, decimals + _DIGITS_BEYOND_SIZE)
            < _MAX_MINIBROT_NONLINEARITY
        )
    except (_NoConvergenceError, decimal.DivisionByZero, decimal.InvalidOperation):
        return None
    unit = EXACT.scaleb(1, -decimals)
    point = Point(*(EXACT.normalize(EXACT.quantize(part, unit)) for part in root.point))
    return Nucleus(point, period, size, is_minibrot)


class _Solver:
    def __init__(self, formula: Formula, period: int, error: Decimal, job: Job) -> None:
        self._formula, self._period, self._error, self._job = formula, period, error, job
        self.guess_decimals = max(0, -error.adjusted())
        """The guess's decimals."""

    def solve(self, c: Point, decimals: int) -> _Root:
        """Newton's method. Each step has as many digits as it can put to use."""
        gained = 0
        for _ in range(_MAX_NEWTON_STEPS):
            digits = min(
                self.guess_decimals + _GUARD_DIGITS + 4 * gained, decimals + _GUARD_DIGITS // 2
            )
            with decimal.localcontext(significant(digits + 2)):
                h = self._difference_step(digits)
                z = self._z_after_period(c, digits)
                a = _difference_quotient(
                    z, self._z_after_period(Point(c.real + h, c.imag), digits), h
                )
                b = Point(-a.imag, a.real)
                if self._formula.folds:
                    b = _difference_quotient(
                        z, self._z_after_period(Point(c.real, c.imag + h), digits), h
                    )
                determinant = a.real * b.imag - b.real * a.imag
                x = (b.imag * z.real - b.real * z.imag) / determinant
                y = (a.real * z.imag - a.imag * z.real) / determinant
                c, step = Point(c.real - x, c.imag - y), abs(x) + abs(y)
            if step > _MAX_STEP_RATIO * self._error:
                break
            gained = max(0, (-step.adjusted() if step else digits) - self.guess_decimals)
            if digits > decimals and self.guess_decimals + gained > decimals:
                return _Root(c, a, determinant)
        raise _NoConvergenceError

    def size(self, root: _Root) -> Decimal:
        """Near 0, one period takes z to L z^p + D (c - nucleus), which is the whole set's formula
        at a scale of 1 / (D L^(1 / (p - 1))). L is the derivative of z_period by z_1."""
        digits = self.guess_decimals + _GUARD_DIGITS
        h = self._difference_step(digits)
        with decimal.localcontext(_ESTIMATE_PRECISION):
            nudged = self._z_after_period(root.point, digits, Point(h, Decimal(0)))
            stretch = _modulus(
                _difference_quotient(self._z_after_period(root.point, digits), nudged, h)
            )
            return 1 / (
                abs(root.determinant).sqrt() * stretch ** (1 / Decimal(self._formula.power - 1))
            )

    def nonlinearity(self, root: _Root, size: Decimal, digits: int) -> Decimal:
        z = self._z_after_period(Point(EXACT.add(root.point.real, size), root.point.imag), digits)
        with decimal.localcontext(_ESTIMATE_PRECISION):
            return _modulus(
                _difference_quotient(
                    root.along_real,
                    _difference_quotient(ORIGIN, z, size),
                    _modulus(root.along_real),
                )
            )

    def _difference_step(self, digits: int) -> Decimal:
        """Halfway between what is known and what is rounded away, where both errors are equal."""
        return EXACT.scaleb(1, -(self.guess_decimals + digits) // 2)

    def _z_after_period(self, c: Point, digits: int, offset: Point = ORIGIN) -> Point:
        z = orbit_end(
            self._formula, c, offset, self._period, limbs_for(digits), self._job.raise_if_cancelled
        )
        if z is None:
            raise _NoConvergenceError
        return z


def _difference_quotient(before: Point, after: Point, run: Decimal) -> Point:
    return Point((after.real - before.real) / run, (after.imag - before.imag) / run)


def _modulus(point: Point) -> Decimal:
    return (point.real * point.real + point.imag * point.imag).sqrt()
