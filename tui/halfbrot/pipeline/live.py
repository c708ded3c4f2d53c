"""Drawing for the explorer: something at once, a complete picture soon, and the best one at rest.

For each request, `Painter` does these things in turn, and publishes frames as it goes:

1. It shows a first picture. That is the *best drawing* if it is quick: the view itself, at full
   resolution. Otherwise it is cut from *keyframes*, the complete pictures that are kept from
   earlier views. If those leave gaps or are too blurred, a *rough drawing* is added to them first.
2. If the view is moving, it has the next keyframe computed ahead, and waits for the next request.
3. If none comes, it completes the best drawing, and antialiases it.

A *scene* is what to draw, on which grid of pixels, and a *back end* is the method of computing it.
A *survey* is a sparse pre-pass, which settles the iteration limit and fits a colour scale. *Blur*
is the size of the finest detail in a picture. A *tool* measures the picture, and reports in a
panel.
"""

import functools
import math
import time
from collections.abc import Callable

from halfbrot.arrays import Floats
from halfbrot.boxes import Box, Velocity
from halfbrot.collage import Collage
from halfbrot.color.scale import ColorScale
from halfbrot.errors import InputError
from halfbrot.grid import HALF_BLOCKS, Size
from halfbrot.kernels.catalog import NO_KERNELS, Kernels
from halfbrot.kernels.job import Job
from halfbrot.pipeline.antialiasing import SMALL_PICTURE_PIXELS
from halfbrot.pipeline.drawing import Drawing
from halfbrot.pipeline.field_drawing import FieldDrawing
from halfbrot.pipeline.frames import Frame, Phase, Request
from halfbrot.pipeline.heap import return_large_blocks_at_once, trim_heap
from halfbrot.pipeline.keyframe import SINGLE_SAMPLE_BLUR, scene_of_box
from halfbrot.pipeline.look_ahead import plan_keyframe
from halfbrot.pipeline.plot_drawing import PlotDrawing
from halfbrot.pipeline.publisher import FramePublisher
from halfbrot.pipeline.retained import Retained
from halfbrot.pipeline.reuse import what_to_reuse
from halfbrot.pipeline.tools.panel_updater import PanelUpdater
from halfbrot.pipeline.tools.runner import ToolRunner
from halfbrot.sampling.backends.choice import backend_for, fallback_for
from halfbrot.sampling.backends.plot import PlotBackend
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import Survey, Surveyor

_REST_SECONDS = 0.15
"""The pause after which a moving view counts as at rest, if no request has said so by then."""
_TOOL_DELAY_SECONDS = 0.08
"""The pause before a tool measures in full, which is longer than a held key's repeat gap."""
_IDLE_SECONDS = 0.7
"""The pause after which unused memory is given back. It would take time to get it again."""
_HEAD_START_SECONDS = 0.04
"""The time that a first picture is given to get to the terminal, before the kernels go on."""
_HEAD_START_SECONDS_IF_LARGE = 0.012
"""That time for images, of which a first one is mostly moved and not sent."""
_ROUGH_SECONDS = 0.018
"""The time that a rough drawing is meant to take, which leaves a part of a frame to send it."""
_ROUGH_SECONDS_IF_STILL = 0.04
"""The longer time for a large picture after a single step, when no next frame is due."""
_ROUGH_LEAD_SECONDS = 0.15
"""A rough drawing covers the motion for this long, until the first keyframe from ahead is ready."""
_MIN_RUSH_SECONDS = 0.3
"""A zoom counts as a rush once it has been one for this long, and not just after a stall."""
_MAX_BLUR_RATIO = 2
"""Keyframes will do unless they are this many times as blurred as a rough drawing would be."""
_MAX_BLUR_RATIO_ON_SLOW_LINK = 6
"""The same for images in motion, if the link could not carry a sharper one anyway."""
_QUICK_ANTIALIASING_SECONDS = 0.003
"""Antialiasing that is this quick is done for a small first picture, as for the strip of a pan."""
_ANTIALIASING_HYSTERESIS = 2
"""If the last picture was antialiased, this one may take so many times as long, not to flicker."""
_MAX_QUICK_INSET_CELL = Size(2, 4)
"""The most pixels per cell for the small picture in a panel, until the view is at rest."""


class Painter:
    """The drawing of one request after another, reusing what each has in common with the last."""

    def __init__(self, describe_error: Callable[[Exception], str] = repr) -> None:
        """`describe_error` logs an unexpected error in a tool, and returns a message about it."""
        self._tools = ToolRunner(describe_error)
        self._retained = Retained()
        self._last_request: Request | None = None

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
        self._release_unneeded(request, job)
        scene = _best_scene(request, missing_kernels)
        self._retained.move_to(scene)
        publisher = FramePublisher(request, scene, self._retained, job, publish)
        if request.tool:
            publisher.panel = PanelUpdater(
                request.tool, request.tool_input, request.theme, self._tools, missing_kernels
            )
        if backend_for(scene).must_wait:
            publisher.show()
            return
        try:
            _RenderPass(request, scene, self._retained, job, publisher, missing_kernels).run()
        except InputError as error:
            publisher.show(problem=str(error))

    def close(self) -> None:
        """Stop any work that goes on in the background."""
        self._tools.clear()
        self._retained.look_ahead.cancel()

    def _release_unneeded(self, request: Request, job: Job) -> None:
        """Cancel a measurement of another view, and drop the reference orbit after a deep zoom.

        That is the exact orbit from which a deep picture's pixels are computed. It may be large.
        A preview for the gallery leaves it in place.
        """
        last = self._last_request
        self._last_request = request
        if request.tool is None:
            self._tools.clear()
        elif last and (last.tool != request.tool or last.tool_input != request.tool_input):
            self._tools.cancel()
        is_deep = backend_for(request.scene_at(request.pixels_per_cell)).is_deep
        if not (is_deep or request.is_preview):
            job.reference_cache.reference = None


def _best_scene(request: Request, missing_kernels: Kernels) -> Scene:
    """Return the scene to end on: at full resolution, or while a kernel is missing, half blocks."""
    scene = request.scene_at(request.pixels_per_cell)
    if missing_kernels.isdisjoint(backend_for(scene).kernels):
        return scene
    return fallback_for(request.scene, missing_kernels)


class _RenderPass:
    """The work on one request. All lengths are in the pixels of its best scene."""

    def __init__(
        self,
        request: Request,
        scene: Scene,
        retained: Retained,
        job: Job,
        publisher: FramePublisher,
        missing_kernels: Kernels,
    ) -> None:
        self._request = request
        self._scene = scene
        self._retained = retained
        self._job = job
        self._publisher = publisher
        self._missing_kernels = missing_kernels
        self._coloring = request.view.coloring

    def run(self) -> None:
        velocity = self._request.velocity
        if velocity is not None:
            self._show_moving_picture(velocity)
            self._job.sleep(_REST_SECONDS)  # a new request cancels the job here
            self._publisher.is_moving = False
        self._retained.look_ahead.cancel()
        self._show_still_picture()
        self._finish()

    # A view in motion.

    def _show_moving_picture(self, velocity: Velocity) -> None:
        """Show the view within a frame's time, and see to the keyframe that it will need next."""
        retained = self._retained
        if not self._scene.subject.has_escape_counts:
            retained.keyframes.clear()  # each view of a plot is exposed differently
        self._collect_keyframe()
        if picture := self._picture_prepared_for_this_view(velocity):
            self._show_prepared_picture(picture, velocity)
            self._start_keyframe(velocity)
            return
        is_slow = math.prod(self._request.size) * retained.seconds_per_pixel > _ROUGH_SECONDS
        if is_slow and self._poor_boxes() and self._is_keyframe_coming():
            retained.look_ahead.wait(self._job, self._publisher.show_if_due)
            self._collect_keyframe()

        is_drawn_whole = self._should_draw_best_in_motion(is_slow=is_slow)
        if is_drawn_whole:
            self._draw_best(self._survey_of_best_scene())
        elif self._poor_boxes():
            self._draw_rough([functools.reduce(Box.union, self._poor_boxes(velocity))], survey=None)
        if self._scene.subject.has_escape_counts:
            self._follow_with_scale(self._mark_complete_from_keyframes(), velocity)
        self._publisher.phase = Phase.SMOOTHING
        self._show_with_quick_panel()
        if not is_drawn_whole or is_slow:
            self._start_keyframe(velocity)

    def _picture_prepared_for_this_view(self, velocity: Velocity) -> Collage | None:
        """Return the picture that the last frame recoloured for this one, if it fits."""
        request = self._request
        prepares = (
            request.can_move_images and request.tool is None and self._retained.scales.is_flowing
        )
        # In a rush, colours that are a frame old would flicker.
        if prepares and not velocity.is_rush and not self._poor_boxes():
            return self._publisher.moved_last_picture()
        return None

    def _show_prepared_picture(self, picture: Collage, velocity: Velocity) -> None:
        """Show a picture at once, and recolour the next while the terminal is being sent this one.

        If that makes the frames late, every other one only moves the picture before it.
        """
        retained = self._retained
        smooth_counts = self._mark_complete_from_keyframes()
        self._publisher.phase = Phase.SMOOTHING
        self._publisher.show(picture=picture)
        retained.has_skipped_recoloring = (
            self._request.is_late and not retained.has_skipped_recoloring
        )
        if not retained.has_skipped_recoloring:
            self._follow_with_scale(smooth_counts, velocity)
            self._publisher.compose()

    def _should_draw_best_in_motion(self, *, is_slow: bool) -> bool:
        """Return whether the view itself is to be drawn, as a small picture usually can be."""
        request = self._request
        if request.pixels_per_cell != request.motion_pixels_per_cell and self._publisher.is_large:
            return False
        if self._scene.grid.size != request.scene_at(request.motion_pixels_per_cell).grid.size:
            return self._scene.grid.size == request.size  # for want of a kernel
        missing = self._retained.missing_pixels(self._scene)
        is_quick = missing * self._retained.seconds_per_pixel <= _ROUGH_SECONDS
        is_as_quick_as_rough = missing <= self._rough_pixel_count()
        return is_quick or (is_as_quick_as_rough and bool(self._poor_boxes()))

    def _is_keyframe_coming(self) -> bool:
        return self._retained.look_ahead.will_cover(self._scene.grid)

    def _collect_keyframe(self) -> None:
        """Keep the keyframe that was computed ahead, if it is ready."""
        retained = self._retained
        if result := retained.look_ahead.take():
            retained.keyframes.add(result.keyframe, self._scene.grid, self._publisher.shader)
            retained.record_cost(result.seconds_per_pixel)

    def _start_keyframe(self, velocity: Velocity) -> None:
        """Begin on the next keyframe, if one is due, and compiled kernels are there to draw it."""
        retained = self._retained
        can_look_ahead = (
            self._scene.subject.has_escape_counts
            and not self._scene.missing_kernels
            and retained.seconds_per_pixel < math.inf
        )
        if retained.look_ahead.scene or velocity == Velocity() or not can_look_ahead:
            return
        shader = self._publisher.shader
        plan = plan_keyframe(
            self._request,
            self._scene,
            velocity,
            retained.keyframes,
            shader,
            retained.seconds_per_pixel,
        )
        if plan and self._missing_kernels.isdisjoint(backend_for(plan.scene).kernels):
            retained.look_ahead.start(plan, shader, self._job)

    def _follow_with_scale(self, smooth_counts: Floats, velocity: Velocity) -> None:
        """Let the colour scale follow a moving picture that has these counts."""
        fitted = ColorScale.fit(smooth_counts)
        if fitted:
            request = self._request
            now = time.monotonic()
            retained = self._retained
            if not velocity.is_rush:
                retained.calm_at = now
            # A zoom is sent whole for every frame in any case, unless the terminal moves images.
            # In a rush it had better be, however coarsely, or the colours would cycle and pulse.
            is_rush = now - retained.calm_at > _MIN_RUSH_SECONDS
            is_sent_whole = is_rush or (bool(velocity.inward) and not request.can_move_images)
            can_recolor = request.is_link_fast or is_sent_whole
            retained.scales.follow(fitted, request.scene, can_recolor=can_recolor, now=now)

    # A view at rest.

    def _show_still_picture(self) -> None:
        """Settle the colours, show what there is if that is not quick, and draw every pixel."""
        publisher = self._publisher
        retained = self._retained
        retained.calm_at = time.monotonic()
        has_been_shown = publisher.is_complete
        if has_been_shown:
            publisher.postpone()
        survey = self._survey_of_best_scene()
        if survey:
            fitted = ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
            retained.scales.settle(fitted, self._request.scene)
        if not self._is_best_drawing_quick():
            if self._poor_boxes():
                self._draw_rough(self._poor_boxes(), survey)
                self._show_first_picture()
            elif not publisher.has_shown_these_colors:
                publisher.phase = Phase.DRAWING
                self._show_first_picture()
            has_been_shown = True

        if publisher.is_huge and not (
            retained.drawing and retained.drawing.is_finished(self._coloring)
        ):
            return_large_blocks_at_once()
            trim_heap()
        drawing = self._draw_best(survey)
        if drawing.is_finished(self._coloring):
            publisher.phase = Phase.FINISHED
            self._show_with_quick_panel()
        elif not has_been_shown:
            self._show_first_picture()

    def _is_best_drawing_quick(self) -> bool:
        """Return whether the best drawing would have every pixel about as soon as a rough one."""
        missing = self._retained.missing_pixels(self._scene)
        if missing and self._publisher.is_large:
            return False  # even to move what is kept takes a while
        return missing <= 2 * self._rough_pixel_count()

    def _show_first_picture(self) -> None:
        self._show_with_quick_panel()
        self._job.sleep(
            _HEAD_START_SECONDS_IF_LARGE if self._publisher.is_large else _HEAD_START_SECONDS
        )

    def _finish(self) -> None:
        """Antialias the picture and show it, bring the panel up to date, and release memory."""
        publisher = self._publisher
        drawing = self._retained.drawing
        assert drawing
        if publisher.phase is not Phase.FINISHED:
            drawing.refine(self._coloring, self._job, publisher.show_if_due)
            publisher.phase = Phase.FINISHED
            self._show_with_quick_panel()
            self._keep(drawing)
        panel = publisher.panel
        if panel and panel.can_measure:
            cell = self._request.pixels_per_cell if self._is_at_full_resolution else HALF_BLOCKS
            limit = publisher.limit or 0
            if panel.update(
                limit, cell, self._job, publisher.show_if_due, delay=_TOOL_DELAY_SECONDS
            ):
                publisher.show()
        survey = self._retained.survey
        if not self._request.is_preview:
            steps = max(survey.max_orbit_steps, drawing.limit or 0) if survey else 0
            self._job.reference_cache.release_if_longer_than(steps)
        if publisher.is_large:
            self._job.sleep(_IDLE_SECONDS)
            trim_heap()

    @property
    def _is_at_full_resolution(self) -> bool:
        request = self._request
        return self._scene.grid.size == request.scene_at(request.pixels_per_cell).grid.size

    # The steps that both use.

    def _survey_of_best_scene(self) -> Survey | None:
        """Return the survey, or None for a plot. One that is provisional serves only in motion."""
        survey = self._retained.survey
        is_hasty = survey and survey.is_provisional and not self._scene.missing_kernels
        if survey is None or (is_hasty and not self._publisher.is_moving):
            self._retained.survey = self._take_survey(self._scene)
        return self._retained.survey

    def _take_survey(self, scene: Scene) -> Survey | None:
        if not scene.subject.has_escape_counts:
            return None
        publisher = self._publisher
        # The new pixels of a pan must match those that are kept.
        is_quick = publisher.is_moving and self._retained.drawing is None
        surveyor = Surveyor(scene, is_quick=is_quick)
        publisher.surveyor = surveyor if scene == self._scene else None
        publisher.phase = Phase.SURVEYING
        survey = surveyor.survey(self._job, publisher.show_if_due)
        if self._retained.scales.scale is None:
            fitted = ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
            self._retained.scales.settle(fitted, self._request.scene)
        return survey

    def _draw_best(self, survey: Survey | None) -> Drawing:
        """Compute each pixel of the view at full resolution, apart from those that are kept."""
        retained = self._retained
        drawing = retained.drawing
        if isinstance(drawing, FieldDrawing) and survey:
            drawing.carry_over(self._scene, survey, what_to_reuse(drawing.scene, self._scene))
        elif drawing is None:
            drawing = retained.drawing = _new_drawing(self._scene, survey)
        had_all_pixels = drawing.has_all_pixels
        self._draw_first_pass(drawing)
        if not self._publisher.is_large:
            patience = _ANTIALIASING_HYSTERESIS if retained.was_antialiased else 1
            drawing.refine_briefly(
                self._coloring, self._job, patience * _QUICK_ANTIALIASING_SECONDS
            )
            retained.was_antialiased = drawing.is_refined_in_part
        # After a pan of a large picture, the keyframes already have all that this one has.
        if not (had_all_pixels or (self._publisher.is_large and drawing.is_refined_in_part)):
            self._keep(drawing)
        return drawing

    def _draw_rough(self, boxes: list[Box], survey: Survey | None) -> None:
        """Draw some boxes with few pixels, and keep them as keyframes. Each may need a survey."""
        side = self._rough_side(boxes)
        for box in boxes:
            scene = fallback_for(scene_of_box(self._scene, box, side), self._missing_kernels)
            drawing = _new_drawing(scene, survey or self._take_survey(scene))
            self._draw_first_pass(drawing)
            self._keep(drawing)
        if self._scene.subject.has_escape_counts and not self._publisher.is_moving:
            self._mark_complete_from_keyframes()

    def _mark_complete_from_keyframes(self) -> Floats:
        """Note that the keyframes make a whole picture, and return its counts in half blocks."""
        smooth_counts = self._retained.keyframes.smooth_counts(self._request.scene.grid)
        self._publisher.mark_complete(smooth_counts)
        return smooth_counts

    def _draw_first_pass(self, drawing: Drawing) -> None:
        publisher = self._publisher
        publisher.drawing = drawing
        publisher.phase = Phase.SHARPENING if publisher.is_complete else Phase.DRAWING
        drawing.draw_first_pass(self._job, publisher.show_if_due)
        publisher.phase = Phase.SMOOTHING
        if drawing.scene == self._scene or not self._scene.subject.has_escape_counts:
            publisher.mark_complete(drawing.smooth_counts())
        if not drawing.scene.missing_kernels:
            self._retained.record_cost(drawing.seconds_per_pixel)

    def _keep(self, drawing: Drawing) -> None:
        shader = self._publisher.shader
        keyframe = drawing.keyframe(shader, is_done_with=drawing is not self._retained.drawing)
        self._retained.keyframes.add(keyframe, self._scene.grid, shader)

    def _rough_pixel_count(self) -> float:
        """Return how many pixels a rough drawing has: one for each half block at the least."""
        has_time = self._publisher.is_large and not self._publisher.is_moving
        seconds = _ROUGH_SECONDS_IF_STILL if has_time else _ROUGH_SECONDS
        affordable = seconds / self._retained.seconds_per_pixel
        if self._retained.keyframes.is_empty and not self._publisher.is_moving:
            affordable = min(affordable, SMALL_PICTURE_PIXELS)  # it may be a far slower picture
        return max(affordable, math.prod(self._request.size))

    def _rough_side(self, boxes: list[Box]) -> float:
        """Return the side of a pixel in a rough drawing of some boxes."""
        area = (
            sum(box.width * box.height for box in boxes) * self._scene.grid.orientation.pixel_aspect
        )
        return max(1.0, math.sqrt(area / self._rough_pixel_count()))

    def _poor_boxes(self, velocity: Velocity | None = None) -> list[Box]:
        """Return boxes round where the keyframes have gaps, or a rough drawing would be far better.

        That is in the view, and with a velocity, also where the view is just about to be.
        """
        grid = self._scene.grid
        view = Box.of_size(grid.size)
        request = self._request
        is_link_bound = (
            self._publisher.is_moving and request.can_move_images and not request.is_link_fast
        )
        ratio = _MAX_BLUR_RATIO_ON_SLOW_LINK if is_link_bound else _MAX_BLUR_RATIO
        max_blur = ratio * SINGLE_SAMPLE_BLUR * self._rough_side([view])
        lacking_boxes = functools.partial(
            self._retained.keyframes.lacking_boxes,
            grid,
            max_blur=max_blur,
            shader=self._publisher.shader,
        )
        boxes = lacking_boxes(view)
        if boxes and not self._scene.subject.has_escape_counts:
            return [view]  # a plot is exposed as a whole
        if boxes and velocity:
            boxes += lacking_boxes(view.union(velocity.box_after(_ROUGH_LEAD_SECONDS, grid.size)))
        return boxes

    def _show_with_quick_panel(self) -> None:
        """Run the tool if there is one and it is quick, and then publish a frame."""
        request = self._request
        publisher = self._publisher
        if request.tool and (panel := publisher.panel):
            limit = publisher.limit or 0
            is_measured = panel.reuse_measurement(limit, request.pixels_per_cell, self._job)
            if not (is_measured or request.tool.IS_SLOW):
                cell = min(request.motion_pixels_per_cell, _MAX_QUICK_INSET_CELL)
                panel.update(limit, cell, self._job, publisher.show_if_due)
        publisher.show()


def _new_drawing(scene: Scene, survey: Survey | None) -> Drawing:
    """Return a drawing with no pixels yet. Only a plot has no survey."""
    backend = backend_for(scene)
    if isinstance(backend, PlotBackend):
        return PlotDrawing(scene, backend.new_plot())
    assert survey
    return FieldDrawing(scene, survey)
