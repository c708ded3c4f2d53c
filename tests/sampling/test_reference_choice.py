"""How a reference orbit is kept, grown, cancelled and limited."""

import decimal
import threading
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from halfbrot import View, escape_counts, render
from halfbrot.grid import Size
from halfbrot.kernels.deep import reference
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.pipeline.still import count_escapes
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from tests.support.deep import SIZE, assert_counts_are_right
from tests.support.scenes import iterated_batch

VIEW = View(center="0,1", zoom="1e60", iterations=2000)


def test_pans_and_zooms_share_a_reference():
    job = Job()
    count_escapes(VIEW, SIZE, job)
    first = job.reference_cache.reference
    panned = replace(VIEW, center=Scene.of(VIEW, SIZE).grid.point_at(30, 2))
    for view in (
        panned,
        replace(VIEW, zoom="1e70"),
        replace(panned, zoom="1e40", coloring="relief"),
    ):
        assert_counts_are_right(view, count_escapes(view, SIZE, job))
        assert job.reference_cache.reference is first


@pytest.mark.parametrize(
    "change",
    [{"zoom": "1e200"}, {"center": "-2"}, {"julia": "0,1"}, {"fractal": "celtic"}, {"bailout": 2}],
    ids=str,
)
def test_a_reference_that_does_not_suit_the_picture_is_replaced(change):
    job = Job()
    count_escapes(VIEW, SIZE, job)
    first, view = job.reference_cache.reference, replace(VIEW, **change)
    assert_counts_are_right(view, count_escapes(view, SIZE, job))
    assert job.reference_cache.reference is not first


def test_a_huge_limit_takes_only_what_the_pixels_need():
    job = Job()
    counts = count_escapes(replace(VIEW, iterations=10**10), SIZE, job)
    assert np.array_equal(counts, escape_counts(VIEW, SIZE))
    assert job.reference_cache.reference.tables.values.nbytes < 10**6


def test_an_orbit_past_the_memory_budget_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(reference, "MEMORY_BUDGET", 10**7)
    with pytest.raises(ValueError, match=r"reference orbit after [\d,]+ steps .*0.01 GB"):
        escape_counts(View(center="-1.75", zoom="1e40", iterations=10**10), SIZE)


def test_a_long_orbit_shows_progress_can_be_cancelled_and_can_be_resumed():
    view = View(center="0,1", zoom="1e2000", iterations=8000)
    scene, job, seen = Scene.of(view, SIZE), Job(), []

    def on_progress():
        if job.reference_cache.growing_length is not None:
            seen.append(job.reference_cache.growing_length)
        if len(seen) == 5:
            job.cancel()

    with pytest.raises(Cancelled):
        take_survey(scene, job, on_progress)
    kept = job.reference_cache.reference
    assert seen == sorted(set(seen))
    assert seen[-1] <= kept.length < 5000
    assert job.reference_cache.growing_length is None
    counts = count_escapes(view, SIZE, Job(reference_cache=job.reference_cache))
    assert job.reference_cache.reference is kept
    assert np.array_equal(counts, escape_counts(view, SIZE))


def test_pixels_that_would_iterate_for_ever_can_be_cancelled():
    scene, job = Scene.of(View(center="-1.9", zoom="1e30"), SIZE), Job()
    threading.Timer(0.2, job.cancel).start()
    with pytest.raises(Cancelled):
        iterated_batch(scene, np.arange(64.0), np.full(64, SIZE.height / 2), 10**12, job)


@pytest.mark.parametrize("zoom", ["1e20", "1e300", "1e1500"])
def test_automatic_iterations_follow_the_depth(zoom):
    counts = escape_counts(View(center="0,1", zoom=zoom), SIZE)
    assert np.array_equal(
        counts, escape_counts(View(center="0,1", zoom=zoom, iterations=1e6), SIZE)
    )
    assert counts.min() > 0


@pytest.mark.parametrize("view", [VIEW, View(coloring="stripes"), View(fractal="koch")])
def test_without_the_compiler_a_view_that_needs_it_says_so(view, monkeypatch):
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    with pytest.raises(ValueError, match="NUMBA_DISABLE_JIT"):
        render(view, SIZE)


def test_automatic_iterations_give_up_at_a_cusp_but_not_in_a_slow_spiral(monkeypatch):
    monkeypatch.setattr("halfbrot.sampling.survey._MAX_EFFORT_WITHOUT_ESCAPES", 2**14)
    job = Job()
    assert np.all(count_escapes(View(center="-1.75", zoom="1e40"), SIZE, job) == -1)
    assert job.reference_cache.reference.length < 100_000
    # The fixed point m/2 of this Julia set repels by only 1.001 a step.
    with decimal.localcontext(prec=100):
        x, y = Decimal("0.5005") * Decimal("0.6"), Decimal("0.5005") * Decimal("0.8")
        view = View(julia=(x - x * x + y * y, y - 2 * x * y), center=(x, y), zoom="1e60")
    assert take_survey(Scene.of(view, SIZE), Job()).limit > 130_000


def test_the_survey_goes_on_when_only_the_first_few_probes_have_escaped():
    minibrot = View(
        center=(
            "-0.77568376800905377761894233574345132912066898",
            "0.136467368294690105318660520494324896146537073",
        )
    )
    for zoom in np.geomspace(1e32, 7e32, 40):
        survey = take_survey(Scene.of(replace(minibrot, zoom=zoom), Size(200, 96)), Job())
        assert np.isfinite(survey.smooth_counts).mean() > 0.8
