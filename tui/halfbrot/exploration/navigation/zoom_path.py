"""`ZoomPath`: the views of one zoom, rung by rung, so that the way back is exact."""

import math
from collections.abc import Callable
from decimal import Decimal

from halfbrot.coordinates import Point, significant
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

STEPS_PER_DECADE = 8


class ZoomPath:
    """Zooms are counted from its foot, which keeps them short. A place may lie between rungs."""

    def __init__(self, view: View, scene: Scene) -> None:
        self.place = 0.0
        self.foot = {"center": view.center, "zoom": view.zoom}
        """As the view had them, which may be automatic."""
        self._zoom, self._centers = scene.zoom, {0: scene.grid.center}

    def zoom_at(self, place: float) -> Decimal:
        if place == 0:
            return self._zoom
        factor = significant(12).power(10, Decimal(place) / STEPS_PER_DECADE)
        return significant(5).multiply(self._zoom, factor)

    def recenter(self, center: Point) -> None:
        """For a zoom about another point than the centre. The other rungs are forgotten."""
        self._centers = {math.floor(self.place): center, math.ceil(self.place): center}
        self.foot = {}

    @property
    def top(self) -> int:
        """The deepest rung whose centre is settled."""
        return max(self._centers)

    def center_at(
        self, place: float, scene: Scene, choose: Callable[[Scene, Decimal], Point]
    ) -> Point:
        """`choose` gives the centre for a new rung, from the scene of the last and the new zoom."""
        below, above = math.floor(place), math.ceil(place)
        for rung in range(self.top, above):
            last = scene.moved(self._centers[rung], self.zoom_at(rung))
            self._centers[rung + 1] = choose(last, self.zoom_at(rung + 1))
        lowest = min(self._centers)
        start, end = (self._centers[max(rung, lowest)] for rung in (below, above))
        if start == end:
            return start
        # As a steady zoom about one point goes.
        share = (1 - 10 ** ((below - place) / STEPS_PER_DECADE)) / (
            1 - 10 ** (-1 / STEPS_PER_DECADE)
        )
        grid = scene.moved(start, self.zoom_at(place)).grid
        return grid.point_at_offset(grid.offset_to(end) * share)
