"""A tour: what is in view at each moment, as it goes from stop to stop."""

import bisect
import cmath
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from halfbrot.coordinates import EXACT, Point
from halfbrot.fractals.registry import julia_constant, subject_of
from halfbrot.grid import Size
from halfbrot.motion.flight import Flight, eased
from halfbrot.view import View

ROUTES = "straight", "cardioid"


@dataclass(frozen=True)
class Stop:
    view: View
    seconds: float
    """On the way there."""
    hold: float = 0.0
    caption: str = ""
    route: str = ROUTES[0]
    """How c gets there from the Julia set before."""

    @property
    def duration(self) -> float:
        return self.seconds + self.hold


class Leg:
    """The way to a stop: from the view before, or from the whole if the fractal is a new one."""

    def __init__(
        self, before: View | None, stop: Stop, size: Size, pixel_aspect: float = 1.0
    ) -> None:
        self._stop, self._julia = stop, None
        if before is None or _fractal_identity(before) != _fractal_identity(stop.view):
            before = replace(stop.view, center=None, zoom=None)
        if julia_constant(before) != julia_constant(stop.view):
            self._julia = julia_constant(before)
        self._before = before
        self._flight = Flight(before, stop.view, size, pixel_aspect)

    def view_after(self, seconds: float) -> View:
        if seconds >= self._stop.seconds:
            return self._stop.view
        share = eased(seconds / self._stop.seconds)
        view, goal = self._flight.view_at(share), julia_constant(self._stop.view)
        first, last = self._before, self._stop.view
        view = replace(
            view,
            density=last.density * (first.density / last.density) ** (1 - share),
            color_offset=last.color_offset + (first.color_offset - last.color_offset) * (1 - share),
        )
        if self._julia is None or goal is None:
            return view
        route = _along_cardioid if self._stop.route == "cardioid" else _along_line
        return replace(view, julia=route(self._julia, goal, share))


def sample_tour(
    stops: Sequence[Stop], frames: int, size: Size, pixel_aspect: float = 1.0
) -> Iterator[tuple[View, str]]:
    """Views and captions at even times, from the very start to the very end."""
    starts = [0.0, *itertools.accumulate(stop.duration for stop in stops)]
    moments = (starts[-1] * frame / (frames - 1) for frame in range(frames - 1))
    for index, times in itertools.groupby(moments, lambda t: bisect.bisect(starts, t) - 1):
        leg = Leg(stops[index - 1].view if index else None, stops[index], size, pixel_aspect)
        yield from ((leg.view_after(time - starts[index]), stops[index].caption) for time in times)
    yield stops[-1].view, stops[-1].caption


def _fractal_identity(view: View) -> tuple[object, ...]:
    """What must agree for a flight to make sense."""
    subject = subject_of(view)
    formula = subject.formula._replace(julia=0j, bailout=0.0)
    return formula, subject.definition


def _along_line(start: Point, end: Point, share: float) -> Point:
    weight = Decimal(f"{share:.9f}")
    return Point(
        *(EXACT.fma(EXACT.subtract(b, a), weight, a) for a, b in zip(start, end, strict=True))
    )


def _along_cardioid(start: Point, end: Point, share: float) -> Point:
    """Anticlockwise. The cardioid is c = m/2 - m^2/4 for m on the unit circle, so m goes round."""
    (r, a), (s, b) = (cmath.polar(1 - cmath.sqrt(1 - 4 * complex(c))) for c in (start, end))
    m = cmath.rect(r + (s - r) * share, a + (b - a) % cmath.tau * share)
    c = m / 2 - m * m / 4
    return Point(Decimal(f"{c.real:.9f}"), Decimal(f"{c.imag:.9f}"))
