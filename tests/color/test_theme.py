from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from halfbrot.color.spaces import linear_to_oklab
from halfbrot.color.theme import Color
from halfbrot.files.themes.theme_files import built_in_folder
from halfbrot.files.themes.theme_library import load_themes

NAMES = sorted(path.stem for path in built_in_folder().glob("*.toml"))
LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
# Linear light as seen without L or M cones (Viénot, Brettel and Mollon, 1999).
DICHROMATS = {
    "protanopia": [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
    "deuteranopia": [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
}


def theme(name):
    return load_themes().find(name)


def test_oklab_has_its_published_values():
    assert linear_to_oklab(np.array([1.0, 0, 0])) == pytest.approx(
        [0.628, 0.2249, 0.1258], abs=1e-3
    )
    assert linear_to_oklab(np.ones(3)) == pytest.approx([1, 0, 0], abs=1e-6)


def test_a_gradient_is_blended_in_oklab():
    stops = Color(20, 40, 200), Color(240, 220, 60)
    middle = replace(theme("glacier"), gradient=stops).sample(np.array(0.5))
    expected = np.mean([linear_to_oklab(stop.linear) for stop in stops], axis=0)
    assert linear_to_oklab(middle) == pytest.approx(expected, abs=1e-3)


def test_a_gradient_does_not_overshoot_a_repeated_stop():
    grey = Color(128, 128, 128)
    flat_middle = replace(theme("glacier"), gradient=(Color(0, 0, 0), grey, grey, Color(9, 9, 9)))
    assert np.allclose(flat_middle.sample(np.linspace(0.34, 0.66, 20)), grey.linear)


@pytest.mark.parametrize("name", NAMES)
def test_a_gradient_passes_through_its_stops(name):
    stops = [stop.linear for stop in theme(name).gradient]
    assert np.allclose(theme(name).sample(np.linspace(0, 1, len(stops))), stops, atol=0.01)


@pytest.mark.parametrize("name", NAMES)
def test_the_interface_is_legible(name):
    ours = theme(name)
    for ink in (ours.foreground, ours.accent):
        darker, lighter = sorted(color.linear @ LUMINANCE for color in (ink, ours.background))
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5


def test_the_grey_theme_is_grey():
    assert np.ptp(theme("graphite").sample(np.linspace(0, 1, 100)), axis=1).max() < 1e-6


@pytest.mark.parametrize("eyes", DICHROMATS)
def test_colour_blind_eyes_can_tell_all_of_beacon_apart(eyes):
    colors = theme("beacon").sample(np.linspace(0, 1, 8))
    seen = linear_to_oklab((colors @ np.transpose(DICHROMATS[eyes])).clip(0, 1))
    assert (np.diff(seen[:, 0]) > 0.04).all()
    assert min(np.linalg.norm(one - other) for one, other in combinations(seen, 2)) > 0.08
