"""The back end for pictures that are made by plotting points, such as the Buddhabrot.

A back end is one method of computing a scene: a fractal (the subject) on a grid of pixels. A kernel
is a compiled function, which takes time to load.
"""

from dataclasses import replace

from halfbrot.fractals.plots.base import Plot
from halfbrot.fractals.plots.plot_subject import PlotSubject
from halfbrot.kernels.catalog import Kernels
from halfbrot.sampling.backends.base import Backend
from halfbrot.sampling.scene import Scene


class PlotBackend(Backend):
    """Leaves the work to the subject's own `Plot`, and draws nothing until its kernel loads."""

    def __init__(self, scene: Scene, subject: PlotSubject) -> None:
        super().__init__(scene)
        self._subject = subject

    @property
    def kernels(self) -> Kernels:
        """The one kernel that the plot runs."""
        return frozenset({self._subject.plot.KERNEL})

    def fallback(self, missing: Kernels) -> Scene:
        """Return the scene with its kernel marked as missing, which makes the drawing wait."""
        return replace(self.scene, missing_kernels=self.kernels)

    @property
    def name(self) -> str:
        """The name of the plotted fractal."""
        return self._subject.name

    def new_plot(self) -> Plot:
        """Return an empty plot of the scene, to which each later pass adds points."""
        scene = self.scene
        return self._subject.plot(self.name, scene.formula, scene.grid, scene.iterations)
