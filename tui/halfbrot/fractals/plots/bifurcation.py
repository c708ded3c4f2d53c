"""The bifurcation diagram of x^2 + c: c along the real axis, and the late orbit above it."""

import math
from decimal import Decimal
from functools import partial

import numpy as np

from halfbrot.arrays import Complexes
from halfbrot.coordinates import Point
from halfbrot.fractals.depth import DepthLimit
from halfbrot.fractals.plots.base import DensityImage, Plot, new_tallies, target_of
from halfbrot.grid import Grid
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.kernels.runtime.threads import shared_counter, usable_cores

SQUASH = 0.25
"""x is drawn at this scale, which gives the diagram and its windows the shape of a screen."""
LEAST_C, GREATEST_C = -2.0, 0.25
_ORBITS_PER_COLUMN = 4
"""In each pass."""
_GOLDEN = (math.sqrt(5) - 1) / 2


class Bifurcation(Plot):
    KERNEL = Kernel.BIFURCATION
    TAKES = ("iterations",)
    DEPTH_LIMIT = DepthLimit(Decimal(10**8), "too few points of an orbit fall in a smaller view")
    passes = 16

    def __init__(self, name: str, formula: Formula, grid: Grid, iterations: int | None) -> None:
        super().__init__(name, formula, grid, iterations)
        # A closer view catches fewer of the points, and its cycles are slower to settle.
        zoom = 4 / float(grid.pitch) / grid.size.height
        self.limit: int = iterations or 512 << max(0, round(0.6 * math.log2(zoom)))
        self._density = np.zeros((grid.size.height, grid.size.width, 1), np.int64)

    @classmethod
    def outline(cls, name: str) -> Complexes:
        return np.array([LEAST_C + 2j * SQUASH, LEAST_C - 2j * SQUASH, GREATEST_C + 0.5j * SQUASH])

    @classmethod
    def iterated_point(cls, point: Point) -> complex:
        return complex(float(point.real))

    @classmethod
    def orbit_in_picture(cls, values: Complexes, c: complex) -> Complexes:
        return c + 1j * SQUASH * values.real

    def _plot(self, job: Job, on_progress: ProgressCallback) -> None:
        from halfbrot.kernels.plots.late_orbits import plot_late_orbits

        target = target_of(self.grid)
        spacing = target.pitch / _ORBITS_PER_COLUMN
        steps = np.arange(-(reach := math.ceil(target.radius / spacing)), reach)
        constants = target.center.real + (steps + (self.passes_done + 1) * _GOLDEN % 1) * spacing
        constants = constants[(constants >= LEAST_C) & (constants <= GREATEST_C)]
        arguments = target, SQUASH, constants, self.limit, shared_counter()
        tallies = new_tallies(self.grid, 1, usable_cores())
        job.run([partial(plot_late_orbits, t.ravel(), *arguments) for t in tallies], on_progress)
        self._density += tallies.sum(axis=0)  # only now: half a pass would leave streaks

    def image(self) -> DensityImage:
        density = self._density
        # A cycle puts a column's every point in a few pixels, and chaos spreads them thinly.
        typical = np.median(density[density > 0]) if density.any() else 1
        return DensityImage(1 - np.exp(-0.55 * density / typical))
