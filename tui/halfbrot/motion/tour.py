"""Tours: sequences of stops with flights between them, and the view at each moment of one.

A *view* describes one picture: its fractal, centre, zoom and colours. A *flight* is a smooth pan
and zoom from one view to another. A *share* is a fraction of the way, from 0 to 1. Each `size` is
that of the picture in pixels, and `pixel_aspect` is the width of a pixel over its height.
"""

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
"""The paths that the constant c can take from one Julia set to the next. The default is first."""


@dataclass(frozen=True)
class Stop:
    """A view that a tour visits, with the timing of the visit."""

    view: View
    seconds: float
    """The time that it takes to get there."""
    hold: float = 0.0
    """The seconds for which the tour stays there."""
    caption: str = ""
    route: str = ROUTES[0]
    """The path of c from the previous stop's Julia set to this one's: one of `ROUTES`."""

    @property
    def duration(self) -> float:
        """The seconds from leaving the previous stop to leaving this one."""
        return self.seconds + self.hold


class Leg:
    """The part of a tour that leads to one stop.

    It starts from the previous view. If there is none, or that is of another fractal, it starts
    from the whole of the stop's fractal.
    """

    def __init__(
        self, previous: View | None, stop: Stop, size: Size, pixel_aspect: float = 1.0
    ) -> None:
        if previous is not None and _fractal_identity(previous) == _fractal_identity(stop.view):
            start = previous
        else:
            start = replace(stop.view, center=None, zoom=None)
        self._start = start
        self._stop = stop
        self._start_c = julia_constant(start)
        self._end_c = julia_constant(stop.view)
        self._flight = Flight(start, stop.view, size, pixel_aspect)

    def view_after(self, seconds: float) -> View:
        """Return the view so long after the leg began. On arrival it stays at the stop's view.

        The gradient's density and offset, and a Julia set's c, change along with the flight.
        """
        start, end = self._start, self._stop.view
        if seconds >= self._stop.seconds:
            return end
        share = eased(seconds / self._stop.seconds)
        remaining = 1 - share
        view = replace(
            self._flight.view_at(share),
            density=end.density * (start.density / end.density) ** remaining,
            color_offset=end.color_offset + (start.color_offset - end.color_offset) * remaining,
        )
        if self._start_c is None or self._end_c is None or self._start_c == self._end_c:
            return view
        route = _along_cardioid if self._stop.route == "cardioid" else _along_line
        return replace(view, julia=route(self._start_c, self._end_c, share))


def sample_tour(
    stops: Sequence[Stop], frames: int, size: Size, pixel_aspect: float = 1.0
) -> Iterator[tuple[View, str]]:
    """Yield a view and a caption for each frame, at even times from a tour's start to its end."""
    start_times = [0.0, *itertools.accumulate(stop.duration for stop in stops)]
    total_seconds = start_times[-1]

    def stop_index_at(time: float) -> int:
        return bisect.bisect(start_times, time) - 1

    times_before_last = (total_seconds * frame / (frames - 1) for frame in range(frames - 1))
    for index, times in itertools.groupby(times_before_last, stop_index_at):
        stop = stops[index]
        previous = stops[index - 1].view if index > 0 else None
        leg = Leg(previous, stop, size, pixel_aspect)
        for time in times:
            yield leg.view_after(time - start_times[index]), stop.caption
    yield stops[-1].view, stops[-1].caption


def _fractal_identity(view: View) -> tuple[object, ...]:
    """Return a value that is equal for two views if a flight between them makes sense.

    They must show the same fractal, but may differ in the bailout and in a Julia set's c.
    """
    subject = subject_of(view)  # the fractal itself, apart from where the view looks at it
    formula = subject.formula._replace(julia=0j, bailout=0.0)
    return formula, subject.definition


def _along_line(start: Point, end: Point, share: float) -> Point:
    """Return the point at a share of the straight line from start to end, keeping every digit."""
    weight = _to_short_decimal(share)
    real = EXACT.fma(EXACT.subtract(end.real, start.real), weight, start.real)
    imag = EXACT.fma(EXACT.subtract(end.imag, start.imag), weight, start.imag)
    return Point(real, imag)


def _along_cardioid(start: Point, end: Point, share: float) -> Point:
    """Return the point at a share of a path that goes anticlockwise round the main cardioid.

    The cardioid is c = m/2 - m^2/4 for m on the unit circle, so it is m's angle and size that are
    interpolated.
    """
    start_radius, start_angle = cmath.polar(_cardioid_parameter(start))
    end_radius, end_angle = cmath.polar(_cardioid_parameter(end))
    radius = start_radius + (end_radius - start_radius) * share
    angle = start_angle + (end_angle - start_angle) % cmath.tau * share
    m = cmath.rect(radius, angle)
    c = m / 2 - m * m / 4
    return Point(_to_short_decimal(c.real), _to_short_decimal(c.imag))


def _cardioid_parameter(c: Point) -> complex:
    """Return the m for which c = m/2 - m^2/4."""
    return 1 - cmath.sqrt(1 - 4 * complex(c))


def _to_short_decimal(number: float) -> Decimal:
    """Return a number rounded to nine decimal places, to keep the digits of c few."""
    return Decimal(f"{number:.9f}")
