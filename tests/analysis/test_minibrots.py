import itertools
from dataclasses import replace
from decimal import Decimal

import gmpy2
import numpy as np
import pytest

from halfbrot import View, escape_counts
from halfbrot.analysis.minibrots import find_minibrot, framing_zoom
from halfbrot.analysis.nucleus import find_nucleus
from halfbrot.errors import InputError
from halfbrot.grid import Size
from halfbrot.kernels.escape.batch import new_batch
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.sampling.scene import Scene
from tests.support.deep import big, digits_for, dive, orbit

SIZE = Size(96, 48)


def found_in(view):
    return find_minibrot(Scene.of(view, SIZE), Job())


def framed(view, nucleus):
    return replace(view, center=nucleus.point, zoom=framing_zoom(nucleus), iterations=None)


@pytest.mark.parametrize(
    ("view", "period", "point", "size"),
    [
        (View(), 3, -1.7548776662466927, 0.019),
        (View(center="-0.1,1", zoom=15), 4, -0.1565201668337551 + 1.0322471089228318j, 0.0085),
        (View(center="-1.9", zoom=40), 4, -1.9407998065294848, 0.00099),
    ],
)
def test_known_nuclei(view, period, point, size):
    nucleus = found_in(view)
    assert nucleus.period == period
    assert complex(nucleus.point) == pytest.approx(point, abs=1e-14)
    assert float(nucleus.size) == pytest.approx(size, rel=0.02)


@pytest.mark.parametrize(("guess", "period"), [("-1.01", 2), ("-0.12,0.74", 3), ("-1.31", 4)])
def test_bulbs_are_told_from_minibrots(guess, period):
    nucleus = find_nucleus(Formula(), View(center=guess).center, Decimal("0.02"), period, Job())
    assert not nucleus.is_minibrot


def test_no_minibrot_in_view_has_a_lower_period():
    """The oracle is the roots of the polynomials z_n(c), in a part of the antenna."""
    view = View(center="-0.2,1.11", zoom=60)
    z, lowest = np.polynomial.Polynomial([0]), None
    for period in range(1, 6):
        z = z * z + np.polynomial.Polynomial([0, 1])
        steps = (z.roots() - complex(view.center)) * 60
        if lowest is None and np.any((abs(steps.real) < 4) & (abs(steps.imag) < 2)):
            lowest = period
    assert found_in(view).period == lowest


@pytest.mark.parametrize(
    "view",
    [
        lambda: View(center="0,1", zoom="1e40"),
        lambda: View(center="0,1", zoom="1e600", rotate=40),
        lambda: View(center="-2", zoom="1e30", fractal="burning-ship"),
        lambda: dive("1e20", power=3),
        lambda: dive("1e20", fractal="tricorn"),
    ],
)
def test_at_depth_the_point_found_is_a_nucleus_and_its_minibrot_fills_the_frame(view):
    view = view()
    nucleus = found_in(view)
    close = framed(view, nucleus)
    with digits_for(close):
        sizes = [abs(z) for z in itertools.islice(orbit(view, big(nucleus.point)), nucleus.period)]
        assert sizes[-1] < min(sizes[:-1]) * gmpy2.mpfr("1e-9")
    assert abs(Scene.of(view, SIZE).grid.offset_to(nucleus.point)) < 54
    assert 0.01 < (escape_counts(close, SIZE) == -1).mean() < 0.2


def test_from_one_minibrot_the_search_goes_on_to_a_smaller():
    first = found_in(View())
    second = found_in(framed(View(), first))
    assert second.period > first.period
    assert second.size < first.size / 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"center": "0", "zoom": 100}, "no minibrot found"),
        ({"center": "1,1", "zoom": "1e30"}, "no minibrot found"),
        ({"julia": "-1"}, "Julia set has no minibrots"),
        ({"power": 2.5}, "whole power"),
        ({"start_offset": 0.1}, "no offset"),
        ({"fractal": "buddhabrot"}, "or a fold of it"),
    ],
)
def test_a_search_that_finds_no_minibrot_says_why(options, message):
    with pytest.raises(InputError, match=message):
        found_in(View(**options))


def test_newtons_method_can_be_cancelled():
    job = Job()
    job.cancel()
    with pytest.raises(Cancelled):
        find_nucleus(Formula(), View(center="-1.9").center, Decimal("1e-9"), 10**10, job)


def test_the_search_reads_nothing_that_its_kernel_has_not_written(monkeypatch):
    def new_batch_with_garbage(*arguments, **options):
        batch = new_batch(*arguments, **options)
        batch.norm_gradients.view(np.uint64)[:] = 0x7FF0000000000001  # a signalling NaN
        return batch

    monkeypatch.setattr("halfbrot.analysis.minibrots.new_batch", new_batch_with_garbage)
    with pytest.raises(ValueError, match="no minibrot found"):
        find_minibrot(Scene.of(View(center=0, zoom=100), Size(80, 44)), Job())
