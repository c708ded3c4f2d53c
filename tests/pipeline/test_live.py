from dataclasses import replace

import numpy as np
import pytest

from halfbrot import View, render
from halfbrot.boxes import Velocity
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.kernels.deep.reference import ReferenceCache
from halfbrot.kernels.job import Cancelled, Job, ignore_progress
from halfbrot.pipeline.frames import Phase, Request
from halfbrot.pipeline.live.painter import Painter
from halfbrot.pipeline.tools.picker import Picker
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import PROBE_COUNT
from tests.support.graphics import decibels
from tests.support.painting import first_whole_frame
from tests.support.scenes import ALL_KERNELS, SEAHORSE, SIZE, SPIRALS, CountingJob
from tests.support.terminal import wait_until

VIEW = View(center=SPIRALS, zoom=43478, iterations=1000)
ZOOMING = Velocity(inward=2)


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
        replace(VIEW, zoom=300),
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


def test_a_point_keeps_its_colour_through_a_zoom():
    painter = Painter()
    before = paint(painter, VIEW)[-1].pixels
    closer = replace(VIEW, zoom=2 * VIEW.zoom)
    after = paint(painter, closer)[-1].pixels
    assert (
        difference(after, rescaled(before)) < difference(render(closer, SIZE), rescaled(before)) / 2
    )


def test_antialiasing_does_not_flicker_when_its_cost_wavers(monkeypatch):
    painter, smoothed = Painter(), []
    for step, milliseconds in enumerate([4, 2, 4, 2, 5, 9, 4, 5, 2]):
        each = milliseconds / 1000 / (4 * SIZE.width * SIZE.height)
        cost = property(lambda field, each=each: each, lambda field, measured: None)
        monkeypatch.setattr(SampleField, "seconds_per_sample", cost, raising=False)
        frame = first_whole_frame(painter, request(replace(VIEW, zoom=VIEW.zoom + step)))
        smoothed.append(frame.picture.flat_layer.blur == 1)
    assert smoothed == [False, True, True, True, True, False, False, False, True]


def test_a_slow_zoom_shows_the_old_picture_rescaled():
    painter = Painter()
    before = paint(painter, VIEW)[-1].pixels
    frame = first_frame_with_a_stalled_kernel(painter, replace(VIEW, zoom=2 * VIEW.zoom))
    assert (frame.phase, frame.seconds_to_complete) == (Phase.SURVEYING, None)
    assert difference(frame.pixels, rescaled(before)) < difference(before, rescaled(before)) / 4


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


def test_a_picture_in_motion_has_fewer_iterations_than_the_one_at_rest():
    view, frames = View(center=SEAHORSE, zoom=400), []
    Painter().paint(replace(request(view), velocity=ZOOMING), Job(), frames.append)
    in_motion = next(frame for frame in frames if frame.seconds_to_complete)
    assert in_motion.limit < frames[-1].limit
    assert np.array_equal(frames[-1].pixels, render(view, SIZE))


def sharp(view, **changes):
    """Return a request for a terminal that has real pixels, and can move images."""
    images = {
        "pixels_per_cell": Size(5, 10),
        "motion_pixels_per_cell": Size(2, 4),
        "can_move_images": True,
    }
    return replace(request(view), **images | changes)


def frames_of(painter, request, job=None):
    frames = []
    painter.paint(request, job or Job(), frames.append)
    return frames


def test_a_large_picture_is_rough_at_first_and_then_the_still_one():
    painter = Painter()
    frames = frames_of(painter, sharp(VIEW))
    whole = next(frame for frame in frames if frame.seconds_to_complete)
    assert whole.picture.layers[0].grid.size == SIZE
    assert (whole.phase, frames[-1].phase) == (Phase.SMOOTHING, Phase.FINISHED)
    assert {frame.scene for frame in frames} == {Scene.of(VIEW, SIZE)}
    assert np.array_equal(frames[-1].pixels, render(VIEW, (480, 240)))
    job = CountingJob()
    frames_of(painter, sharp(replace(VIEW, theme="moss")), job)
    assert job.points == 0


@pytest.mark.parametrize("can_move_images", [True, False])
@pytest.mark.parametrize(
    "moved", [panned(VIEW, 6), replace(VIEW, zoom=57979), replace(VIEW, zoom=32604)]
)
def test_no_frame_after_a_step_throws_the_sharp_picture_away(moved, can_move_images):
    painter = Painter()
    frames_of(painter, sharp(VIEW, can_move_images=can_move_images))
    *frames, last = frames_of(painter, sharp(moved, can_move_images=can_move_images))
    middle = np.s_[35:205, 70:410]  # which the first picture covered
    assert frames
    assert all(decibels(frame.pixels[middle], last.pixels[middle]) > 24 for frame in frames)


def test_a_pan_of_a_large_picture_computes_little_more_than_the_strip():
    painter, whole, job = Painter(), CountingJob(), CountingJob()
    frames_of(painter, sharp(VIEW), whole)
    frames_of(painter, sharp(panned(VIEW, 4)), job)
    assert job.points < 0.15 * whole.points


@pytest.mark.parametrize("is_link_fast", [True, False])
@pytest.mark.parametrize("inward", [2.3, -2.3])
@pytest.mark.parametrize("start", [VIEW, View(center="0,1", zoom="1e40")])
def test_a_zoom_is_cut_from_a_few_keyframes_with_no_gaps(start, inward, is_link_fast, monkeypatch):
    painter, cache, drawn = Painter(), ReferenceCache(), []
    frames_of(painter, sharp(start))
    fill = SampleField.fill
    monkeypatch.setattr(SampleField, "fill", lambda *args: drawn.append(1) or fill(*args))
    for step in range(1, 41):
        view = replace(start, zoom=float(start.zoom) * np.exp(inward * step / 40))
        moving = sharp(view, velocity=Velocity(inward=inward), is_link_fast=is_link_fast)
        frame = first_whole_frame(painter, moving, cache)
        assert not any(layer.is_guess for layer in frame.picture.layers)
        assert frame.pixels.any(axis=2).all()
        painter._retained.look_ahead.wait(Job(), ignore_progress)
    assert len(drawn) < 20


def test_a_crosshair_moves_over_the_sharp_picture_and_is_thin():
    painter, frames = Painter(), []
    painter.paint(sharp(VIEW), Job(), frames.append)
    plain, frames = frames[-1].pixels, []
    painter.paint(sharp(VIEW, tool=Picker((3, 3))), Job(), frames.append)
    assert {frame.pixels_per_cell for frame in frames} == {(5, 10)}
    assert 0 < (frames[-1].pixels != plain).any(axis=2).sum() < 12 * 25
    assert frames[-1].panel_content.pixels_per_cell == (5, 10)


def test_pixels_that_pans_have_kept_are_still_antialiased_in_a_new_theme():
    painter = Painter()
    for right in (0, 4, 8, 0):
        paint(painter, panned(VIEW, right))
    job = CountingJob()
    recoloured = paint(painter, replace(panned(VIEW, 0), theme="moss"), job)[-1].pixels
    assert job.points == 0
    assert difference(recoloured, render(replace(VIEW, theme="moss"), SIZE)) < 0.05
