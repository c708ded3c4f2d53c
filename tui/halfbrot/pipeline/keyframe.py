"""`Keyframe`: a complete picture that is kept for its place in the plane, to cut frames from.

A *sample* is what has been computed for one point. It has a smooth count, which is the escape count
made continuous, and some colourings need more, such as its distance from the set. A *grid* says
where a picture's pixels lie in the plane, and a *scene* is a fractal with a grid. A *shader* turns
samples into RGB, and a *layer* is pixels with a grid.

*Blur* is the size of the finest detail that a picture shows, in pixels.
"""

import math
from dataclasses import replace

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.boxes import Area, Box, area_size, grid_of_box, locate
from halfbrot.collage import Layer
from halfbrot.color.shading import Shader
from halfbrot.grid import Grid, Size
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.kernels.runtime.threads import usable_cores
from halfbrot.sampling.field import split_into_bands
from halfbrot.sampling.samples import Samples
from halfbrot.sampling.scene import Scene

SINGLE_SAMPLE_BLUR = 1.5
"""The blur of a picture with one sample in each pixel. Finer detail than that is only noise."""
_FILTER_MARGIN = 2
"""How many samples beyond the edge of a frame are shaded, for the resampling filter to read."""
_MAX_SAMPLES_ACROSS_A_PIXEL = 2.6
"""If more samples than this lie across each pixel of a frame, only some of them are shaded."""


class Keyframe:
    """One sample for each pixel of a scene, which can be shaded in any colours.

    It may also have the picture antialiased, in the colours that were in use when it was drawn.
    """

    def __init__(
        self,
        scene: Scene,
        limit: int | None,
        samples: Samples | None,
        antialiased: tuple[Shader, Layer] | None = None,
    ) -> None:
        """Keep the samples, which must not change afterwards. `limit` is their iteration limit.

        A picture that is made by plotting points has no samples, but only its `antialiased` layer.
        """
        self.scene = scene
        self.limit = limit
        self._samples = samples
        self._antialiased = antialiased
        self._shaded: tuple[Shader, Layer] | None = None
        """The latest result of shading all the samples."""

    @property
    def pixel_count(self) -> int:
        """How many pixels it holds in memory."""
        grid = self._antialiased[1].grid if self._antialiased else self.scene.grid
        return math.prod(grid.size)

    def blur_in(self, grid: Grid, shader: Shader | None) -> float:
        """Return its blur in some colours, in a grid's pixels. It is infinite if it has none."""
        if layer := self._antialiased_layer(shader):
            return layer.blur * layer.grid.pitch_ratio(grid)
        if self._samples is None:
            return math.inf
        return SINGLE_SAMPLE_BLUR * self.scene.grid.pitch_ratio(grid)

    def whole_layer(self, shader: Shader, view: Grid) -> Layer:
        """Return all of the picture. The same colours give the same layer, whatever the view."""
        if layer := self._antialiased_layer(shader):
            return layer
        if self._shaded is None or self._shaded[0] != shader:
            width, height = self.scene.grid.size
            self._shaded = shader, self._shade(np.s_[0:height, 0:width], 1, shader, view)
        return self._shaded[1]

    def layer_for_one_frame(self, shader: Shader, frame: Grid) -> Layer:
        """Return just as much of the picture as a frame needs. They must overlap."""
        if layer := self._antialiased_layer(shader):
            return layer
        grid = self.scene.grid
        stride = math.ceil(frame.pitch_ratio(grid) / _MAX_SAMPLES_ACROSS_A_PIXEL)
        stride = min(stride, *grid.size)
        margin = _FILTER_MARGIN * stride
        area = locate(frame, grid).grown(margin, margin).outer_area(grid.size)
        return self._shade(area, stride, shader, frame)

    def copy_counts(self, grid: Grid, smooth_counts: Floats) -> None:
        """Fill those pixels of a picture that it covers with the nearest of its smooth counts."""
        if self._samples is None:
            return
        box = locate(self.scene.grid, grid)
        rows, columns = box.grown(0.5, 0.5).inner_area(grid.size)
        width, height = self.scene.grid.size
        own_rows = (np.arange(rows.start, rows.stop) + 0.5 - box.top) * height / box.height
        own_columns = (np.arange(columns.start, columns.stop) + 0.5 - box.left) * width / box.width
        nearest = np.ix_(
            own_rows.astype(np.intp).clip(0, height - 1),
            own_columns.astype(np.intp).clip(0, width - 1),
        )
        smooth_counts[rows, columns] = self._samples.smooth_counts[nearest]

    def _antialiased_layer(self, shader: Shader | None) -> Layer | None:
        """Return the antialiased picture, if there is one in these colours."""
        if self._antialiased and shader and self._antialiased[0].matches(shader):
            return self._antialiased[1]
        return None

    def _shade(self, area: Area, stride: int, shader: Shader, view: Grid) -> Layer:
        """Shade one in `stride` of the rows and columns of an area.

        It takes half of the cores, since the others may be computing the next keyframe.
        """
        assert self._samples
        samples, grid = thinned(self._samples, self.scene.grid, area, stride)
        # Distances are in pixels, and those of the view count if they are the larger.
        distance_factor = min(1.0, self.scene.grid.pitch_ratio(view))
        pixels = np.empty((grid.size.height, grid.size.width, 3), np.uint8)

        def shade_rows(rows: slice, on_progress: ProgressCallback) -> None:
            pixels[rows] = shader.shade(samples.at(rows).with_distances_times(distance_factor))

        Job(threads=max(1, usable_cores() // 2)).for_each(
            shade_rows, [band.rows for band in split_into_bands(grid.size)]
        )
        return Layer(grid, pixels, SINGLE_SAMPLE_BLUR)


def thinned(samples: Samples, grid: Grid, area: Area, stride: int) -> tuple[Samples, Grid]:
    """Return views of the samples in one in `stride` rows and columns of an area, and their grid.

    Each stands for a square of pixels, so the new grid covers all of the area, or a little more.
    """
    rows, columns = area
    width, height = area_size(area)
    if stride == 1 and (width, height) == grid.size:
        return samples, grid
    size = Size(math.ceil(width / stride), math.ceil(height / stride))
    chosen = np.s_[rows.start : rows.stop : stride, columns.start : columns.stop : stride]
    right = columns.start + size.width * stride
    bottom = rows.start + size.height * stride
    box = Box(columns.start, rows.start, right, bottom)
    return samples.at(chosen), grid_of_box(grid, box, size)


def scene_of_box(scene: Scene, box: Box, pixel_side: float) -> Scene:
    """Return the scene that covers a box of another, with pixels of about this side in its own."""
    aspect = scene.grid.orientation.pixel_aspect
    size = Size(math.ceil(box.width * aspect / pixel_side), math.ceil(box.height / pixel_side))
    return replace(scene, grid=grid_of_box(scene.grid, box, size))
