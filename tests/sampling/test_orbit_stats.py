import math
from dataclasses import replace

import numpy as np
import pytest

from halfbrot import View, render
from halfbrot.analysis.minibrots import find_minibrot, framing_zoom
from halfbrot.files.places import load_places
from halfbrot.grid import Size
from halfbrot.kernels.escape.batch import STRIPES, TAIL_STEPS, TRAP
from halfbrot.kernels.job import Job
from halfbrot.sampling.backends.orbit_stats import _TAIL_WEIGHTS
from halfbrot.sampling.scene import Scene
from tests.support import deep
from tests.support.deep import SIZE, dive
from tests.support.scenes import iterated_batch


def orbit_stats(view, size=SIZE):
    scene = Scene.of(view, size)
    positions = np.meshgrid(np.arange(size.width) + 0.5, np.arange(size.height) + 0.5)
    batch, _ = iterated_batch(scene, *positions, view.iterations)
    return batch.counts.reshape(size[::-1]), batch.orbit_stats.reshape(size[::-1])


def true_tail_stat(view, column, row, count):
    """Return a pixel's stripe average or orbit trap, from its whole orbit at full precision."""
    with deep.digits_for(view):
        steps = deep.mpc(column + 0.5 - SIZE.width / 2, SIZE.height / 2 - row - 0.5)
        point = deep.big(view.center) + steps * 4 / deep.mpfr(str(view.zoom)) / SIZE.height
        orbit = [z for _, z in zip(range(count), deep.orbit(view, point), strict=False)]
        tail = np.array([complex(z) for z in orbit[::-1][:TAIL_STEPS]])
    fraction = 1 - math.log(math.log(abs(tail[0])) / math.log(256), view.power)
    table = _TAIL_WEIGHTS[STRIPES if view.coloring == "stripes" else TRAP]
    weights = np.interp(np.arange(len(tail)) + fraction, np.arange(TAIL_STEPS + 1), table)
    if view.coloring == "trap":
        return max(weights * 0.05 / (0.05 + np.minimum(abs(tail.real), abs(tail.imag))))
    total = weights @ np.sin(6 * np.angle(tail))
    return 0.5 + total / math.sqrt(8 * (weights @ weights + total**2 / 2 + 1e-9))


@pytest.mark.parametrize("coloring", ["stripes", "trap"])
@pytest.mark.parametrize(
    "view",
    [
        lambda: View(center=-0.5, zoom=1, iterations=300),
        lambda: dive("1e6", fractal="celtic", power=3),
        lambda: dive("1e30"),
        lambda: dive("1e30", fractal="burning-ship"),
        lambda: dive("1e30", fractal="celtic", power=3),
        lambda: dive("1e30", fractal="tricorn", julia="-1.2,0.1"),
        lambda: View(center="0,1", zoom="1e400", iterations=3000),
    ],
)
def test_tails_are_those_of_the_true_orbits(view, coloring):
    view = replace(view(), coloring=coloring)
    counts, found = orbit_stats(view)
    escaped = np.argwhere((counts > 0) & (counts <= np.median(counts[counts > 0])))
    for row, column in escaped[:: len(escaped) // 8]:
        expected = true_tail_stat(view, column, row, counts[row, column])
        assert found[row, column] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("coloring", ["stripes", "trap"])
def test_tails_have_no_seam_where_the_count_steps(coloring):
    view = View(center="0.6,0.1", zoom=10, iterations=100, coloring=coloring, rotate=90)
    counts, found = orbit_stats(view, Size(1, 30000))
    assert len(np.unique(counts)) > 1
    assert abs(np.diff(found, axis=0))[np.diff(counts, axis=0) != 0].max() < 0.02


@pytest.mark.parametrize(
    ("options", "period", "multiplier"),
    [
        ({"center": 0.1875}, 1, 0.5),
        ({"center": -1.1}, 2, 0.4),
        ({"center": "-0.1225611668766536,0.7448617666197442"}, 3, 0),
        ({"center": -1.7548776662466927}, 3, 0),
        ({"center": -1.31070264133683}, 4, 0),
        ({"center": -1.1, "fractal": "tricorn"}, 2, 0.4),
        ({"center": 0.375, "power": 3}, 1, 0.75),
        ({"center": 0.1, "julia": -1.1}, 2, 0.4),
        ({"center": 0.1875, "zoom": "1e40"}, 1, 0.5),
        ({"center": -1.1, "zoom": "1e400"}, 2, 0.4),
        ({"center": -1.76, "zoom": "1e40"}, 3, 0.448),  # 8 + 4c + 4c sqrt(-7 - 4c)
    ],
)
def test_periods_and_multipliers_are_the_known_ones(options, period, multiplier):
    view = View(**{"zoom": 1e8} | options, iterations=20_000, interior="period")
    assert np.allclose(orbit_stats(view, Size(2, 2))[1], -period - multiplier, atol=0.01)


@pytest.mark.parametrize("place", [("0,1", "1e15"), ("0,1", "1e200"), ("0.2501,0.000002", "1e6")])
def test_a_minibrots_inside_has_its_period_and_its_bulbs_have_multiples(place):
    nucleus = find_minibrot(Scene.of(View(center=place[0], zoom=place[1]), SIZE), Job())
    view = View(center=nucleus.point, zoom=framing_zoom(nucleus), iterations=400 * nucleus.period)
    counts, found = orbit_stats(replace(view, interior="period"), Size(60, 40))
    periods = (-found[counts < 0]).astype(int)
    assert np.mean(periods == nucleus.period) > 0.6
    assert 2 * nucleus.period in periods
    assert np.mean((periods > 0) & (periods % nucleus.period == 0)) > 0.93


def test_a_component_and_its_neighbours_differ_in_hue():
    centers = 0, -1, -0.1226 + 0.7449j, 0.2823 + 0.5301j, -1.3107
    views = (View(center=c, zoom=1e4, interior="period", iterations=500) for c in centers)
    main, two, three, four, beyond = (render(view, (1, 1))[0, 0].astype(int) for view in views)
    for one, other in ((main, two), (main, three), (main, four), (two, beyond)):
        assert abs(one - other).max() > 60


@pytest.mark.parametrize("options", [{"coloring": "stripes"}, {"coloring": "trap"}])
def test_a_deep_place_is_unlike_smooth_and_keeps_its_inside(options):
    view = replace(load_places()["deep-minibrot"].view, theme="porcelain")
    smooth = render(view, (60, 40)).astype(int)
    other = render(replace(view, **options), (60, 40)).astype(int)
    assert abs(smooth - other).mean() > 12
    assert np.array_equal(smooth[20, 30], other[20, 30])
