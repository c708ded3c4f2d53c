"""Tests of deep pictures, against direct iteration of each pixel with gmpy2."""

import cmath
import math
from dataclasses import replace

import gmpy2
import numpy as np
import pytest

from halfbrot import View, escape_counts, render
from halfbrot.analysis.minibrots import find_minibrot, framing_zoom
from halfbrot.files.places import load_places
from halfbrot.grid import Size
from halfbrot.kernels.escape.batch import MEMBER
from halfbrot.kernels.job import Job
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.scene import Scene
from tests.support.deep import FORMULAS, SIZE, TYPED, assert_counts_are_right, dive, escape
from tests.support.scenes import iterated_batch


def upright(center, zoom, iterations=4000, **options):
    """Return a view that is not flipped, whatever the fractal's default."""
    return View(center=center, zoom=zoom, iterations=iterations, flip=False, **options)


def assert_shows_detail(view, counts=None, pixels=24):
    assert len(set(assert_counts_are_right(view, counts, pixels))) > 2


def raw_counts(scene, job):
    """Return the counts as the kernel leaves them, with MEMBER distinct from UNDECIDED."""
    positions = np.meshgrid(*(np.arange(side) + 0.5 for side in SIZE))
    batch, _ = iterated_batch(scene, *positions, scene.iterations, job)
    return batch.counts.reshape(SIZE[::-1])


def minibrot_near_i(zoom):
    """Return a view of the minibrot that is found near c = i at a zoom, and its period."""
    nucleus = find_minibrot(Scene.of(upright("0,1", zoom, None), SIZE), Job())
    return upright(nucleus.point, framing_zoom(nucleus), 40 * nucleus.period), nucleus.period


@pytest.mark.parametrize("fractal", FORMULAS)
@pytest.mark.parametrize("power", [2, 3, 6])
@pytest.mark.parametrize("is_julia", [False, True])
def test_every_fractal_goes_deep(fractal, power, is_julia):
    julia = dive(100, fractal=fractal, power=power).center if is_julia else None
    assert_shows_detail(dive("1e30", fractal=fractal, power=power, julia=julia))


@pytest.mark.parametrize(
    "options",
    [
        {"power": 16, "bailout": 1e9},
        {"bailout": 2},
        *({"formula": text} for text in TYPED),
        {"start_offset": "0.1,0.05"},
        {"start_offset": "0.1,0.05", "julia": "-0.8,0.16"},
    ],
    ids=str,
)
def test_other_options_go_deep(options):
    assert_shows_detail(dive("1e25", **options))


@pytest.mark.parametrize("skew", ["7,30", "1e5,0", "1e-3,111"])
@pytest.mark.parametrize("zoom", ["1e8", "1e30"])
def test_a_skewed_view_is_right_at_any_depth(zoom, skew):
    view = replace(dive("1e30", fractal="burning-ship", power=2, julia=None), zoom=zoom, skew=skew)
    assert_shows_detail(view)


# With 12 rows: perturbation begins, then BLAs, then d and dc leave the range of lanes and floats.
@pytest.mark.parametrize(
    "zoom", ["3.3e10", "3.4e10", *(f"1e{n}" for n in (16, 20, 104, 107, 153, 156, 306, 309, 325))]
)
def test_both_sides_of_each_change_of_method(zoom):
    assert backend_for(Scene.of(upright("0,1", zoom), SIZE)).is_deep == (zoom != "3.3e10")
    assert_shows_detail(upright("0,1", zoom))


@pytest.mark.parametrize("zoom", ["1.1e5", "1.2e5", "1e9", "1e200"])
def test_a_julia_set_keeps_its_detail_at_the_critical_point(zoom):
    view = upright("0", zoom, julia="0,1")
    assert backend_for(Scene.of(view, SIZE)).is_deep == (zoom != "1.1e5")
    assert_shows_detail(view)


def test_a_julia_constant_keeps_every_digit():
    view = upright("0", "1e20", julia=dive("1e40").center)
    assert_shows_detail(view)


@pytest.mark.parametrize("coloring", ["smooth", "bands", "set", "distance", "relief"])
@pytest.mark.parametrize("fractal", ["mandelbrot", "burning-ship"])
def test_the_picture_does_not_jump_where_the_method_changes(coloring, fractal):
    size, view = (80, 40), replace(dive("1e10", fractal=fractal), coloring=coloring, rotate=30)
    closer = replace(view, zoom="1.0000000001e10")
    assert [backend_for(Scene.of(each, Size(*size))).is_deep for each in (view, closer)] == [
        False,
        True,
    ]
    difference = abs(render(view, size).astype(int) - render(closer, size))
    assert difference.mean() < 2  # of 255


@pytest.mark.parametrize("fractal", FORMULAS)
@pytest.mark.parametrize("zoom", ["1e20", "1e400"])
@pytest.mark.parametrize("bailout", [2, 256])
def test_the_tip_at_minus_two(fractal, zoom, bailout):
    view = upright("-2", zoom, fractal=fractal, bailout=bailout)
    counts = assert_counts_are_right(view)
    assert len(set(counts)) > 1


@pytest.mark.parametrize("fractal", FORMULAS)
@pytest.mark.parametrize("center", ["-1.9,0", "-1.9,1e-350"])
def test_the_real_axis(fractal, center):
    assert_shows_detail(upright(center, "1e350", fractal=fractal))


def test_pixels_exactly_on_the_real_axis_stay_in():
    counts = escape_counts(upright("-1.9", "1e350"), (8, 5))
    assert (counts[2] == -1).all()
    assert (np.delete(counts, 2, axis=0) > 0).all()


def test_a_fold_after_the_power_is_placed_with_every_digit():
    """Re(z^2) is 0 on the diagonal, and the fold takes what is beside it to one side of -2."""
    digits = "1234567890" * 4
    with gmpy2.context(precision=400):
        x = f"0.3{digits}"
        offset = "0", f"{-2 * gmpy2.mpfr(x) ** 2:.100f}"
    view = upright((x, x), "1e30", fractal="celtic", julia=-2, start_offset=offset)
    assert_shows_detail(view, pixels=40)


@pytest.mark.parametrize("zoom", ["1e15", "1e200"])
def test_a_minibrot_and_its_inside(zoom):
    view, _ = minibrot_near_i(zoom)
    counts = assert_counts_are_right(view, pixels=16)
    assert -1 in counts
    assert max(counts) > 0


def test_one_period_of_a_nucleus_is_enough_and_the_inside_is_recognised():
    view, period = minibrot_near_i("1e1000")
    job = Job()
    counts = raw_counts(Scene.of(replace(view, zoom=view.zoom * 30, iterations=10**10), SIZE), job)
    assert (counts == MEMBER).all()
    assert period <= job.reference_cache.reference.length < 1.5 * period


def test_orbits_that_crawl_past_a_cycle_are_not_taken_for_members():
    """Just past the cusp, c = 1/4 + e escapes after pi / sqrt(e) steps."""
    view = upright("0.2500000001", "1e12", 10**6)
    assert backend_for(Scene.of(view, Size(1, 1))).is_deep
    assert escape_counts(view, (1, 1)) == pytest.approx(math.pi * 1e5, abs=10)


def test_a_reference_that_escapes_before_the_pixels_do():
    view = dive("1e40")
    counts = escape_counts(view, SIZE)
    row, column = np.unravel_index(np.where(counts > 0, counts, 10**9).argmin(), counts.shape)
    view = replace(view, center=Scene.of(view, SIZE).grid.point_at(column + 0.5, row + 0.5))
    assert max(assert_counts_are_right(view)) > escape(view, 12, 6)[0] + 20


@pytest.mark.parametrize("options", [{}, {"julia": "-1"}, {"julia": "900", "start_offset": "-5"}])
@pytest.mark.parametrize("center", ["3,1", "200", "0,30", "1e6,1e6"])
def test_far_outside_the_set(center, options):
    assert min(assert_counts_are_right(upright(center, "1e50", **options), pixels=4)) > 0


def test_zoom_1e10000():
    assert_counts_are_right(upright("-2", "1e10000", 20_000), pixels=3)


def test_a_place_in_the_gallery():
    view = load_places()["scrollwork"].view
    assert_shows_detail(replace(view, iterations=60_000, flip=False), pixels=6)


@pytest.mark.parametrize(
    "view",
    [
        lambda: upright("0,1", "1e400"),
        lambda: upright("0", "1e200", julia="0,1"),
        lambda: dive("1e30", fractal="burning-ship"),
        lambda: dive("1e30", fractal="celtic", power=3),
        lambda: dive("1e30", fractal="tricorn", julia="-1.2,0.1"),
    ],
)
def test_distance_vectors_are_those_of_the_true_orbits(view):
    view = replace(view(), coloring="relief")
    field = SampleField(Scene.of(view, SIZE), view.iterations)
    field.fill(Job())
    smooth_counts, distance_vectors = field.center_samples[:2]
    for index in np.argsort(smooth_counts, axis=None)[:100:20]:
        row, column = divmod(int(index), SIZE.width)
        h = min(float(abs(distance_vectors[row, column])), 1) * 1e-5
        here, right, up = (
            math.log(abs(escape(view, column + 0.5 + x, row + 0.5 - y)[1]))
            for x, y in ((0, 0), (h, 0), (0, h))
        )
        expected = here * h / complex(right - here, up - here).conjugate()
        assert cmath.isclose(distance_vectors[row, column], expected, rel_tol=0.01)
