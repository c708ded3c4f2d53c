"""`Plot`: the base of the pictures that are made by plotting points, in passes.

A plot is either a density, which counts the points that land in each pixel (the Buddhabrot, the
bifurcation diagram), or a figure, which is a set of points drawn as thin lines (the Koch snowflake,
a Julia set by inverse iteration).

A *grid* says where a picture's pixels lie in the complex plane, and its *pitch* is the side of a
pixel there. A `Formula` holds the parameters of z^p + c. A *job* runs compiled functions (kernels)
on threads, and can cancel them.
"""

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

_MAX_HISTOGRAM_BYTES = 2**27
"""The memory for all the threads' histograms together. A large picture gets fewer threads."""


class DensityImage(NamedTuple):
    """The picture of a density, before a theme colours it."""

    brightness: Floats
    """Values from 0 to 1, of shape (height, width, 1), or (height, width, 3) for RGB."""


class LineImage(NamedTuple):
    """The picture of a figure, before a theme colours it. Each pixel is a square of subpixels."""

    hues: Floats
    """Each subpixel's position on the theme's colours, from 0 to 1; NaN where nothing is drawn."""
    subpixels: int
    """The number of subpixels along each side of a pixel."""


class Plot(ABC):
    """One picture that is being made by plotting points.

    Call `advance` once for each of its `passes`. After any of them, `image` returns the picture so
    far. The class attributes describe the kind of plot.
    """

    KERNEL: ClassVar[Kernel]
    """The compiled function that plots the points."""
    HAS_ORBITS: ClassVar[bool] = True
    """Whether the points come from orbits of z^p + c, which the inspector can show."""
    HAS_BOUNDARY: ClassVar[bool] = False
    """Whether the plot is a set of points, and not a density."""
    SUPPORTED_OPTIONS: ClassVar[tuple[str, ...]] = ()
    """The names of the view's options about the iteration that apply, such as "power"."""
    MAX_ITERATION_LIMIT: ClassVar[int] = MAX_ITERATIONS
    """The highest iteration limit that this kind of plot takes."""
    DEPTH_LIMIT: ClassVar[DepthLimit | None] = None
    """The deepest zoom and the reason for it; None to go as deep as 64-bit arithmetic does."""

    passes = 1
    """The number of passes that complete the picture."""
    limit: int | None = None
    """The iteration limit in use; None for a plot that has none."""

    def __init__(self, name: str, formula: Formula, grid: Grid, iterations: int | None) -> None:
        """`name` is the fractal's. `iterations` is the view's limit, or None for the default."""
        self.name = name
        self.formula = formula
        self.grid = grid
        self.passes_done = 0

    @classmethod
    def outline(cls, name: str) -> Complexes | None:
        """Return points that the opening view must hold, or None to frame it as for escape time."""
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
        """Return the pixels that a figure meets, drawn as thinly as possible.

        Only a figure that overrides this can be traced. Unlike `figure`, it needs no pass to have
        run.
        """
        raise NotImplementedError(f"{self.name} cannot be traced")

    def advance(self, job: Job, on_progress: ProgressCallback) -> None:
        """Run the next pass, after waiting for the kernel to load if it has not."""
        job.wait_for_kernels(frozenset({self.KERNEL}))
        self._run_pass(job, on_progress)
        self.passes_done += 1

    @abstractmethod
    def _run_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        """Plot the points of one pass. A pass that is cancelled may be run again."""

    @abstractmethod
    def image(self) -> DensityImage | LineImage:
        """Return what has been plotted so far."""

    def figure(self) -> Mask | None:
        """Return the pixels in which anything of a figure is drawn so far; None for a density."""
        image = self.image()
        if isinstance(image, DensityImage):
            return None
        width, height = self.grid.size
        subpixels = image.subpixels
        hues = image.hues.reshape(height, subpixels, width, subpixels)
        return np.asarray(np.isfinite(hues).any(axis=1).any(axis=-1))


def plot_target(grid: Grid, subpixels: int = 1) -> PlotTarget:
    """Return a grid in the form that the plotting kernels take.

    Each of the grid's pixels becomes a square of the target's pixels, `subpixels` on a side.
    """
    orientation = grid.orientation
    pitch = float(grid.pitch) / subpixels
    width = grid.size.width * subpixels
    height = grid.size.height * subpixels

    def in_pixels(re: float, im: float) -> complex:
        """Return a step in the plane as columns + i rows. Rows count downwards."""
        right, up = orientation.to_screen(re, im)
        return complex(right, -up) / pitch

    diagonal = math.hypot(width * orientation.pixel_aspect, height)
    return PlotTarget(
        center=complex(grid.center),
        pitch=pitch,
        pixels_per_real_unit=in_pixels(1.0, 0.0),
        pixels_per_imag_unit=in_pixels(0.0, 1.0),
        width=width,
        height=height,
        radius=pitch * orientation.max_stretch * diagonal / 2,
    )


def new_histograms(grid: Grid, *, channels: int, threads: int) -> Ints:
    """Return an empty histogram for each thread, as an array (thread, height, width, channel).

    There are fewer than `threads` if so many would take too much memory, but at least one.
    """
    shape = grid.size.height, grid.size.width, channels
    bytes_each = np.dtype(np.int64).itemsize * math.prod(shape)
    count = min(threads, max(1, _MAX_HISTOGRAM_BYTES // bytes_each))
    return np.zeros((count, *shape), np.int64)
