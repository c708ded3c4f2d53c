from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from halfbrot import View, render
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.color.theme import Color
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.rings import Ring
from halfbrot.sampling.samples import INSIDE, UNKNOWN, Samples
from tests.support.scenes import scene

SCALE = ColorScale.fit(np.linspace(1, 9, 100))
SPREAD = np.random.default_rng(0).exponential(size=2000)


@pytest.fixture
def theme():
    black, white = Color(0, 0, 0), Color(255, 255, 255)
    return replace(load_themes().find("graphite"), gradient=(black, white), interior=black)


def greys(smooth_counts, theme, coloring="smooth"):
    """Return the greys of a row of pixels. Each row of `smooth_counts` adds a sample to each."""
    center_samples, *others = np.array(smooth_counts, float)
    count = len(center_samples)
    field = SampleField(scene(Size(count, 1)), 9)
    pixels = np.empty((1, count, 3), np.uint8)
    field.center_samples.smooth_counts[:] = center_samples
    field.bands[0].rings = [Ring(0, np.arange(count), Samples(np.array([row]))) for row in others]
    Shader(SCALE, theme, coloring).shade_band(field, field.bands[0], pixels)
    return pixels[0, :, 0].tolist()


def test_samples_are_averaged_in_linear_light(theme):
    assert greys([[9], [INSIDE]], theme, "set") == [188]  # half the light; 128 would be a fifth


def test_unknown_samples_have_no_weight(theme):
    assert greys([[9], [UNKNOWN]], theme) == [255]


def test_bands_have_one_colour_for_each_count(theme):
    low, high, following = greys([[4.01, 5, 5.01]], theme, "bands")
    assert low == high != following
    assert len(set(greys([[4.01, 5]], theme))) == 2


def test_the_set_colouring_has_two_colours(theme):
    assert greys([[1, 4, 900, INSIDE]], theme, "set") == [255, 255, 255, 0]


@given(st.floats(0, 1e9), st.floats(0.01, 1e6))
def test_the_scale_depends_on_the_shape_of_the_spread_alone(depth, width):
    smooth_counts = depth + width * SPREAD
    positions = ColorScale.fit(smooth_counts).positions(smooth_counts)
    assert np.allclose(positions, ColorScale.fit(SPREAD).positions(SPREAD), atol=1e-3)


@given(st.lists(st.floats(1, 1e12), min_size=2, max_size=50))
def test_any_smooth_counts_keep_their_order_on_the_gradient(smooth_counts):
    smooth_counts = np.sort(smooth_counts)
    positions = ColorScale.fit(smooth_counts).positions(smooth_counts)
    assert (np.diff(positions) >= 0).all()
    assert positions[0] >= 0
    assert positions[-1] <= 1


def test_distance_shows_a_filament_that_no_sample_meets():
    def darkness_along_the_spike(coloring):
        view = View(center=-1.9, zoom=300, rotate=0.01, coloring=coloring, theme="beacon")
        return render(view, (40, 21))[10].mean()

    assert darkness_along_the_spike("distance") < 0.6 * darkness_along_the_spike("smooth")


def test_relief_leaves_the_inside_of_the_set_flat():
    bulb = View(center="-0.1226,0.7449", zoom=50, coloring="relief", theme="porcelain")
    assert len(np.unique(render(bulb, (20, 20)).reshape(-1, 3), axis=0)) == 1


def test_relief_is_lit_from_the_upper_left_however_the_picture_is_turned():
    view = View(julia=0, center=0, zoom=1, coloring="relief", rotate=110, flip=True)
    brightness = render(view, (40, 40)).sum(axis=2, dtype=int)
    assert brightness[10, 10] > 1.5 * brightness[29, 29]
