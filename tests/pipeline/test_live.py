from dataclasses import replace

import numpy as np
import pytest

from halfbrot import View, render
from halfbrot.files.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.kernels.job import Cancelled, Job, ignore_progress
from halfbrot.pipeline.drawing import Phase
from halfbrot.pipeline.field_drawing import FieldDrawing
from halfbrot.pipeline.frames import Request
from halfbrot.pipeline.live import Painter
from halfbrot.pipeline.tools.picker import Picker
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import PROBE_COUNT
from tests.support.scenes import ALL_KERNELS, SEAHORSE, SIZE, SPIRALS, CountingJob, in_numpy
from tests.support.terminal import wait_until

VIEW = View(center=SPIRALS, zoom=43478, iterations=1000)


def request(view):
    return Request(view, SIZE, load_themes().find(view.theme))


def paint(painter, view, job=None, **options):
    frames = []
    painter.paint(request(view), job or Job(), frames.append, **options)
    return frames


def panned(view, right):
    grid = Scene.of(view, SIZE).grid
    return replace(view, center=grid.point_at(SIZE.width / 2 + right, SIZE.height / 2))


def rescaled(pixels):
    """Return the central part of a picture, at twice the size."""
    return pixels[12:36, 24:72].repeat(2, 0).repeat(2, 1)


def difference(one, other):
    return np.abs(one.astype(int) - other).mean()


def first_frame_with_a_stalled_kernel(painter, view, calls_before_stalling=0):
    """Return the first frame shown once the kernels hang, after so many calls that succeed."""
    calls, frames = [], []

    class StallingJob(Job):
        def run(self, kernel_calls, on_progress, **options):
            calls.append(kernel_calls)
            if len(calls) > calls_before_stalling:
                kernel_calls = [lambda cancel: wait_until(lambda: cancel[0])]
            return super().run(kernel_calls, on_progress)

    def publish(frame):
        if len(calls) > calls_before_stalling:
            frames.append(frame)
            job.cancel()

    job = StallingJob()
    with pytest.raises(Cancelled):
        painter.paint(request(view), job, publish, ALL_KERNELS)
    return frames[0]


@pytest.mark.parametrize(
    "before",
    [
        replace(VIEW, zoom=30000),
        replace(VIEW, iterations=200),
        replace(VIEW, iterations=5000),
        replace(VIEW, theme="ember", coloring="bands"),
        replace(VIEW, bailout=2),
        replace(VIEW, coloring="relief"),
        View(fractal="koch"),
    ],
)
def test_it_comes_to_rest_on_the_still_picture_whatever_came_before(before):
    painter = Painter()
    paint(painter, before)
    *_, last = paint(painter, VIEW)
    assert last.phase is Phase.FINISHED
    assert difference(last.pixels, render(VIEW, SIZE)) < 0.01


def test_a_new_theme_or_colouring_computes_nothing():
    painter, job = Painter(), CountingJob()
    paint(painter, VIEW)
    paint(painter, replace(VIEW, theme="moss", coloring="set"), job)
    assert job.points == 0


def test_a_pan_computes_one_strip_and_leaves_the_rest_as_it_was():
    painter, job = Painter(), CountingJob()
    before = paint(painter, VIEW)[-1].pixels
    for frame in paint(painter, panned(VIEW, 4), job):
        assert np.array_equal(frame.pixels[:, :-4], before[:, 4:])
    assert job.points <= PROBE_COUNT + 17 * 4 * SIZE.height


def test_the_colour_scale_is_refitted_once_it_no_longer_suits_a_pan():
    painter, view = Painter(), View(center=SEAHORSE, zoom=4e6, theme="graphite")
    for _ in range(12):
        view = panned(view, 40)
        pixels = paint(painter, view)[-1].pixels
        assert np.bincount(pixels[..., 0].ravel()).max() < 0.3 * SIZE.width * SIZE.height


def test_colours_ease_in_a_zoom():
    def after_first_pass(view, before):
        drawing = FieldDrawing(in_numpy(Scene.of(view, SIZE)), before)
        drawing.draw_first_pass("smooth", Job(), ignore_progress)
        return drawing

    theme, start = request(VIEW).theme, after_first_pass(VIEW, None)
    before = rescaled(start.picture(theme, "smooth"))
    zoomed = after_first_pass(replace(VIEW, zoom=2 * VIEW.zoom), start)
    moving = zoomed.picture(theme, "smooth")
    zoomed.refine("smooth", Job(), ignore_progress)
    assert difference(moving, before) < 0.8 * difference(zoomed.picture(theme, "smooth"), before)


def test_antialiasing_does_not_flicker_when_its_cost_wavers(monkeypatch):
    drawing, smoothed = None, []
    for step, milliseconds in enumerate([4, 2, 4, 2, 5, 9, 4, 5, 2]):
        each = milliseconds / 1000 / (4 * SIZE.width * SIZE.height)
        cost = property(lambda field, each=each: each, lambda field, measured: None)
        monkeypatch.setattr(SampleField, "seconds_per_sample", cost, raising=False)
        drawing = FieldDrawing(Scene.of(replace(VIEW, zoom=VIEW.zoom + step), SIZE), drawing)
        job = CountingJob()
        drawing.draw_first_pass("smooth", job, ignore_progress)
        smoothed.append(job.points > PROBE_COUNT + 3 * SIZE.width * SIZE.height)
    assert smoothed == [False, True, True, True, True, False, False, False, True]


def test_a_slow_zoom_shows_the_old_picture_rescaled():
    painter = Painter()
    before = paint(painter, VIEW)[-1].pixels
    frame = first_frame_with_a_stalled_kernel(painter, replace(VIEW, zoom=2 * VIEW.zoom))
    assert (frame.phase, frame.seconds_to_complete) == (Phase.SURVEYING, None)
    assert np.array_equal(frame.pixels, rescaled(before))


@pytest.mark.parametrize("before", [View(), View(fractal="tricorn"), replace(VIEW, zoom=1e9)])
def test_a_slow_jump_shows_a_coarse_picture_of_the_new_place(before):
    painter = Painter()
    old = paint(painter, before)[-1].pixels
    frame = first_frame_with_a_stalled_kernel(painter, VIEW, calls_before_stalling=1)
    assert (frame.phase, frame.progress) == (Phase.DRAWING, 0)
    assert difference(frame.pixels, render(VIEW, SIZE)) < difference(old, render(VIEW, SIZE)) / 3
    assert np.array_equal(paint(painter, VIEW)[-1].pixels, render(VIEW, SIZE))


def test_the_compiled_kernel_completes_what_the_numpy_fallback_began():
    painter, view = Painter(), View(center=SEAHORSE, zoom=400)
    fallback = paint(painter, view, missing_kernels=ALL_KERNELS)[-1]
    final = paint(painter, view)[-1]
    assert fallback.limit < final.limit
    assert np.array_equal(final.pixels, render(view, SIZE))


def test_a_pan_keeps_its_distance_vectors():
    painter, view = Painter(), replace(VIEW, coloring="relief")
    before = paint(painter, view)[-1].pixels
    paint(painter, replace(panned(view, 4), coloring="distance"))
    assert np.array_equal(paint(painter, panned(view, 4))[-1].pixels[:, :-4], before[:, 4:])


@pytest.mark.parametrize(
    "view", [View(fractal="bifurcation"), View(fractal="dragon"), View(julia=-1, method="inverse")]
)
def test_a_plot_comes_to_rest_on_the_still_picture_and_can_be_recoloured(view):
    painter, recoloured = Painter(), replace(view, theme="moss")
    assert np.array_equal(paint(painter, view)[-1].pixels, render(view, SIZE))
    (frame,) = paint(painter, recoloured)
    assert np.array_equal(frame.pixels, render(recoloured, SIZE))


def test_a_scene_whose_kernel_has_not_loaded_keeps_the_old_picture_up():
    painter = Painter()
    before = paint(painter, VIEW)[-1].pixels
    (frame,) = paint(painter, View(fractal="koch"), missing_kernels=ALL_KERNELS)
    assert frame.phase is Phase.WAITING
    assert np.array_equal(frame.pixels, before)


def test_floats_draw_until_the_deep_kernels_load_and_then_leave_no_trace():
    painter, view = Painter(), View(center="0,1", zoom="1e13")
    exact = render(view, SIZE)
    fallback = paint(painter, view, missing_kernels=ALL_KERNELS)[-1]
    assert (fallback.phase, backend_for(fallback.scene).is_deep) == (Phase.FINISHED, False)
    assert 0 < difference(fallback.pixels, exact) < 5
    assert np.array_equal(paint(painter, view)[-1].pixels, exact)
    too_deep = replace(view, zoom="1e16")
    assert paint(painter, too_deep, missing_kernels=ALL_KERNELS)[-1].phase is Phase.WAITING


def test_a_first_pass_in_motion_has_fewer_iterations_but_comes_to_rest_on_the_still_picture():
    view, job = View(center=SEAHORSE, zoom=400), Job()
    before = FieldDrawing(Scene.of(replace(view, zoom=300), SIZE), None)
    before.draw_first_pass("smooth", job, ignore_progress)
    drawing = FieldDrawing(Scene.of(view, SIZE), before, in_motion=True)
    drawing.draw_first_pass("smooth", job, ignore_progress)
    limit_in_motion = drawing.limit
    drawing.picture(request(view).theme, "smooth")
    drawing.refine("smooth", job, ignore_progress)
    assert limit_in_motion < drawing.limit
    assert np.array_equal(drawing.picture(request(view).theme, "smooth"), render(view, SIZE))


def sharp(view, **changes):
    """Return a request for a picture that has more pixels at rest than in motion."""
    cells = {"pixels_per_cell": Size(5, 10), "motion_resolutions": (Size(1, 2), Size(2, 4))}
    return replace(request(view), **cells | changes)


def test_it_moves_with_few_pixels_and_comes_to_rest_with_many_in_the_same_frame():
    painter, frames = Painter(), []
    painter.paint(sharp(VIEW), Job(), frames.append)
    whole = next(frame for frame in frames if frame.seconds_to_complete)
    assert (whole.pixels_per_cell, whole.phase, frames[-1].phase) == (
        (1, 2),
        Phase.SMOOTHING,
        Phase.FINISHED,
    )
    assert {frame.scene for frame in frames} == {Scene.of(VIEW, SIZE)}
    assert difference(frames[-1].pixels, render(VIEW, (480, 240))) < 0.01
    job = CountingJob()
    painter.paint(sharp(replace(VIEW, theme="moss")), job, frames.append)
    assert job.points <= 17 * 4 * SIZE.width * SIZE.height  # for a finer moving picture, at most


def test_a_crosshair_moves_over_the_sharp_picture_and_is_thin():
    painter, frames = Painter(), []
    painter.paint(sharp(VIEW), Job(), frames.append)
    plain, frames = frames[-1].pixels, []
    painter.paint(sharp(VIEW, tool=Picker((3, 3))), Job(), frames.append)
    assert {frame.pixels_per_cell for frame in frames} == {(5, 10)}
    assert 0 < (frames[-1].pixels != plain).any(axis=2).sum() < 12 * 25
    assert frames[-1].panel_content.pixels_per_cell == (5, 10)


def test_the_brightness_of_a_fast_zoom_is_stabilised():
    def mean_brightness_change(in_motion):
        drawing, brightnesses = None, []
        for step in range(30):
            view = View(center="0,1", zoom=10 ** (3 + step / 8))
            drawing = FieldDrawing(Scene.of(view, SIZE), drawing, in_motion=in_motion)
            drawing.draw_first_pass("smooth", Job(), ignore_progress)
            brightnesses.append(drawing.picture(request(view).theme, "smooth").mean())
        return abs(np.diff(brightnesses)).mean()

    assert mean_brightness_change(in_motion=True) < mean_brightness_change(in_motion=False) / 2


def test_pixels_that_pans_have_kept_are_still_antialiased_in_a_new_theme():
    drawing, theme = None, request(VIEW).theme
    for right in (0, 4, 8, 0):
        drawing = FieldDrawing(Scene.of(panned(VIEW, right), SIZE), drawing)
        drawing.draw_first_pass("smooth", Job(), ignore_progress)
        if drawing.phase is not Phase.FINISHED:
            drawing.refine("smooth", Job(), ignore_progress)
        drawing.picture(theme, "smooth")
    recoloured = drawing.picture(load_themes().find("moss"), "smooth")
    assert difference(recoloured, render(replace(VIEW, theme="moss"), SIZE)) < 0.05


def test_a_zoom_to_the_pitch_of_the_sharp_picture_is_not_taken_for_a_pan():
    painter, frames, closer = Painter(), [], replace(VIEW, zoom=5 * VIEW.zoom)
    painter.paint(sharp(panned(VIEW, 1)), Job(), frames.append)
    painter.paint(sharp(closer, motion_resolutions=(Size(1, 2),)), Job(), frames.append)
    assert difference(frames[-1].pixels, render(closer, (480, 240))) < 0.01
