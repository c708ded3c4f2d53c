"""`Keyframe`: the samples of one large picture, from which a movie's frames are cut quickly.

A *sample* is what has been computed for one point. It has a smooth count, which is the escape count
made continuous, or INSIDE (infinity) if the point did not escape. Some colourings need more of it,
such as its distance from the set. A *grid* says where a picture's pixels lie in the plane, and a
*scene* is a fractal with a grid. A *colour scale* maps smooth counts to positions on the gradient,
and a *shader* turns samples into RGB.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from halfbrot.arrays import Floats, Pixels
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.grid import Grid, Size
from halfbrot.kernels.job import Job
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.samples import INSIDE, Samples
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey

Box: TypeAlias = tuple[float, float, float, float]
"""A rectangle as (left, top, right, bottom), in pixels from a picture's top left corner."""
PixelBox: TypeAlias = tuple[int, int, int, int]
"""A rectangle of whole pixels, as (left, top, right, bottom)."""

_TABLE_SIZE = 8192
"""The number of distinct smooth counts that a keyframe keeps, not counting INSIDE."""
_SAMPLES_PER_SCALE = 20_000
"""Roughly how many samples the colour scale of a frame is fitted to."""
_MEDIAN_STRIDE = 7
"""The median smooth count is estimated from one sample in this many."""
_FILTER_MARGIN = 2
"""How many samples beyond the edge of a box are included, for the resampling filter to read."""
_TINY = 1e-9
"""A lower bound that keeps a divisor above 0."""


def locate_box(grid: Grid, other: Grid, box: Box | None = None) -> Box:
    """Convert a box from the pixels of `other` to those of `grid`. The default is all of it."""
    left, top, right, bottom = box or (0.0, 0.0, other.size.width, other.size.height)
    new_left, new_top = grid.positions_from(other, left, top)
    new_right, new_bottom = grid.positions_from(other, right, bottom)
    return new_left, new_top, new_right, new_bottom


def clip_box(box: Box, size: Size) -> Box:
    """Return the part of a box that lies within a picture of this size."""
    width, height = size
    left, top, right, bottom = np.clip(box, 0, (width, height, width, height)).tolist()
    return left, top, right, bottom


class Keyframe:
    """A large picture that has been computed but not coloured, with one sample in each pixel.

    Each smooth count is stored as an index into a small table of them.
    So for the simple colourings, a frame has to colour only the table, like a palette.
    """

    def __init__(self, scene: Scene, job: Job) -> None:
        """Compute all the samples of a scene.

        If the scene has no iteration limit, a survey (a sparse pre-pass) chooses one. `job` runs
        the work, and can cancel it.
        """
        field = SampleField(scene, scene.iterations or take_survey(scene, job).limit)
        field.fill(job)
        samples = field.center_samples
        self.grid = scene.grid
        self._limit = field.limit
        self._table_indices, self._count_table = _quantize(samples.smooth_counts, field.limit)
        self._has_only_smooth_counts = samples.has_only_smooth_counts
        self._distance_vectors = samples.distance_vectors
        self._orbit_stats = samples.orbit_stats
        self._indices = samples.indices
        """Each sample's palette index or root's hue, if any. These are not indices of the table."""

    def scale_for(self, grid: Grid) -> ColorScale:
        """Return a colour scale fitted to the part of this keyframe that a frame's grid covers."""
        table_indices = self._table_indices[self._slices_around(locate_box(self.grid, grid))]
        stride = max(1, round(math.sqrt(table_indices.size / _SAMPLES_PER_SCALE)))
        smooth_counts = self._count_table[table_indices[::stride, ::stride]]
        return ColorScale.fit_or_guess(smooth_counts, self._limit)

    def paint(self, frame: Image.Image, grid: Grid, boxes: list[PixelBox], shader: Shader) -> None:
        """Fill some boxes of a frame, by shading and resampling. `grid` is the frame's grid."""
        palette = np.zeros((len(self._count_table), 4), np.uint8)
        palette[:, :3] = shader.shade(Samples(self._count_table))
        for left, top, right, bottom in boxes:
            if left >= right or top >= bottom:
                continue
            source_box = locate_box(self.grid, grid, (left, top, right, bottom))
            rows, columns = self._slices_around(source_box)
            if self._has_only_smooth_counts:
                part = _apply_palette(palette, self._table_indices[rows, columns])
            else:
                part = Image.fromarray(shader.shade(self._samples_in(rows, columns, grid)))
            box_in_part = _shift_box(source_box, right=-columns.start, down=-rows.start)
            resized = part.resize(
                (right - left, bottom - top),
                Image.Resampling.HAMMING,
                box=clip_box(box_in_part, Size(*part.size)),
            )
            frame.paste(resized, (left, top))

    def _samples_in(self, rows: slice, columns: slice, grid: Grid) -> Samples:
        """Return a rectangle of the samples, with distances converted to the pixels of `grid`."""
        distance_vectors = None
        if self._distance_vectors is not None:
            distance_vectors = self._distance_vectors[rows, columns] * self.grid.pitch_ratio(grid)
        return Samples(
            smooth_counts=self._count_table[self._table_indices[rows, columns]],
            distance_vectors=distance_vectors,
            orbit_stats=None if self._orbit_stats is None else self._orbit_stats[rows, columns],
            indices=None if self._indices is None else self._indices[rows, columns],
        )

    def _slices_around(self, box: Box) -> tuple[slice, slice]:
        """Return the rows and columns of a box, with a margin for the resampling filter."""
        left, top, right, bottom = box
        before = _FILTER_MARGIN
        after = _FILTER_MARGIN + 1  # since the edges are then rounded down
        grown = left - before, top - before, right + after, bottom + after
        left, top, right, bottom = clip_box(grown, self.grid.size)
        return slice(int(top), int(bottom)), slice(int(left), int(right))


def _quantize(smooth_counts: Floats, limit: int) -> tuple[NDArray[np.uint16], Floats]:
    """Return an index for each smooth count, and the table of counts that the indices refer to.

    The entries are evenly spaced near the lowest count, and logarithmically well above it. The last
    entry is for INSIDE. `limit` is the iteration limit, which no finite count exceeds.
    """
    has_escaped = np.isfinite(smooth_counts)
    lowest = smooth_counts.min(initial=limit)
    knee = _knee(smooth_counts[has_escaped], lowest)
    positions = np.log1p(np.where(has_escaped, smooth_counts - lowest, 0) / knee)
    positions *= (_TABLE_SIZE - 1) / max(positions.max(), _TINY)
    indices = np.where(has_escaped, positions + 0.5, _TABLE_SIZE).astype(np.uint16)
    table = np.full(_TABLE_SIZE + 1, INSIDE)
    table[indices] = smooth_counts  # each entry gets one of the counts that map to it
    return indices, table


def _knee(escaped_counts: Floats, lowest: float) -> float:
    """Return how far above the lowest count the table's spacing turns from even to logarithmic.

    That is a quarter of the way to the median count.
    """
    if not len(escaped_counts):
        return 1.0
    median_above_lowest = float(np.median(escaped_counts[::_MEDIAN_STRIDE]) - lowest)
    return max(median_above_lowest, _TINY) / 4


def _apply_palette(palette: Pixels, indices: NDArray[np.uint16]) -> Image.Image:
    """Return the image in which each index is replaced by its row of an RGBX palette."""
    height, width = indices.shape
    pixels = palette.view(np.uint32).ravel().take(indices)  # a colour as one item, for speed
    return Image.frombuffer("RGBX", (width, height), pixels, "raw", "RGBX", 0, 1)


def _shift_box(box: Box, *, right: int, down: int) -> Box:
    return box[0] + right, box[1] + down, box[2] + right, box[3] + down
