"""Making one frame of a view that is in motion, within the time of a frame.

The frame is cut from *keyframes*: complete pictures that are kept for their place in the plane, and
are computed ahead of the view. Only where they fall short is anything drawn now. The colour scale
is held if it can be. Otherwise it *flows*, which means that every frame has new colours.
"""

import functools
import math
import time

from halfbrot.arrays import Floats
from halfbrot.boxes import Box, Velocity
from halfbrot.collage import Collage
from halfbrot.color.scale import ColorScale
from halfbrot.pipeline.frames import Phase
from halfbrot.pipeline.live.look_ahead import plan_keyframe
from halfbrot.pipeline.live.render_pass import ROUGH_SECONDS, RenderPass
from halfbrot.sampling.backends.choice import backend_for

_MIN_RUSH_SECONDS = 0.3
"""A very fast zoom is treated as one once it has lasted this long, and not just after a stall."""


def show_moving_view(work: RenderPass, velocity: Velocity) -> None:
    """Publish a complete frame, and see to the keyframe that the view will need next."""
    if work.is_plot:
        work.retained.keyframes.clear()  # each view of a plot is exposed differently
    _collect_keyframe(work)
    if picture := _prepared_picture(work, velocity):
        _show_and_prepare_next(work, picture, velocity)
        _start_keyframe(work, velocity)
        return

    look_ahead = work.retained.look_ahead
    is_slow = math.prod(work.request.size) * work.retained.seconds_per_pixel > ROUGH_SECONDS
    if is_slow and look_ahead.will_cover(work.scene.grid) and work.poor_boxes():
        look_ahead.wait(work.job, work.publisher.show_if_due)  # to start afresh would take longer
        _collect_keyframe(work)

    is_drawn_whole = _can_draw_view_itself(work)
    if is_drawn_whole:
        work.draw_best(work.survey_of_best_scene())
    elif boxes := work.poor_boxes(velocity):
        work.draw_rough([functools.reduce(Box.union, boxes)], survey=None)
    if not work.is_plot:
        _follow_with_scale(work, work.mark_complete_from_keyframes(), velocity)
    work.publisher.phase = Phase.SMOOTHING
    work.show()
    if is_slow or not is_drawn_whole:
        _start_keyframe(work, velocity)


def _can_draw_view_itself(work: RenderPass) -> bool:
    """Return whether to draw just the view at full resolution, as block characters allow."""
    request = work.request
    if work.scene.missing_kernels:
        return True  # it is in half blocks, and nothing is computed ahead without the kernels
    if work.scene.grid.size not in (request.size, request.motion_scene.grid.size):
        return False
    missing = work.retained.missing_pixels(work.scene)
    if missing * work.retained.seconds_per_pixel <= ROUGH_SECONDS:
        return True
    return missing <= work.rough_pixel_count() and bool(work.poor_boxes())


# Keyframes from ahead.


def _collect_keyframe(work: RenderPass) -> None:
    """Keep the keyframe that was computed ahead, if it is ready."""
    retained = work.retained
    if result := retained.look_ahead.take():
        retained.keyframes.add(result.keyframe, work.scene.grid, work.publisher.shader)
        retained.record_cost(result.seconds_per_pixel)


def _start_keyframe(work: RenderPass, velocity: Velocity) -> None:
    """Begin on the next keyframe, if one is due, and compiled kernels are there to draw it."""
    retained = work.retained
    cost = retained.seconds_per_pixel
    is_predictable = velocity != Velocity() and not work.is_plot and cost < math.inf
    if not is_predictable or retained.look_ahead.scene or work.scene.missing_kernels:
        return
    shader = work.publisher.shader
    plan = plan_keyframe(work.request, work.scene, velocity, retained.keyframes, shader, cost)
    if plan and work.missing_kernels.isdisjoint(backend_for(plan.scene).kernels):
        retained.look_ahead.start(plan, shader, work.job)


# Colours.


def _follow_with_scale(work: RenderPass, smooth_counts: Floats, velocity: Velocity) -> None:
    """Let the colour scale follow a moving picture that has these counts."""
    fitted = ColorScale.fit(smooth_counts)
    if fitted is None:
        return
    request = work.request
    retained = work.retained
    now = time.monotonic()
    if not velocity.is_rush:
        retained.calm_at = now
    # A zoom is sent whole for every frame in any case, unless the terminal moves images. In a rush
    # it had better be, however coarsely, or the colours would cycle so fast as to pulse.
    is_rush = now - retained.calm_at > _MIN_RUSH_SECONDS
    is_sent_whole = is_rush or (velocity.inward != 0 and not request.can_move_images)
    can_recolor = request.is_link_fast or is_sent_whole
    retained.scales.follow(fitted, request.scene, can_recolor=can_recolor, now=now)


def _prepared_picture(work: RenderPass, velocity: Velocity) -> Collage | None:
    """Return the picture in flowing colours that the last frame made for this one, if it fits.

    In a rush there is none, since colours that are a frame old would then flicker.
    """
    request = work.request
    is_one_image = request.can_move_images and work.retained.scales.is_flowing
    if is_one_image and not (request.tool or velocity.is_rush or work.poor_boxes()):
        return work.publisher.moved_last_picture()
    return None


def _show_and_prepare_next(work: RenderPass, picture: Collage, velocity: Velocity) -> None:
    """Show a picture at once, and recolour the next while the terminal is being sent this one.

    If that makes the frames late, every other one only moves the picture before it.
    """
    retained = work.retained
    smooth_counts = work.mark_complete_from_keyframes()
    work.publisher.phase = Phase.SMOOTHING
    work.publisher.show(picture=picture)
    retained.has_skipped_recoloring = work.request.is_late and not retained.has_skipped_recoloring
    if not retained.has_skipped_recoloring:
        _follow_with_scale(work, smooth_counts, velocity)
        work.publisher.compose()
