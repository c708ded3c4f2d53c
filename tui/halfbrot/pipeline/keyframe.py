"""`Keyframe`: the levels of a large picture, from which frames are cut and coloured quickly."""

import math
from typing import TypeAlias

import numpy as np
from PIL import Image

from halfbrot.arrays import Floats
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.grid import Grid
from halfbrot.kernels.job import Job
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.samples import INSIDE, Samples
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey

Box: TypeAlias = tuple[float, float, float, float]
"""(left, top, right, bottom)."""

_TABLE_SIZE = 8192
_SAMPLES_PER_SCALE = 20_000


def locate_box(grid: Grid, other: Grid, box: Box | None = None) -> Box:
    """A box of the other grid, by default all of it, as a box of this one."""
    left, top, right, bottom = box or (0.0, 0.0, *other.size)
    return *grid.locate(other, left, top), *grid.locate(other, right, bottom)


class Keyframe:
    """A sample is kept as a rung on a ladder of levels, so a frame need colour only the ladder."""

    def __init__(self, scene: Scene, job: Job) -> None:
        field = SampleField(scene, scene.iterations or take_survey(scene, job).limit)
        field.fill(job)
        smooth_counts, self._distance_vectors, self._orbit_stats, self._indices = (
            field.center_samples
        )
        self.grid, self._limit = scene.grid, field.limit

        escaped = np.isfinite(smooth_counts)
        low = smooth_counts.min(initial=field.limit)
        heights = np.log1p(
            np.where(escaped, smooth_counts - low, 0) / self._knee(smooth_counts[escaped], low)
        )
        heights *= (_TABLE_SIZE - 1) / max(heights.max(), 1e-9)
        self._table_indices = np.where(escaped, heights + 0.5, _TABLE_SIZE).astype(np.uint16)
        self._count_table = np.full(_TABLE_SIZE + 1, INSIDE)
        self._count_table[self._table_indices] = smooth_counts

    @staticmethod
    def _knee(smooth_counts: Floats, low: float) -> float:
        """Rungs are evenly spaced up to about the middle level, and ever wider above it."""
        return (
            max(float(np.median(smooth_counts[::7]) - low), 1e-9) / 4 if len(smooth_counts) else 1.0
        )

    def scale_for(self, grid: Grid) -> ColorScale:
        table_indices = self._table_indices[self._slices_around(locate_box(self.grid, grid))]
        stride = max(1, round(math.sqrt(table_indices.size / _SAMPLES_PER_SCALE)))
        return ColorScale.fit_or_guess(
            self._count_table[table_indices[::stride, ::stride]], self._limit
        )

    def paint(
        self,
        frame: Image.Image,
        grid: Grid,
        boxes: list[tuple[int, int, int, int]],
        shader: Shader,
    ) -> None:
        """Fill these boxes of a frame, whose grid this is."""
        colors = np.zeros((len(self._count_table), 4), np.uint8)
        colors[:, :3] = shader.shade(Samples(self._count_table))
        for left, top, right, bottom in boxes:
            if left >= right or top >= bottom:
                continue
            box = locate_box(self.grid, grid, (left, top, right, bottom))
            rows, columns = self._slices_around(box)
            table_indices = self._table_indices[rows, columns]
            if (
                self._distance_vectors is None
                and self._orbit_stats is None
                and self._indices is None
            ):
                pixels = colors.view(np.uint32).ravel().take(table_indices)
                part = Image.frombuffer(
                    "RGBX", table_indices.shape[::-1], pixels, "raw", "RGBX", 0, 1
                )
            else:
                slopes, orbit_stats, indices = (
                    self._distance_vectors,
                    self._orbit_stats,
                    self._indices,
                )
                samples = Samples(
                    self._count_table[table_indices],
                    None if slopes is None else slopes[rows, columns] * self.grid.pitch_ratio(grid),
                    None if orbit_stats is None else orbit_stats[rows, columns],
                    None if indices is None else indices[rows, columns],
                )
                part = Image.fromarray(shader.shade(samples))
            a, b, c, d = np.subtract(box, (columns.start, rows.start) * 2).clip(0, part.size * 2)
            part = part.resize((right - left, bottom - top), Image.Resampling.HAMMING, (a, b, c, d))
            frame.paste(part, (left, top))

    def _slices_around(self, box: Box) -> tuple[slice, slice]:
        """The rows and columns in a box, and those that a filter reaches just outside it."""
        edges = np.add(box, (-2, -2, 3, 3)).clip(0, self.grid.size * 2)
        left, top, right, bottom = edges.astype(int).tolist()
        return slice(top, bottom), slice(left, right)
