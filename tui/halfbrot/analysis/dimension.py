"""The box-counting dimension of the boundary in view."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Ints, Mask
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

PIXELS = 2_000_000
"""The boundary is traced at this resolution, whatever the window's."""
_MIN_BOX_SIDE = 3
_MIN_BOXES_ACROSS = 12
_BOX_SIZES = 12
_GRID_SHIFTS = 4


@dataclass(frozen=True)
class Dimension:
    value: float
    error: float
    """The standard error of the slope."""
    r_squared: float
    sides: list[int]
    """Of the boxes, in pixels of the tracing."""
    counts: list[int]
    pitch: Decimal


def require_boundary(subject: Subject) -> None:
    subject.require_boundary("boundary to measure")


def measure_dimension(scene: Scene, job: Job) -> Dimension:
    """The slope of log(boxes that meet the boundary) against log(1 / side)."""
    require_boundary(scene.subject)
    scene = tracing_scene(scene)
    rows, columns = np.nonzero(_trace_boundary(scene, job))
    extent = max(np.ptp(rows), np.ptp(columns)) if len(rows) else 0
    if extent < 4 * _MIN_BOX_SIDE * _MIN_BOXES_ACROSS:
        raise InputError("too little of the boundary is in view to measure")

    sides = np.unique(
        np.geomspace(_MIN_BOX_SIDE, extent / _MIN_BOXES_ACROSS, _BOX_SIZES).astype(int)
    )
    counts = []
    for side in sides:
        counts.append(_count_boxes(rows - rows.min(), columns - columns.min(), side))
        job.raise_if_cancelled()
    x, y = -np.log(sides), np.log(counts)
    slope, intercept = np.polyfit(x, y, 1)
    unexplained = np.sum((y - slope * x - intercept) ** 2)
    return Dimension(
        value=float(slope),
        error=math.sqrt(unexplained / (len(x) - 2) / np.sum((x - x.mean()) ** 2)),
        r_squared=float(1 - unexplained / np.sum((y - y.mean()) ** 2)) if np.ptp(y) else 1.0,
        sides=sides.tolist(),
        counts=counts,
        pitch=scene.grid.pitch,
    )


def _count_boxes(rows: Ints, columns: Ints, side: int) -> int:
    """The dimension is defined by the best cover, so this takes the best of a few grids."""
    counts = []
    for shift in np.arange(_GRID_SHIFTS) * side // _GRID_SHIFTS:
        met = np.zeros((rows.max() // side + 2, columns.max() // side + 2), bool)
        met[(rows + shift) // side, (columns + shift) // side] = True
        counts.append(int(met.sum()))
    return min(counts)


def tracing_scene(scene: Scene) -> Scene:
    """The same frame, at the resolution at which its boundary is traced."""
    grid = scene.grid
    factor = math.sqrt(PIXELS / math.prod(grid.size))
    factor = min(factor, float(scene.depth_limit.zoom / scene.zoom))
    size = Size(*(max(1, round(side * factor)) for side in grid.size))
    grid = Grid.at_zoom(grid.center, scene.zoom, grid.orientation, size)
    return replace(scene, grid=grid, subject=scene.subject.by_escape_time()).with_outputs(
        WITH_DERIVATIVE
    )


def _trace_boundary(scene: Scene, job: Job) -> Mask:
    if isinstance(backend := backend_for(scene), PlotBackend):
        return backend.new_plot().trace(job)
    # The set's own edge, and the pixels that it passes through too thinly for any sample to meet.
    survey = take_survey(scene, job)
    field = SampleField(scene, survey.limit)
    field.is_mostly_inside = survey.is_mostly_inside
    field.fill(job)
    smooth_counts, slopes = field.center_samples[:2]
    inside = smooth_counts == INSIDE
    near = np.zeros_like(inside) if slopes is None else abs(slopes) < 0.5
    return np.asarray((inside & ~eroded(inside)) | (near & eroded(~inside)))
