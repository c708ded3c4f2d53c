"""`Flight`: the smoothest pan and zoom from one view to another, at any depth.

A flight zooms out until both ends are in sight, and then zooms in again. Plot the picture's height
in the plane against the distance that it has panned, and the path is an arc of a half circle. A
hyperbolic angle t tells the points of the arc apart:

    height = radius / cosh(t)        distance from the top = radius * tanh(t)

While t changes at a steady rate, the picture seems to move at one speed. The arithmetic is in
`Decimal`s, because the heights may be far too small for floats. A picture is 4/zoom high.

A skew squeezes the picture by a factor along one direction, and stretches it as much across.
"""

import cmath
import decimal
import math
from dataclasses import replace
from decimal import Decimal

from halfbrot.coordinates import EXACT, decimal_context
from halfbrot.grid import Grid, Size
from halfbrot.sampling.scene import Scene
from halfbrot.view import MIN_ZOOM, Skew, View

_WORKING_PRECISION = decimal_context(30)
_ZOOM_PRECISION = decimal_context(7)
"""The decimal context that rounds the zoom of each view on the way."""
_DISTANCE_SCALE = 2
"""The factor by which distances are multiplied before the half circle is fitted.

At the top of a long flight, the picture's height is this many times half the distance covered.
"""
_MIN_DISTANCE = Decimal("1e-9")
"""The least distance that a flight is taken to cover, in heights of the smaller picture.

A zoom with no pan then follows the edge of a circle that is all but infinite.
"""


def eased(share: float) -> float:
    """Return the smoothstep of a share from 0 to 1, so that a motion starts and ends at rest."""
    return share * share * (3 - 2 * share)


class Flight:
    """The path between two views, for a picture of a given size.

    The centre, the zoom, the rotation and the skew change along it. All else is as in the end view.
    """

    def __init__(self, start: View, end: View, size: Size, pixel_aspect: float = 1.0) -> None:
        """Plan the path. `size` is in pixels, and `pixel_aspect` is their width over height."""
        self._start = start
        self._end = end
        self._start_scene = Scene.of(start, size, pixel_aspect)
        self._end_scene = Scene.of(end, size, pixel_aspect)
        self._rotation = (end.rotate - start.rotate + 180) % 360 - 180  # the shorter way round
        with decimal.localcontext(_WORKING_PRECISION):
            start_height = 4 / self._start_scene.zoom
            end_height = 4 / self._end_scene.zoom
            min_distance = min(start_height, end_height) * _MIN_DISTANCE
            self._heading, distance = self._heading_and_distance(min_distance)
            self._start_angle, self._end_angle = _end_angles(start_height, end_height, distance)

    def _heading_and_distance(self, min_distance: Decimal) -> tuple[complex, Decimal]:
        """Return the direction and the distance in the plane from the start's centre to the end's.

        Their product is the whole pan. In a skewed view, lengths are as the screen shows them. The
        distance is at least `min_distance`. The arithmetic is in the caller's decimal context.
        """
        start, end = self._start_scene.grid.center, self._end_scene.grid.center
        x = EXACT.subtract(end.real, start.real)
        y = EXACT.subtract(end.imag, start.imag)
        distance = max((x * x + y * y).sqrt(), min_distance)
        heading = complex(x / distance, y / distance)
        if self._end.skew and heading:
            orientation = self._end_scene.grid.orientation
            stretch = float(orientation.screen_length(heading / abs(heading)))
            return heading / stretch, distance * Decimal(stretch)
        return heading, distance

    @property
    def decades(self) -> float:
        """The flight's length, as the powers of ten of a plain zoom that would take as long."""
        return float((self._end_angle - self._start_angle) / Decimal(10).ln())

    def view_at(self, share: float) -> View:
        """Return the view at a share of the flight's length, from 0 to 1. No easing is applied."""
        start, end = self._start_scene, self._end_scene
        if share >= 1 or (start.grid, start.zoom) == (end.grid, end.zoom):
            return self._end
        with decimal.localcontext(_WORKING_PRECISION):
            start_angle, end_angle = self._start_angle, self._end_angle
            angle = start_angle + (end_angle - start_angle) * Decimal(share)
            unrounded_zoom = start.zoom * _cosh(angle) / _cosh(start_angle)
            zoom = max(_ZOOM_PRECISION.plus(unrounded_zoom), MIN_ZOOM)
            # These two distances are in heights of the current picture.
            from_start = _sinh(angle - start_angle) / _cosh(start_angle) / _DISTANCE_SCALE
            to_end = _sinh(end_angle - angle) / _cosh(end_angle) / _DISTANCE_SCALE

        # The centre is measured from the nearer end, which supplies all its other digits.
        if from_start < to_end:
            anchor, heights_from_anchor = start.grid.center, from_start
        else:
            anchor, heights_from_anchor = end.grid.center, -to_end
        grid = Grid.at_zoom(anchor, zoom, end.grid.orientation, end.grid.size)
        offset = self._heading * float(heights_from_anchor) * grid.size.height
        return replace(
            self._end,
            center=grid.point_at_offset(offset),
            zoom=zoom,
            rotate=self._end.rotate - self._rotation * (1 - share),
            skew=_skew_between(self._start.skew, self._end.skew, share),
        )


def _end_angles(
    start_height: Decimal, end_height: Decimal, distance: Decimal
) -> tuple[Decimal, Decimal]:
    """Return the hyperbolic angles of two pictures on the half circle that passes through both.

    The heights of the pictures, and the distance between their centres, are lengths in the plane.
    An angle is negative before the top of the circle, and positive after it.
    """
    span = _DISTANCE_SCALE * distance
    squares_difference = end_height**2 - start_height**2
    start_angle = -_asinh((squares_difference + span * span) / (2 * start_height * span))
    end_angle = -_asinh((squares_difference - span * span) / (2 * end_height * span))
    return start_angle, end_angle


def _skew_between(start: Skew | None, end: Skew | None, share: float) -> Skew | None:
    """Return the skew at a share of the change from one skew to another, from 0 to 1."""
    if start == end:
        return end
    start_vector, end_vector = _skew_vector(start), _skew_vector(end)
    log_factor, double_angle = cmath.polar(start_vector + (end_vector - start_vector) * share)
    return Skew(math.exp(log_factor), math.degrees(double_angle / 2))


def _skew_vector(skew: Skew | None) -> complex:
    """Return a skew as a complex number that can be interpolated, which is 0 for no skew.

    The angle is doubled, because a skew is the same after half a turn.
    """
    if skew is None:
        return 0j
    return cmath.rect(math.log(skew.factor), math.radians(2 * skew.angle))


def _cosh(x: Decimal) -> Decimal:
    return (x.exp() + (-x).exp()) / 2


def _sinh(x: Decimal) -> Decimal:
    return (x.exp() - (-x).exp()) / 2


def _asinh(x: Decimal) -> Decimal:
    return (abs(x) + (x * x + 1).sqrt()).ln().copy_sign(x)
