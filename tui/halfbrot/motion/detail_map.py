"""`DetailMap`: a score for each pixel of a picture, for how rewarding a zoom there would be.

The scores come from the picture's smooth counts: escape counts made continuous, which are infinite
inside the set. They guide the autopilot, the drift of a zoom, and the spots offered for a jump.

A scene is a fractal (its `subject`) with a `grid` that places the picture's pixels in the plane. A
subject without escape counts is drawn by plotting points, and only its outline is scored.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Complexes, Floats, Mask
from halfbrot.color.scale import ColorScale
from halfbrot.coordinates import Point
from halfbrot.sampling.scene import Scene

_MAX_ROWS = 100
"""The most rows in a map. Of a taller picture, only every nth row and column is used."""
_MAX_INSIDE_SHARE = 0.97
"""The share of a picture that may be inside the set before it counts as showing nothing else."""
_OVERSHOOT = 1.5
"""How many times further from the centre `point_toward_slowest` is than the highest count."""

# Finding edges.
_MIN_VISIBLE_CONTRAST = 0.04
"""The step along the colour gradient, whose length is 1, that shows as an edge."""
_MIN_RIDGE_HEIGHT = 0.4
"""The excess of a smooth count over its neighbours' mean that shows the set to be close by.

A ridge is looked for because an even slope, however steep, may lead nowhere.
"""

# Scoring. A pixel's neighbourhood is a square round it.
_NEIGHBORHOOD_RADIUS = 0.09
"""Half the side of a neighbourhood, in heights of the picture."""
_MAX_USEFUL_CONTRAST_SHARE = 0.45
"""The share of high-contrast pixels in a neighbourhood beyond which more add nothing."""
_MAX_USEFUL_BOUNDARY_SHARE = 0.2
"""The share of boundary pixels in a neighbourhood beyond which more add nothing."""
_NOISE_RADIUS = 2
"""Half the side of the square in which noise is judged, in pixels of the map."""
_MIN_NOISE_SHARE = 0.7
"""The share of that square that must be edges for its centre to count as noise."""

# Choosing spots.
_SPOT_GAPS = 0.2, 0.12
"""The distances between spots, in heights of the picture. The second is used if too few fit."""
_MIN_SPOT_GAP_PIXELS = 5
"""The least distance between spots in pixels of the picture, however small that is."""
_SPOT_MARGIN = 0.06
"""The width of the border that spots avoid, in heights of the picture."""
_MARGIN_PENALTY = 1e-3
"""The factor for scores within that border, which makes them a last resort."""


class _Edges(NamedTuple):
    """Two kinds of edge in a picture, each as a mask of the map's pixels."""

    is_boundary: Mask
    """The pixels that the boundary of the set passes close by."""
    has_contrast: Mask
    """The pixels whose colour visibly differs from their neighbours'."""


class DetailMap:
    """The places in one picture that have detail worth zooming in on, worked out on demand.

    The map's pixels are those of the picture, or an evenly spaced subset if the picture is large.
    """

    def __init__(self, scene: Scene, smooth_counts: Floats) -> None:
        """`smooth_counts` has a value for each pixel of the scene, in shape (height, width).

        A figure that is made by plotting points must be given as infinity wherever it is drawn.
        """
        self.scene = scene
        self._stride = math.ceil(len(smooth_counts) / _MAX_ROWS)
        self._smooth_counts = smooth_counts[:: self._stride, :: self._stride]

    @functools.cached_property
    def is_flat(self) -> bool:
        """Whether there is nothing to see: nearly all is inside the set, or no boundary shows."""
        inside_share = np.isinf(self._smooth_counts).mean()
        return bool(inside_share > _MAX_INSIDE_SHARE or not self._edges.is_boundary.any())

    @functools.cached_property
    def offsets(self) -> Complexes:
        """The offset re + i im from the centre to each of the map's pixels, in picture pixels."""
        columns, rows = self._pixel_positions()
        re, im = self.scene.grid.offsets(columns, rows)
        return np.asarray(re + 1j * im)

    @functools.cached_property
    def scores(self) -> Floats:
        """The score of each of the map's pixels, which is 0 except on the boundary of the set.

        It is highest where the boundary is intricate, but not mere noise. The inside and the
        slowest orbits lower it, because they take ever longer to draw as a zoom goes on.
        """
        is_boundary, has_contrast = self._edges
        if not is_boundary.any():
            return np.zeros(self._smooth_counts.shape)
        radius = max(1, round(_NEIGHBORHOOD_RADIUS * len(self._smooth_counts)))
        boundary_share = _local_share(is_boundary, radius)
        if not self.scene.subject.has_escape_counts:
            return np.where(is_boundary, boundary_share**2, 0)

        richness = (
            np.minimum(_local_share(has_contrast, radius), _MAX_USEFUL_CONTRAST_SHARE)
            * np.minimum(boundary_share, _MAX_USEFUL_BOUNDARY_SHARE)
            * _local_share(is_boundary, 3 * radius)
        )
        is_noise = _local_share(has_contrast | is_boundary, _NOISE_RADIUS) > _MIN_NOISE_SHARE
        is_inside = np.isinf(self._smooth_counts)
        # With 1.01 in place of 1, no penalty can take a score right down to 0.
        noise_penalty = (1.01 - _local_share(is_noise, 2 * radius)) ** 6
        interior_penalty = (1.01 - _local_share(is_inside, radius)) ** 5
        relative_cost = 1 + self._slowness(is_inside) ** 2 / 25  # a slowness of 5 halves the score
        scores = richness * noise_penalty * interior_penalty / relative_cost
        return np.where(is_boundary, scores, 0)

    def point_at_index(self, index: int) -> Point:
        """Return the point of the plane at a flat index into `scores` or `offsets`."""
        return self.scene.grid.point_at_offset(complex(self.offsets.flat[index]))

    def point_toward_slowest(self) -> Point | None:
        """Return a point to head for when no detail is in view: well beyond the slowest orbit.

        Returns None if some of the picture is inside the set, or if all its counts are equal.
        """
        smooth_counts = self._smooth_counts
        if np.isinf(smooth_counts).any() or np.ptp(smooth_counts) == 0:
            return None
        slowest = complex(self.offsets.flat[smooth_counts.argmax()])
        return self.scene.grid.point_at_offset(_OVERSHOOT * slowest)

    def best_positions(self, max_count: int) -> list[tuple[float, float]]:
        """Return the positions (column, row) in the picture with the best scores, best first.

        They are well apart, and clear of the picture's sides if possible.
        """
        width, height = self.scene.grid.size
        columns, rows = self._pixel_positions()
        margin = _SPOT_MARGIN * height
        is_clear_row = abs(rows - height / 2) < height / 2 - margin
        is_clear_column = abs(columns - width / 2) < width / 2 - margin
        scores = self.scores * np.where(is_clear_row & is_clear_column, 1, _MARGIN_PENALTY)

        spots: list[tuple[float, float]] = []
        to_nearest_spot = np.full(scores.shape, np.inf)
        for gap in _SPOT_GAPS:
            gap_pixels = max(gap * height, _MIN_SPOT_GAP_PIXELS)
            while len(spots) < max_count:
                eligible_scores = np.where(to_nearest_spot >= gap_pixels, scores, 0)
                if not eligible_scores.any():
                    break
                best = int(eligible_scores.argmax())
                column, row = float(columns.flat[best]), float(rows.flat[best])
                spots.append((column, row))
                to_nearest_spot = np.minimum(
                    to_nearest_spot, np.hypot(columns - column, rows - row)
                )
        return spots

    def _pixel_positions(self) -> tuple[Floats, Floats]:
        """Return where the centres of the map's pixels are in the picture, as (columns, rows)."""
        rows, columns = np.indices(self._smooth_counts.shape) * self._stride + 0.5
        return columns, rows

    @functools.cached_property
    def _edges(self) -> _Edges:
        """The edges of the picture. For a plotted figure, both kinds are its outline.

        Otherwise a boundary pixel is outside the set, and either touches it or is a visible ridge.
        """
        smooth_counts = self._smooth_counts
        is_inside = np.isinf(smooth_counts)
        if not self.scene.subject.has_escape_counts:
            is_outline = is_inside & (_neighbor_mean(is_inside.astype(float)) < 1)
            return _Edges(is_boundary=is_outline, has_contrast=is_outline)

        # Positions on the colour gradient stand for colours, with the inside at the far end.
        scale = ColorScale.fit(smooth_counts[::2, ::2])
        outside_positions = scale.positions(smooth_counts) if scale else 0.0
        positions = np.where(is_inside, 1.0, outside_positions)
        has_contrast = abs(positions - _neighbor_mean(positions)) > _MIN_VISIBLE_CONTRAST

        neighbor_counts = _neighbor_mean(smooth_counts)
        touches_inside = np.isinf(neighbor_counts)
        is_ridge = has_contrast & (smooth_counts > neighbor_counts + _MIN_RIDGE_HEIGHT)
        is_boundary = ~is_inside & (touches_inside | is_ridge)
        return _Edges(is_boundary=is_boundary, has_contrast=has_contrast)

    def _slowness(self, is_inside: Mask) -> Floats:
        """Return how slow each pixel's orbit is, compared with those on the boundary.

        It is 0 at the boundary's lowest smooth count, and nearly 1 at its median. Pixels inside the
        set get 0.
        """
        lowest, median = np.quantile(self._smooth_counts[self._edges.is_boundary], [0, 0.5])
        finite_counts = np.where(is_inside, lowest, self._smooth_counts)
        slowness: Floats = (finite_counts - lowest) / (median - lowest + 1)
        return slowness


def _neighbor_mean(values: Floats) -> Floats:
    """Return the mean of each pixel's four neighbours. The picture's edges are repeated."""
    padded = np.pad(values, 1, "edge")
    return (padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2]) / 4


def _local_share(mask: Mask, radius: int) -> Floats:
    """Return, for each pixel, the share of the mask that is set within `radius` rows and columns.

    This is a box blur, by a summed-area table. The picture's edges are repeated.
    """
    side = 2 * radius + 1
    padding = radius + 1, radius  # before and after, along each axis
    sums = np.pad(mask, (padding, padding), "edge").cumsum(0).cumsum(1)
    counts = sums[side:, side:] - sums[:-side, side:] - sums[side:, :-side] + sums[:-side, :-side]
    shares: Floats = counts / side**2
    return shares
