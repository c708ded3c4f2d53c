"""`Drawing`: what is known of one scene so far."""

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
    WAITING = enum.auto()
    """For a kernel to load."""
    SURVEYING = enum.auto()
    DRAWING = enum.auto()
    SHARPENING = enum.auto()
    """A whole picture is being drawn again, with more pixels."""
    SMOOTHING = enum.auto()
    """Every pixel is there, and is being improved."""
    FINISHED = enum.auto()


class Drawing(ABC):
    """Its work can be cancelled at any point, and taken up again."""

    def __init__(self, scene: Scene, previous: "Drawing | None") -> None:
        self.scene = scene
        self.phase = Phase.WAITING
        self.seconds_per_pixel: float | None = None
        """What the last sketch took for each that it computed, if there were enough to tell."""
        self._last_picture: StandIn | None = None
        self._stand_in_source: StandIn | None = (
            (previous._last_picture or previous._stand_in_source) if previous else None
        )

    @property
    def has_all_pixels(self) -> bool:
        return self.phase in (Phase.SMOOTHING, Phase.FINISHED)

    def overlap(self, scene: Scene) -> Overlap | None:
        """The pixels that could serve for another scene."""
        return None

    @property
    @abstractmethod
    def limit(self) -> int | None:
        """The iteration limit, if it has one."""

    @property
    def scale(self) -> ColorScale | None:
        """The colour scale of the latest picture, if it has one."""
        return None

    @property
    def max_orbit_steps(self) -> int:
        """How much of a reference orbit this picture can have use for."""
        return 0

    @abstractmethod
    def progress(self, job: Job) -> float:
        """Through the phase, from 0 to 1."""

    @abstractmethod
    def smooth_counts(self) -> Floats | None:
        """One for each pixel of the whole picture, for a `DetailMap`; or None for a density."""

    @abstractmethod
    def draw_first_pass(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Get to a whole picture, and beyond only if that is quick."""

    @abstractmethod
    def refine(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Get to the best picture."""

    def do_deferred_work(self) -> None:  # noqa: B027 - most have nothing to do
        """Do what was put off for the sake of the first picture."""

    @abstractmethod
    def _compose_picture(self, theme: Theme, coloring: str) -> StandIn: ...

    def picture(self, theme: Theme, coloring: str) -> Pixels:
        """The best there is now."""
        self._last_picture = self._compose_picture(theme, coloring)
        if self.has_all_pixels:
            self._stand_in_source = self._last_picture
        return self._last_picture.pixels

    def _make_stand_in(self, theme: Theme, coarse: Pixels | None = None) -> StandIn:
        """The picture of the scene before, for where this one has nothing yet."""
        blank = StandIn(self.scene, np.full((1, 1, 3), theme.background, np.uint8), np.inf)
        return (self._stand_in_source or blank).reprojected(self.scene, coarse)
