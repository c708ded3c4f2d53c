"""Drawing for the explorer: something at once, a complete picture soon, and the best one at rest.

For each request, `Painter` publishes a series of frames:

1. If the pixels take more than a moment, stand-ins with the finished pixels drawn over them.
2. A complete picture, at a resolution that is quick enough for a view that is in motion.
3. If no other request arrives, the picture at full resolution ("sharpening"), antialiased.

A *stand-in* is an approximate picture, such as the previous one moved into place. A *scene* is what
to draw, on which grid of pixels. A *drawing* holds what has been computed of one scene, and a *back
end* is the method of computing it. A *tool* measures the picture, and reports in a panel beside it.

A resolution is given as a `pixels_per_cell`: the number of pixels across and down one terminal
cell. A request's size is in half blocks, of which a cell is one wide and two high.
"""

import ctypes
import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from halfbrot.arrays import Ints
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

_FIRST_FRAME_SECONDS = 0.024
"""How long to wait for a complete picture before showing a stand-in."""
_FIRST_FRAME_SECONDS_IN_MOTION = 0.05
"""The longer wait in motion, when a stand-in would take time from a picture that is nearly done."""
_FIRST_FRAME_SECONDS_AT_LAUNCH = 0.15
"""The wait for the very first picture, when there is no older one that could look stale."""
_STAND_IN_SECONDS_PER_PIXEL = 0.3e-6
"""The cost of making a stand-in. In a huge window, a shorter wait than that is not worth one."""
_REST_SECONDS = 0.08
"""The pause after which a view counts as at rest. It is longer than a held key's repeat gap."""
_HEAD_START_SECONDS = 0.005
"""The time that a stand-in is given to get to the terminal, before the kernels take every core."""

# The time between the frames that show the progress of each phase.
_DRAWING_INTERVAL_SECONDS = 0.05
_SMOOTHING_INTERVAL_SECONDS = 0.2
_SHARPENING_INTERVAL_SECONDS = 1.0
_MIN_WORK_PER_DISPLAY_TIME = 3
"""The gap after a frame is at least this many times as long as it took to make the frame."""

# The most that a moving picture may take to compute, for its resolution to rise and to stay as it
# is. Each is divided by the pixels across a cell, since every further pixel adds less to be seen.
_MAX_SECONDS_FOR_FINER_RESOLUTION = 0.044
_MAX_SECONDS_FOR_SAME_RESOLUTION = 0.056


class Painter:
    """The drawing of one request after another, reusing what each has in common with the last."""

    def __init__(self, describe_error: Callable[[Exception], str] = repr) -> None:
        """`describe_error` logs an unexpected error in a tool, and returns a message about it."""
        self._tools = ToolRunner(describe_error)
        self._drawing: Drawing | None = None
        """The drawing that was worked on last."""
        self._drawings_by_resolution: dict[Size, Drawing] = {}
        """The latest drawing at the resolution for motion, and the latest at full resolution."""
        self._last_pass: _RenderPass | None = None
        self._motion_resolution = HALF_BLOCKS
        """The resolution that was last chosen for pictures in motion."""
        self._seconds_per_pixel = math.inf
        """A running estimate of the time that a pixel takes, or infinity if there is none yet."""

    def paint(
        self,
        request: Request,
        job: Job,
        publish: Callable[[Frame], None],
        missing_kernels: Kernels = NO_KERNELS,
    ) -> None:
        """Publish ever better frames, until the last or until the job raises `Cancelled`.

        `missing_kernels` are the compiled kernels that have not loaded yet. A picture that needs
        any of them is drawn by a fallback if it has one, and otherwise gets only a stand-in.
        """
        started = time.perf_counter()
        is_first = self._last_pass is None
        in_motion = (
            self._last_pass is not None
            and started - self._last_pass.first_shown_at <= _REST_SECONDS
        )
        self._release_unneeded(request, job)
        pixels_per_cell = self._choose_first_resolution(request)
        scene = fallback_for(request.scene_at(pixels_per_cell), missing_kernels)
        drawing = self._reuse_or_make_drawing(request, scene, pixels_per_cell, in_motion=in_motion)
        render_pass = _RenderPass(
            request=request,
            drawing=drawing,
            pixels_per_cell=pixels_per_cell,
            job=job,
            publish=publish,
            started=started,
            stand_in_delay=_stand_in_delay(is_first=is_first, in_motion=in_motion),
            tools=self._tools,
        )
        render_pass.missing_kernels = missing_kernels
        self._last_pass = render_pass
        backend = backend_for(scene)
        if backend.must_wait:
            render_pass.show()
            return
        sharp_scene = request.scene_at(request.pixels_per_cell)
        needed_kernels = backend_for(sharp_scene).kernels | backend.kernels
        is_fallback = not missing_kernels.isdisjoint(needed_kernels)
        render_pass.will_sharpen = pixels_per_cell != request.pixels_per_cell and not is_fallback
        try:
            stand_in_first = backend.is_deep and not in_motion and not is_first
            render_pass.draw_first_picture(self._motion_resolution, stand_in_first=stand_in_first)
            if not is_fallback:
                self._update_cost_estimate()
            if render_pass.will_sharpen:
                job.sleep(_REST_SECONDS)  # a new request cancels the job here
                _trim_heap()
                sharp = self._reuse_or_make_drawing(
                    request, sharp_scene, request.pixels_per_cell, in_motion=False
                )
                render_pass.sharpen(sharp)
                self._update_cost_estimate()
            render_pass.finish()
            if not request.is_preview:
                job.reference_cache.release_if_longer_than(render_pass.max_orbit_steps)
            job.sleep(_REST_SECONDS)
            drawing.do_deferred_work()  # a separate sharp drawing did its own as it was refined
            if request.pixels_per_cell != HALF_BLOCKS:
                _trim_heap()
        except InputError as error:
            render_pass.show(problem=str(error))

    def close(self) -> None:
        """Stop any measurement that a tool is still running."""
        self._tools.clear()

    def _release_unneeded(self, request: Request, job: Job) -> None:
        """Cancel a measurement of another view, and drop the reference orbit after a deep zoom.

        That is the exact orbit from which a deep picture's pixels are computed. It may be large.
        A preview for the gallery leaves it in place.
        """
        if request.tool is None:
            self._tools.clear()
        elif self._last_pass and not self._last_pass.measures_the_same_as(request):
            self._tools.cancel()
        if not (
            request.is_preview or backend_for(request.scene_at(request.pixels_per_cell)).is_deep
        ):
            job.reference_cache.reference = None

    def _choose_first_resolution(self, request: Request) -> Size:
        """Return the resolution at which to draw a request's first picture.

        That is the resolution of a drawing that can be reused, or else the finest that is quick
        enough. In the latter case it is also remembered as the resolution for motion.
        """
        sharp = self._drawings_by_resolution.get(request.pixels_per_cell)
        is_same_picture = self._last_pass and self._last_pass.draws_the_same_as(request)
        if (
            is_same_picture
            and sharp
            and sharp.has_all_pixels
            and sharp.scene == request.scene_at(request.pixels_per_cell)
        ):
            return request.pixels_per_cell
        resolutions = request.motion_resolutions
        for pixels_per_cell in reversed(resolutions):
            kept = self._drawings_by_resolution.get(pixels_per_cell)
            if kept and kept.has_all_pixels and kept.overlap(request.scene_at(pixels_per_cell)):
                return pixels_per_cell

        def is_affordable(pixels_per_cell: Size) -> bool:
            pixels = math.prod(request.size) * math.prod(pixels_per_cell) / math.prod(HALF_BLOCKS)
            is_finer = pixels_per_cell > self._motion_resolution
            allowed = (
                _MAX_SECONDS_FOR_FINER_RESOLUTION if is_finer else _MAX_SECONDS_FOR_SAME_RESOLUTION
            )
            return pixels * self._seconds_per_pixel <= allowed / pixels_per_cell.width

        self._motion_resolution = max(filter(is_affordable, resolutions), default=resolutions[0])
        return self._motion_resolution

    def _update_cost_estimate(self) -> None:
        """Blend the latest drawing's time per pixel into the estimate, by a geometric mean."""
        measured = self._drawing.seconds_per_pixel if self._drawing else None
        if measured:
            old = self._seconds_per_pixel
            self._seconds_per_pixel = measured if old == math.inf else old**0.7 * measured**0.3

    def _reuse_or_make_drawing(
        self, request: Request, scene: Scene, pixels_per_cell: Size, *, in_motion: bool
    ) -> Drawing:
        """Return the drawing of a scene and make it the current one, dropping any that are stale.

        The drawing kept for this resolution is resumed if it has the same scene. After a pan, it
        passes its samples on to a new one.
        """
        drawing = self._drawings_by_resolution.pop(pixels_per_cell, None)
        previous = self._drawing
        if drawing and drawing.scene != scene and not drawing.overlap(scene):
            drawing = None  # release it before another is made, since both may be large
        if drawing is None or drawing.scene != scene:
            backend = backend_for(scene)
            if isinstance(backend, PlotBackend):
                drawing = PlotDrawing(scene, previous, backend.new_plot())
            else:
                drawing = FieldDrawing(scene, previous, in_motion=in_motion, sample_source=drawing)
        resolutions_in_use = request.pixels_per_cell, self._motion_resolution
        self._drawings_by_resolution = {
            key: kept
            for key, kept in self._drawings_by_resolution.items()
            if key in resolutions_in_use
        }
        self._drawing = drawing
        self._drawings_by_resolution[pixels_per_cell] = drawing
        return drawing


class _RenderPass:
    """The work on one request: it advances the drawing, runs the tool, and publishes the frames.

    All times are in seconds, by `time.perf_counter`.
    """

    def __init__(
        self,
        *,
        request: Request,
        drawing: Drawing,
        pixels_per_cell: Size,
        job: Job,
        publish: Callable[[Frame], None],
        started: float,
        stand_in_delay: float,
        tools: ToolRunner,
    ) -> None:
        self._request = request
        self._drawing = drawing
        self._pixels_per_cell = pixels_per_cell
        """The resolution of the current drawing."""
        self._job = job
        self._publish = publish
        self._started = started
        self.first_shown_at = started
        """When the first complete picture was shown, or until then, when the latest frame was."""
        self._seconds_to_complete: float | None = None
        """How long the first complete picture took, or None until there is one."""
        self.will_sharpen = False
        """Whether a drawing of a higher resolution is still to follow the current one."""
        self._is_sharpening = False
        self._scene = drawing.scene.resampled(request.size)
        """The scene with one pixel for each half block, which is how the explorer measures."""
        stand_in_cost = _STAND_IN_SECONDS_PER_PIXEL * math.prod(drawing.scene.grid.size)
        self._frame_due_at = started + max(stand_in_delay, stand_in_cost)
        self._detail_map: DetailMap | None = None
        self.missing_kernels = NO_KERNELS
        """The compiled kernels that had not loaded when the work began."""
        self._tools = tools
        self._panel_content = request.tool.placeholder() if request.tool else None
        self._panel_key: tuple[MeasurementRequest, Size] | None = None
        """The measurement that the panel's content shows, and the resolution it was made for."""

    @property
    def max_orbit_steps(self) -> int:
        """The most steps of a deep zoom's reference orbit that the current drawing can need."""
        return self._drawing.max_orbit_steps

    def measures_the_same_as(self, request: Request) -> bool:
        """Return whether another request has the same tool and picture, apart from the colours."""
        return self._request.tool == request.tool and self._request.tool_input == request.tool_input

    def draws_the_same_as(self, request: Request) -> bool:
        """Return whether another request is the same as this one, apart from its tool."""
        return replace(request, tool=self._request.tool) == self._request

    def draw_first_picture(self, inset_resolution: Size, *, stand_in_first: bool) -> None:
        """Compute every pixel once, run the tool if it is a quick one, and show the result.

        `inset_resolution` limits the resolution of the small picture in the tool's panel.
        `stand_in_first` shows a stand-in before any work. That does not suit a held key, because
        there would be no time left for anything better.
        """
        drawing = self._drawing
        tool = self._request.tool
        if stand_in_first and drawing.phase is Phase.WAITING:
            due_at = self._frame_due_at
            self.show()
            self._frame_due_at = due_at  # this extra frame does not postpone the next
            self._job.sleep(_HEAD_START_SECONDS)
        if tool:
            self._reuse_measurement(tool)
        drawing.draw_first_pass(self._request.view.coloring, self._job, self._show_if_due)
        # Try again, because the first pass settles the iteration limit, on which a tool may depend.
        if tool and not self._reuse_measurement(tool) and not tool.IS_SLOW:
            self._update_panel(tool, min(inset_resolution, self._request.pixels_per_cell))
        self.show()

    def _reuse_measurement(self, tool: Tool) -> bool:
        """Fill the panel from a measurement made before a change of colours, if that has finished.

        Return whether there is such a measurement, finished or not.
        """
        measurement = self._measurement_request(tool, self._request.pixels_per_cell)
        if self._tools.has_finished(measurement):
            self._update_panel(tool, self._request.pixels_per_cell)
        return self._tools.has_started(measurement)

    def sharpen(self, drawing: Drawing) -> None:
        """Switch to a drawing at full resolution, compute each of its pixels once, and show it."""
        self._drawing = drawing
        self._pixels_per_cell = self._request.pixels_per_cell
        self.will_sharpen = False
        self._is_sharpening = True
        self._frame_due_at = time.perf_counter() + _SHARPENING_INTERVAL_SECONDS
        drawing.draw_first_pass(self._request.view.coloring, self._job, self._show_if_due)
        self.show()

    def finish(self) -> None:
        """Refine the picture and show it, and then bring the tool's panel up to date."""
        tool = self._request.tool
        if self._drawing.phase is not Phase.FINISHED:
            # Wait to see that the view is at rest, unless sharpening has already done so.
            self._job.sleep(0 if self._is_sharpening else _REST_SECONDS)
            self._drawing.refine(self._request.view.coloring, self._job, self._show_if_due)
            self.show()
        if tool and not (tool.IS_SLOW and self._missing_kernels_for(tool)):
            old_panel_key = self._panel_key
            self._update_panel(tool, self._pixels_per_cell, delay=_REST_SECONDS)
            if self._panel_key != old_panel_key:
                self.show()

    def _missing_kernels_for(self, tool: Tool) -> Kernels:
        return self.missing_kernels & tool.kernels_for(self._request.tool_input.scene)

    def _measurement_request(self, tool: Tool, pixels_per_cell: Size) -> MeasurementRequest:
        """Return what the tool is to measure, without any inputs that do not matter to it."""
        tool_input = self._request.tool_input._replace(
            limit=self._drawing.limit or 0,
            pixels_per_cell=pixels_per_cell,
            missing_kernels=self._missing_kernels_for(tool),
        )
        return MeasurementRequest(tool, tool.relevant_input(tool_input))

    def _update_panel(self, tool: Tool, pixels_per_cell: Size, delay: float = 0) -> None:
        """Wait for the tool's result and make it the panel's content, unless it is already.

        If a new measurement is needed, it begins after `delay` seconds.
        """
        measurement = self._measurement_request(tool, pixels_per_cell)
        if self._panel_key != (measurement, pixels_per_cell):
            result = self._tools.wait_for_result(measurement, self._job, self._show_if_due, delay)
            self._panel_content = result.panel_content(self._request.theme, pixels_per_cell)
            self._panel_key = measurement, pixels_per_cell

    def _show_if_due(self) -> None:
        """Publish a frame if it is time for one. This is the progress callback of all the work."""
        if time.perf_counter() >= self._frame_due_at:
            self._job.raise_if_cancelled()
            self.show()

    def show(self, problem: str = "") -> None:
        """Publish a frame of the work as it stands, and schedule the next one.

        `problem` tells the user why the work has stopped early, if it has.
        """
        began = time.perf_counter()
        request = self._request
        drawing = self._drawing
        pixels = drawing.picture(request.theme, request.view.coloring)
        if request.tool:
            pixels = request.tool.with_overlay(pixels, self._scene, self._panel_content)
        elapsed = time.perf_counter() - self._started
        if self._seconds_to_complete is None:
            self.first_shown_at = time.perf_counter()
            if drawing.has_all_pixels:
                self._seconds_to_complete = elapsed
                self._detail_map = _detail_map_of(drawing, self._scene)
        phase = drawing.phase
        if self.will_sharpen and drawing.has_all_pixels:
            phase = Phase.SMOOTHING  # not finished, even if this drawing is
        elif self._is_sharpening and not drawing.has_all_pixels:
            phase = Phase.SHARPENING
        self._publish(
            Frame(
                request=request,
                scene=self._scene,
                pixels=pixels,
                pixels_per_cell=self._pixels_per_cell,
                panel_content=self._panel_content,
                limit=drawing.limit,
                phase=phase,
                progress=drawing.progress(self._job),
                trial_limit=self._job.trial_limit,
                elapsed=elapsed,
                seconds_to_complete=self._seconds_to_complete,
                detail_map=self._detail_map,
                scale=drawing.scale,
                reference_length=self._job.reference_cache.growing_length,
                problem=problem,
            )
        )
        now = time.perf_counter()
        if self._is_sharpening:
            interval = _SHARPENING_INTERVAL_SECONDS
        elif drawing.has_all_pixels:
            interval = _SMOOTHING_INTERVAL_SECONDS
        else:
            interval = _DRAWING_INTERVAL_SECONDS
        # However large the window, most of the time must go to the kernels.
        self._frame_due_at = now + max(interval, _MIN_WORK_PER_DISPLAY_TIME * (now - began))


def _stand_in_delay(*, is_first: bool, in_motion: bool) -> float:
    """Return the seconds to wait for a complete picture before showing a stand-in."""
    if is_first:
        return _FIRST_FRAME_SECONDS_AT_LAUNCH
    return _FIRST_FRAME_SECONDS_IN_MOTION if in_motion else _FIRST_FRAME_SECONDS


def _detail_map_of(drawing: Drawing, scene: Scene) -> DetailMap | None:
    """Return a map of where a zoom would find detail, or None for a plot of densities.

    It has the scene's resolution, although the drawing may have more pixels.
    """
    smooth_counts = drawing.smooth_counts()
    if smooth_counts is None:
        return None
    height, width = smooth_counts.shape
    rows = _center_indices(height, parts=scene.grid.size.height)
    columns = _center_indices(width, parts=scene.grid.size.width)
    return DetailMap(scene, smooth_counts[np.ix_(rows, columns)])


def _center_indices(length: int, *, parts: int) -> Ints:
    """Divide `range(length)` into equal parts, and return the index at the centre of each."""
    return (2 * np.arange(parts) + 1) * length // (2 * parts)


def _trim_heap() -> None:
    """Return the memory of freed arrays to the system. glibc would keep a hundred megabytes."""
    if sys.platform == "linux":
        libc = ctypes.CDLL(None)
        if hasattr(libc, "malloc_trim"):
            libc.malloc_trim(0)
