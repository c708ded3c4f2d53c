"""`Drawing`: the work in progress on one scene's picture.

A scene says which fractal is drawn and where its pixels lie, but not its colours. Those come from
a *shader*. A *layer* is pixels with a place in the plane, and a *keyframe* is a complete picture
that is kept for later views.
"""

from abc import ABC, abstractmethod

from halfbrot.arrays import Floats, Mask
from halfbrot.collage import Layer
from halfbrot.color.shading import Shader
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.pipeline.keyframe import Keyframe
from halfbrot.sampling.scene import Scene


class Drawing(ABC):
    """All that has been computed of one scene, and the steps that compute more.

    Call `draw_first_pass` and then `refine`. Either can be cancelled at any point, and called again
    to resume. Their progress callback may call `layer`.

    `coloring` names the way in which results become colours, such as "smooth". A `job` runs the
    work on threads, and carries its progress and its cancellation.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.has_all_pixels = False
        """Whether every pixel has been computed once."""
        self.seconds_per_pixel: float | None = None
        """The time per computed pixel in the last first pass, or None if it computed too few."""

    @property
    @abstractmethod
    def limit(self) -> int | None:
        """The iteration limit, or None for a picture that has none."""

    @property
    @abstractmethod
    def is_refined_in_part(self) -> bool:
        """Whether some of it is as good as it will get, so that no other picture is better."""

    @abstractmethod
    def is_finished(self, coloring: str) -> bool:
        """Return whether `refine` has nothing left to do."""

    @abstractmethod
    def progress(self, job: Job) -> float:
        """Return how much of the current step is done, from 0 to 1."""

    @abstractmethod
    def smooth_counts(self) -> Floats | None:
        """Return each pixel's escape count made continuous, by which zooms steer toward detail.

        It is infinite inside the set or on a plotted figure. Return None for a density plot.
        """

    @abstractmethod
    def draw_first_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        """Compute every pixel once."""

    def refine_briefly(self, coloring: str, job: Job, seconds: float) -> None:  # noqa: B027
        """Improve the whole picture evenly, if that can be done in about so many seconds."""

    @abstractmethod
    def refine(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Do all the work that remains after the first pass."""

    @abstractmethod
    def known_pixels(self) -> Mask | None:
        """Return the mask of the pixels that the first pass has computed, or None for none yet."""

    @abstractmethod
    def layer(self, shader: Shader) -> Layer:
        """Return the picture so far. Any pixel that is not known is black."""

    @abstractmethod
    def keyframe(self, shader: Shader | None, *, is_done_with: bool) -> Keyframe:
        """Return the picture as a keyframe, with its pixels in a shader's colours if one is given.

        The drawing must have all its pixels. If it `is_done_with`, it must not be used again.
        """
