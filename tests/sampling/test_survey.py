import numpy as np
import pytest

from halfbrot import View, escape_counts
from halfbrot.grid import Size
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.sampling.backends.base import EscapeTimeBackend
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.survey import MIN_AUTO_ITERATIONS, Surveyor, take_survey
from tests.support.scenes import SEAHORSE, SIZE, SPIRALS, in_numpy, scene


def limit(**options):
    return take_survey(scene(**options), Job()).limit


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"center": SEAHORSE, "zoom": 400},
        {"center": SPIRALS, "zoom": 1e13},
        {"center": "-0.75,0.001", "zoom": 1e7},  # nothing escapes for thousands of steps
        {"julia": "0.250001"},  # the outside escapes at once, and the rest long after
        {"fractal": "burning-ship", "center": "-1.755,-0.03", "zoom": 40},
    ],
    ids=str,
)
def test_many_more_iterations_would_hardly_change_the_picture(options):
    automatic = escape_counts(View(**options), SIZE)
    generous = escape_counts(View(**options, iterations=64 * limit(**options)), SIZE)
    assert np.mean(automatic != generous) < 0.01


def test_the_limit_follows_the_picture_and_not_the_zoom():
    assert limit(center="0,1", zoom=1e12) == MIN_AUTO_ITERATIONS
    assert limit(center=SEAHORSE, zoom=400) > 8 * MIN_AUTO_ITERATIONS


@pytest.mark.parametrize("fractal", ["mandelbrot", "burning-ship"])
def test_a_view_within_the_set_does_not_drive_the_limit_up(fractal):
    assert limit(fractal=fractal, center="-0.3,-0.3", zoom=1000) == MIN_AUTO_ITERATIONS


def test_a_limit_set_in_the_view_is_kept():
    assert limit(center=SEAHORSE, zoom=400, iterations=77) == 77


def test_the_cardioid_is_known_at_its_cusp_with_no_reference_orbit():
    job = Job()
    cusp = scene(center="0.2500000000003", zoom=1e14, iterations=10_000_000)
    assert np.isinf(take_survey(cusp, job).smooth_counts).all()
    assert job.reference_cache.reference is None


def test_what_lies_outside_the_cusp_still_escapes():
    view = View(center="0.250001,2e-9", zoom=2e10, iterations=100_000)  # the edge is at y = 2 x^1.5
    assert backend_for(scene(Size(8, 40), center=view.center, zoom=view.zoom)).is_deep
    counts = escape_counts(view, (8, 40))
    assert (counts[:10] == -1).all()
    assert (counts[-5:] > 0).any()


def test_probes_that_numpy_is_still_following_show_as_inside(monkeypatch):
    def escape_only_the_first(backend, batch, limit, job, on_progress):
        batch.counts[0], batch.norms[0] = 3, 1e5
        on_progress()

    def check_and_cancel():
        assert np.isinf(surveyor.smooth_counts).sum() == surveyor.smooth_counts.size - 1
        raise Cancelled

    monkeypatch.setattr(EscapeTimeBackend, "iterate", escape_only_the_first)
    surveyor = Surveyor(in_numpy(scene()))
    with pytest.raises(Cancelled):
        surveyor.survey(Job(), check_and_cancel)
