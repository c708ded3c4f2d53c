"""The Buddhabrot and the Nebulabrot: the density of the points that escaping orbits visit.

The values of c are picked by Metropolis sampling, in many independent Markov chains, so that even a
close view finds the orbits that pass through it.

The picture is built up in passes, each of which adds to histograms of the pixels that orbits hit.
"""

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
from halfbrot.kernels.runtime.threads import shared_integer, usable_cores

# The number of chains and the seed are fixed, so that a picture is the same on any number of cores.
_CHAIN_COUNT = 128
_SEED = 1993
_INITIAL_C = 4 + 0j
"""The c at which every chain starts. It has already escaped, so its orbit plots nothing."""

# Work is counted in iterations. More of it gives a picture less noise, and takes longer.
_WORK_PER_PIXEL = 40_000
_MIN_WORK = 2e8
"""The lower bound on the work for a whole picture."""
_MAX_WORK = 5e9
"""The upper bound on the work for a whole picture."""
_MIN_CHAIN_WORK_PER_PASS = 16_000
"""The least work that one chain does in a pass, however low the iteration limit is."""
_MIN_CHAIN_ORBITS_PER_PASS = 6
"""In each pass, a chain has work enough for this many orbits of the greatest length."""

# The densities that are drawn as black and as white, as quantiles of each channel.
_BLACK_QUANTILE = 0.02
_WHITE_QUANTILE = 0.998
_BLACK_POINT_FACTOR = 0.9
"""The black point as a fraction of the density at its quantile, so that haze is not quite black."""
_GAMMA = 1.2
"""The power to which a brightness from 0 to 1 is raised. Above 1, it darkens the haze."""
_MAX_PEAK_RATIO = 1.2
"""The greatest density that a pixel keeps, as a multiple of that of its densest neighbour."""


class Buddhabrot(Plot):
    """The density of escaping orbits, in one channel. Each pass takes every chain further."""

    KERNEL = Kernel.BUDDHABROT
    SUPPORTED_OPTIONS = "iterations", "power"
    MAX_ITERATION_LIMIT = 1_000_000
    DEPTH_LIMIT = DepthLimit(Decimal(10_000), "too few orbits pass through a smaller view")
    DEFAULT_ITERATION_LIMIT = 1000
    CHANNEL_LIMIT_DIVISORS: tuple[int, ...] = (1,)
    """One number for each colour channel, which counts the orbits that escape within the iteration
    limit divided by that number."""

    def __init__(self, name: str, formula: Formula, grid: Grid, iterations: int | None) -> None:
        """`name` is the fractal's. `iterations` is the iteration limit, or None for the default."""
        super().__init__(name, formula, grid, iterations)
        self.limit = iterations or self.DEFAULT_ITERATION_LIMIT
        channel_limits = [self.limit // divisor for divisor in self.CHANNEL_LIMIT_DIVISORS]
        self._channel_limits = np.array(channel_limits, np.int64)
        self._histograms = new_histograms(
            grid, channels=len(channel_limits), threads=usable_cores()
        )

        self._chain_work_per_pass = max(
            _MIN_CHAIN_WORK_PER_PASS, _MIN_CHAIN_ORBITS_PER_PASS * self.limit
        )
        pixels = grid.size.width * grid.size.height
        total_work = np.clip(_WORK_PER_PIXEL * pixels, _MIN_WORK, _MAX_WORK)
        self.passes = max(1, int(total_work / (self._chain_work_per_pass * _CHAIN_COUNT)))

        # The state of each chain, which the kernel updates.
        self._chain_c_values = np.full(_CHAIN_COUNT, _INITIAL_C)
        self._chain_seeds = np.random.default_rng(_SEED).integers(2**63, size=_CHAIN_COUNT)
        self._next_chain = shared_integer()
        """The next chain to run in this pass. A cancelled pass resumes from it."""

    @classmethod
    def outline(cls, name: str) -> Complexes:
        """Return points of the plane that the opening view must hold."""
        return np.array([-1.85, -0.4 + 1.2j, -0.4 - 1.2j, 0.75])

    def _run_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        """Give every chain one pass's work. Each thread adds to a histogram of its own."""
        from halfbrot.kernels.plots.metropolis import sample_orbits

        shared_arguments = (
            plot_target(self.grid),
            self.formula.power,
            self._channel_limits,
            self._chain_c_values,
            self._chain_seeds,
            self._chain_work_per_pass,
            self._next_chain,
        )
        calls = [
            functools.partial(sample_orbits, histogram.ravel(), *shared_arguments)
            for histogram in self._histograms
        ]
        job.run(calls, on_progress)
        self._next_chain = shared_integer()

    def image(self) -> DensityImage:
        """Return the picture so far, with less noise, as a brightness from 0 to 1 per channel."""
        density = self._histograms.sum(axis=0).astype(np.float32)
        density = _lee_filter(_without_lone_peaks(density))
        # Black is not at density 0, because a close view is all haze and only its contrast shows.
        black, white = np.quantile(density, [_BLACK_QUANTILE, _WHITE_QUANTILE], axis=(0, 1))
        black *= _BLACK_POINT_FACTOR
        brightness = (density - black) / np.maximum(white - black, 1)
        return DensityImage(brightness.clip(0, 1) ** _GAMMA)


class Nebulabrot(Buddhabrot):
    """Three Buddhabrots with different iteration limits, as red, green and blue."""

    DEFAULT_ITERATION_LIMIT = 5000
    CHANNEL_LIMIT_DIVISORS = (1, 10, 100)


def _without_lone_peaks(density: Floats) -> Floats:
    """Lower each pixel that is far above all its neighbours: one orbit hit it again and again."""
    densest_neighbor = functools.reduce(np.maximum, _neighbors(density))
    return np.asarray(np.minimum(density, _MAX_PEAK_RATIO * densest_neighbor))


def _lee_filter(density: Floats) -> Floats:
    """Apply the Lee filter, which blurs each pixel unless its detail stands out from the noise."""
    mean = _mean_3x3(density)
    variance = _mean_3x3((density - mean) ** 2)
    # Most pixels show only noise, so the median over a sample of them measures it.
    noise = 2 * np.median(variance[::3, ::3], axis=(0, 1))
    detail_kept = 1 - noise / np.maximum(variance, noise + 1)
    return np.asarray(mean + (density - mean) * detail_kept)


def _mean_3x3(image: Floats) -> Floats:
    """Return the mean of each pixel and its eight neighbours."""
    return (image + sum(_neighbors(image))) / 9


def _neighbors(image: Floats) -> list[Floats]:
    """Return an image (height, width, channel) shifted by a pixel in each of eight directions."""
    height, width, _ = image.shape
    padded = np.pad(image, ((1, 1), (1, 1), (0, 0)), "reflect")
    return [padded[y : y + height, x : x + width] for y, x in np.ndindex(3, 3) if (y, x) != (1, 1)]
