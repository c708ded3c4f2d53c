import numpy as np
import pytest

from halfbrot import View, render
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline import antialiasing, still
from halfbrot.sampling.survey import PROBE_COUNT
from tests.support.scenes import SPIRALS, CountingJob

LARGE = Size(500, 300)


def drawn(view, size, job):
    return still.draw_still(view, size, load_themes().find(view.theme), job)


@pytest.mark.parametrize("coloring", ["smooth", "bands", "relief"])
def test_a_large_picture_skips_only_samples_that_would_hardly_show(coloring, monkeypatch):
    view, job = View(center=SPIRALS, zoom=43478, coloring=coloring), CountingJob()
    adaptive = drawn(view, LARGE, job)
    assert job.points < 0.6 * 17 * LARGE.width * LARGE.height
    monkeypatch.setattr(antialiasing, "SMALL_PICTURE_PIXELS", np.inf)
    errors = render(view, LARGE).astype(int) - adaptive
    assert 10 * np.log10(255**2 / np.mean(errors**2)) > 35


def test_smooth_areas_take_one_sample():
    job = CountingJob()
    drawn(View(center=1.5, zoom=4), LARGE, job)
    assert job.points <= LARGE.width * LARGE.height + PROBE_COUNT


@pytest.mark.parametrize("view", [View(center=SPIRALS, zoom=1e3), View(center="0,1", zoom="1e40")])
def test_a_picture_does_not_depend_on_the_number_of_threads(view):
    assert np.array_equal(drawn(view, LARGE, Job(threads=1)), drawn(view, LARGE, Job(threads=5)))


def test_a_small_picture_of_a_slow_view_costs_little_more_than_its_pixels():
    view = View(center="0.25000000003", zoom=1e11, iterations=2_000_000)
    job = CountingJob()
    drawn(view, Size(32, 16), job)
    assert job.steps < 4 * 32 * 16 * 580_000  # which is about where they escape
