"""Pictures against the clock: something at once, a whole picture soon, the best one at rest."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from halfbrot.arrays import Pixels
from halfbrot.color.theme import Theme
from halfbrot.errors import InputError
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.kernels.loader import ESCAPE
from halfbrot.motion.chart import Chart
from halfbrot.pipeline.drawing import Drawing, Phase
from halfbrot.pipeline.field_drawing import FieldDrawing
from halfbrot.pipeline.plot_drawing import PlotDrawing
from halfbrot.pipeline.tools.study import Specimen, Study, Tool
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

# In seconds.
_FIRST_FRAME_DUE = 0.024
_FRAME_DUE_IN_MOTION = 0.05
"""A stand-in would take its time from the picture that is nearly there."""
_STAND_IN_COST = 0.3e-6
"""For each pixel. In a huge window, it is not worth making one for a shorter wait than this."""
_REST = 0.08
"""Longer than the gap between a held key's repeats."""
_HEAD_START = 0.005
"""For a stand-in to get to the terminal before the kernels take every core."""
_DRAWING_INTERVAL = 0.05
_SMOOTHING_INTERVAL = 0.2


@dataclass(frozen=True)
class Request:
    view: View
    size: Size
    theme: Theme
    tool: Tool | None = None
    is_preview: bool = False
    """Whether it is for the gallery, and not the main picture."""
    stretch: float = 1.0

    @property
    def scene(self) -> Scene:
        return Scene.of(self.view, self.size, self.stretch)


@dataclass(frozen=True)
class Frame:
    request: Request
    scene: Scene
    pixels: Pixels
    study: Study | None
    limit: int | None
    phase: Phase
    progress: float
    """Through the phase, from 0 to 1."""
    elapsed: float
    """Seconds since the work on this request began."""
    seconds: float | None
    """How long it took to have every pixel; None until then."""
    chart: Chart | None = None
    """Of a whole picture, unless it is a density."""
    orbit_length: int | None = None
    """The steps of the reference orbit so far, while the picture waits for more."""
    reach: int | None = None
    """The iteration limit that a survey is trying."""
    problem: str = ""
    """Why the work has stopped short, if it has."""


class Painter:
    """Paints one request after another, and reuses what each has in common with the last."""

    def __init__(self) -> None:
        self._drawing: Drawing | None = None
        self._last_sitting: _Sitting | None = None

    def paint(
        self, request: Request, job: Job, publish: Callable[[Frame], None], has_kernel: bool = True
    ) -> None:
        """Publish ever better frames, until the last or until the job raises `Cancelled`.

        `has_kernel` says whether the scene's compiled kernel has loaded.
        """
        started = time.perf_counter()
        is_lone = not self._last_sitting or started - self._last_sitting.first_shown > _REST
        scene, before = request.scene if has_kernel else request.scene.in_floats(), self._drawing
        if self._drawing is None or self._drawing.scene != scene:
            plot = scene.new_plot()
            self._drawing = (
                PlotDrawing(scene, before, plot)
                if plot
                else FieldDrawing(scene, before, not is_lone)
            )
        sitting = self._last_sitting = _Sitting(
            request, self._drawing, job, publish, started, is_lone
        )
        if has_kernel or scene.kernel == ESCAPE:  # which alone has a standby
            try:
                sitting.run(at_once=scene.is_deep and before is not None and is_lone)
            except InputError as error:
                sitting.show(problem=str(error))
        else:
            sitting.show()


class _Sitting:
    """The work on one request."""

    def __init__(
        self,
        request: Request,
        drawing: Drawing,
        job: Job,
        publish: Callable[[Frame], None],
        started: float,
        is_lone: bool,
    ) -> None:
        self._request, self._drawing, self._job, self._publish = request, drawing, job, publish
        self._started = self.first_shown = started
        """The second is when it had a whole picture, or else when it last showed any."""
        width, height = request.size
        wait = _FIRST_FRAME_DUE if is_lone else _FRAME_DUE_IN_MOTION
        self._due = started + max(wait, _STAND_IN_COST * width * height)
        self._seconds: float | None = None
        self._chart: Chart | None = None
        self._study = request.tool.placeholder() if request.tool else None

    def run(self, at_once: bool) -> None:
        """`at_once` shows a stand-in first. Under a held key that would leave time for no more."""
        drawing, tool = self._drawing, self._request.tool
        if at_once and drawing.phase is Phase.WAITING:
            due = self._due
            self.show()
            self._due = due
            self._job.check(_HEAD_START)
        drawing.sketch(self._request.view.coloring, self._job, self._pulse)
        if tool and not tool.IS_SLOW:
            self._consult(tool)
        self.show()
        if drawing.phase is not Phase.FINISHED:
            self._job.check(_REST)
            drawing.refine(self._request.view.coloring, self._job, self._pulse)
            self.show()
        if tool and tool.IS_SLOW:
            self._job.check(_REST)
            self._consult(tool)
            self.show()

    def _consult(self, tool: Tool) -> None:
        request, drawing = self._request, self._drawing
        specimen = Specimen(request.view, drawing.scene, request.theme, drawing.limit or 0)
        self._study = tool.study(specimen, self._job, self._pulse)

    def _pulse(self) -> None:
        if time.perf_counter() >= self._due:
            self._job.check()
            self.show()

    def show(self, problem: str = "") -> None:
        began = time.perf_counter()
        request, drawing = self._request, self._drawing
        pixels = drawing.picture(request.theme, request.view.coloring)
        if request.tool:
            pixels = request.tool.marked(pixels, drawing.scene, self._study)
        elapsed = time.perf_counter() - self._started
        is_whole = drawing.phase in (Phase.SMOOTHING, Phase.FINISHED)
        if self._seconds is None:
            self.first_shown = time.perf_counter()
        if is_whole and self._seconds is None:
            self._seconds, levels = elapsed, drawing.levels()
            self._chart = None if levels is None else Chart(drawing.scene, levels)
        self._publish(
            Frame(
                request=request,
                scene=drawing.scene,
                pixels=pixels,
                study=self._study,
                limit=drawing.limit,
                phase=drawing.phase,
                progress=drawing.progress(self._job),
                reach=self._job.reach,
                elapsed=elapsed,
                seconds=self._seconds,
                chart=self._chart,
                orbit_length=self._job.keeper.growing_length,
                problem=problem,
            )
        )
        # However large the window, most of the time goes to the kernels.
        now = time.perf_counter()
        interval = _SMOOTHING_INTERVAL if is_whole else _DRAWING_INTERVAL
        self._due = now + max(interval, 3 * (now - began))
