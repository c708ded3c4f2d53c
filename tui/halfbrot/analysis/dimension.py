"""Estimating the box-counting dimension of the part of a fractal's boundary that is in view.

The boundary is first traced: the view is drawn again at a high resolution, as a mask of the pixels
that the boundary meets. Then the boxes that cover those pixels are counted, for many sizes of box.

A scene says which fractal (its subject) is drawn and where its pixels lie. A grid's pitch is the
side of a pixel in the plane.
"""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Floats, Ints, Mask
from halfbrot.errors import InputError
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Grid, Size
from halfbrot.kernels.escape.batch import WITH_DERIVATIVE
from halfbrot.kernels.job import Job
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.backends.plot import PlotBackend
from halfbrot.sampling.field import SampleField, eroded
from halfbrot.sampling.samples import INSIDE
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey

TRACING_PIXELS = 2_000_000
"""The number of pixels at which the boundary is traced, whatever the size of the window."""
_MIN_BOX_SIDE = 3
"""The side of the smallest boxes, in traced pixels."""
_MIN_BOXES_ACROSS = 12
"""The number of the largest boxes that span the boundary."""
_MIN_BOX_SIDE_RATIO = 4
"""The least ratio of the largest box to the smallest that is enough for a measurement."""
_BOX_SIZES = 12
"""The most sizes of box that are counted."""
_GRID_SHIFTS = 4
"""The number of placements of the grid of boxes that are tried for each size."""


@dataclass(frozen=True)
class Dimension:
    """An estimate of a box-counting dimension, with the counts that it was fitted to."""

    value: float
    """The dimension: the slope of log(boxes that meet the boundary) against log(1 / side)."""
    error: float
    """The standard error of the slope."""
    r_squared: float
    """The coefficient of determination, which is 1 if the counts lie on a straight line."""
    sides: list[int]
    """The sides of the boxes, in traced pixels."""
    counts: list[int]
    """The number of boxes that meet the boundary, for each side."""
    pitch: Decimal
    """The side of a traced pixel, in the plane."""


class _LineFit(NamedTuple):
    """The slope of a least-squares line, and how well the line fits."""

    slope: float
    standard_error: float
    r_squared: float


def require_boundary(subject: Subject) -> None:
    """Raise `InputError` for a fractal with no boundary to measure, such as the Buddhabrot."""
    subject.require_boundary("boundary to measure")


def measure_dimension(scene: Scene, job: Job) -> Dimension:
    """Estimate the dimension of the boundary in view. Raises `InputError` if too little shows."""
    require_boundary(scene.subject)
    scene = tracing_scene(scene)
    rows, columns = np.nonzero(_trace_boundary(scene, job))
    extent = max(np.ptp(rows), np.ptp(columns)) if len(rows) else 0
    max_side = extent / _MIN_BOXES_ACROSS
    if max_side < _MIN_BOX_SIDE_RATIO * _MIN_BOX_SIDE:
        raise InputError("too little of the boundary is in view to measure")

    sides = np.unique(np.geomspace(_MIN_BOX_SIDE, max_side, _BOX_SIZES).astype(int))
    counts = []
    for side in sides:
        counts.append(_count_boxes(rows - rows.min(), columns - columns.min(), side))
        job.raise_if_cancelled()
    fit = _fit_line(-np.log(sides), np.log(counts))
    return Dimension(
        value=fit.slope,
        error=fit.standard_error,
        r_squared=fit.r_squared,
        sides=sides.tolist(),
        counts=counts,
        pitch=scene.grid.pitch,
    )


def tracing_scene(scene: Scene) -> Scene:
    """Return the scene in which a boundary is traced: the same area, in `TRACING_PIXELS`.

    It has fewer if pixels so small would be past the deepest zoom that can be drawn.
    """
    grid = scene.grid
    wanted_factor = math.sqrt(TRACING_PIXELS / math.prod(grid.size))
    max_factor = float(scene.depth_limit.zoom / scene.zoom)
    factor = min(wanted_factor, max_factor)
    width, height = (max(1, round(side * factor)) for side in grid.size)
    fine_grid = Grid.at_zoom(grid.center, scene.zoom, grid.orientation, Size(width, height))
    # If a plotted set can also be drawn by escape time, it is traced that way.
    fine_scene = replace(scene, grid=fine_grid, subject=scene.subject.by_escape_time())
    return fine_scene.with_outputs(WITH_DERIVATIVE)


def _trace_boundary(scene: Scene, job: Job) -> Mask:
    """Return the pixels that the set's boundary meets, or for a plotted figure, the figure."""
    backend = backend_for(scene)
    if isinstance(backend, PlotBackend):
        return backend.new_plot().trace(job)
    survey = take_survey(scene, job)  # a sparse pre-pass, which chooses the iteration limit
    field = SampleField(scene, survey.limit)
    field.is_mostly_inside = survey.is_mostly_inside
    field.fill(job)

    samples = field.center_samples
    is_inside = samples.smooth_counts == INSIDE
    is_edge = is_inside & ~eroded(is_inside)
    if samples.distance_vectors is None:  # their lengths are distances to the set, in pixels
        return np.asarray(is_edge)
    # The set also passes through pixels too thinly for any sample to hit it. Away from the edge,
    # those are the ones that are estimated to be within half a pixel of it.
    is_filament = (abs(samples.distance_vectors) < 0.5) & eroded(~is_inside)
    return np.asarray(is_edge | is_filament)


def _count_boxes(rows: Ints, columns: Ints, side: int) -> int:
    """Return the number of boxes with a given side that cover the pixels at (rows, columns).

    The dimension is defined by the smallest cover, so this takes the best of a few shifted grids.
    """
    counts = []
    for shift in np.arange(_GRID_SHIFTS) * side // _GRID_SHIFTS:
        is_occupied = np.zeros((rows.max() // side + 2, columns.max() // side + 2), bool)
        is_occupied[(rows + shift) // side, (columns + shift) // side] = True
        counts.append(int(is_occupied.sum()))
    return min(counts)


def _fit_line(x: Floats, y: Floats) -> _LineFit:
    slope, intercept = np.polyfit(x, y, 1)
    residual_squares = np.sum((y - slope * x - intercept) ** 2)
    x_squares = np.sum((x - x.mean()) ** 2)
    y_squares = np.sum((y - y.mean()) ** 2)
    return _LineFit(
        slope=float(slope),
        standard_error=math.sqrt(residual_squares / (len(x) - 2) / x_squares),
        r_squared=float(1 - residual_squares / y_squares) if np.ptp(y) else 1.0,
    )
