"""The Buddhabrot and the Nebulabrot: where the orbits of escaping points go."""

import functools
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Complexes, Floats
from halfbrot.fractals.depth import DepthLimit
from halfbrot.fractals.plots.base import DensityImage, Plot, new_histograms, plot_target
from halfbrot.grid import Grid
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.kernels.runtime.threads import shared_counter, usable_cores

_CHAINS = 128
"""Fixed, like the seed, so that a picture is the same on any number of cores."""
_SEED = 1993
_LONE_PEAK = 1.2
# In iterations.
_WORK_PER_PIXEL = 40_000
_LEAST_WORK, _MOST_WORK = 2e8, 5e9
_LEAST_WORK_PER_CHAIN = 16_000


class Buddhabrot(Plot):
    KERNEL = Kernel.BUDDHABROT
    SUPPORTED_OPTIONS = "iterations", "power"
    MAX_ITERATION_LIMIT = 1_000_000
    DEPTH_LIMIT = DepthLimit(Decimal(10_000), "too few orbits pass through a smaller view")
    DEFAULT_ITERATION_LIMIT = 1000
    CHANNEL_LIMIT_DIVISORS: tuple[int, ...] = (1,)
    """Each channel's limit is the iteration limit divided by one of these."""

    def __init__(self, name: str, formula: Formula, grid: Grid, iterations: int | None) -> None:
        super().__init__(name, formula, grid, iterations)
        self.limit = iterations or self.DEFAULT_ITERATION_LIMIT
        self._limits = np.array(
            [self.limit // divisor for divisor in self.CHANNEL_LIMIT_DIVISORS], np.int64
        )
        self._work = max(_LEAST_WORK_PER_CHAIN, 6 * self.limit)
        work = np.clip(
            _WORK_PER_PIXEL * grid.size.width * grid.size.height, _LEAST_WORK, _MOST_WORK
        )
        self.passes = max(1, int(work / (self._work * _CHAINS)))
        self._histograms = new_histograms(grid, len(self._limits), usable_cores())
        self._seeds = np.random.default_rng(_SEED).integers(2**63, size=_CHAINS)
        self._places = np.full(_CHAINS, 4 + 0j)  # whose orbit is empty
        self._claimed = shared_counter()
        """The chains that have had their turn in this pass, which may have been cancelled."""

    @classmethod
    def outline(cls, name: str) -> Complexes:
        return np.array([-1.85, -0.4 + 1.2j, -0.4 - 1.2j, 0.75])

    def _run_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        from halfbrot.kernels.plots.metropolis import sample_orbits

        target, chains = plot_target(self.grid), (self._places, self._seeds)
        arguments = target, self.formula.power, self._limits, *chains, self._work, self._claimed
        job.run(
            [functools.partial(sample_orbits, t.ravel(), *arguments) for t in self._histograms],
            on_progress,
        )
        self._claimed = shared_counter()

    def image(self) -> DensityImage:
        density = _without_grain(self._histograms.sum(axis=0).astype(np.float32))
        low, high = np.quantile(density, [0.02, 0.998], axis=(0, 1))
        low *= 0.9  # a close view is all haze, and only its contrast tells
        return DensityImage(((density - low) / np.maximum(high - low, 1)).clip(0, 1) ** 1.2)


def _without_grain(density: Floats) -> Floats:
    """Lee's filter: detail is kept as far as it stands out from the noise, which most pixels show.

    First, a pixel far above all its neighbours is cut down: one orbit has hit it again and again.
    """
    density = np.minimum(density, _LONE_PEAK * functools.reduce(np.maximum, _neighbours(density)))
    mean = (density + sum(_neighbours(density))) / 9
    squares = (density - mean) ** 2
    variance = (squares + sum(_neighbours(squares))) / 9
    noise = 2 * np.median(variance[::3, ::3], axis=(0, 1))
    return np.asarray(mean + (density - mean) * (1 - noise / np.maximum(variance, noise + 1)))


def _neighbours(values: Floats) -> list[Floats]:
    padded, (height, width, _) = np.pad(values, ((1, 1), (1, 1), (0, 0)), "reflect"), values.shape
    return [padded[y:, x:][:height, :width] for y, x in np.ndindex(3, 3) if (y, x) != (1, 1)]


class Nebulabrot(Buddhabrot):
    DEFAULT_ITERATION_LIMIT = 5000
    CHANNEL_LIMIT_DIVISORS = (1, 10, 100)
