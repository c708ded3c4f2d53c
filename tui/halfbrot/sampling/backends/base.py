"""What every back end offers, and what those that follow an orbit for each point add to that.

A back end is a method of computing a scene: a fractal, with a grid of pixels in the plane. It uses
kernels, compiled functions that load in the background. A scene's `missing_kernels` are those that
it must do without. A batch holds some points, and the arrays for their results (their samples).
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from halfbrot.arrays import Complexes, Floats
from halfbrot.kernels.catalog import KERNELS_WITH_NUMPY_FALLBACK, Kernels
from halfbrot.kernels.escape.batch import Batch, Outputs, new_batch
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress
from halfbrot.kernels.loader import has_compiler
from halfbrot.sampling.scene import Scene

MAX_AUTO_ITERATIONS = 2**22
"""The most steps of z^2 + c that an automatic iteration limit spends on one orbit."""


class Backend(ABC):
    """One method of computing one scene. It holds no results, and is cheap to make."""

    is_deep: ClassVar[bool] = False
    """Whether it draws by perturbation: as small differences from one exact (reference) orbit."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene

    @property
    @abstractmethod
    def kernels(self) -> Kernels:
        """The compiled kernels that it uses when none is missing."""

    @abstractmethod
    def fallback(self, missing: Kernels) -> Scene:
        """Return the most similar scene to draw while some of its kernels are in `missing`."""

    @property
    def must_wait(self) -> bool:
        """Whether it can draw nothing, because it lacks a kernel that has no NumPy fallback."""
        return bool((self.kernels & self.scene.missing_kernels) - KERNELS_WITH_NUMPY_FALLBACK)


class EscapeTimeBackend(Backend):
    """A back end that can compute the orbit of any point of the scene."""

    @property
    def is_compiled(self) -> bool:
        """Whether compiled kernels do the work. NumPy is too slow for antialiasing."""
        return self.kernels.isdisjoint(self.scene.missing_kernels) and has_compiler()

    @property
    @abstractmethod
    def arithmetic(self) -> str:
        """A name for how it rounds. Back ends with the same name give a point the same sample."""

    @property
    def max_auto_iterations(self) -> int:
        """The highest iteration limit that may be chosen for a view that sets none."""
        return MAX_AUTO_ITERATIONS

    @property
    def batch_pitch(self) -> float:
        """The side of a pixel, in the coordinates of a batch's points."""
        return float(self.scene.grid.pitch)

    def batch_at(self, columns: Floats, rows: Floats, offsets: Complexes | None = None) -> Batch:
        """Return a batch of the points at these positions in the picture, not yet computed.

        Positions are in pixels from the top left corner, so the first pixel's centre is (0.5, 0.5).
        With `offsets`, as column + i row, the batch has every position moved by each one in turn.
        """
        re, im = self._batch_points(columns, rows)
        if offsets is not None:
            step_re, step_im = self.scene.grid.orientation.to_plane(offsets.real, -offsets.imag)
            re = np.add.outer(step_re * self.batch_pitch, re)
            im = np.add.outer(step_im * self.batch_pitch, im)
        return new_batch(re, im, self.scene.outputs)

    def _batch_points(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """Convert positions in the picture to the coordinates (re, im) of a batch's points."""
        return self.scene.grid.points(columns, rows)

    def load_kernels(self, job: Job) -> None:
        """Wait until its kernels are ready, apart from those that the scene does without."""
        job.wait_for_kernels(self.kernels - self.scene.missing_kernels)

    def iterate(
        self, batch: Batch, limit: int, job: Job, on_progress: ProgressCallback = ignore_progress
    ) -> int:
        """Fill in a batch, following each orbit for at most `limit` steps.

        Return the effort: about how many steps of z^2 + c an orbit costs if it runs to the limit.
        If the job is cancelled, the points that were finished stay in the batch.
        """
        self.load_kernels(job)
        return self._iterate(batch, limit, job, on_progress)

    @abstractmethod
    def _iterate(self, batch: Batch, limit: int, job: Job, on_progress: ProgressCallback) -> int:
        """Do the work of `iterate`, once the kernels have loaded."""


def without_orbit_stats(scene: Scene) -> Scene:
    """Return the scene without stripes, traps or periods, which need kernels of their own.

    Those are the statistics of an orbit that some colourings use. Only the derivative is kept.
    """
    return scene.with_outputs(Outputs(derivative=scene.outputs.derivative))
