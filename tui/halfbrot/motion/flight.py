"""`Flight`: the smoothest way from one view to another, at any depth.

It rises until both are in sight, and comes down again. With height as the size of the picture, the
path is a half circle, along which the picture seems to move at one speed.
"""

import cmath
import decimal
import math
from dataclasses import replace
from decimal import Decimal

from halfbrot.coordinates import EXACT, significant
from halfbrot.grid import Grid, Size
from halfbrot.sampling.scene import Scene
from halfbrot.view import MIN_ZOOM, Skew, View

_WORKING_PRECISION, _ZOOM_PRECISION = significant(30), significant(7)
_DISTANCE_SCALE = 2
"""The picture's height at the top of a long flight, over half of the distance covered."""


def eased(share: float) -> float:
    """From rest at 0 to rest at 1."""
    return share * share * (3 - 2 * share)


class Flight:
    def __init__(self, start: View, end: View, size: Size, pixel_aspect: float = 1.0) -> None:
        """All but the centre, the zoom, the rotation and the skew is as in `end`."""
        self._end, self._skews = end, (start.skew, end.skew)
        self._ends = Scene.of(start, size, pixel_aspect), Scene.of(end, size, pixel_aspect)
        self._turn = (end.rotate - start.rotate + 180) % 360 - 180
        first, last = self._ends
        x, y = (
            EXACT.subtract(*pair) for pair in zip(last.grid.center, first.grid.center, strict=True)
        )
        with decimal.localcontext(_WORKING_PRECISION):
            heights = 4 / first.zoom, 4 / last.zoom
            # A flight straight down is the edge of a circle that is all but infinite.
            distance = max((x * x + y * y).sqrt(), min(heights) * Decimal("1e-9"))
            self._heading = complex(x / distance, y / distance)
            if end.skew and self._heading:  # distances are as the screen shows them
                seen = float(
                    last.grid.orientation.screen_length(self._heading / abs(self._heading))
                )
                self._heading, distance = self._heading / seen, distance * Decimal(seen)
            rise, span = heights[1] ** 2 - heights[0] ** 2, _DISTANCE_SCALE * distance
            self._angles = [
                -_asinh((rise + sign * span * span) / (2 * height * span))
                for sign, height in zip((1, -1), heights, strict=True)
            ]

    @property
    def decades(self) -> float:
        """Its length, as the zoom that would take as long."""
        return float((self._angles[1] - self._angles[0]) / Decimal(10).ln())

    def view_at(self, share: float) -> View:
        """`share` runs from 0 to 1, and is not eased."""
        (first, last), (a, b) = self._ends, self._angles
        if share >= 1 or (first.grid, first.zoom) == (last.grid, last.zoom):
            return self._end
        with decimal.localcontext(_WORKING_PRECISION):
            angle = a + (b - a) * Decimal(share)
            zoom = max(_ZOOM_PRECISION.plus(first.zoom * _cosh(angle) / _cosh(a)), MIN_ZOOM)
            # In heights of the picture. The nearer end supplies all the other digits.
            gone = _sinh(angle - a) / _cosh(a) / _DISTANCE_SCALE
            left = _sinh(b - angle) / _cosh(b) / _DISTANCE_SCALE
        anchor, along = (first, gone) if gone < left else (last, -left)
        grid = Grid.at_zoom(anchor.grid.center, zoom, last.grid.orientation, last.grid.size)
        center = grid.point_at_offset(self._heading * float(along) * grid.size.height)
        rotate = self._end.rotate - self._turn * (1 - share)
        skew = _skew_between(*self._skews, share)
        return replace(self._end, center=center, zoom=zoom, rotate=rotate, skew=skew)


def _skew_between(start: Skew | None, end: Skew | None, share: float) -> Skew | None:
    if start == end:
        return end
    a, b = (
        cmath.rect(math.log(skew.factor), math.radians(2 * skew.angle)) if skew else 0j
        for skew in (start, end)
    )
    size, angle = cmath.polar(a + (b - a) * share)
    return Skew(math.exp(size), math.degrees(angle / 2))


def _cosh(x: Decimal) -> Decimal:
    return (x.exp() + (-x).exp()) / 2


def _sinh(x: Decimal) -> Decimal:
    return (x.exp() - (-x).exp()) / 2


def _asinh(x: Decimal) -> Decimal:
    return (abs(x) + (x * x + 1).sqrt()).ln().copy_sign(x)
