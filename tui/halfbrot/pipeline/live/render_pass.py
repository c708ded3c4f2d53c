"""`RenderPass`: the state of the work on one request, and the steps of which that work is made.

A *scene* is what to draw, on which grid of pixels. The *best* drawing is of the view itself, at
full resolution, and a *rough* one has only as many pixels as a moment allows. Each is kept as a
*keyframe*, a complete picture with a place in the plane. A *survey* is a sparse pre-pass, which
settles the iteration limit and fits a colour scale. A *plot* is a picture of plotted points.

Boxes and lengths are in the pixels of the best scene. *Blur* is the size of the finest detail.
"""

import math

from halfbrot.arrays import Floats
from halfbrot.boxes import Box, Velocity
from halfbrot.color.scale import ColorScale
from halfbrot.grid import Size
from halfbrot.kernels.catalog import Kernels
from halfbrot.kernels.job import Job
from halfbrot.pipeline.antialiasing import SMALL_PICTURE_PIXELS
from halfbrot.pipeline.drawing import Drawing
from halfbrot.pipeline.field_drawing import FieldDrawing
from halfbrot.pipeline.frames import Phase, Request
from halfbrot.pipeline.keyframe import SINGLE_SAMPLE_BLUR, scene_of_box
from halfbrot.pipeline.live.publisher import FramePublisher
from halfbrot.pipeline.live.retained import Retained
from halfbrot.pipeline.plot_drawing import PlotDrawing
from halfbrot.pipeline.reuse import what_to_reuse
from halfbrot.sampling.backends.choice import backend_for, fallback_for
from halfbrot.sampling.backends.plot import PlotBackend
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import Survey, Surveyor

ROUGH_SECONDS = 0.018
"""The time that a rough drawing is meant to take, which leaves a part of a frame to send it."""
_ROUGH_SECONDS_IF_STILL = 0.04
"""The longer time for a large picture after a single step, when no next frame is due."""
_ROUGH_LEAD_SECONDS = 0.15
"""A rough drawing covers a motion for this long, until a keyframe from ahead is ready."""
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


class RenderPass:
    """The work on one request. Its steps publish frames of their progress if they take long."""

    def __init__(
        self,
        request: Request,
        scene: Scene,
        retained: Retained,
        job: Job,
        publisher: FramePublisher,
        missing_kernels: Kernels,
    ) -> None:
        self.request = request
        self.scene = scene
        """The scene of the best drawing."""
        self.retained = retained
        """What earlier requests have left, and this one leaves to the next."""
        self.job = job
        self.publisher = publisher
        self.missing_kernels = missing_kernels
        """The compiled kernels that had not loaded when the work began."""

    @property
    def is_plot(self) -> bool:
        return not self.scene.subject.has_escape_counts

    # Surveys.

    def survey_of_best_scene(self) -> Survey | None:
        """Return the survey, or None for a plot. One that was hurried serves only in motion."""
        survey = self.retained.survey
        was_hurried = survey and survey.is_provisional and not self.scene.missing_kernels
        if survey is None or (was_hurried and not self.publisher.is_moving):
            self.retained.survey = self._take_survey(self.scene)
        return self.retained.survey

    def settle_scale(self, survey: Survey) -> None:
        """Keep the colour scale if it suits what a survey has found, and otherwise fit one."""
        fitted = ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
        self.retained.scales.settle(fitted, self.request.scene)

    def _take_survey(self, scene: Scene) -> Survey | None:
        if self.is_plot:
            return None
        publisher = self.publisher
        has_kept_pixels = self.retained.drawing is not None  # which the new ones must match
        surveyor = Surveyor(scene, is_quick=publisher.is_moving and not has_kept_pixels)
        publisher.surveyor = surveyor if scene == self.scene else None
        publisher.phase = Phase.SURVEYING
        survey = surveyor.survey(self.job, publisher.show_if_due)
        if self.retained.scales.scale is None:
            self.settle_scale(survey)
        return survey

    # Drawings.

    def draw_best(self, survey: Survey | None) -> Drawing:
        """Compute each pixel of the view at full resolution, apart from those that are kept."""
        retained = self.retained
        drawing = retained.drawing
        if isinstance(drawing, FieldDrawing) and survey:
            drawing.carry_over(self.scene, survey, what_to_reuse(drawing.scene, self.scene))
        elif drawing is None:
            drawing = retained.drawing = _new_drawing(self.scene, survey)
        is_kept_already = drawing.has_all_pixels
        self._draw_first_pass(drawing)
        if self.publisher.is_large:
            is_kept_already |= drawing.is_refined_in_part and not self.is_plot  # as after a pan
        else:
            patience = _ANTIALIASING_HYSTERESIS if retained.was_antialiased else 1
            seconds = patience * _QUICK_ANTIALIASING_SECONDS
            drawing.refine_briefly(self.request.view.coloring, self.job, seconds)
            retained.was_antialiased = drawing.is_refined_in_part
        if not is_kept_already:
            self.keep(drawing)
        return drawing

    def draw_rough(self, boxes: list[Box], survey: Survey | None) -> None:
        """Draw some boxes with few pixels. Without a survey of the view, each gets its own."""
        side = self._rough_side(boxes)
        for box in boxes:
            scene = fallback_for(scene_of_box(self.scene, box, side), self.missing_kernels)
            drawing = _new_drawing(scene, survey or self._take_survey(scene))
            self._draw_first_pass(drawing)
            self.keep(drawing)

    def keep(self, drawing: Drawing) -> None:
        """Add a drawing that has all its pixels to the keyframes."""
        shader = self.publisher.shader
        keyframe = drawing.keyframe(shader, is_done_with=drawing is not self.retained.drawing)
        self.retained.keyframes.add(keyframe, self.scene.grid, shader)

    def _draw_first_pass(self, drawing: Drawing) -> None:
        publisher = self.publisher
        publisher.drawing = drawing
        publisher.phase = Phase.SHARPENING if publisher.is_complete else Phase.DRAWING
        drawing.draw_first_pass(self.job, publisher.show_if_due)
        publisher.phase = Phase.SMOOTHING
        if drawing.scene == self.scene or self.is_plot:
            publisher.mark_complete(drawing.smooth_counts())
        if not drawing.scene.missing_kernels:
            self.retained.record_cost(drawing.seconds_per_pixel)

    # What a rough drawing is needed for, and can do.

    def poor_boxes(self, velocity: Velocity | None = None) -> list[Box]:
        """Return boxes round where the keyframes have gaps, or a rough drawing would be far better.

        That is in the view. If there are any, and a velocity, it is also just ahead of the view.
        """
        request = self.request
        grid = self.scene.grid
        view = Box.of_size(grid.size)
        sends_images_slowly = request.can_move_images and not request.is_link_fast
        is_link_bound = sends_images_slowly and self.publisher.is_moving
        ratio = _MAX_BLUR_RATIO_ON_SLOW_LINK if is_link_bound else _MAX_BLUR_RATIO
        max_blur = ratio * SINGLE_SAMPLE_BLUR * self._rough_side([view])
        keyframes = self.retained.keyframes
        boxes = keyframes.lacking_boxes(grid, view, max_blur, self.publisher.shader)
        if boxes and self.is_plot:
            return [view]  # a plot is exposed as a whole
        if boxes and velocity:
            ahead = view.union(velocity.box_after(_ROUGH_LEAD_SECONDS, grid.size))
            boxes += keyframes.lacking_boxes(grid, ahead, max_blur, self.publisher.shader)
        return boxes

    def rough_pixel_count(self) -> float:
        """Return how many pixels a rough drawing has: one for each half block at the least."""
        is_still = not self.publisher.is_moving
        seconds = _ROUGH_SECONDS_IF_STILL if is_still and self.publisher.is_large else ROUGH_SECONDS
        affordable = seconds / self.retained.seconds_per_pixel
        if is_still and self.retained.keyframes.is_empty:
            affordable = min(affordable, SMALL_PICTURE_PIXELS)  # it may be a far slower picture
        return max(affordable, math.prod(self.request.size))

    def _rough_side(self, boxes: list[Box]) -> float:
        """Return the side of a pixel in a rough drawing of some boxes."""
        aspect = self.scene.grid.orientation.pixel_aspect
        area = sum(box.width * aspect * box.height for box in boxes)
        return max(1.0, math.sqrt(area / self.rough_pixel_count()))

    # Showing.

    def mark_complete_from_keyframes(self) -> Floats:
        """Note that the keyframes make a whole picture, and return its counts in half blocks."""
        smooth_counts = self.retained.keyframes.smooth_counts(self.request.scene.grid)
        self.publisher.mark_complete(smooth_counts)
        return smooth_counts

    def show(self) -> None:
        """Run the tool if there is one and it is quick, and then publish a frame."""
        request = self.request
        publisher = self.publisher
        if request.tool and (panel := publisher.panel):
            limit = publisher.limit or 0
            is_measured = panel.reuse_measurement(limit, request.pixels_per_cell, self.job)
            if not (is_measured or request.tool.IS_SLOW):
                cell = min(request.motion_pixels_per_cell, _MAX_QUICK_INSET_CELL)
                panel.update(limit, cell, self.job, publisher.show_if_due)
        publisher.show()


def _new_drawing(scene: Scene, survey: Survey | None) -> Drawing:
    """Return a drawing with no pixels yet. Only a plot has no survey."""
    backend = backend_for(scene)
    if isinstance(backend, PlotBackend):
        return PlotDrawing(scene, backend.new_plot())
    assert survey
    return FieldDrawing(scene, survey)
