"""Julia sets of z^p + c, drawn by modified inverse iteration.

The preimages of a point of the set lie in the set and fill it out. The kernel walks the tree of
preimages, counts its visits to each cell of a grid over the whole set, and prunes a branch at a
cell that has had enough.

Almost none of those points would fall in a close view. So a disc round the view is first iterated
forward until it is large. Points that land in the last of this chain of discs are then carried back
along the chain, into the view.

The kernel is the compiled function `walk_preimages`. A `PlotTarget` is a grid that it plots into,
and its *pitch* is the side of one square of that grid in the plane.
"""

import cmath
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from halfbrot.fractals.plots.base import LineImage, Plot, plot_target
from halfbrot.grid import Grid
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.kernels.plots.target import DiscChain, PlotTarget


class _PassEffort(NamedTuple):
    """The thoroughness of one pass."""

    cells_per_subpixel: int
    """The cells of the grid that counts visits across one subpixel, as seen in the last disc."""
    max_visits: int
    """The number of visits to a cell after which branches end there."""


_PASS_EFFORTS = (
    _PassEffort(cells_per_subpixel=1, max_visits=8),
    _PassEffort(cells_per_subpixel=2, max_visits=64),
    _PassEffort(cells_per_subpixel=4, max_visits=255),
)
"""The effort of each pass in turn. Tight spirals need the later ones."""
_SUBPIXELS = 2
"""The number of subpixels along each side of a pixel, for antialiasing."""
# The bounds on the number of cells along each side of the grid that counts visits.
_MIN_CELLS_ACROSS = 256
_MAX_CELLS_ACROSS = 8192
_MAX_TOTAL_VISITS = 2e8
"""The budget of visits to all cells together, were the set to fill them."""

_MAX_DISCS = 2000
"""The length at which a chain ends even though its last disc is still small."""
_LAST_DISC_FRACTION = 0.25
"""The radius at which a disc is large enough to end the chain, as a fraction of the set's."""
_RIM_POINTS = 32
"""The number of points on the first disc's rim that are iterated, to bound its images."""
_RIM_MARGIN = 1.1
"""The factor by which a disc is enlarged, to hold the rim between the points that are followed."""


def fixed_points(c: complex, power: int) -> list[complex]:
    """Return the roots of z^power - z + c, from the smallest modulus to the largest."""
    if power == 2:  # the quadratic formula is exact even at the double root
        return [(1 + sign * cmath.sqrt(1 - 4 * c)) / 2 for sign in (-1, 1)]
    coefficients = [1] + [0] * (power - 2) + [-1, c]
    return sorted(map(complex, np.roots(coefficients)), key=abs)


class InverseJulia(Plot):
    """A Julia set in thin lines, whose hue tells a point's distance from the picture's centre.

    Each pass walks the tree of preimages afresh, and more thoroughly than the last.
    """

    KERNEL = Kernel.INVERSE_JULIA
    HAS_BOUNDARY = True
    passes = len(_PASS_EFFORTS)

    def __init__(self, name: str, formula: Formula, grid: Grid, iterations: int | None) -> None:
        """`name` is the fractal's. `iterations` is not used, since there is no iteration limit."""
        super().__init__(name, formula, grid, iterations)
        self._hues = np.full((grid.size.height * _SUBPIXELS, grid.size.width * _SUBPIXELS), np.nan)
        """Each subpixel's position on the theme's colours, from 0 to 1; NaN where none is drawn."""

    def _run_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        """Walk the tree once with the next pass's effort, adding to what is drawn already."""
        from halfbrot.kernels.plots.preimages import walk_preimages

        c = self.formula.julia
        power = self.formula.power
        set_radius = 1 + abs(c) ** (1 / power)  # no point of the set lies further from 0
        target = plot_target(self.grid, _SUBPIXELS)
        discs = self._disc_chain(target, set_radius)

        effort = _PASS_EFFORTS[self.passes_done]
        pitch_in_last_disc = target.pitch * discs.radii[-1] / discs.radii[0]
        cells_wanted = effort.cells_per_subpixel * 2 * set_radius / pitch_in_last_disc
        cells_across = int(np.clip(cells_wanted, _MIN_CELLS_ACROSS, _MAX_CELLS_ACROSS))
        affordable_visits = _MAX_TOTAL_VISITS / cells_across**2
        max_visits = int(np.clip(affordable_visits, _PASS_EFFORTS[0].max_visits, effort.max_visits))
        visit_grid = _square_target(set_radius, cells_across)
        root = fixed_points(c, power)[-1]  # the most repelling fixed point is in the set

        arguments = self._hues.ravel(), target, visit_grid, discs, c, power, root, max_visits
        job.run([partial(walk_preimages, *arguments)], on_progress)

    def image(self) -> LineImage:
        """Return the subpixels that have been drawn so far."""
        return LineImage(self._hues, _SUBPIXELS)

    def _disc_chain(self, target: PlotTarget, set_radius: float) -> DiscChain:
        """Return discs that hold the picture and its forward images, up to the first large one.

        The image of a disc lies within the image of its rim, so following the rim bounds it.
        """
        unit_circle = np.exp(2j * np.pi * np.arange(_RIM_POINTS) / _RIM_POINTS)
        points = np.append(unit_circle, 0) * target.radius + target.center  # the centre is last
        centers = [target.center]
        radii = [target.radius]
        while radii[-1] < _LAST_DISC_FRACTION * set_radius and len(radii) < _MAX_DISCS:
            points = points**self.formula.power + self.formula.julia
            center = points[-1]
            radius = _RIM_MARGIN * abs(points - center).max()
            if abs(center) - radius > set_radius or radius == 0:
                # The picture misses the set. A last disc that lies clear of the set plots nothing.
                clear_center = 2 * set_radius + 0j
                return DiscChain(
                    np.array([target.center, clear_center]), np.full(2, 0.5 * set_radius)
                )
            centers.append(center)
            radii.append(radius)
        return DiscChain(np.array(centers), np.array(radii))


def _square_target(half_side: float, cells_across: int) -> PlotTarget:
    """Return a square grid of cells that is centred on 0."""
    pitch = 2 * half_side / cells_across
    return PlotTarget(
        center=0j,
        pitch=pitch,
        pixels_per_real_unit=1 / pitch + 0j,
        pixels_per_imag_unit=1j / pitch,
        width=cells_across,
        height=cells_across,
        radius=half_side * math.sqrt(2),  # out to the corners
    )
