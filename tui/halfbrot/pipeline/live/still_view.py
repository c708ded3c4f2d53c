"""Drawing a view that has come to rest, until its picture is the one that `render` draws.

The *best* drawing is of the view itself, at full resolution. Until it is ready, the view is shown
by *keyframes*, the complete pictures that are kept from earlier views, and by *rough* drawings of
what those lack. A *tool* measures the picture, and reports in a panel beside it.
"""

import time

from halfbrot.grid import HALF_BLOCKS
from halfbrot.pipeline.drawing import Drawing
from halfbrot.pipeline.frames import Phase
from halfbrot.pipeline.live.heap import return_large_blocks_at_once, trim_heap
from halfbrot.pipeline.live.render_pass import RenderPass
from halfbrot.sampling.survey import Survey

_HEAD_START_SECONDS = 0.04
"""The time that a first picture is given to get to the terminal, before the kernels go on."""
_HEAD_START_SECONDS_IF_LARGE = 0.012
"""That time for images, of which a first one is mostly moved and not sent."""
_TOOL_DELAY_SECONDS = 0.08
"""The pause before a tool measures in full, which is longer than a held key's repeat gap."""
_IDLE_SECONDS = 0.7
"""The pause after which unused memory is given back."""


def draw_still_view(work: RenderPass) -> None:
    """Settle the colours, show the view soon, and then finish its picture and its panel."""
    publisher = work.publisher
    work.retained.calm_at = time.monotonic()
    work.retained.look_ahead.cancel()
    has_been_shown = publisher.is_complete  # as the last frame of a motion
    if has_been_shown:
        publisher.postpone()
    survey = work.survey_of_best_scene()
    if survey:
        work.settle_scale(survey)
    if not _is_best_drawing_quick(work):
        _show_from_keyframes(work, survey)
        has_been_shown = True
        if publisher.is_huge:
            return_large_blocks_at_once()
            trim_heap()

    drawing = work.draw_best(survey)
    coloring = work.request.view.coloring
    needs_refining = not drawing.is_finished(coloring)
    if needs_refining:
        if not has_been_shown:
            _show_first_picture(work)
        drawing.refine(coloring, work.job, publisher.show_if_due)
    publisher.phase = Phase.FINISHED
    work.show()
    if needs_refining:
        work.keep(drawing)
    _finish_panel(work)
    _release_memory(work, drawing, survey)


def _is_best_drawing_quick(work: RenderPass) -> bool:
    """Return whether the best drawing would have every pixel about as soon as a rough one."""
    missing = work.retained.missing_pixels(work.scene)
    if missing and work.publisher.is_large:
        return False  # even to move what is kept takes a while
    return missing <= 2 * work.rough_pixel_count()


def _show_from_keyframes(work: RenderPass, survey: Survey | None) -> None:
    """Draw roughly what the keyframes lack, and show them, unless they are on the screen."""
    if boxes := work.poor_boxes():
        work.draw_rough(boxes, survey)
        if not work.is_plot:
            work.mark_complete_from_keyframes()
        _show_first_picture(work)
    elif not work.publisher.has_shown_these_colors:
        work.publisher.phase = Phase.DRAWING
        _show_first_picture(work)


def _show_first_picture(work: RenderPass) -> None:
    work.show()
    is_large = work.publisher.is_large
    work.job.sleep(_HEAD_START_SECONDS_IF_LARGE if is_large else _HEAD_START_SECONDS)


def _finish_panel(work: RenderPass) -> None:
    """Have the tool measure in full, if there is one, and show its result."""
    request = work.request
    publisher = work.publisher
    if publisher.panel is None or not publisher.panel.can_measure:
        return
    is_in_half_blocks = work.scene.grid.size == request.size  # perhaps for want of a kernel
    cell = HALF_BLOCKS if is_in_half_blocks else request.pixels_per_cell
    has_changed = publisher.panel.update(
        publisher.limit or 0, cell, work.job, publisher.show_if_due, delay=_TOOL_DELAY_SECONDS
    )
    if has_changed:
        publisher.show()


def _release_memory(work: RenderPass, drawing: Drawing, survey: Survey | None) -> None:
    """Drop a deep zoom's reference orbit if it is longer than need be, and then trim the heap."""
    if not work.request.is_preview:
        steps = max(survey.max_orbit_steps, drawing.limit or 0) if survey else 0
        work.job.reference_cache.release_if_longer_than(steps)
    if work.publisher.is_large:
        work.job.sleep(_IDLE_SECONDS)
        trim_heap()
