"""Pictures against the clock: something at once, a whole picture soon, the best one at rest."""

import ctypes
import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from halfbrot.errors import InputError
from halfbrot.grid import HALF_BLOCKS, Size
from halfbrot.kernels.catalog import NO_KERNELS, Kernels
from halfbrot.kernels.job import Job
from halfbrot.motion.detail_map import DetailMap
from halfbrot.pipeline.drawing import Drawing, Phase
from halfbrot.pipeline.field_drawing import FieldDrawing
from halfbrot.pipeline.frames import Frame, Request
from halfbrot.pipeline.plot_drawing import PlotDrawing
from halfbrot.pipeline.tools.runner import MeasurementRequest, ToolRunner
from halfbrot.pipeline.tools.tool import Tool
from halfbrot.sampling.backends.choice import backend_for, fallback_for
from halfbrot.sampling.backends.plot import PlotBackend
from halfbrot.sampling.scene import Scene

# In seconds.
_FIRST_FRAME_SECONDS = 0.024
_FIRST_FRAME_SECONDS_IN_MOTION = 0.05
"""A stand-in would take its time from the picture that is nearly there."""
_STAND_IN_SECONDS_PER_PIXEL = 0.3e-6
"""For each pixel. In a huge window, it is not worth making one for a shorter wait than this."""
_REST_SECONDS = 0.08
"""Longer than the gap between a held key's repeats."""
_HEAD_START_SECONDS = 0.005
"""For a stand-in to get to the terminal before the kernels take every core."""
_DRAWING_INTERVAL_SECONDS = 0.05
_SMOOTHING_INTERVAL_SECONDS = 0.2
_SHARPENING_INTERVAL_SECONDS = 1.0
_MAX_SECONDS_FOR_FINER_CELL, _MAX_SECONDS_FOR_SAME_CELL = 0.044, 0.056
"""The most that a moving picture's samples may take if it is to get finer, and to stay as fine.
It is divided by the pixels across a cell, since each further one adds less."""


class Painter:
    """Paints one request after another, and reuses what each has in common with the last."""

    def __init__(self, describe_error: Callable[[Exception], str] = repr) -> None:
        """`describe_error` records an unexpected error in a tool, and gives the words for it."""
        self._tools = ToolRunner(describe_error)
        self._drawing: Drawing | None = None
        self._drawings_by_cell: dict[Size, Drawing] = {}
        """The latest moving picture, and the latest finished one."""
        self._last_pass: _RenderPass | None = None
        self._moving_cell, self._seconds_per_pixel = HALF_BLOCKS, math.inf

    def paint(
        self,
        request: Request,
        job: Job,
        publish: Callable[[Frame], None],
        missing_kernels: Kernels = NO_KERNELS,
    ) -> None:
        """Publish ever better frames, until the last or until the job raises `Cancelled`.

        A picture that needs any of the `missing_kernels` is drawn by a fallback, or else waits.
        """
        started = time.perf_counter()
        is_first = self._last_pass is None
        in_motion = bool(
            self._last_pass and started - self._last_pass.first_shown_at <= _REST_SECONDS
        )
        self._release_unneeded(request, job)
        cell = self._choose_first_cell(request)
        scene = fallback_for(request.scene_at(cell), missing_kernels)
        drawing = self._reuse_or_make_drawing(request, scene, cell, in_motion=in_motion)
        render_pass = _RenderPass(
            request, drawing, cell, job, publish, started, in_motion, self._tools
        )
        render_pass.missing_kernels = missing_kernels
        self._last_pass = render_pass
        backend = backend_for(scene)
        if backend.must_wait:
            render_pass.show()
            return
        sharp_scene = request.scene_at(request.cell)
        is_fallback = not missing_kernels.isdisjoint(
            backend_for(sharp_scene).kernels | backend.kernels
        )
        render_pass.will_sharpen = cell != request.cell and not is_fallback
        try:
            shows_a_stand_in_first = backend.is_deep and not in_motion and not is_first
            render_pass.draw_first_picture(self._moving_cell, stand_in_first=shows_a_stand_in_first)
            if not is_fallback:
                self._update_cost_estimate()
            if render_pass.will_sharpen:
                job.sleep(_REST_SECONDS)
                _trim_heap()
                sharp = self._reuse_or_make_drawing(
                    request, sharp_scene, request.cell, in_motion=False
                )
                render_pass.sharpen(sharp)
                self._update_cost_estimate()
            render_pass.finish()
            if not request.is_preview:
                job.reference_cache.release_if_longer_than(render_pass.max_orbit_steps)
            job.sleep(_REST_SECONDS)
            drawing.do_deferred_work()  # the sharp picture, if it is another, was tidied as it was refined
            if request.cell != HALF_BLOCKS:
                _trim_heap()
        except InputError as error:
            render_pass.show(problem=str(error))

    def close(self) -> None:
        """Stop any measurement that is still running."""
        self._tools.clear()

    def _release_unneeded(self, request: Request, job: Job) -> None:
        """Cancel a measurement of another view, and drop a reference orbit on leaving the deep."""
        if request.tool is None:
            self._tools.clear()
        elif self._last_pass and not self._last_pass.measures_the_same_as(request):
            self._tools.cancel()
        if not (request.is_preview or backend_for(request.scene_at(request.cell)).is_deep):
            job.reference_cache.reference = None

    def _choose_first_cell(self, request: Request) -> Size:
        """That of a picture with much to reuse, or else the finest that there is time for."""
        cells = request.moving_cells
        sharp = self._drawings_by_cell.get(request.cell)
        is_same = self._last_pass and self._last_pass.is_for(request)
        if (
            is_same
            and sharp
            and sharp.has_all_pixels
            and sharp.scene == request.scene_at(request.cell)
        ):
            return request.cell
        for cell in reversed(cells):
            kept = self._drawings_by_cell.get(cell)
            if kept and kept.has_all_pixels and kept.overlap(request.scene_at(cell)):
                return cell

        def is_affordable(cell: Size) -> bool:
            pixels = math.prod(request.size) * math.prod(cell) / math.prod(HALF_BLOCKS)
            allowed = (
                _MAX_SECONDS_FOR_FINER_CELL
                if cell > self._moving_cell
                else _MAX_SECONDS_FOR_SAME_CELL
            )
            return pixels * self._seconds_per_pixel <= allowed / cell.width

        self._moving_cell = max(filter(is_affordable, cells), default=cells[0])
        return self._moving_cell

    def _update_cost_estimate(self) -> None:
        if self._drawing and (seen := self._drawing.seconds_per_pixel):
            known = self._seconds_per_pixel
            self._seconds_per_pixel = seen if known == math.inf else known**0.7 * seen**0.3

    def _reuse_or_make_drawing(
        self, request: Request, scene: Scene, cell: Size, *, in_motion: bool
    ) -> Drawing:
        drawing, previous = self._drawings_by_cell.pop(cell, None), self._drawing
        if drawing and drawing.scene != scene and not drawing.overlap(scene):
            drawing = None  # before another is made, for they may be large
        if drawing is None or drawing.scene != scene:
            backend = backend_for(scene)
            if isinstance(backend, PlotBackend):
                drawing = PlotDrawing(scene, previous, backend.new_plot())
            else:
                drawing = FieldDrawing(scene, previous, in_motion=in_motion, sample_source=drawing)
        kept = request.cell, self._moving_cell
        self._drawings_by_cell = {
            key: each for key, each in self._drawings_by_cell.items() if key in kept
        }
        self._drawing = self._drawings_by_cell[cell] = drawing
        return drawing


class _RenderPass:
    """The work on one request."""

    def __init__(
        self,
        request: Request,
        drawing: Drawing,
        cell: Size,
        job: Job,
        publish: Callable[[Frame], None],
        started: float,
        in_motion: bool,
        tools: ToolRunner,
    ) -> None:
        self._request, self._drawing, self._job, self._publish = request, drawing, job, publish
        self._started = self.first_shown_at = started
        """The second is when it had a whole picture, or else when it last showed any."""
        self.seconds: float | None = None
        self.will_sharpen = self._is_sharpening = False
        self._scene, self._cell = drawing.scene.resampled(request.size), cell
        wait = _FIRST_FRAME_SECONDS_IN_MOTION if in_motion else _FIRST_FRAME_SECONDS
        self._frame_due_at = started + max(
            wait, _STAND_IN_SECONDS_PER_PIXEL * math.prod(drawing.scene.grid.size)
        )
        self._detail_map: DetailMap | None = None
        self.missing_kernels = NO_KERNELS
        self._tools = tools
        self._panel_content = request.tool.placeholder() if request.tool else None
        self._panel_key: tuple[MeasurementRequest, Size] | None = None
        """What the study answers, and the pixels in a cell that it was made for."""

    @property
    def max_orbit_steps(self) -> int:
        return self._drawing.max_orbit_steps

    def measures_the_same_as(self, request: Request) -> bool:
        ours = self._request
        return ours.tool == request.tool and ours.tool_input == request.tool_input

    def is_for(self, request: Request) -> bool:
        """Or for one that differs only by its tool."""
        return replace(request, tool=self._request.tool) == self._request

    def draw_first_picture(self, inset_cell: Size, stand_in_first: bool) -> None:
        """`stand_in_first` shows a stand-in first. Under a held key that would leave time for no more."""
        drawing, tool = self._drawing, self._request.tool
        if stand_in_first and drawing.phase is Phase.WAITING:
            due = self._frame_due_at
            self.show()
            self._frame_due_at = due
            self._job.sleep(_HEAD_START_SECONDS)
        if tool:
            self._reuse_measurement(tool)
        drawing.draw_first_pass(self._request.view.coloring, self._job, self._show_if_due)
        if tool and not self._reuse_measurement(tool) and not tool.IS_SLOW:
            self._update_panel(tool, min(inset_cell, self._request.cell))
        self.show()

    def _reuse_measurement(self, tool: Tool) -> bool:
        """Use a measurement from before a change of colours. Gives whether there is one."""
        measurement = self._measurement_request(tool, self._request.cell)
        if self._tools.has_finished(measurement):
            self._update_panel(tool, self._request.cell)
        return self._tools.has_started(measurement)

    def sharpen(self, drawing: Drawing) -> None:
        """Go on with one that has more pixels."""
        self._drawing, self._cell, self.will_sharpen = drawing, self._request.cell, False
        self._is_sharpening, self._frame_due_at = (
            True,
            time.perf_counter() + _SHARPENING_INTERVAL_SECONDS,
        )
        drawing.draw_first_pass(self._request.view.coloring, self._job, self._show_if_due)
        self.show()

    def finish(self) -> None:
        tool = self._request.tool
        if self._drawing.phase is not Phase.FINISHED:
            self._job.sleep(0 if self._is_sharpening else _REST_SECONDS)
            self._drawing.refine(self._request.view.coloring, self._job, self._show_if_due)
            self.show()
        if tool and not (tool.IS_SLOW and self._missing_kernels_for(tool)):
            old_panel_key = self._panel_key
            self._update_panel(tool, self._cell, delay=_REST_SECONDS)
            if self._panel_key != old_panel_key:
                self.show()

    def _missing_kernels_for(self, tool: Tool) -> Kernels:
        return self.missing_kernels & tool.kernels_for(self._request.tool_input.scene)

    def _measurement_request(self, tool: Tool, cell: Size) -> MeasurementRequest:
        tool_input = self._request.tool_input._replace(
            limit=self._drawing.limit or 0,
            cell=cell,
            missing_kernels=self._missing_kernels_for(tool),
        )
        return MeasurementRequest(tool, tool.relevant_input(tool_input))

    def _update_panel(self, tool: Tool, cell: Size, delay: float = 0) -> None:
        measurement = self._measurement_request(tool, cell)
        if self._panel_key != (measurement, cell):
            result = self._tools.wait_for_result(measurement, self._job, self._show_if_due, delay)
            self._panel_content = result.panel_content(self._request.theme, cell)
            self._panel_key = measurement, cell

    def _show_if_due(self) -> None:
        if time.perf_counter() >= self._frame_due_at:
            self._job.raise_if_cancelled()
            self.show()

    def show(self, problem: str = "") -> None:
        began = time.perf_counter()
        request, drawing = self._request, self._drawing
        pixels = drawing.picture(request.theme, request.view.coloring)
        if request.tool:
            pixels = request.tool.with_overlay(pixels, self._scene, self._panel_content)
        elapsed = time.perf_counter() - self._started
        if self.seconds is None:
            self.first_shown_at = time.perf_counter()
            if drawing.has_all_pixels:
                self.seconds, self._detail_map = elapsed, _detail_map_of(drawing, self._scene)
        phase = drawing.phase
        if self.will_sharpen and drawing.has_all_pixels:
            phase = Phase.SMOOTHING
        elif self._is_sharpening and not drawing.has_all_pixels:
            phase = Phase.SHARPENING
        self._publish(
            Frame(
                request=request,
                scene=self._scene,
                pixels=pixels,
                cell=self._cell,
                panel_content=self._panel_content,
                limit=drawing.limit,
                phase=phase,
                progress=drawing.progress(self._job),
                trial_limit=self._job.trial_limit,
                elapsed=elapsed,
                seconds=self.seconds,
                detail_map=self._detail_map,
                scale=drawing.scale,
                orbit_length=self._job.reference_cache.growing_length,
                problem=problem,
            )
        )
        # However large the window, most of the time goes to the kernels.
        now = time.perf_counter()
        interval = (
            _SMOOTHING_INTERVAL_SECONDS if drawing.has_all_pixels else _DRAWING_INTERVAL_SECONDS
        )
        self._frame_due_at = now + max(
            interval, _SHARPENING_INTERVAL_SECONDS * self._is_sharpening, 3 * (now - began)
        )


def _detail_map_of(drawing: Drawing, scene: Scene) -> DetailMap | None:
    """From the pixel in the middle of each of the scene's."""
    if (smooth_counts := drawing.smooth_counts()) is None:
        return None
    sides = zip(smooth_counts.shape, reversed(scene.grid.size), strict=True)
    return DetailMap(
        scene, smooth_counts[np.ix_(*((2 * np.arange(n) + 1) * m // (2 * n) for m, n in sides))]
    )


def _trim_heap() -> None:
    """Of freed arrays, to the system. glibc would keep a hundred megabytes of it."""
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)
