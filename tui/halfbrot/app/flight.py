"""`Flight`: an eased dive from one view to a closer one."""

from dataclasses import dataclass, replace
from decimal import Decimal

from halfbrot.coordinates import Point, significant
from halfbrot.fractals.scene import Scene
from halfbrot.grid import Grid
from halfbrot.view import View

# In seconds.
_SHORTEST, _LONGEST, _PER_DECADE = 0.8, 5.0, 0.3
_CENTERING_DECADES = 3.0
"""The goal glides to the middle of the picture within this much zoom."""
_ROUGH = significant(5)


@dataclass(frozen=True)
class Flight:
    start: Scene
    view: View
    """What is shown on the way, but for its centre and zoom."""
    goal: Point
    zoom: Decimal

    @property
    def seconds(self) -> float:
        return min(_SHORTEST + _PER_DECADE * self._decades, _LONGEST)

    @property
    def _decades(self) -> float:
        return float(_ROUGH.divide(self.zoom, self.start.zoom).log10())

    def view_after(self, seconds: float) -> View:
        if seconds >= self.seconds:
            return replace(self.view, center=self.goal, zoom=self.zoom)
        decades = self._decades * _eased(seconds / self.seconds)
        zoom = _ROUGH.multiply(self.start.zoom, _ROUGH.power(10, Decimal(decades)))
        grid = self.start.grid
        off_center = 1 - _eased(decades / min(self._decades, _CENTERING_DECADES))
        around_goal = Grid.at_zoom(self.goal, zoom, grid.orientation, grid.size)
        center = around_goal.point_from(-off_center * grid.offset_to(self.goal))
        return replace(self.view, center=center, zoom=zoom)


def _eased(share: float) -> float:
    share = min(share, 1)
    return share * share * (3 - 2 * share)
