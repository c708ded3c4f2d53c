"""`PlotDrawing`: the work in progress on a picture that is made by plotting points.

A plot is a density, which counts the points in each pixel, or a figure, which is drawn in thin
lines. The scene says what is drawn, and on which grid of pixels. A plot has no use for the
`coloring` that the methods of every `Drawing` take, since only the theme colours it.
"""

import math
import time

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.color.plot_colors import shade_plot
from halfbrot.color.theme import Theme
from halfbrot.fractals.plots.base import Plot
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.pipeline.drawing import Drawing, Phase
from halfbrot.pipeline.stand_in import StandIn
from halfbrot.sampling.samples import INSIDE
from halfbrot.sampling.scene import Scene


class PlotDrawing(Drawing):
    """A drawing of a plot, such as the Buddhabrot, which gets better with each pass."""

    def __init__(self, scene: Scene, previous: Drawing | None, plot: Plot) -> None:
        """Start a drawing. The picture of the `previous` one is shown until a pass is done."""
        super().__init__(scene, previous)
        self._plot = plot

    @property
    def limit(self) -> int | None:
        """The iteration limit, or None for a plot that has none."""
        return self._plot.limit

    def progress(self, job: Job) -> float:
        """Return the share of the plot's passes that are done."""
        return self._plot.passes_done / self._plot.passes

    def smooth_counts(self) -> Floats | None:
        """Return escape counts that imitate a figure, for finding detail, or None for a density.

        They are INSIDE (infinity) for the pixels on the figure, and 0 for the rest.
        """
        figure = self._plot.figure()
        return None if figure is None else np.where(figure, INSIDE, 0.0)

    def draw_first_pass(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Run and time the plot's first pass, unless it is already done."""
        self.seconds_per_pixel = None
        if not self._plot.passes_done:
            self.phase = Phase.DRAWING
            began = time.perf_counter()
            self._plot.advance(job, on_progress)
            self.seconds_per_pixel = (time.perf_counter() - began) / math.prod(self.scene.grid.size)
        self.phase = Phase.SMOOTHING if self.progress(job) < 1 else Phase.FINISHED

    def refine(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Run the remaining passes."""
        while self.progress(job) < 1:
            on_progress()
            self._plot.advance(job, on_progress)
        self.phase = Phase.FINISHED

    def _compose_picture(self, theme: Theme, coloring: str) -> StandIn:
        """Return the plot so far, or before any pass, the previous picture moved into place."""
        if not self._plot.passes_done:
            return self._make_stand_in(theme)
        return StandIn(self.scene, shade_plot(self._plot.image(), theme))
