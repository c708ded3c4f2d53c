"""`Plot`: the base of the pictures that are made by plotting points, in passes."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from halfbrot.arrays import Complexes, Floats, Ints, Mask
from halfbrot.coordinates import Point
from halfbrot.fractals.depth import DepthLimit
from halfbrot.grid import Grid
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.kernels.plots.target import PlotTarget
from halfbrot.view import MAX_ITERATIONS

_TALLY_BYTES = 2**27
"""For the threads' own copies of a density."""


class DensityImage(NamedTuple):
    brightness: Floats
    """From 0 to 1, of shape (height, width, 1), or (height, width, 3) for red, green and blue."""


class LineImage(NamedTuple):
    hues: Floats
    """From 0 to 1, and NaN where nothing is drawn."""
    fineness: int
    """Each pixel is this many hues across."""


class Plot(ABC):
    KERNEL: ClassVar[Kernel]
    HAS_ORBITS: ClassVar[bool] = True
    """Whether its points come from orbits of z^p + c, which the inspector can show."""
    IS_FIGURE: ClassVar[bool] = False
    """Whether it is a set of points, and not a density."""
    SUPPORTED_OPTIONS: ClassVar[tuple[str, ...]] = ()
    """The view's options about the iteration that apply to it."""
    MAX_ITERATION_LIMIT: ClassVar[int] = MAX_ITERATIONS
    DEPTH_LIMIT: ClassVar[DepthLimit | None] = None
    """A zoom at which it stops before 64-bit arithmetic does, and why."""

    passes = 1
    limit: int | None = None
    """Its iteration limit, if it has one."""

    def __init__(self, name: str, formula: Formula, grid: Grid, iterations: int | None) -> None:
        self.name, self.formula, self.grid = name, formula, grid
        self.passes_done = 0

    @classmethod
    def outline(cls, name: str) -> Complexes | None:
        """Points to fit in the window, or None for those of the formula's escape-time picture."""
        return None

    @classmethod
    def iterated_point(cls, point: Point) -> complex:
        """Return the c whose orbit belongs to a point of the picture."""
        return complex(point)

    @classmethod
    def orbit_in_picture(cls, values: Complexes, c: complex) -> Complexes:
        """Return the points of the picture at which an orbit's values are plotted."""
        return values

    def trace(self, job: Job) -> Mask:
        """Return the pixels that a figure meets, drawn as thinly as possible."""
        raise NotImplementedError(f"{self.name} cannot be traced")

    def advance(self, job: Job, on_progress: ProgressCallback) -> None:
        job.load(frozenset({self.KERNEL}))
        self._run_pass(job, on_progress)
        self.passes_done += 1

    @abstractmethod
    def _run_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        """Do one pass."""

    @abstractmethod
    def image(self) -> DensityImage | LineImage:
        """What has been plotted so far."""

    def figure(self) -> Mask | None:
        """For a set of points, the pixels that it meets."""
        image = self.image()
        if isinstance(image, DensityImage):
            return None
        width, height = self.grid.size
        hues = image.hues.reshape(height, image.fineness, width, -1)
        return np.asarray(np.isfinite(hues).any(axis=1).any(axis=-1))


def plot_target(grid: Grid, fineness: int = 1) -> PlotTarget:
    """The grid as a kernel aims at it, with each pixel divided `fineness` times each way."""
    pitch = float(grid.pitch) / fineness
    width, height = (side * fineness for side in grid.size)
    real_step, imag_step = (
        complex(*grid.orientation.to_screen(*axis)).conjugate() / pitch
        for axis in ((1.0, 0.0), (0.0, 1.0))
    )
    radius = (
        pitch
        * grid.orientation.max_stretch
        * math.hypot(width * grid.orientation.pixel_aspect, height)
        / 2
    )
    return PlotTarget(complex(grid.center), pitch, real_step, imag_step, width, height, radius)


def new_histograms(grid: Grid, channels: int, threads: int) -> Ints:
    """Empty densities, one for each thread that there is memory for."""
    shape = grid.size.height, grid.size.width, channels
    return np.zeros(
        (min(threads, max(1, _TALLY_BYTES // (8 * math.prod(shape)))), *shape), np.int64
    )
