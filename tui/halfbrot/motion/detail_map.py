"""`DetailMap`: where in a picture there is detail that is worth a closer look."""

import functools

import numpy as np

from halfbrot.arrays import Complexes, Floats, Mask
from halfbrot.color.scale import ColorScale
from halfbrot.coordinates import Point
from halfbrot.sampling.scene import Scene

_MAX_ROWS = 100
"""Of a larger picture, only some pixels are looked at."""
_MIN_RIDGE_HEIGHT = 0.4
"""A level this far above its neighbours' mean has the set close by. A smooth slope, however steep,
may lead nowhere."""
_MIN_VISIBLE_CONTRAST = 0.04
"""A step along the gradient that shows as an edge."""
# Shares of the picture's height.
_NEIGHBORHOOD_RADIUS = 0.09
_SPOT_GAPS = 0.2, 0.12
"""The narrower is for when the wider leaves too few."""
_SPOT_MARGIN = 0.06
_MAX_INSIDE_SHARE = 0.97
"""The share of the picture that is inside the set when nothing else is to be seen."""


class DetailMap:
    def __init__(self, scene: Scene, smooth_counts: Floats) -> None:
        """`smooth_counts` has a value for each pixel. A plotted figure counts as the inside of a set."""
        self.scene, self._stride = scene, -(-len(smooth_counts) // _MAX_ROWS)
        self._smooth_counts = smooth_counts[:: self._stride, :: self._stride]

    @functools.cached_property
    def is_flat(self) -> bool:
        is_inside = np.isinf(self._smooth_counts)
        return bool(is_inside.mean() > _MAX_INSIDE_SHARE or not self._edges[0].any())

    @functools.cached_property
    def offsets(self) -> Complexes:
        """Of each pixel that is looked at from the centre, along the plane's axes."""
        rows, columns = np.indices(self._smooth_counts.shape) * self._stride + 0.5
        re, im = self.scene.grid.offsets(columns, rows)
        return np.asarray(re + 1j * im)

    @functools.cached_property
    def scores(self) -> Floats:
        """Above 0 on the edge of the set. It is highest where that is intricate but not mere noise.

        The inside and the slowest orbits are shunned, as they get ever dearer to draw.
        """
        smooth_counts, (is_rough, is_busy) = self._smooth_counts, self._edges
        if not is_rough.any():
            return np.zeros(smooth_counts.shape)
        radius = max(1, round(_NEIGHBORHOOD_RADIUS * len(smooth_counts)))
        is_inside = np.isinf(smooth_counts)
        rough, inside, busy = (
            _local_share(each, radius) for each in (is_rough, is_inside, is_busy)
        )
        if not self.scene.subject.has_escape_counts:
            return np.where(is_rough, rough**2, 0)
        noise = _local_share(_local_share(is_busy | is_rough, 2) > 0.7, 2 * radius)
        low, middle = np.quantile(smooth_counts[is_rough], [0, 0.5])
        slowness = (np.where(is_inside, low, smooth_counts) - low) / (middle - low + 1)
        richness = (
            np.minimum(busy, 0.45) * np.minimum(rough, 0.2) * _local_share(is_rough, 3 * radius)
        )
        scores = richness * (1.01 - noise) ** 6 * (1.01 - inside) ** 5 / (1 + slowness**2 / 25)
        return np.where(is_rough, scores, 0)

    @functools.cached_property
    def _edges(self) -> tuple[Mask, Mask]:
        """The pixels that the set passes close by, and those that stand out to the eye."""
        smooth_counts = self._smooth_counts
        is_inside = np.isinf(smooth_counts)
        if not self.scene.subject.has_escape_counts:
            is_rim = is_inside & (_neighbor_mean(is_inside * 1.0) < 1)
            return is_rim, is_rim
        scale = ColorScale.fit(smooth_counts[::2, ::2])
        colors = np.where(is_inside, 1.0, scale.positions(smooth_counts) if scale else 0.0)
        is_busy = abs(colors - _neighbor_mean(colors)) > _MIN_VISIBLE_CONTRAST
        around = _neighbor_mean(smooth_counts)
        return ~is_inside & (
            np.isinf(around) | (is_busy & (smooth_counts > around + _MIN_RIDGE_HEIGHT))
        ), is_busy

    def point_at_index(self, index: int) -> Point:
        """Of a pixel, by its flat index in these arrays."""
        return self.scene.grid.point_at_offset(complex(self.offsets.flat[index]))

    def point_toward_slowest(self) -> Point | None:
        """With no detail in view, a point well beyond the edge where orbits are slowest."""
        smooth_counts = self._smooth_counts
        if np.isinf(smooth_counts).any() or not np.ptp(smooth_counts):
            return None
        return self.scene.grid.point_at_offset(
            1.5 * complex(self.offsets.flat[smooth_counts.argmax()])
        )

    def spots(self, most: int) -> list[tuple[float, float]]:
        """Positions that are well apart, and clear of the picture's sides. The best is first."""
        scores, (width, height) = self.scores.copy(), self.scene.grid.size
        rows, columns = np.indices(scores.shape) * self._stride + 0.5
        margin = _SPOT_MARGIN * height
        is_clear = (abs(rows - height / 2) < height / 2 - margin) & (
            abs(columns - width / 2) < width / 2 - margin
        )
        scores *= np.where(is_clear, 1, 1e-3)
        found: list[tuple[float, float]] = []
        apart = np.full(scores.shape, np.inf)
        for gap in _SPOT_GAPS:
            while len(found) < most and (free := scores * (apart >= max(gap * height, 5))).any():
                best = int(free.argmax())
                found.append((float(columns.flat[best]), float(rows.flat[best])))
                apart = np.minimum(apart, np.hypot(columns - found[-1][0], rows - found[-1][1]))
        return found


def _neighbor_mean(values: Floats) -> Floats:
    padded = np.pad(values, 1, "edge")
    return (padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2]) / 4


def _local_share(mask: Mask, radius: int) -> Floats:
    """Of the pixels within so many rows and columns of each."""
    sums, side = (
        np.pad(mask, ((radius + 1, radius),) * 2, "edge").cumsum(0).cumsum(1),
        2 * radius + 1,
    )
    inner = sums[side:, side:] - sums[:-side, side:] - sums[side:, :-side] + sums[:-side, :-side]
    shares: Floats = inner / side**2
    return shares
