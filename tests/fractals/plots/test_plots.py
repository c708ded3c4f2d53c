import math

import numpy as np
import pytest

from halfbrot import View, escape_counts, render
from halfbrot.analysis.dimension import measure_dimension
from halfbrot.files.places import load_places
from halfbrot.fractals.plots import buddhabrot
from halfbrot.fractals.plots.bifurcation import VERTICAL_SCALE
from halfbrot.fractals.plots.self_similar import FIGURES, SelfSimilar
from halfbrot.grid import Size
from halfbrot.kernels.job import Cancelled, Job, ignore_progress
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.field import eroded
from tests.support.scenes import SIZE, scene

DIMENSIONS = {"cantor": 0.6309, "koch": 1.2619, "sierpinski": 1.5850, "dragon": 2}


def plotted(size=SIZE, passes=None, **options):
    """Return the plot of a view, after some passes or else all of them."""
    plot = backend_for(scene(size, **options)).new_plot()
    for _ in range(passes or plot.passes):
        plot.advance(Job(), ignore_progress)
    return plot


def drawn(plot):
    """Return the subpixels in which a figure is drawn."""
    return ~np.isnan(plot.image().hues)


def dilated(mask):
    return ~eroded(~mask)


@pytest.mark.parametrize("name", FIGURES)
def test_the_maps_have_the_known_dimension_and_stay_within_their_radius(name):
    figure = FIGURES[name]
    (scale,) = {round(abs(end - start), 12) for start, end in figure.copies}
    assert math.log(len(figure.copies), 1 / scale) == pytest.approx(DIMENSIONS[name], abs=1e-4)
    points = np.array([0j, 1])
    while len(points) < 50_000:
        points = np.concatenate([start + (end - start) * points for start, end in figure.copies])
    assert abs(points).max() <= figure.radius + 1e-12


@pytest.mark.parametrize("name", ["sierpinski", "koch", "dragon"])
def test_a_figure_is_drawn_where_its_points_are(name):
    plot = plotted(Size(20, 20), fractal=name, rotate=20, flip=True)
    positions = plot.grid.positions(SelfSimilar.outline(name)) * 2
    expected = np.zeros((40, 40), bool)
    expected[positions.imag.astype(int), positions.real.astype(int)] = True
    assert not (expected & ~dilated(drawn(plot))).any()
    assert not (drawn(plot) & ~dilated(expected)).any()


@pytest.mark.parametrize(
    ("name", "magnification"),
    [("sierpinski", 2**27), ("dragon", 2**28), ("koch", 3**17), ("cantor", 3**17)],
)
def test_a_figure_is_as_sharp_past_zoom_1e9(name, magnification):
    shallow, deep = (
        drawn(plotted(fractal=name, center=0, zoom=zoom)) for zoom in (17.3, 17.3 * magnification)
    )
    assert shallow.any()
    assert np.sum(shallow != deep) < 0.1 * shallow.sum()


@pytest.mark.parametrize("size", [Size(80, 44), Size(200, 96)])
@pytest.mark.parametrize(
    ("options", "known"),
    [({"fractal": name}, DIMENSIONS[name]) for name in ("cantor", "koch", "sierpinski")]
    + [({"julia": 0}, 1)],
    ids=str,
)
def test_box_counting_finds_the_known_dimensions(options, known, size):
    found = measure_dimension(scene(size, **options), Job())
    assert found.value == pytest.approx(known, abs=0.05)
    assert found.r_squared > 0.99


@pytest.mark.parametrize(
    "options",
    [
        {"julia": -1},
        {"julia": "-0.78+0.1i"},
        {"julia": 0.25},
        {"julia": "0.4+0.5i", "power": 3},
        {"julia": "-0.12+0.74i", "center": "-0.2725,0.4789", "zoom": 30},
        {"julia": -1, "center": (1 - 5**0.5) / 2, "zoom": 1e9},
    ],
    ids=str,
)
def test_inverse_iteration_fills_the_whole_outline(options):
    plot = plotted(method="inverse", **options)
    framing = {"center": plot.grid.center, "zoom": scene(**options).zoom, "iterations": 3000}
    inside = escape_counts(View(**options | framing), (2 * SIZE.width, 2 * SIZE.height)) < 0
    edge = inside & ~eroded(inside)
    assert edge.any()
    assert np.mean(dilated(drawn(plot))[edge]) > 0.98
    assert np.mean(drawn(plot)[eroded(eroded(inside))]) < 0.02


def test_inverse_iteration_draws_nothing_where_the_set_is_not():
    for center in (0, 1.9):
        assert not drawn(plotted(method="inverse", julia=-1, center=center, zoom=100)).any()


@pytest.mark.parametrize(
    ("c", "branches"),
    [(0.3, 0), (-0.7, 1), (-0.8, 2), (-1.22, 2), (-1.3, 4), (-1.385, 8), (-1.76, 3)],
)
def test_the_bifurcation_diagram_doubles_its_period(c, branches):
    size = Size(1, 4001)
    column = plotted(size, fractal="bifurcation", center=c, zoom=4).image().brightness.ravel() > 0
    x, late = 0.0, []
    for _ in range(5000 if branches else 0):
        x = x * x + c
        late.append(int(size.height * (0.5 - x * VERTICAL_SCALE)))
    assert np.sum(column[1:] & ~column[:-1]) == branches
    assert column[late[-8:]].all()


def plain_buddhabrot(grid, limit, samples=2_000_000):
    """Return the density by brute force: uniform values of c, each orbit followed in full."""
    c = np.random.default_rng(0).uniform(-2, 2, (samples, 2)) @ [1, 1j]
    z, orbits, alive = c, [], np.arange(samples)
    for _ in range(limit):
        alive, z = alive[abs(z) <= 2], z[abs(z) <= 2]
        orbits.append((alive, z))
        z = z * z + c[alive]
    escapes = np.ones(samples, bool)
    escapes[alive] = False
    at = grid.positions(np.concatenate([z[escapes[which]] for which, z in orbits]))
    return np.histogram2d(at.imag, at.real, [np.arange(n + 1) for n in grid.size[::-1]])[0]


@pytest.mark.parametrize("framing", [{}, {"center": "-0.3,0.6", "zoom": 5}])
def test_importance_sampling_gives_the_true_buddhabrot(framing):
    plot = plotted(Size(24, 16), passes=20, fractal="buddhabrot", iterations=100, **framing)
    ours = plot._histograms.sum(axis=0)[..., 0]
    true = plain_buddhabrot(plot.grid, 100)
    assert np.abs(ours / ours.sum() - true / true.sum()).sum() < 0.05


@pytest.mark.parametrize("center", ["-0.158,1.034", "-1.15,0"])
def test_a_100x_zoom_converges_on_one_picture_from_any_seed(center, monkeypatch):
    def picture(seed):
        monkeypatch.setattr(buddhabrot, "_SEED", seed)
        plot = plotted(Size(48, 24), fractal="buddhabrot", center=center, zoom=160)
        return plot.image().brightness.ravel()

    assert np.corrcoef(picture(1), picture(2))[0, 1] > 0.85


def test_the_nebulabrot_repeats_on_any_number_of_cores(monkeypatch):
    view = View(fractal="nebulabrot")
    first = render(view, (30, 20))
    monkeypatch.setattr(buddhabrot, "usable_cores", lambda: 5)
    assert np.array_equal(render(view, (30, 20)), first)


def test_the_nebulabrots_channels_are_three_limits():
    red, green, blue = plotted(passes=2, fractal="nebulabrot")._histograms.sum(axis=(0, 1, 2))
    assert red > green > blue > 0


def test_a_cancelled_pass_leaves_no_streaks_in_the_bifurcation_diagram():
    options = {"fractal": "bifurcation", "iterations": 200_000}
    plot, job = backend_for(scene(**options)).new_plot(), Job()
    with pytest.raises(Cancelled):
        plot.advance(job, job.cancel)
    plot.advance(Job(), ignore_progress)
    assert np.array_equal(plot.image().brightness, plotted(passes=1, **options).image().brightness)


def test_a_close_view_of_the_buddhabrot_has_no_speckles():
    light = render(load_places()["little-buddha"].view, (120, 68)).sum(axis=2, dtype=int)
    haze = np.hstack([light[:, :25], light[:, -25:]])
    assert haze.max() < np.median(haze) + 45
