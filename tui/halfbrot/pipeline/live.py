"""Pictures against the clock: something at once, a whole picture soon, the best one at rest."""

import enum
import time
from collections.abc import Callable
from dataclasses import dataclass

from halfbrot.arrays import Pixels
from halfbrot.color.theme import Theme
from halfbrot.fractals.field import STAGES
from halfbrot.fractals.scene import Scene
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline.drawing import Drawing
from halfbrot.view import View

# In seconds.
_FIRST_FRAME_DUE = 0.024
_STAND_IN_COST = 0.3e-6
"""For each pixel. In a huge window, it is not worth making one for a shorter wait than this."""
_AFFORDABLE = 0.004
"""Antialiasing that is this quick is done even in motion, as it is for the strip of a pan."""
_REST = 0.08
"""Longer than the gap between a held key's repeats."""


class Phase(enum.Enum):
    SURVEYING = enum.auto()
    DRAWING = enum.auto()
    SMOOTHING = enum.auto()
    """Every pixel is there, and is being antialiased."""
    FINISHED = enum.auto()


_FRAME_INTERVAL = {Phase.SURVEYING: 0.05, Phase.DRAWING: 0.05, Phase.SMOOTHING: 0.2}


@dataclass(frozen=True)
class Request:
    view: View
    size: Size
    theme: Theme


@dataclass(frozen=True)
class Frame:
    request: Request
    scene: Scene
    pixels: Pixels
    limit: int
    phase: Phase
    progress: float
    """Through the phase, from 0 to 1."""
    elapsed: float
    """Seconds since the work on this request began."""
    seconds: float | None
    """How long it took to have every pixel; None until then."""


class Painter:
    """Paints one request after another, and reuses what each has in common with the last."""

    def __init__(self) -> None:
        self._drawing: Drawing | None = None

    def paint(
        self, request: Request, job: Job, publish: Callable[[Frame], None], antialias: bool = True
    ) -> None:
        """Publish ever better frames, until the last or until the job raises `Cancelled`."""
        started = time.perf_counter()
        scene = Scene.of(request.view, request.size)
        if self._drawing is None or self._drawing.scene != scene:
            self._drawing = Drawing(scene, self._drawing)
        _Sitting(request, self._drawing, job, publish, started).run(STAGES[1:] if antialias else ())


class _Sitting:
    """The work on one request."""

    def __init__(
        self,
        request: Request,
        drawing: Drawing,
        job: Job,
        publish: Callable[[Frame], None],
        started: float,
    ) -> None:
        self._request, self._drawing, self._job, self._publish = request, drawing, job, publish
        self._started = started
        width, height = request.size
        self._due = started + max(_FIRST_FRAME_DUE, _STAND_IN_COST * width * height)
        self._phase = Phase.SURVEYING
        self._stage: slice | None = None
        self._seconds: float | None = None

    def run(self, antialiasing: tuple[slice, ...]) -> None:
        self._drawing.survey(self._job, self._pulse)

        self._phase = Phase.DRAWING
        self._fill(STAGES[0])
        self._phase = Phase.SMOOTHING
        stages = list(antialiasing)
        while stages and self._is_affordable(stages[0]):
            self._fill(stages.pop(0))
        if self._show(may_finish=not stages):
            return

        self._job.check(_REST)
        self._due = time.perf_counter() + _FRAME_INTERVAL[self._phase]
        for stage in stages:
            self._fill(stage)
        self._drawing.settle_colors()
        self._show(may_finish=True)

    def _is_affordable(self, stage: slice) -> bool:
        field = self._drawing.field
        return field.samples_missing(stage) * field.seconds_per_sample <= _AFFORDABLE

    def _fill(self, stage: slice) -> None:
        self._stage = stage
        self._drawing.field.fill(stage, self._job, self._pulse)

    def _pulse(self) -> None:
        if time.perf_counter() >= self._due:
            self._job.check()
            self._show()

    def _show(self, may_finish: bool = False) -> bool:
        """Publish a frame, and say whether it was the last."""
        began = time.perf_counter()
        picture = self._drawing.picture(self._request.theme, self._request.view.coloring)
        now = time.perf_counter()
        if self._phase is Phase.SMOOTHING and self._seconds is None:
            self._seconds = now - self._started
        finished = may_finish and self._drawing.colors_have_settled
        self._publish(
            Frame(
                request=self._request,
                scene=self._drawing.scene,
                pixels=picture.pixels,
                limit=self._drawing.field.limit,
                phase=Phase.FINISHED if finished else self._phase,
                progress=self._progress(),
                elapsed=now - self._started,
                seconds=self._seconds,
            )
        )
        # However large the window, most of the time goes to the kernels.
        now = time.perf_counter()
        self._due = now + max(_FRAME_INTERVAL[self._phase], 3 * (now - began))
        return finished

    def _progress(self) -> float:
        if self._stage is None:
            return 0.0
        progress = self._drawing.field.progress
        if self._phase is Phase.DRAWING:
            return progress
        samples = self._stage.start + progress * (self._stage.stop - self._stage.start)
        return float(samples / STAGES[-1].stop)
