"""Choosing where a zoom should head, so that it never runs out of detail.

`Steering` is for the autopilot, which picks its own targets. `drifted_center` is for the user's
own zoom, which drifts toward detail only when it would otherwise lose it. Both go by a `DetailMap`,
which scores each pixel of a picture for how rewarding a zoom there would be.

A *view* is the options that describe a picture, in which a centre and zoom of None frame the whole
fractal. A *scene* is a view worked out for one size, whose `grid` says where its pixels lie in the
plane. An *offset* is a complex number of pixels from the centre, along the axes of the plane.
"""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.coordinates import Point, decimal_context
from halfbrot.errors import InputError
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Grid
from halfbrot.motion.detail_map import DetailMap
from halfbrot.sampling.scene import Scene
from halfbrot.view import MIN_ZOOM, View

_ZOOM_PRECISION = decimal_context(7)
"""The decimal context that rounds each new zoom."""
_SEARCH_RADIUS = 0.2
"""The distance at which a score counts for 1/e of itself, in heights of the picture.

This is about how far a target tends to be from the previous one, or from the centre.
"""

# The autopilot.
_RETARGET_ZOOM_FACTOR = Decimal("1.5")
"""The factor by which the autopilot zooms in before it chooses a target again."""
_SCORE_JITTER = 0.1
"""The standard deviation of the random change in each score's logarithm, which varies the route."""
_AUTOPILOT_EXPONENT = 1.5
"""The target's distance from the centre, in pixels, is divided by this power of the zoom factor."""
_BACK_OUT_STEPS = 4
"""The number of steps in that are undone by one step out, when no detail is in view."""

# The drift of the user's own zoom.
_CENTRAL_RADIUS = 0.1
"""The distance from the centre within which detail needs no drift, in heights of the picture."""
_MIN_CENTRAL_SCORE_RATIO = 0.4
"""The share of the best nearby score that detail at the centre must have to prevent a drift."""
_MAX_TARGET_DISTANCE = 4.0
"""The distance beyond which detail that was panned out of sight is given up, in picture heights."""
_DRIFT_EXPONENT = 0.6
"""The target's distance from the centre, in pixels, is divided by this power of the zoom factor."""
# For a target that is far off or out of sight, the exponent is multiplied by a speed-up. That is
# its distance in picture heights times the first of these, kept between 1 and the second.
_SPEEDUP_PER_HEIGHT = 2.5
_MAX_SPEEDUP = 3


def require_steerable(subject: Subject) -> None:
    """Raise `InputError` for a fractal with no boundary to zoom toward, such as the Buddhabrot."""
    subject.require_boundary("edge to steer by")


class Steering:
    """The autopilot's choice of each next view. It remembers its target from step to step."""

    def __init__(self, seed: int | None = None) -> None:
        """`seed` makes the random part of the route repeatable."""
        self._random = np.random.default_rng(seed)
        self._target: Point | None = None
        self._zoom_when_targeted = Decimal(0)

    def next_view(self, view: View, detail_map: DetailMap, factor: float) -> View:
        """Return the view zoomed `factor` times past the map's picture, toward its detail.

        If the map has no detail, the view is zoomed out instead. Raises `InputError` at the deepest
        zoom that can be drawn.
        """
        scene = detail_map.scene
        retarget_zoom = _ZOOM_PRECISION.multiply(self._zoom_when_targeted, _RETARGET_ZOOM_FACTOR)
        if self._target is None or scene.zoom >= retarget_zoom:
            self._target = self._choose_target(detail_map)
            self._zoom_when_targeted = scene.zoom
        if self._target is None:
            return zoomed_out(view, scene, factor**_BACK_OUT_STEPS)
        zoom = _ZOOM_PRECISION.multiply(scene.zoom, Decimal(factor))
        if zoom > scene.depth_limit.zoom:
            raise InputError(str(scene.depth_limit))
        offset = scene.grid.offset_to(self._target) / factor**_AUTOPILOT_EXPONENT
        center = _center_with_target_at(self._target, offset, zoom, scene.grid)
        return replace(view, center=center, zoom=zoom)

    def _choose_target(self, detail_map: DetailMap) -> Point | None:
        """Return a point with detail near the last target or the centre; None if there is none."""
        scene = detail_map.scene
        jitter = np.exp(self._random.normal(0, _SCORE_JITTER, detail_map.scores.shape))
        scores = detail_map.scores * jitter
        if not scores.any():
            return None
        best = _best_index_near(detail_map, scores, self._target or scene.grid.center, scene)
        return detail_map.point_at_index(best)


def zoomed_out(view: View, scene: Scene, factor: float) -> View:
    """Return the view, zoomed out `factor` times from a scene that shows no detail.

    If the scene is already wider than the fractal, the result shows the whole fractal.
    """
    if scene.zoom < 1:  # there is nothing here at any zoom
        return replace(view, center=None, zoom=None)
    zoom = max(_ZOOM_PRECISION.divide(scene.zoom, Decimal(factor)), MIN_ZOOM)
    return replace(view, center=scene.grid.center, zoom=zoom)


def drifted_center(scene: Scene, zoom: Decimal, *detail_maps: DetailMap) -> Point:
    """Return the centre for a step in from a scene to a deeper `zoom`.

    The centre stays where it is unless that would lose the detail. The maps are of this scene or
    of others nearby, with the latest first.
    """
    grid = scene.grid
    factor = float(_ZOOM_PRECISION.divide(zoom, scene.zoom))
    target = _drift_target(scene, factor, detail_maps)
    if target is None:
        return grid.center
    offset = grid.offset_to(target)
    if grid.orientation.screen_length(offset) * factor <= _CENTRAL_RADIUS * grid.size.height:
        return grid.center
    speedup = max(1, min(_SPEEDUP_PER_HEIGHT * abs(offset) / grid.size.height, _MAX_SPEEDUP))
    exponent = _DRIFT_EXPONENT * speedup
    return _center_with_target_at(target, offset * factor**-exponent, zoom, grid)


def _drift_target(scene: Scene, factor: float, detail_maps: tuple[DetailMap, ...]) -> Point | None:
    """Return the point that a zoom by `factor` should drift toward, or None for no drift.

    The target is the best detail near the centre, in the latest map that has any. There is no drift
    if detail nearly as good would stay central anyway. If there is no detail, or it is too far off,
    the target lies toward the orbit that takes longest to escape, if the latest map shows one.
    """
    if not detail_maps:
        return None
    grid = scene.grid
    detail_map = next((each for each in detail_maps if each.scores.any()), None)
    if detail_map is not None:
        scores = detail_map.scores
        best = _best_index_near(detail_map, scores, grid.center, scene)
        stays_central = _distances(detail_map, grid.center, scene) * factor < _CENTRAL_RADIUS
        if (scores[stays_central] > _MIN_CENTRAL_SCORE_RATIO * scores.flat[best]).any():
            return None
        target = detail_map.point_at_index(best)
        distance = grid.orientation.screen_length(grid.offset_to(target))
        if distance <= _MAX_TARGET_DISTANCE * grid.size.height:
            return target
    return detail_maps[0].point_toward_slowest()


def _distances(detail_map: DetailMap, point: Point, scene: Scene) -> Floats:
    """Return the distance on screen from a point to each of a map's pixels, in heights of `scene`.

    The scene need not be the one that the map was made of.
    """
    map_grid = detail_map.scene.grid
    heights_per_pixel = map_grid.pitch_ratio(scene.grid) / scene.grid.size.height
    offsets = detail_map.offsets - map_grid.offset_to(point)
    return np.asarray(map_grid.orientation.screen_length(offsets) * heights_per_pixel)


def _best_index_near(detail_map: DetailMap, scores: Floats, point: Point, scene: Scene) -> int:
    """Return the flat index of the best of a map's scores, discounted by distance from a point."""
    with np.errstate(divide="ignore", over="ignore"):
        distance_penalty = (_distances(detail_map, point, scene) / _SEARCH_RADIUS) ** 1.5
        return int((np.log(scores) - distance_penalty).argmax())


def _center_with_target_at(target: Point, offset: complex, zoom: Decimal, grid: Grid) -> Point:
    """Return the centre from which the target is `offset` pixels away at a new zoom."""
    return Grid.at_zoom(target, zoom, grid.orientation, grid.size).point_at_offset(-offset)
