"""`Steering`: where a zoom should head, so as never to run out of detail."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.coordinates import Point, significant
from halfbrot.errors import InputError
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Grid
from halfbrot.motion.detail_map import DetailMap
from halfbrot.sampling.scene import Scene
from halfbrot.view import MIN_ZOOM, View

_ZOOM_PRECISION = significant(7)
_RETARGET_ZOOM_FACTOR = Decimal("1.5")
"""The zoom after which the autopilot takes its aim again."""
# Shares of the picture's height.
_SEARCH_RADIUS = 0.2
"""How far the aim tends to move."""
_CENTRAL_RADIUS = 0.1
"""Detail within this of the centre needs no drift."""
_MAX_TARGET_DISTANCE = 4.0
"""From detail that has been panned out of sight."""
_MIN_CENTRAL_SCORE_RATIO = 0.4
"""Of the best merit that is near."""
# The aim nears the middle as these powers of the zoom.
_AUTOPILOT_EXPONENT, _DRIFT_EXPONENT = 1.5, 0.6


def require_steerable(subject: Subject) -> None:
    subject.require_boundary("edge to steer by")


class Steering:
    def __init__(self, seed: int | None = None) -> None:
        self._random = np.random.default_rng(seed)
        self._target: Point | None = None
        self._zoom_when_targeted = Decimal(0)

    def next_view(self, view: View, detail_map: DetailMap, factor: float) -> View:
        """For the autopilot: `factor` times closer than the chart, or further out if it is flat."""
        scene = detail_map.scene
        if self._target is None or scene.zoom >= _ZOOM_PRECISION.multiply(
            self._zoom_when_targeted, _RETARGET_ZOOM_FACTOR
        ):
            scores = detail_map.scores * np.exp(
                self._random.normal(0, 0.1, detail_map.scores.shape)
            )
            best = _best_index_near(detail_map, scores, self._target or scene.grid.center, scene)
            self._target, self._zoom_when_targeted = (
                detail_map.point_at_index(best) if scores.any() else None,
                scene.zoom,
            )
        if self._target is None:
            return backed_out(view, scene, factor**4)
        zoom = _ZOOM_PRECISION.multiply(scene.zoom, Decimal(factor))
        if zoom > scene.depth_limit.zoom:
            raise InputError(str(scene.depth_limit))
        offset = scene.grid.offset_to(self._target) / factor**_AUTOPILOT_EXPONENT
        return replace(
            view, center=_center_with_target_at(self._target, offset, zoom, scene.grid), zoom=zoom
        )


def backed_out(view: View, scene: Scene, factor: float) -> View:
    if scene.zoom < 1:  # there is nothing here at any zoom
        return replace(view, center=None, zoom=None)
    zoom = max(_ZOOM_PRECISION.divide(scene.zoom, Decimal(factor)), MIN_ZOOM)
    return replace(view, center=scene.grid.center, zoom=zoom)


def drifted_center(scene: Scene, zoom: Decimal, *detail_maps: DetailMap) -> Point:
    """For a step in from a scene. It stays unless that would lose the detail.

    The charts are of this scene or of others nearby, the latest first.
    """
    grid, factor = scene.grid, float(_ZOOM_PRECISION.divide(zoom, scene.zoom))
    middle, target = _CENTRAL_RADIUS * grid.size.height, None
    if detail_map := next((each for each in detail_maps if each.scores.any()), None):
        best = _best_index_near(detail_map, detail_map.scores, grid.center, scene)
        is_central = _distances(detail_map, grid.center, scene) * factor < _CENTRAL_RADIUS
        if (
            detail_map.scores[is_central] > _MIN_CENTRAL_SCORE_RATIO * detail_map.scores.flat[best]
        ).any():
            return grid.center
        target = detail_map.point_at_index(best)
    if detail_maps and (
        target is None
        or grid.orientation.screen_length(grid.offset_to(target))
        > _MAX_TARGET_DISTANCE * grid.size.height
    ):
        target = detail_maps[0].point_toward_slowest()
    if (
        target is None
        or grid.orientation.screen_length(offset := grid.offset_to(target)) * factor <= middle
    ):
        return grid.center
    # What is out of sight is brought in more briskly.
    power = _DRIFT_EXPONENT * max(1, min(2.5 * abs(offset) / grid.size.height, 3))
    return _center_with_target_at(target, offset * factor**-power, zoom, grid)


def _distances(detail_map: DetailMap, point: Point, scene: Scene) -> Floats:
    """From a point to the chart's pixels, in heights of a scene."""
    grid = detail_map.scene.grid
    scale = grid.pitch_ratio(scene.grid) / scene.grid.size.height
    return np.asarray(
        grid.orientation.screen_length(detail_map.offsets - grid.offset_to(point)) * scale
    )


def _best_index_near(detail_map: DetailMap, scores: Floats, point: Point, scene: Scene) -> int:
    with np.errstate(divide="ignore", over="ignore"):
        return int(
            (
                np.log(scores) - (_distances(detail_map, point, scene) / _SEARCH_RADIUS) ** 1.5
            ).argmax()
        )


def _center_with_target_at(target: Point, offset: complex, zoom: Decimal, grid: Grid) -> Point:
    """The one that has the aim so many pixels from it, at another zoom."""
    return Grid.at_zoom(target, zoom, grid.orientation, grid.size).point_at_offset(-offset)
