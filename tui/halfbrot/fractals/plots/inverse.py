"""Julia sets by modified inverse iteration."""

import cmath
from functools import partial

import numpy as np

from halfbrot.fractals.plots.base import LineImage, Plot, plot_target
from halfbrot.grid import Grid
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.kernels.plots.target import DiscChain, PlotTarget

_FINENESS = 2
_MOST_CELLS = 8192
"""Along each side of the grid that counts visits."""
_EFFORTS = ((1, 8), (2, 64), (4, 255))
"""For each pass: cells to a pixel, and visits to a cell. Tight spirals need the later ones."""
_MOST_VISITS = 2e8
"""To all cells together, were the set to fill them."""
_LONGEST_TRAIL = 2000
_LARGE = 0.25
"""The radius at which a disc ends the trail, as a share of the set's."""


def fixed_points(c: complex, power: int) -> list[complex]:
    """The roots of z^power - z + c, from the smallest to the largest."""
    if power == 2:  # exact even at the double root
        return [(1 + sign * cmath.sqrt(1 - 4 * c)) / 2 for sign in (-1, 1)]
    return sorted(map(complex, np.roots([1, *[0] * (power - 2), -1, c])), key=abs)


class InverseJulia(Plot):
    KERNEL = Kernel.INVERSE_JULIA
    IS_FIGURE = True
    passes = len(_EFFORTS)

    def __init__(self, name: str, formula: Formula, grid: Grid, iterations: int | None) -> None:
        super().__init__(name, formula, grid, iterations)
        self._hues = np.full((grid.size.height * _FINENESS, grid.size.width * _FINENESS), np.nan)

    def _run_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        from halfbrot.kernels.plots.preimages import walk_preimages

        c, power = self.formula.julia, self.formula.power
        target = plot_target(self.grid, _FINENESS)
        extent = 1 + abs(c) ** (1 / power)  # no point of the set lies further from 0
        trail = self._trail(target, extent)
        cells_per_pixel, max_visits = _EFFORTS[self.passes_done]
        pixel = target.pitch * trail.radii[-1] / trail.radii[0]  # as the trail enlarges it
        cells = int(np.clip(cells_per_pixel * 2 * extent / pixel, 256, _MOST_CELLS))
        max_visits = int(np.clip(_MOST_VISITS / cells**2, _EFFORTS[0][1], max_visits))
        pitch = 2 * extent / cells
        whole = PlotTarget(0j, pitch, 1 / pitch + 0j, 1j / pitch, cells, cells, extent)
        # The most repelling fixed point is in the set.
        seed = fixed_points(c, power)[-1]

        arguments = self._hues.ravel(), target, whole, trail, c, power, seed, max_visits
        job.run([partial(walk_preimages, *arguments)], on_progress)

    def image(self) -> LineImage:
        return LineImage(self._hues, _FINENESS)

    def _trail(self, target: PlotTarget, extent: float) -> DiscChain:
        """The image of a disc lies within that of its rim, so following the rim bounds it."""
        rim = np.append(np.exp(2j * np.pi * np.arange(32) / 32), 0) * target.radius + target.center
        centers, radii = [target.center], [target.radius]
        while radii[-1] < _LARGE * extent and len(radii) < _LONGEST_TRAIL:
            rim = rim**self.formula.power + self.formula.julia
            radius = 1.1 * abs(rim - rim[-1]).max()
            if abs(rim[-1]) - radius > extent or radius == 0:  # the picture misses the set
                return DiscChain(
                    np.array([target.center, 2 * extent + 0j]), np.full(2, 0.5 * extent)
                )
            centers.append(rim[-1])
            radii.append(radius)
        return DiscChain(np.array(centers), np.array(radii))
