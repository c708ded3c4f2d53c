"""Checking that the explorer, once at rest, shows what `render` draws for its current view.

Only two things may be kept from an earlier view: an automatic iteration limit through a pan, and a
colour scale that still suits through any move.
"""

import numpy as np

from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline.frames import Phase
from halfbrot.pipeline.still import draw_still, draw_surveyed
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.survey import take_survey

_MAX_ROUNDING_ERROR = 3
"""Colours whose channels are this close, out of 255, come from the same samples."""
# A pan moves the samples by less than this many pixels through rounding, in floats and in a deep
# zoom. So does the choice of another reference orbit.
_SHIFT = 1e-5
_DEEP_SHIFT = 1e-3
_FLOAT_SPACING = 4e-16
"""Roughly the gap between neighbouring floats, at the far edge of the Mandelbrot set."""


def is_a_move(old, new):
    """Return whether two scenes differ, but only in how they frame the same thing."""
    return old.grid != new.grid and (old.subject, old.iterations) == (new.subject, new.iterations)


def is_a_pan(old, new):
    """Return whether two scenes differ, but only in their centre or their size."""
    is_framed_alike = (old.zoom, old.grid.orientation.axes) == (new.zoom, new.grid.orientation.axes)
    return is_a_move(old, new) and is_framed_alike


def assert_as_rendered(explorer, *, has_moved, has_panned):
    """Assert that the explorer's frame is finished, and matches a picture drawn from scratch.

    `has_moved` says whether a move may have led to this picture, and `has_panned` whether a pan.
    """
    frame = explorer.frame
    view = explorer.navigator.view
    assert (frame.phase, frame.problem) == (Phase.FINISHED, "")
    assert (frame.request.view, frame.scene) == (view, explorer.navigator.scene)
    assert frame.pixels_per_cell == frame.request.pixels_per_cell

    height, width, _ = frame.pixels.shape
    scene = frame.scene.resampled(Size(width, height))
    theme = explorer.theme_library.find(view.theme)
    if not scene.subject.has_escape_counts:
        _assert_same_plot(frame, explorer.navigator.pinned_view, scene, theme)
        return

    survey = take_survey(scene, Job())
    if has_panned and view.iterations is None:
        assert frame.limit >= survey.limit
    else:
        assert frame.limit == survey.limit
    scale = ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
    if has_moved:
        assert frame.scale.distance(scale) < 0.2
        scale = frame.scale
    shader = Shader(
        scale, theme.with_density_and_offset(view.density, view.color_offset), view.coloring
    )

    def drawn(scene):
        return _with_overlay(frame, draw_surveyed(scene, survey, shader, Job(), limit=frame.limit))

    expected = drawn(scene)
    if wrong := _count_differing(frame.pixels, expected):
        # Some pixels are so chaotic that the slightest shift changes their colour.
        chaotic = _count_differing(drawn(_barely_moved(scene)), expected)
        assert wrong <= 2 * chaotic + 2, f"{wrong} of {width * height} pixels are wrong"


def _assert_same_plot(frame, view, scene, theme):
    expected = draw_still(
        view, scene.grid.size, theme, pixel_aspect=scene.grid.orientation.pixel_aspect
    )
    assert _count_differing(frame.pixels, _with_overlay(frame, expected)) == 0


def _with_overlay(frame, pixels):
    """Return a picture with the crosshair and path of the frame's tool, if it has one."""
    tool = frame.request.tool
    return tool.with_overlay(pixels, frame.scene, frame.panel_content) if tool else pixels


def _count_differing(one, other):
    return int(np.count_nonzero(abs(one.astype(int) - other).max(axis=2) > _MAX_ROUNDING_ERROR))


def _barely_moved(scene):
    """Return the scene shifted by about as much as rounding may shift it."""
    pitch = float(scene.grid.pitch)
    pixels = _DEEP_SHIFT if backend_for(scene).is_deep else max(_SHIFT, _FLOAT_SPACING / pitch)
    return scene.moved(scene.grid.point_at_offset(pixels * (1 + 1j)), scene.zoom)
