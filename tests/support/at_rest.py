"""The explorer's promise: at rest it shows what `render` draws for the view that it reports.

Only an automatic iteration limit and the colour scale may be held over, and only through a pan.
"""

from dataclasses import replace

import numpy as np

from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline.drawing import Phase
from halfbrot.pipeline.still import draw_still, draw_surveyed
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.survey import take_survey

_ROUNDING = 3
"""Colours that are this close, of 255, come from the same samples."""
_SHIFT, _DEEP_SHIFT = 1e-5, 1e-3
"""In pixels. A pan rounds the centre by less than this, and so does another reference orbit."""
_FLOAT_SPACING = 4e-16


def is_a_pan(old, new):
    """Whether one scene is the other with another centre, or in another window."""

    def what_stays(scene):
        orientation = replace(scene.grid.orientation, pixel_aspect=1)
        return scene.subject, scene.zoom, scene.iterations, orientation

    has_moved = (old.grid.center, old.grid.size) != (new.grid.center, new.grid.size)
    return has_moved and what_stays(old) == what_stays(new)


def assert_as_rendered(explorer, *, has_panned):
    """`has_panned` says whether a pan may have led to this picture."""
    frame, view = explorer.frame, explorer.navigator.view
    assert (frame.phase, frame.problem) == (Phase.FINISHED, "")
    assert (frame.request.view, frame.scene) == (view, explorer.navigator.scene)
    assert frame.cell == frame.request.cell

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
    scale = (
        frame.scale if has_panned else ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
    )
    shader = Shader(scale, theme.with_density(view.density, view.color_offset), view.coloring)

    def drawn(scene):
        return _marked(frame, draw_surveyed(scene, survey, frame.limit, shader, Job()))

    expected = drawn(scene)
    if wrong := _differing(frame.pixels, expected):
        # Some pixels are so chaotic that no two ways of placing them agree.
        chaotic = _differing(drawn(_barely_moved(scene)), expected)
        assert wrong <= 2 * chaotic + 2, f"{wrong} of {width * height} pixels are wrong"


def _assert_same_plot(frame, view, scene, theme):
    expected = draw_still(
        view, scene.grid.size, theme, pixel_aspect=scene.grid.orientation.pixel_aspect
    )
    assert _differing(frame.pixels, _marked(frame, expected)) == 0


def _marked(frame, pixels):
    tool = frame.request.tool
    return tool.with_overlay(pixels, frame.scene, frame.panel_content) if tool else pixels


def _differing(one, other):
    return int(np.count_nonzero(abs(one.astype(int) - other).max(axis=2) > _ROUNDING))


def _barely_moved(scene):
    pitch = float(scene.grid.pitch)
    pixels = _DEEP_SHIFT if backend_for(scene).is_deep else max(_SHIFT, _FLOAT_SPACING / pitch)
    return scene.moved(scene.grid.point_at_offset(pixels * (1 + 1j)), scene.zoom)
