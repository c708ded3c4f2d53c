"""`ZoomPath`: the views of one zoom, step by step, so that zooming out retraces them exactly.

A *view* is the options that define a picture. Its *scene* is that view at a size, with any
automatic centre and zoom filled in, and with a `grid` that maps pixels to the plane.
"""

import math
from collections.abc import Callable
from decimal import Decimal

from halfbrot.coordinates import Point, decimal_context
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

STEPS_PER_DECADE = 8
"""The number of zoom steps that make a tenfold zoom."""


class ZoomPath:
    """A record of the centre at each step of a zoom, which may drift sideways as it goes in.

    A *position* on the path counts zoom steps from the view where it began, and is negative for
    views that are further out. A held key also passes through fractional positions.
    """

    def __init__(self, view: View, scene: Scene) -> None:
        """Begin a path at a view, whose scene is `scene`."""
        self.position = 0.0
        """Where on the path the view is now."""
        self.start_view: View | None = view
        """The view at position 0, whose centre and zoom may be automatic. It becomes None once the
        path no longer leads back there."""
        self._start_zoom = scene.zoom
        self._centers = {0: scene.grid.center}
        """The centre at each whole position for which one has been chosen."""

    @property
    def deepest_step(self) -> int:
        """The greatest whole position whose centre has been chosen."""
        return max(self._centers)

    def zoom_at(self, position: float) -> Decimal:
        """Return the zoom at a position, to five digits.

        Each zoom is worked out from the start of the path, so rounding errors do not pile up.
        """
        if position == 0:
            return self._start_zoom
        factor = decimal_context(12).power(10, Decimal(position) / STEPS_PER_DECADE)
        return decimal_context(5).multiply(self._start_zoom, factor)

    def recenter(self, center: Point) -> None:
        """Put another centre at the current position, and forget the centres of all other steps.

        This is for a zoom about a chosen point, such as the mouse pointer's.
        """
        self._centers = {math.floor(self.position): center, math.ceil(self.position): center}
        self.start_view = None

    def center_at(
        self, position: float, scene: Scene, choose_center: Callable[[Scene, Decimal], Point]
    ) -> Point:
        """Return the centre at a position, first extending the path that far if need be.

        `scene` is any scene on the path. `choose_center` returns the centre for a new step, given
        the scene of the step before it and the new step's zoom.
        """
        outer_step, inner_step = math.floor(position), math.ceil(position)
        for step in range(self.deepest_step, inner_step):
            step_scene = scene.moved(self._centers[step], self.zoom_at(step))
            self._centers[step + 1] = choose_center(step_scene, self.zoom_at(step + 1))

        # Further out than the first recorded step, the centre stays the same.
        first_step = min(self._centers)
        outer_center = self._centers[max(outer_step, first_step)]
        inner_center = self._centers[max(inner_step, first_step)]
        if outer_center == inner_center:
            return outer_center

        # Between two steps, move as a steady zoom about one fixed point does: the centre's travel
        # is in proportion to how much the picture's extent has shrunk.
        shrinkage_so_far = 1 - 10 ** ((outer_step - position) / STEPS_PER_DECADE)
        shrinkage_in_a_step = 1 - 10 ** (-1 / STEPS_PER_DECADE)
        share = shrinkage_so_far / shrinkage_in_a_step
        grid = scene.moved(outer_center, self.zoom_at(position)).grid
        return grid.point_at_offset(grid.offset_to(inner_center) * share)
