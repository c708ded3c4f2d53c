import numpy as np
import pytest

import halfbrot
from halfbrot import View, escape_counts, render
from halfbrot.pipeline import still
from tests.support import oracle
from tests.support.scenes import SEAHORSE, SPIRALS


def test_the_public_interface():
    assert halfbrot.__all__ == ["View", "escape_counts", "load", "render"]


@pytest.mark.parametrize("fractal", oracle.FORMULAS)
def test_counts_are_those_of_the_pixels_middles(fractal):
    view = View(fractal=fractal, center=-0.4 + 0.1j, zoom=1.3, iterations=30, flip=False)
    expected = oracle.escape_counts(-0.4 + 0.1j, 1.3, (31, 18), 30, fractal=fractal)
    assert np.array_equal(escape_counts(view, (31, 18)), expected)


def test_rotation_turns_the_picture_clockwise_and_flip_mirrors_it():
    def counts(**pose):
        return escape_counts(View(center=(-0.5, 0.5), zoom=2, iterations=50, **pose), (32, 32))

    assert np.array_equal(counts(rotate=90), np.rot90(counts(), -1))
    assert np.array_equal(counts(flip=True), counts()[::-1])
    assert np.array_equal(counts(flip=True, rotate=90), np.rot90(counts(flip=True), -1))
    ship = {"fractal": "burning-ship"}
    assert np.array_equal(counts(**ship), counts(**ship, flip=False)[::-1])


def test_the_area_of_the_mandelbrot_set():
    counts = escape_counts(View(center=-0.75, zoom=1.6, iterations=100_000), (1000, 1000))
    assert np.mean(counts < 0) * 2.5**2 == pytest.approx(1.5066, abs=0.002)


def test_bands_of_a_picture_leave_no_seams(monkeypatch):
    view = View(center=SEAHORSE, zoom=30)
    whole = render(view, (90, 70)), escape_counts(view, (90, 70))
    monkeypatch.setattr(still, "_SLAB_PIXELS", 1)
    monkeypatch.setattr(still, "_COUNT_SLAB_PIXELS", 1)
    monkeypatch.setattr("halfbrot.sampling.field._BAND_PIXELS", 500)
    assert np.array_equal(render(view, (90, 70)), whole[0])
    assert np.array_equal(escape_counts(view, (90, 70)), whole[1])


@pytest.mark.parametrize(
    ("center", "zoom"),
    [(SEAHORSE, zoom) for zoom in (8, 400, 12500, 4e6)] + [(SPIRALS, 1e9), (SPIRALS, 1e13)],
)
def test_a_picture_spans_the_gradient_at_any_depth(center, zoom):
    grey = render(View(center=center, zoom=zoom, theme="graphite"), (100, 50))[..., 0]
    assert len(np.unique(grey)) > 150
    assert np.ptp(np.percentile(grey, [5, 95])) > 150


@pytest.mark.parametrize("size", [(1, 1), (1, 500), (5000, 1)])
def test_any_shape_of_picture_can_be_drawn(size):
    assert render(View(), size).shape == (*size[::-1], 3)


@pytest.mark.parametrize(
    ("view", "size", "cause"),
    [
        (View(fractal="fern"), (4, 4), "unknown fractal 'fern'"),
        (View(theme="mud"), (4, 4), "unknown theme 'mud'"),
        (View(zoom="1e1000", power=2.5), (4, 4), "cannot draw zoom 1e1000"),
        (View(), (0, 4), "each side"),
        (View(), (20_000, 20_000), "at most"),
    ],
)
def test_what_cannot_be_drawn_is_a_value_error(view, size, cause):
    with pytest.raises(ValueError, match=cause):
        render(view, size)
