"""`Steering`: where an endless zoom should head, so as never to run out of detail."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Floats, Mask
from halfbrot.coordinates import Point, significant
from halfbrot.errors import InputError
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Grid
from halfbrot.sampling.scene import Scene
from halfbrot.view import MIN_ZOOM, View

_ROUGH = significant(7)
_RIDGE = 0.4
"""A level this far above its neighbours' mean has the set close by. A smooth slope, however steep,
may lead nowhere."""
_WINDOW = 3
"""Probes on each side of a point that count as its surroundings."""
_REAIM = Decimal("1.5")
"""The zoom after which the aim is taken again."""
_REACH = 0.16
"""How far the aim tends to move, as a share of the picture's height."""
_CENTERING = 1.5
"""The aim nears the middle as this power of the zoom."""


def require_steerable(subject: Subject) -> None:
    if subject.plot:
        raise InputError("the autopilot steers only in escape-time pictures")


class Steering:
    def __init__(self, seed: int | None = None) -> None:
        self._random = np.random.default_rng(seed)
        self._aim: Point | None = None
        self._aimed_at = Decimal(0)

    def next_view(self, view: View, scene: Scene, levels: Floats, factor: float) -> View:
        """`factor` times closer, or further out if all is flat. `levels` is the scene's survey."""
        grid = scene.grid
        if self._aim is None or scene.zoom >= _ROUGH.multiply(self._aimed_at, _REAIM):
            self._aim, self._aimed_at = self._choose(grid, levels), scene.zoom
        if self._aim is None:
            if scene.zoom < 1:  # there is nothing here at any zoom
                return replace(view, center=None, zoom=None)
            zoom = max(_ROUGH.divide(scene.zoom, Decimal(factor**4)), MIN_ZOOM)
            return replace(view, center=grid.center, zoom=zoom)
        zoom = _ROUGH.multiply(scene.zoom, Decimal(factor))
        if zoom > scene.deepest_zoom:
            raise InputError(scene.describe_limit())
        around_aim = Grid.at_zoom(self._aim, zoom, grid.orientation, grid.size)
        center = around_aim.point_from(-grid.offset_to(self._aim) / factor**_CENTERING)
        return replace(view, center=center, zoom=zoom)

    def _choose(self, grid: Grid, levels: Floats) -> Point | None:
        """A rough place near the last aim, with calm around it: all rough would be noise.

        The inside of the set and the slowest orbits are shunned, as they get ever dearer to draw.
        """
        escaped = np.isfinite(levels)
        is_rough = _is_rough(levels) & escaped
        if not is_rough.any():
            return None
        rough, inside = _local_share(is_rough), _local_share(~escaped)
        low, high = np.quantile(levels[is_rough], [0, 0.5])
        scores = rough * (1.01 - rough) * (1.01 - inside) ** 8
        scores /= 1 + ((np.where(escaped, levels, low) - low) / (high - low + 1)) ** 2 / 4

        rows, columns = (np.indices(levels.shape) + 0.47) * (
            np.array(grid.size[::-1]) / levels.shape
        ).reshape(2, 1, 1)
        re, im = grid.offsets(columns, rows)
        distances = abs(re + 1j * im - (grid.offset_to(self._aim) if self._aim else 0))
        merits = np.log(scores + 1e-30) - (distances / (_REACH * grid.size.height)) ** 2
        merits += self._random.normal(0, 0.1, levels.shape)
        best = np.unravel_index(np.where(is_rough, merits, -np.inf).argmax(), levels.shape)
        return grid.point_at(float(columns[best]), float(rows[best]))


def _is_rough(levels: Floats) -> Mask:
    """On a ridge, or beside the inside."""
    padded = np.pad(levels, 1, "edge")
    neighbours = np.array(
        [padded[2:, 1:-1], padded[:-2, 1:-1], padded[1:-1, 2:], padded[1:-1, :-2]]
    )
    is_rough: Mask = (levels > neighbours.mean(axis=0) + _RIDGE) | np.isinf(neighbours).any(axis=0)
    return is_rough


def _local_share(mask: Mask) -> Floats:
    padded, side = np.pad(mask, _WINDOW, "edge"), 2 * _WINDOW + 1
    shares: Floats = np.lib.stride_tricks.sliding_window_view(padded, (side, side)).mean((2, 3))
    return shares
