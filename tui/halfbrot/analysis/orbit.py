"""Following one orbit, to see what becomes of it."""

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
_MIN_LISTING_RADIUS = 1e6
# How near an orbit must come to an earlier value. A slow drift past a neutral cycle can look like
# a return, so a cycle that does not clearly attract must be met to within rounding error.
_LOOSE_TOLERANCE, _STRICT_TOLERANCE = 1e-10, 1e-14
_MAX_CLEARLY_ATTRACTING_MULTIPLIER = 0.9999
_SAME_POINT_DISTANCE = 1e-6
_MAX_SETTLED_STEP = 1e-3
"""An orbit whose test ends it with so short a step has come to rest, and has not escaped."""


class Fate(enum.StrEnum):
    ESCAPES = "escapes"
    FIXED_POINT = "fixed point"
    CYCLE = "cycle"
    REPELLING = "repelling cycle"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Cycle:
    point: complex
    period: int
    multiplier: complex
    """The derivative round the cycle; for a step with folds, its largest eigenvalue."""

    @property
    def stability(self) -> str:
        size = abs(self.multiplier)
        return "neutral" if abs(size - 1) < 1e-7 else "attracting" if size < 1 else "repelling"


@dataclass(frozen=True)
class Orbit:
    subject: Subject
    c: complex
    values: list[complex]
    """The first ones, from z_0."""
    steps: int
    """How many were taken: for an orbit that escapes, its escape count."""
    escapes: bool = False
    cycle: Cycle | None = None
    is_trapped: bool = False
    """Whether it is known to end in a cycle, though not in which."""
    trapped_period: int = 0
    """That cycle's, if it is known."""

    @property
    def fate(self) -> Fate:
        if self.is_trapped:
            return Fate.CYCLE
        if self.cycle is None:
            return Fate.ESCAPES if self.escapes else Fate.UNDECIDED
        if self.cycle.stability == "repelling":
            return Fate.REPELLING
        return Fate.FIXED_POINT if self.cycle.period == 1 else Fate.CYCLE

    @property
    def verdict(self) -> str:
        if self.is_trapped:
            period = self.trapped_period
            return f"cycle of period {period}" if period else "settles into a cycle"
        if self.cycle is None:
            end = "ends" if self.subject.may_settle else "escapes"
            return f"{end} at {self.steps}" if self.escapes else f"undecided after {self.steps}"
        what = "fixed point" if self.cycle.period == 1 else f"cycle of period {self.cycle.period}"
        return f"lands on a repelling {what}" if self.fate is Fate.REPELLING else what

    @property
    def is_real(self) -> bool:
        """And a map of z alone, as a cobweb needs."""
        has_memory = self.subject.has_memory
        return not (has_memory or any(z.imag for z in (self.c, *self.values)))

    @property
    def fixed_points(self) -> list[Cycle]:
        """For z^p + c, the roots of z^p - z + c; for other steps, none are known."""
        if not self.subject.is_polynomial:
            return []
        points = fixed_points(self.c, self.subject.formula.power)
        return [_cycle_through(self.subject, self.c, point, 1) for point in points]


@np.errstate(all="ignore")
def follow_orbit(subject: Subject, point: Point, limit: int) -> Orbit:
    """The orbit that decides a point of the subject's picture."""
    subject.require_orbits()
    formula = subject.formula
    place = subject.iterated_point(point)
    c = formula.julia if formula.is_julia else place
    values: list[complex] = []
    for z, _ in itertools.islice(subject.orbit(place), KEPT_VALUES):
        values.append(_finite_or_infinity(z))
        if len(values) > 1 and abs(values[-1]) > max(formula.bailout, _MIN_LISTING_RADIUS):
            break

    has_memory = subject.has_memory
    before, seen, seen_at, tolerance = values[0], complex(math.inf), 0, _LOOSE_TOLERANCE
    steps = itertools.islice(subject.orbit(place), 1, None)
    for count, (z, is_going) in zip(range(1, limit + 1), steps, strict=False):
        z = _finite_or_infinity(z)
        has_settled = not is_going and abs(z - before) < _MAX_SETTLED_STEP
        if not (is_going or has_settled):
            return Orbit(subject, c, values, count, escapes=True)
        if has_settled or abs(z - seen) <= tolerance:
            if has_memory:
                return Orbit(subject, c, values, count, is_trapped=True)
            cycle = _shortest_cycle(subject, c, z, 1 if has_settled else count - seen_at)
            is_sure = has_settled or abs(z - seen) <= _STRICT_TOLERANCE
            if is_sure or abs(cycle.multiplier) < _MAX_CLEARLY_ATTRACTING_MULTIPLIER:
                return Orbit(subject, c, values, count, cycle=cycle)
            tolerance = _STRICT_TOLERANCE
        if count.bit_count() == 1:  # Brent's method
            seen, seen_at = z, count
        before = z
    return Orbit(subject, c, values, limit)


def _finite_or_infinity(z: complex) -> complex:
    """Infinity for whatever has overflowed, or would make `abs` raise."""
    return complex(z) if abs(z.real) < 1e300 and abs(z.imag) < 1e300 else complex(math.inf)


def _shortest_cycle(subject: Subject, c: complex, point: complex, period: int) -> Cycle:
    """An orbit that spirals in comes closest after several turns round its cycle."""
    z = point
    for count in range(1, period):
        z = _finite_or_infinity(subject.step(z, c))
        if period % count == 0 and abs(z - point) < _SAME_POINT_DISTANCE:
            shorter = _cycle_through(subject, c, point, count)
            if abs(shorter.multiplier) < 1:
                return shorter
    return _cycle_through(subject, c, point, period)


def _cycle_through(subject: Subject, c: complex, point: complex, period: int) -> Cycle:
    # Where the steps take a small change along each axis.
    z, along_real, along_imag = point, 1 + 0j, 1j
    for _ in range(period):
        a, b = subject.step_derivatives(z, c)
        along_real, along_imag = (a * v.real + b * v.imag for v in (along_real, along_imag))
        z = _finite_or_infinity(subject.step(z, c))
    if not cmath.isfinite(_finite_or_infinity(along_real) + _finite_or_infinity(along_imag)):
        return Cycle(point, period, complex(math.inf))
    if cmath.isclose(along_imag, 1j * along_real, rel_tol=1e-5):
        return Cycle(point, period, along_real)
    matrix = [[along_real.real, along_imag.real], [along_real.imag, along_imag.imag]]
    return Cycle(point, period, max(map(complex, np.linalg.eigvals(matrix)), key=abs))
