"""`PlotDrawing`: the work in progress on a picture that is made by plotting points.

A plot is a density, which counts the points in each pixel, or a figure, which is drawn in thin
lines. The scene says what is drawn, and on which grid of pixels. A plot has no use for the
`coloring` that the methods of every `Drawing` take, since only the theme colours it.
"""

import math
import time

import numpy as np

from halfbrot.arrays import Floats, Mask
from halfbrot.collage import Layer
from halfbrot.color.plot_colors import shade_plot
from halfbrot.color.shading import Shader
from halfbrot.fractals.plots.base import Plot
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.pipeline.drawing import Drawing
from halfbrot.pipeline.keyframe import Keyframe
from halfbrot.sampling.samples import INSIDE
from halfbrot.sampling.scene import Scene


class PlotDrawing(Drawing):
    """A drawing of a plot, such as the Buddhabrot, which gets better with each pass."""

    def __init__(self, scene: Scene, plot: Plot) -> None:
        super().__init__(scene)
        self._plot = plot

    @property
    def limit(self) -> int | None:
        """The iteration limit, or None for a plot that has none."""
        return self._plot.limit

    @property
    def is_refined_in_part(self) -> bool:
        """Whether a pass is done. An earlier view's plot cannot be mixed with that."""
        return self.has_all_pixels

    def is_finished(self, coloring: str) -> bool:
        return self._plot.passes_done >= self._plot.passes

    def progress(self, job: Job) -> float:
        """Return the share of the plot's passes that are done."""
        return self._plot.passes_done / self._plot.passes

    def smooth_counts(self) -> Floats | None:
        """Return escape counts that imitate a figure, for finding detail, or None for a density.

        They are INSIDE (infinity) for the pixels on the figure, and 0 for the rest.
        """
        figure = self._plot.figure()
        return None if figure is None else np.where(figure, INSIDE, 0.0)

    def draw_first_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        """Run and time the plot's first pass, unless it is already done."""
        self.seconds_per_pixel = None
        if not self._plot.passes_done:
            began = time.perf_counter()
            self._plot.advance(job, on_progress)
            self.seconds_per_pixel = (time.perf_counter() - began) / math.prod(self.scene.grid.size)
        self.has_all_pixels = True

    def refine(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Run the remaining passes."""
        while not self.is_finished(coloring):
            on_progress()
            self._plot.advance(job, on_progress)

    def known_pixels(self) -> Mask | None:
        """Return None, since a plot has nothing to show until its first pass has ended."""
        return None

    def layer(self, shader: Shader) -> Layer:
        assert shader.theme
        return Layer(self.scene.grid, shade_plot(self._plot.image(), shader.theme))

    def keyframe(self, shader: Shader | None, *, is_done_with: bool) -> Keyframe:
        """Return a keyframe that can be shown in the shader's theme, and in no other."""
        in_color = (shader, self.layer(shader)) if shader else None
        return Keyframe(self.scene, self.limit, samples=None, antialiased=in_color)
