"""`FieldDrawing`: the work in progress on an escape-time picture.

First each pixel gets a centre sample. Then pixels get rings of four more samples each, for
antialiasing. A survey, which is a sparse pre-pass, must already have settled the iteration limit.

A scene says which fractal is drawn and where its pixels lie. A sample is the result for one point.
Its smooth count is the escape count made continuous: infinity if the point did not escape, and NaN
until it is computed. A shader turns samples into colours.
"""

import functools
import math
import time
from dataclasses import replace

import numpy as np

from halfbrot.arrays import Floats, Mask, Pixels
from halfbrot.collage import Layer
from halfbrot.color.shading import Shader
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress
from halfbrot.pipeline.antialiasing import wanted_rings
from halfbrot.pipeline.drawing import Drawing
from halfbrot.pipeline.keyframe import SINGLE_SAMPLE_BLUR, Keyframe, thinned
from halfbrot.pipeline.reuse import Reuse
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.rings import RingCounts
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import Survey

_MAX_BYTES = 170_000_000
"""The memory budget for a picture's samples and pixels, which are kept while it is shown."""
_BYTES_PER_PIXEL = 9
"""The memory for a pixel's colour: in this picture, in the one before, and as it was sent."""
_BOOKKEEPING_BYTES = 2
"""The memory that is allowed for each sample, on top of its values."""
_MIN_RING_SAMPLES = 2_000_000
"""The rings may always have this many samples, even if that exceeds the memory budget."""
_MAX_COPIED_SAMPLES = 1_500_000
"""The keyframe of a larger drawing that is still in use gets only a part of its samples."""


class FieldDrawing(Drawing):
    """A drawing of an escape-time scene, whose samples are held in a `SampleField`."""

    def __init__(self, scene: Scene, survey: Survey) -> None:
        super().__init__(scene)
        self._survey = survey
        self._field = SampleField(scene, survey.limit)
        self._pixels: Pixels | None = None
        self._shader: Shader | None = None
        """The shader with which `_pixels` were coloured."""
        self._is_shared = False
        """Whether `_pixels` are in a layer, so that they must be copied before they are changed."""
        self._finished_coloring: str | None = None
        """The colouring for which the antialiasing is finished, if there is one."""
        self._is_antialiased = False
        """Whether every pixel that needs a ring has at least one."""

    def carry_over(self, scene: Scene, survey: Survey, reuse: Reuse) -> None:
        """Become the drawing of another scene, which shares some samples with this one."""
        assert reuse.samples
        if scene == self.scene and survey is self._survey:
            return
        if scene.grid != self.scene.grid:
            self._field.pan_to(scene, reuse.samples)
            if self._pixels is not None:
                self._pixels = reuse.samples.moved(self._own_pixels(), scene.grid.size, fill=0)
        self._field.scene = self.scene = scene
        self._field.set_limit(max(survey.limit, self.limit) if reuse.limit else survey.limit)
        self._survey = survey
        self._finished_coloring = None
        self._is_antialiased = False
        self.has_all_pixels = False

    @property
    def limit(self) -> int:
        return self._field.limit

    @property
    def is_refined_in_part(self) -> bool:
        return bool(self._field.ring_counts.any())

    def is_finished(self, coloring: str) -> bool:
        return self._finished_coloring == coloring

    def progress(self, job: Job) -> float:
        return job.progress

    def smooth_counts(self) -> Floats:
        """Return the smooth count at the centre of each pixel. The array is not a copy."""
        return self._field.center_samples.smooth_counts

    # Computing.

    def draw_first_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        """Compute the centre samples that are missing."""
        self.seconds_per_pixel = None
        if self.has_all_pixels:
            return
        self._field.is_mostly_inside = self._survey.is_mostly_inside
        began = time.perf_counter()
        computed = self._field.fill(job, on_progress)
        if computed > self._field.ring_counts.size / 2:
            self.seconds_per_pixel = (time.perf_counter() - began) / computed
        self.has_all_pixels = True
        job.expect_points(1)  # which sets the progress back to 0

    def refine_briefly(self, coloring: str, job: Job, seconds: float) -> None:
        """Give the pixels all their rings, or else one each, if there is time for that."""
        field = self._field
        if self.is_finished(coloring):
            return
        if not field.backend.is_compiled:
            self._finished_coloring = coloring  # NumPy is too slow for rings
            return
        wanted = self._wanted_rings(coloring, job)
        for rings in (wanted, np.minimum(wanted, 1)):
            if field.count_missing_samples(rings) * field.seconds_per_sample <= seconds:
                self._supersample(rings, job, ignore_progress)
                break
        if np.array_equal(field.ring_counts, wanted):
            self._finished_coloring = coloring

    def refine(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Give each pixel just the rings that it has in a still picture."""
        if self._field.backend.is_compiled and not self.is_finished(coloring):
            wanted = self._wanted_rings(coloring, job)
            self._field.drop_excess_rings(wanted)
            self._supersample(wanted, job, on_progress)
        self._finished_coloring = coloring

    def _wanted_rings(self, coloring: str, job: Job) -> RingCounts:
        """Return the number of rings that each pixel should have, within the memory budget."""
        center_samples = self._field.center_samples
        value_bytes = sum(array.itemsize for array in center_samples if array is not None)
        samples_in_budget = (_MAX_BYTES - _BYTES_PER_PIXEL * self._field.ring_counts.size) / (
            _BOOKKEEPING_BYTES + value_bytes
        )
        max_samples = max(samples_in_budget - center_samples.smooth_counts.size, _MIN_RING_SAMPLES)
        return wanted_rings(self._field, self._survey, coloring, job, max_samples)

    def _supersample(self, wanted: RingCounts, job: Job, on_progress: ProgressCallback) -> None:
        """Compute the rings that the pixels lack, on all threads."""
        field = self._field
        job.expect_points(field.count_missing_samples(wanted))
        job.for_each(functools.partial(field.supersample, wanted, job), field.bands, on_progress)
        self._is_antialiased = True

    # Showing.

    def known_pixels(self) -> Mask | None:
        for band in self._field.bands:
            self._field.collect_finished(band)
        is_known = ~np.isnan(self.smooth_counts())
        return is_known if is_known.any() else None

    def layer(self, shader: Shader) -> Layer:
        """Colour the pixels whose samples or shader have changed, and return the whole picture."""
        field = self._field
        if shader != self._shader:
            self._shader = shader
            self._pixels = None
            field.is_changed[:] = True
        if bands := [band for band in field.bands if field.is_changed[band.rows].any()]:
            pixels = self._own_pixels()
            # Use a separate job, so that cancelling the drawing cannot interrupt a frame.
            Job().for_each(lambda band, on_progress: shader.shade_band(field, band, pixels), bands)
        assert self._pixels is not None
        self._is_shared = True
        blur = 1.0 if self._is_antialiased else SINGLE_SAMPLE_BLUR
        return Layer(self.scene.grid, self._pixels, blur)

    def _own_pixels(self) -> Pixels:
        """Return `_pixels`, having made sure that they exist and that no layer has them."""
        if self._pixels is None:
            width, height = self.scene.grid.size
            self._pixels = np.zeros((height, width, 3), np.uint8)
        elif self._is_shared:
            self._pixels = self._pixels.copy()
        self._is_shared = False
        return self._pixels

    def keyframe(self, shader: Shader | None, *, is_done_with: bool) -> Keyframe:
        """Return a keyframe of the centre samples, or while they may change, of a copy of some."""
        samples = self._field.center_samples
        grid = self.scene.grid
        width, height = grid.size
        stride = 1
        if not is_done_with:
            stride = math.ceil(math.sqrt(width * height / _MAX_COPIED_SAMPLES))
            samples, grid = thinned(samples, grid, np.s_[0:height, 0:width], stride)
            samples = samples.map(np.copy).with_distances_times(1 / stride)
        in_color = (shader, self.layer(shader)) if shader and self.is_refined_in_part else None
        return Keyframe(replace(self.scene, grid=grid), self.limit, samples, in_color)
