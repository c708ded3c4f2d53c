"""`Drawing`: the work in progress on one scene's picture, as the explorer shows it.

A scene says which fractal is drawn and where its pixels lie, but not its colours. A drawing can
supply a picture at any time. Where it has no pixels yet, it shows a stand-in, such as the previous
scene's picture moved into place.
"""

import enum
from abc import ABC, abstractmethod

import numpy as np

from halfbrot.arrays import Floats, Pixels
from halfbrot.color.scale import ColorScale
from halfbrot.color.theme import Theme
from halfbrot.grid import Overlap
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.pipeline.stand_in import StandIn
from halfbrot.sampling.scene import Scene


class Phase(enum.Enum):
    """The stage that the work on a picture has got to."""

    WAITING = enum.auto()
    """The work has not begun, usually because a compiled kernel has yet to load."""
    SURVEYING = enum.auto()
    """A sparse pre-pass is choosing the iteration limit and the colour scale."""
    DRAWING = enum.auto()
    """The pixels are being computed for the first time."""
    SHARPENING = enum.auto()
    """A complete picture is being drawn again, at a higher resolution."""
    SMOOTHING = enum.auto()
    """Every pixel is there, and is being improved by antialiasing or by more passes."""
    FINISHED = enum.auto()


class Drawing(ABC):
    """All that has been computed of one scene, and the steps that compute more.

    Call `draw_first_pass` and then `refine`. Either can be cancelled at any point, and called again
    to resume. Their progress callback may call `picture`.

    `coloring` names the way in which results become colours, such as "smooth". A `job` runs the
    work on threads, and carries its progress and its cancellation.
    """

    def __init__(self, scene: Scene, previous: "Drawing | None") -> None:
        """Start with no pixels. The picture of the `previous` drawing stands in for them."""
        self.scene = scene
        self.phase = Phase.WAITING
        self.seconds_per_pixel: float | None = None
        """The time per computed pixel in the last first pass, or None if it computed too few."""
        self._last_picture: StandIn | None = None
        self._stand_in_source: StandIn | None = None
        """The picture that is shown, moved and rescaled, wherever pixels are missing."""
        if previous:
            self._stand_in_source = previous._last_picture or previous._stand_in_source

    @property
    def has_all_pixels(self) -> bool:
        """Whether every pixel has been computed, so that no stand-in is needed."""
        return self.phase in (Phase.SMOOTHING, Phase.FINISHED)

    def overlap(self, scene: Scene) -> Overlap | None:
        """Return the pixels that another scene could reuse from this drawing, or None."""
        return None

    @property
    @abstractmethod
    def limit(self) -> int | None:
        """The iteration limit, or None for a picture that has none."""

    @property
    def scale(self) -> ColorScale | None:
        """The latest picture's map from escape counts to the gradient, or None if it has none."""
        return None

    @property
    def max_orbit_steps(self) -> int:
        """The most steps of a deep zoom's reference orbit that this picture can need.

        That is the precise orbit from which each pixel is followed as a difference.
        """
        return 0

    @abstractmethod
    def progress(self, job: Job) -> float:
        """Return how much of the current phase is done, from 0 to 1."""

    @abstractmethod
    def smooth_counts(self) -> Floats | None:
        """Return each pixel's escape count made continuous, by which zooms steer toward detail.

        It is infinite inside the set or on a plotted figure. Return None for a density plot.
        """

    @abstractmethod
    def draw_first_pass(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Compute every pixel once, and go on to improve them only if that is quick."""

    @abstractmethod
    def refine(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Do all the work that remains after the first pass, and end in `Phase.FINISHED`."""

    def do_deferred_work(self) -> None:  # noqa: B027 - most have nothing to do
        """Do any work that was put off so that the first picture could be shown sooner."""

    @abstractmethod
    def _compose_picture(self, theme: Theme, coloring: str) -> StandIn:
        """Shade what has been computed, and fill the rest with a stand-in."""

    def picture(self, theme: Theme, coloring: str) -> Pixels:
        """Return the best picture that is available just now."""
        self._last_picture = self._compose_picture(theme, coloring)
        if self.has_all_pixels:
            self._stand_in_source = self._last_picture
        return self._last_picture.pixels

    def _make_stand_in(self, theme: Theme, coarse: Pixels | None = None) -> StandIn:
        """Return the previous picture moved into this scene, or else a plain background.

        `coarse` is a small picture of this scene, which is used wherever it is the better guide.
        """
        background = np.full((1, 1, 3), theme.background, np.uint8)
        source = self._stand_in_source or StandIn(self.scene, background, blur=np.inf)
        return source.reprojected(self.scene, coarse)
