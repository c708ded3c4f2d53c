"""Following one orbit in Python floats, to see whether it escapes or ends in a cycle.

A `Subject` is the mathematics of a fractal. It "has memory" if its next z depends on more than z
and c. The bailout is the |z| beyond which an orbit has escaped.
"""

import cmath
import enum
import itertools
import math
from dataclasses import dataclass

import numpy as np

from halfbrot.coordinates import Point
from halfbrot.fractals.plots.inverse import fixed_points
from halfbrot.fractals.subject import Subject

KEPT_VALUES = 100
"""The most values from the start of an orbit that are kept for display."""
_MIN_LISTING_RADIUS = 1e6
"""The size of z up to which values are still kept after an orbit has passed a smaller bailout."""

# How near an orbit must come to an earlier value to have gone round a cycle. A slow drift past a
# neutral cycle can look like a return, so the loose tolerance is only for a cycle that clearly
# attracts. Any other must be met to within rounding error.
_LOOSE_TOLERANCE = 1e-10
_STRICT_TOLERANCE = 1e-14
_MAX_CLEARLY_ATTRACTING_MULTIPLIER = 0.9999

_SAME_POINT_DISTANCE = 1e-6
"""The distance within which a cycle counts as closed early, when its true period is sought."""
_MAX_SETTLED_STEP = 1e-3
"""The last step below which an orbit that its formula ends has come to rest, and not escaped."""
_NEUTRAL_TOLERANCE = 1e-7
"""The distance from 1 within which the size of a multiplier makes a cycle neutral."""
_MAX_FINITE = 1e300
"""The size of either part of z from which it is treated as infinite."""


class Fate(enum.StrEnum):
    """What becomes of an orbit. The values are the verdicts in the command line's JSON."""

    ESCAPES = "escapes"
    FIXED_POINT = "fixed point"
    CYCLE = "cycle"
    REPELLING = "repelling cycle"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Cycle:
    """A periodic orbit, given by one of its points. A fixed point is a cycle of period 1."""

    point: complex
    period: int
    multiplier: complex
    """The derivative of one turn round the cycle.

    A step with folds (abs or conjugate) has a Jacobian instead, and this is its largest eigenvalue.
    """

    @property
    def stability(self) -> str:
        """The word for the cycle's effect on nearby orbits: attracting, neutral or repelling."""
        size = abs(self.multiplier)
        if abs(size - 1) < _NEUTRAL_TOLERANCE:
            return "neutral"
        return "attracting" if size < 1 else "repelling"


@dataclass(frozen=True)
class Orbit:
    """The start of one orbit of a fractal, and what is known of how it ends."""

    subject: Subject
    c: complex
    values: list[complex]
    """The orbit's first values, from z_0."""
    steps: int
    """The number of steps that were taken. For an orbit that escapes, it is the escape count."""
    escapes: bool = False
    """Whether the formula ended the orbit. One that is seen to come to rest does not count."""
    cycle: Cycle | None = None
    """The cycle that the orbit ends in, if that has been found."""
    is_trapped: bool = False
    """Whether the orbit is known to end in a cycle, although `cycle` does not describe it."""
    trapped_period: int = 0
    """The period of the cycle of a trapped orbit, or 0 if that is not known."""

    @property
    def fate(self) -> Fate:
        """How the orbit ends. A trapped orbit counts as a cycle, whatever its period."""
        if self.is_trapped:
            return Fate.CYCLE
        if self.cycle is None:
            return Fate.ESCAPES if self.escapes else Fate.UNDECIDED
        if self.cycle.stability == "repelling":
            return Fate.REPELLING
        return Fate.FIXED_POINT if self.cycle.period == 1 else Fate.CYCLE

    @property
    def verdict(self) -> str:
        """The orbit's fate as a phrase for the user, such as "escapes at 30"."""
        if self.is_trapped:
            period = self.trapped_period
            return f"cycle of period {period}" if period else "settles into a cycle"
        if self.cycle is None:
            verb = "ends" if self.subject.may_settle else "escapes"
            return f"{verb} at {self.steps}" if self.escapes else f"undecided after {self.steps}"
        ending = "fixed point" if self.cycle.period == 1 else f"cycle of period {self.cycle.period}"
        return f"lands on a repelling {ending}" if self.fate is Fate.REPELLING else ending

    @property
    def is_real(self) -> bool:
        """Whether the orbit is real and each z depends only on the last, as a cobweb plot needs."""
        if self.subject.has_memory:
            return False
        return not any(z.imag for z in (self.c, *self.values))

    @property
    def fixed_points(self) -> list[Cycle]:
        """The fixed points of z^p + c, which are the roots of z^p - z + c; none for other steps."""
        if not self.subject.is_polynomial:
            return []
        points = fixed_points(self.c, self.subject.formula.power)
        return [_cycle_through(self.subject, self.c, point, period=1) for point in points]


@np.errstate(all="ignore")
def follow_orbit(subject: Subject, point: Point, limit: int) -> Orbit:
    """Follow the orbit that belongs to a point of a fractal's picture, for up to `limit` steps.

    Cycles are found by Brent's method: each z is compared with a saved one, which is replaced at
    each power of two. Raises `InputError` for a figure that has no orbits.
    """
    subject.require_orbits()
    iterated_point = subject.iterated_point(point)  # in a bifurcation diagram, only the real part
    c = subject.formula.julia if subject.formula.is_julia else iterated_point
    values = _first_values(subject, iterated_point)

    previous_z = values[0]
    saved_z = complex(math.inf)
    saved_count = 0
    tolerance = _LOOSE_TOLERANCE
    steps_from_z1 = itertools.islice(subject.orbit(iterated_point), 1, None)
    for count, (z, is_going) in zip(range(1, limit + 1), steps_from_z1, strict=False):
        z = _finite_or_infinity(z)
        # A formula ends an orbit that escapes, but also one that comes to rest, as Newton's does.
        has_settled = not is_going and abs(z - previous_z) < _MAX_SETTLED_STEP
        if not (is_going or has_settled):
            return Orbit(subject, c, values, steps=count, escapes=True)
        if has_settled or abs(z - saved_z) <= tolerance:
            if subject.has_memory:  # a cycle cannot be followed round from z alone
                return Orbit(subject, c, values, steps=count, is_trapped=True)
            period = 1 if has_settled else count - saved_count
            cycle = _shortest_cycle(subject, c, z, period)
            is_certain = has_settled or abs(z - saved_z) <= _STRICT_TOLERANCE
            if is_certain or abs(cycle.multiplier) < _MAX_CLEARLY_ATTRACTING_MULTIPLIER:
                return Orbit(subject, c, values, steps=count, cycle=cycle)
            tolerance = _STRICT_TOLERANCE
        if count.bit_count() == 1:  # a power of two
            saved_z = z
            saved_count = count
        previous_z = z
    return Orbit(subject, c, values, steps=limit)


def _first_values(subject: Subject, iterated_point: complex) -> list[complex]:
    """Return up to `KEPT_VALUES` of an orbit from z_0, ending early if it grows very large."""
    radius = max(subject.formula.bailout, _MIN_LISTING_RADIUS)
    values: list[complex] = []
    for z, _ in itertools.islice(subject.orbit(iterated_point), KEPT_VALUES):
        values.append(_finite_or_infinity(z))
        if len(values) > 1 and abs(values[-1]) > radius:
            break
    return values


def _finite_or_infinity(z: complex) -> complex:
    """Return z, or plain infinity if z has overflowed or is so large that `abs` might raise."""
    if abs(z.real) < _MAX_FINITE and abs(z.imag) < _MAX_FINITE:
        return complex(z)
    return complex(math.inf)


def _shortest_cycle(subject: Subject, c: complex, point: complex, period: int) -> Cycle:
    """Return the cycle through a point that an orbit came back to after `period` steps.

    An orbit that spirals in comes closest after several turns round its cycle. So an attracting
    cycle whose period divides `period` is preferred.
    """
    z = point
    for count in range(1, period):
        z = _finite_or_infinity(subject.step(z, c))
        if period % count == 0 and abs(z - point) < _SAME_POINT_DISTANCE:
            shorter = _cycle_through(subject, c, point, count)
            if abs(shorter.multiplier) < 1:
                return shorter
    return _cycle_through(subject, c, point, period)


def _cycle_through(subject: Subject, c: complex, point: complex, period: int) -> Cycle:
    """Return the cycle of a known period through a point, with its multiplier worked out."""
    # The columns of the Jacobian so far: where the steps take a small change along each axis.
    along_real, along_imag = 1 + 0j, 1j
    z = point
    for _ in range(period):
        by_real, by_imag = subject.step_derivatives(z, c)
        along_real = by_real * along_real.real + by_imag * along_real.imag
        along_imag = by_real * along_imag.real + by_imag * along_imag.imag
        z = _finite_or_infinity(subject.step(z, c))
    return Cycle(point, period, _multiplier(along_real, along_imag))


def _multiplier(along_real: complex, along_imag: complex) -> complex:
    """Return the complex derivative with these Jacobian columns, or else the largest eigenvalue."""
    if not cmath.isfinite(_finite_or_infinity(along_real) + _finite_or_infinity(along_imag)):
        return complex(math.inf)
    if cmath.isclose(along_imag, 1j * along_real, rel_tol=1e-5):  # the Cauchy-Riemann equations
        return along_real
    jacobian = [[along_real.real, along_imag.real], [along_real.imag, along_imag.imag]]
    return max(map(complex, np.linalg.eigvals(jacobian)), key=abs)
