from dataclasses import replace

import numpy as np
import pytest

from halfbrot import View, render
from halfbrot.files.access.documents import parse_toml
from halfbrot.files.stored_views import command_words, from_document, to_document
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.motion.tour import Leg, Stop

NEW_COLOR_OPTIONS = [
    {"density": 2.5},
    {"color_offset": -0.3},
    {"interior": "period"},
    {"coloring": "stripes"},
    {"coloring": "trap"},
]


def test_the_gradient_runs_forth_and_back_from_its_offset():
    theme = load_themes().find("glacier")
    positions = np.array([0, 0.1, 0.25, 0.5, 0.75, 1])
    assert np.allclose(
        theme.with_density_and_offset(2, 0).sample(positions),
        theme.sample(np.array([0, 0.2, 0.5, 1, 0.5, 0])),
        atol=0.002,
    )
    assert np.allclose(
        theme.with_density_and_offset(1, 0.5).sample(positions),
        theme.sample(np.array([0.5, 0.6, 0.75, 1, 0.75, 0.5])),
        atol=0.002,
    )


def test_an_offset_of_one_reverses_the_gradient_and_two_is_none(user_themes):
    stops = ["#102040", "#e05020", "#20c080", "#fff0d0"]
    (user_themes / "forward.toml").write_text(f"gradient = {stops}")
    (user_themes / "backward.toml").write_text(f"gradient = {stops[::-1]}")

    def drawn(theme, offset):
        return render(View(theme=theme, color_offset=offset), (30, 20)).astype(int)

    assert abs(drawn("forward", 1) - drawn("backward", 0)).max() <= 1
    assert abs(drawn("forward", 1) - drawn("forward", 0)).mean() > 30
    assert np.array_equal(drawn("forward", -2), drawn("forward", 0))


@pytest.mark.parametrize("options", NEW_COLOR_OPTIONS, ids=str)
def test_a_new_colour_option_is_stored_as_version_2_and_comes_back(options):
    view = View(**options)
    document = to_document(view)
    assert parse_toml(document)["version"] == 2
    assert from_document(document) == (view, ())
    ((name, value),) = options.items()
    assert f"--{name.replace('_', '-')}={value}" in command_words(view)


def test_a_view_that_the_first_release_can_draw_has_none_of_the_new_keys():
    table = parse_toml(to_document(View(coloring="relief", density=1, color_offset="-0")))
    assert table["version"] == 1
    assert not table["view"].keys() & {"density", "color_offset", "interior"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"density": 0}, "density: .*between 0.001 and 1,000"),
        ({"density": "nan"}, "density"),
        ({"density": "1e999"}, "density"),
        ({"color_offset": "much"}, "color_offset"),
        ({"interior": "periods"}, "interior"),
        ({"interior": "period", "formula": "z*z-z+c"}, "period needs folds and a whole power"),
        ({"fractint": "sparkle=2"}, "fractint: unknown setting 'sparkle'"),
        ({"fractint": "logmap=q"}, "logmap: 'q' is not a number"),
        ({"fractint": "inside=startrail"}, "inside: unknown mode"),
        ({"skew": "0"}, "skew: the factor '0' is not between"),
        ({"skew": "2,3,4"}, "not a factor and an angle"),
        ({"params": "1/2/3/4/5/6"}, "only 5"),
        ({"params": "1e999"}, "too large"),
        ({"theme": "palette:zz"}, "palette:INSIDE:COLORS"),
        ({"density": 2, "fractal": "koch"}, "koch has no escape counts"),
    ],
)
def test_a_bad_value_says_what_is_wrong(options, message):
    with pytest.raises(ValueError, match=message):
        render(View(**options), (4, 4))


def test_a_tour_eases_the_density_and_the_offset_between_stops():
    before = View(center=0, zoom=1)
    leg = Leg(before, Stop(replace(before, density=4, color_offset=0.5), 2), Size(40, 20))
    seen = [(view.density, view.color_offset) for view in map(leg.view_after, (0, 1, 2))]
    assert seen == [(1, 0), (2, 0.25), (4, 0.5)]
