"""The back end for pictures that are made by plotting points, such as the Buddhabrot."""

from dataclasses import replace

from halfbrot.fractals.plots.base import Plot
from halfbrot.fractals.plots.plot_subject import PlotSubject
from halfbrot.kernels.catalog import Kernels
from halfbrot.sampling.backends.base import Backend
from halfbrot.sampling.scene import Scene


class PlotBackend(Backend):
    """Leaves the work to the subject's own `Plot`. It has no fallback, and waits for its kernel."""

    def __init__(self, scene: Scene, subject: PlotSubject) -> None:
        super().__init__(scene)
        self._subject = subject

    @property
    def kernels(self) -> Kernels:
        return frozenset({self._subject.plot.KERNEL})

    def fallback(self, missing: Kernels) -> Scene:
        return replace(self.scene, missing_kernels=self.kernels)

    @property
    def name(self) -> str:
        return self._subject.name

    def new_plot(self) -> Plot:
        """Return a plot of the scene on which no pass has been made yet."""
        scene = self.scene
        return self._subject.plot(self.name, scene.formula, scene.grid, scene.iterations)
