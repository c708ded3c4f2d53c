"""`ZoomPlanner`: works out the view that a zoom leads to.

A zoom by keyboard may *drift*: its centre moves toward the nearest detail, so that it does not end
in a blank picture. It steers by the `DetailMap` of the latest picture, and its steps are recorded
in a `ZoomPath`, so that zooming out again retraces them.

A detail map scores the pixels of a picture for how rewarding a zoom there would be.
`STEPS_PER_DECADE` steps make a tenfold zoom, and a position on a path counts steps inward from its
start. A view's centre and zoom may be None, for automatic. Its scene has them filled in, with the
fractal (the subject) and a grid of pixels.
"""

import math
from dataclasses import replace
from decimal import Decimal

from halfbrot.coordinates import ORIGIN, Point, decimal_context
from halfbrot.errors import InputError
from halfbrot.exploration.navigation.zoom_path import STEPS_PER_DECADE, ZoomPath
from halfbrot.motion.detail_map import DetailMap
from halfbrot.motion.steering import drifted_center
from halfbrot.sampling.scene import Scene
from halfbrot.view import MIN_ZOOM, View

_MAX_STEPS_PAST_PICTURE = 5
"""The zoom steps that a drifting zoom may go beyond its last picture. Further on, it would be
steering blindly."""


class ZoomPlanner:
    """The state that zooming keeps between moves: the current zoom path and recent detail maps.

    Where a method takes a `view` and a `scene`, they are the current view and its scene.
    """

    def __init__(self) -> None:
        self._detail_maps: list[DetailMap] = []
        """The latest detail map, and then the latest earlier one that has any detail."""
        self._path: ZoomPath | None = None
        self._scene_on_path: Scene | None = None
        """The scene at the path's current position. A view that has left it starts a new path."""

    def add_detail_map(self, detail_map: DetailMap) -> None:
        """Take the detail map of a new picture.

        The last map with any detail is kept too, in case that has been panned out of sight.
        """
        older = next((each for each in self._detail_maps if not each.is_flat), None)
        self._detail_maps = [detail_map, older] if older else [detail_map]

    def path_for(self, view: View, scene: Scene) -> ZoomPath:
        """Return the path that the view is on. If any other move has been made, it is a new one."""
        if self._path and self._scene_on_path and _is_same_framing(self._scene_on_path, scene):
            return self._path
        self._path = ZoomPath(view, scene)
        self._scene_on_path = scene
        return self._path

    def forget_path(self) -> None:
        """Make the next zoom start a new path, even from the same centre and zoom."""
        self._path = None

    def steerable_steps(self, view: View, scene: Scene) -> float:
        """Return how many steps a drifting zoom can go in before it needs a newer picture."""
        path = self.path_for(view, scene)
        steps_already_chosen = path.deepest_step - path.position
        detail_maps = self._detail_maps_of_subject(scene)
        if not detail_maps:
            return steps_already_chosen
        zoom_ratio = decimal_context(9).divide(detail_maps[0].scene.zoom, scene.zoom)
        steps_past_picture = max(-float(zoom_ratio.log10()), 0) * STEPS_PER_DECADE
        return max(_MAX_STEPS_PAST_PICTURE - steps_past_picture, steps_already_chosen)

    def zoomed_view(
        self,
        view: View,
        scene: Scene,
        steps: float,
        *,
        about: tuple[float, float] | None,
        drifts: bool,
    ) -> View:
        """Move along the path by so many steps, inward if positive, and return the view there.

        The point at `about`, a (column, row) in the scene's pixels, stays in place. Without one,
        the centre stays in place unless the zoom `drifts`. The zoom stops short at a limit, and
        raises `InputError` if it cannot move at all. Call `confirm_zoom` once the result is the
        current view.
        """
        path = self.path_for(view, scene)
        position = _nearest_drawable_position(path, path.position + steps, scene)
        if steps and position == path.position:
            problem = str(scene.depth_limit) if steps > 0 else "this is as far out as it goes"
            raise InputError(problem)
        path.position = position
        zoom = path.zoom_at(position)

        def choose_center(step_scene: Scene, next_zoom: Decimal) -> Point:
            detail_maps = self._detail_maps_of_subject(scene) if drifts else []
            return drifted_center(step_scene, next_zoom, *detail_maps)

        if about:
            column, row = about
            pitch = scene.moved(ORIGIN, zoom).grid.pitch  # the side of a pixel at the new zoom
            center = scene.grid.center_for_zoom_about(column, row, pitch)
            path.recenter(center)
        else:
            center = path.center_at(position, scene, choose_center)
        if position == 0 and path.start_view:  # whose centre and zoom may be automatic
            return replace(view, center=path.start_view.center, zoom=path.start_view.zoom)
        return replace(view, center=center, zoom=zoom)

    def confirm_zoom(self, scene: Scene) -> None:
        """Record the scene that the last `zoomed_view` led to, so that its path can go on."""
        self._scene_on_path = scene

    def _detail_maps_of_subject(self, scene: Scene) -> list[DetailMap]:
        """Return the recent detail maps that show the same fractal as a scene, the latest first."""
        return [each for each in self._detail_maps if _is_same_fractal(each.scene, scene)]


def _nearest_drawable_position(path: ZoomPath, wanted: float, scene: Scene) -> float:
    """Return `wanted`, or if its zoom is past a limit, the last whole step on the way that is not.

    The result is the path's current position if there is no such step.
    """
    position = wanted
    while position > path.position and path.zoom_at(position) > scene.depth_limit.zoom:
        position = max(math.ceil(position) - 1, path.position)
    while position < path.position and path.zoom_at(position) < MIN_ZOOM:
        position = min(math.floor(position) + 1, path.position)
    return position


def _is_same_fractal(one: Scene, other: Scene) -> bool:
    """Return whether two scenes have the same subject, apart from what their colourings need."""
    return one.subject.without_coloring() == other.subject.without_coloring()


def _is_same_framing(one: Scene, other: Scene) -> bool:
    """Return whether two scenes show the same fractal with the same centre and zoom."""
    is_same_place = (one.grid.center, one.zoom) == (other.grid.center, other.zoom)
    return is_same_place and _is_same_fractal(one, other)
