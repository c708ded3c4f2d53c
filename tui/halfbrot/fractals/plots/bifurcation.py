"""The bifurcation diagram of x^2 + c: c along the real axis, and the late orbit above it."""

import math
from decimal import Decimal
from functools import partial

import numpy as np

from halfbrot.arrays import Complexes
from halfbrot.coordinates import Point
from halfbrot.fractals.depth import DepthLimit
from halfbrot.fractals.plots.base import DensityImage, Plot, new_histograms, plot_target
from halfbrot.grid import Grid
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.kernels.runtime.threads import shared_counter, usable_cores

VERTICAL_SCALE = 0.25
"""x is drawn at this scale, which gives the diagram and its windows the shape of a screen."""
_MIN_C, _MAX_C = -2.0, 0.25
_ORBITS_PER_COLUMN = 4
"""In each pass."""
_GOLDEN = (math.sqrt(5) - 1) / 2


class Bifurcation(Plot):
    KERNEL = Kernel.BIFURCATION
    SUPPORTED_OPTIONS = ("iterations",)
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
        return np.array(
            [
                _MIN_C + 2j * VERTICAL_SCALE,
                _MIN_C - 2j * VERTICAL_SCALE,
                _MAX_C + 0.5j * VERTICAL_SCALE,
            ]
        )

    @classmethod
    def iterated_point(cls, point: Point) -> complex:
        return complex(float(point.real))

    @classmethod
    def orbit_in_picture(cls, values: Complexes, c: complex) -> Complexes:
        return c + 1j * VERTICAL_SCALE * values.real

    def _run_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        from halfbrot.kernels.plots.late_orbits import plot_late_orbits

        target = plot_target(self.grid)
        spacing = target.pitch / _ORBITS_PER_COLUMN
        steps = np.arange(-(reach := math.ceil(target.radius / spacing)), reach)
        constants = target.center.real + (steps + (self.passes_done + 1) * _GOLDEN % 1) * spacing
        constants = constants[(constants >= _MIN_C) & (constants <= _MAX_C)]
        arguments = target, VERTICAL_SCALE, constants, self.limit, shared_counter()
        tallies = new_histograms(self.grid, 1, usable_cores())
        job.run([partial(plot_late_orbits, t.ravel(), *arguments) for t in tallies], on_progress)
        self._density += tallies.sum(axis=0)  # only now: half a pass would leave streaks

    def image(self) -> DensityImage:
        density = self._density
        # A cycle puts a column's every point in a few pixels, and chaos spreads them thinly.
        typical = np.median(density[density > 0]) if density.any() else 1
        return DensityImage(1 - np.exp(-0.55 * density / typical))
