"""The classic self-similar figures: Sierpinski's triangle, Koch's snowflake and their like.

Each is an iterated function system: a table of maps z -> scale z + shift, which shrink the figure
onto its own parts. A compiled kernel descends into only those copies that meet the picture.
"""

import cmath
import math
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from halfbrot.arrays import Complexes, Floats, Mask
from halfbrot.fractals.plots.base import LineImage, Plot, plot_target
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress
from halfbrot.kernels.plots.target import SimilarityMaps

Segment: TypeAlias = tuple[complex, complex]
"""A pair (start, end), which stands for the map that takes 0 to the start and 1 to the end."""


class Figure(NamedTuple):
    """The definition of a self-similar figure that passes through 0 and 1."""

    copies: tuple[Segment, ...]
    """The maps from the figure onto the smaller copies of which it is made."""
    placements: tuple[Segment, ...] = ((0, 1),)
    """The maps that put the whole figure in the plane. The snowflake is three of one curve."""
    radius: float = 1.0
    """An upper bound on the figure's distance from 0."""
    bar_height: float = 0.0
    """The height at which to draw a figure that lies on a line, as a fraction of the picture's."""


_TRIANGLE_APEX = cmath.rect(1, math.pi / 3)
"""The third corner of the equilateral triangle on 0 and 1."""
_KOCH_PEAK = (1 + _TRIANGLE_APEX) / 3
FIGURES = {
    "sierpinski": Figure(
        copies=((0, 0.5), (_TRIANGLE_APEX / 2, (_TRIANGLE_APEX + 1) / 2), (0.5, 1))
    ),
    "koch": Figure(
        copies=((0, 1 / 3), (1 / 3, _KOCH_PEAK), (_KOCH_PEAK, 2 / 3), (2 / 3, 1)),
        placements=((0, _TRIANGLE_APEX), (_TRIANGLE_APEX, 1), (1, 0)),
    ),
    "dragon": Figure(copies=((0, 0.5 + 0.5j), (1, 0.5 + 0.5j)), radius=1.25),
    "cantor": Figure(copies=((0, 1 / 3), (2 / 3, 1)), bar_height=0.3),
}
_SUBPIXELS = 2
"""The number of subpixels along each side of a pixel, for antialiasing."""
_MIN_OUTLINE_POINTS = 4000
"""The fewest points by which a figure's extent is judged."""


class SelfSimilar(Plot):
    """The entry of FIGURES that has the plot's name, drawn in a single pass."""

    KERNEL = Kernel.SELF_SIMILAR
    HAS_BOUNDARY = True
    HAS_ORBITS = False
    _hues: Floats
    """Each subpixel's position on the theme's colours, from 0 to 1; NaN where nothing is drawn."""
    _mask_without_bars: Mask | None = None
    """The pixels that the figure itself meets, if it is drawn taller than it is."""

    @classmethod
    def outline(cls, name: str) -> Complexes:
        """Return points all over the named figure, which the opening view is framed to hold."""
        figure = FIGURES[name]
        points = np.array([0j, 1])
        while len(points) < _MIN_OUTLINE_POINTS:
            points = _apply_maps(_maps_of(figure.copies), points)
        return _apply_maps(_maps_of(figure.placements), points)

    def _run_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        """Draw the figure. If it is drawn as bars, also find its pixels without them."""
        bar_half_height = FIGURES[self.name].bar_height * self.grid.size.height * _SUBPIXELS / 2
        self._hues = self._draw(
            job, on_progress, subpixels=_SUBPIXELS, bar_half_height=int(bar_half_height)
        )
        self._mask_without_bars = self.trace(job) if bar_half_height else None

    def figure(self) -> Mask | None:
        """Return the pixels in which the figure has been drawn, without any bars."""
        return super().figure() if self._mask_without_bars is None else self._mask_without_bars

    def image(self) -> LineImage:
        return LineImage(self._hues, _SUBPIXELS)

    def trace(self, job: Job) -> Mask:
        """Return the pixels that the figure itself meets, without any bars."""
        job.wait_for_kernels(frozenset({self.KERNEL}))
        return ~np.isnan(self._draw(job, ignore_progress, subpixels=1, bar_half_height=0))

    def _draw(
        self, job: Job, on_progress: ProgressCallback, *, subpixels: int, bar_half_height: int
    ) -> Floats:
        """Return a hue from 0 to 1 for each subpixel that the figure meets, and NaN for the rest.

        Each point is drawn as a bar, which extends `bar_half_height` subpixels up and down.
        """
        from halfbrot.kernels.plots.descent import descend

        figure = FIGURES[self.name]
        target = plot_target(self.grid, subpixels)
        # The kernel needs a figure within 1 of 0. So it is shrunk, and the placements enlarge it.
        copies = _maps_of(figure.copies)
        copies = copies._replace(shifts=copies.shifts / figure.radius)
        placements = _maps_of(figure.placements)
        placements = placements._replace(scales=placements.scales * figure.radius)

        hues = np.full((target.height, target.width), np.nan)
        call = partial(descend, hues.ravel(), target, copies, placements, bar_half_height)
        job.run([call], on_progress)
        return hues


def _maps_of(segments: tuple[Segment, ...]) -> SimilarityMaps:
    """Return the maps that take 0 and 1 to the two ends of each segment."""
    starts, ends = np.array(segments, complex).T
    return SimilarityMaps(scales=ends - starts, shifts=starts.copy())  # a copy is contiguous


def _apply_maps(maps: SimilarityMaps, points: Complexes) -> Complexes:
    """Return the image of every point under every map, as a flat array."""
    return (np.outer(points, maps.scales) + maps.shifts).ravel()
