"""The bifurcation diagram of x^2 + c.

Each c lies on the real axis. Above and below it are plotted the values that the orbit of 0 takes
once it has settled. The picture is a *density*: a count of the points that land in each pixel,
which is built up over several *passes*. A *pitch* is the side of a pixel in the plane.
"""

import math
from decimal import Decimal
from functools import partial

import numpy as np

from halfbrot.arrays import Complexes, Floats
from halfbrot.coordinates import Point
from halfbrot.fractals.depth import DepthLimit
from halfbrot.fractals.plots.base import DensityImage, Plot, new_histograms, plot_target
from halfbrot.grid import Grid
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.kernels.plots.target import PlotTarget
from halfbrot.kernels.runtime.threads import shared_integer, usable_cores

VERTICAL_SCALE = 0.25
"""The scale at which x is drawn, which gives the diagram and its windows the shape of a screen."""
# The range of c in which the orbit of 0 is bounded.
_MIN_C = -2.0
_MAX_C = 0.25
_ORBITS_PER_COLUMN = 4
"""The number of values of c that each pass takes in the width of a pixel."""
_GOLDEN_FRACTION = (math.sqrt(5) - 1) / 2
"""The shift of the values of c between passes, as a fraction of their spacing. Multiples of the
golden ratio fill the gaps evenly."""
_BASE_ITERATION_LIMIT = 512
"""The default iteration limit for the whole diagram, and the lowest default at any zoom."""
_LIMIT_ZOOM_EXPONENT = 0.6
"""The default iteration limit grows as about this power of the zoom."""
_EXPOSURE = 0.55
"""The brightness of a pixel of median density is 1 - exp(-_EXPOSURE)."""


class Bifurcation(Plot):
    """The bifurcation diagram, as a density. Each pass adds orbits at new values of c.

    Each orbit takes `limit` steps to settle, and then as many that are plotted.
    """

    KERNEL = Kernel.BIFURCATION
    SUPPORTED_OPTIONS = ("iterations",)
    DEPTH_LIMIT = DepthLimit(Decimal(10**8), "too few points of an orbit fall in a smaller view")
    passes = 16

    def __init__(self, name: str, formula: Formula, grid: Grid, iterations: int | None) -> None:
        """`name` is the fractal's. `iterations` sets `limit`, or is None for the default."""
        super().__init__(name, formula, grid, iterations)
        self.limit: int = iterations or _default_iteration_limit(grid)
        self._density = np.zeros((grid.size.height, grid.size.width, 1), np.int64)

    @classmethod
    def outline(cls, name: str) -> Complexes:
        """Return points of the plane that the opening view must hold."""
        # At the left end x runs from -2 to 2, and at the right end it settles at 0.5.
        extremes = (_MIN_C, 2), (_MIN_C, -2), (_MAX_C, 0.5)
        return np.array([complex(c, x * VERTICAL_SCALE) for c, x in extremes])

    @classmethod
    def iterated_point(cls, point: Point) -> complex:
        """Return the c whose orbit is plotted at a point of the picture: its real part."""
        return complex(float(point.real))

    @classmethod
    def orbit_in_picture(cls, values: Complexes, c: complex) -> Complexes:
        """Return the points of the plane at which the values of the orbit for c are plotted."""
        return c + 1j * VERTICAL_SCALE * values.real

    def _run_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        """Add one pass's orbits to the density, using a histogram for each thread."""
        from halfbrot.kernels.plots.late_orbits import plot_late_orbits

        target = plot_target(self.grid)
        c_values = self._c_values_for_pass(target)
        histograms = new_histograms(self.grid, channels=1, threads=usable_cores())
        shared_arguments = target, VERTICAL_SCALE, c_values, self.limit, shared_integer()
        calls = [partial(plot_late_orbits, each.ravel(), *shared_arguments) for each in histograms]
        job.run(calls, on_progress)
        # The counts are added only now, because half of a cancelled pass would leave streaks.
        self._density += histograms.sum(axis=0)

    def _c_values_for_pass(self, target: PlotTarget) -> Floats:
        """Return evenly spaced values of c across the picture, between those of earlier passes."""
        spacing = target.pitch / _ORBITS_PER_COLUMN
        count_each_side = math.ceil(target.radius / spacing)
        shift = ((self.passes_done + 1) * _GOLDEN_FRACTION) % 1
        offsets = (np.arange(-count_each_side, count_each_side) + shift) * spacing
        c_values: Floats = target.center.real + offsets
        return c_values[(c_values >= _MIN_C) & (c_values <= _MAX_C)]

    def image(self) -> DensityImage:
        """Return the brightness of each pixel so far, from 0 to 1."""
        # A cycle puts all of a column's points in a few pixels, and chaos spreads them thinly. A
        # curve that saturates shows both.
        density = self._density
        median = np.median(density[density > 0]) if density.any() else 1
        return DensityImage(1 - np.exp(-_EXPOSURE * density / median))


def _default_iteration_limit(grid: Grid) -> int:
    """Return an iteration limit that rises with the zoom.

    A closer view catches fewer of the points, and its cycles are slower to settle.
    """
    zoom = 4 / float(grid.pitch) / grid.size.height  # a picture at zoom 1 is 4 high
    doublings = max(0, round(_LIMIT_ZOOM_EXPONENT * math.log2(zoom)))
    return _BASE_ITERATION_LIMIT << doublings
