"""The version of a stored view. Each expected one was checked against that release itself."""

import pytest

from halfbrot import View
from halfbrot.files.access.documents import parse_toml
from halfbrot.files.releases import lowest_version
from halfbrot.files.stored_views import from_document, to_document
from halfbrot.fractals.language.own_syntax import FUNCTIONS
from halfbrot.fractals.registry import FRACTALS, Fractal


@pytest.mark.parametrize(
    ("options", "version"),
    [
        ({}, 1),
        ({"power": 5, "coloring": "relief", "fractal": "celtic", "zoom": "1e300"}, 1),
        ({"power": 2.5, "coloring": "bands"}, 1),
        ({"formula": "2piz \N{MINUS SIGN} SIN(c)^-2 + 1e5i"}, 1),
        ({"theme": "cmap:viridis"}, 1),
        ({"power": 2.5, "coloring": "relief"}, 2),
        ({"power": -2, "coloring": "distance"}, 2),
        ({"formula": "z^2 + c", "coloring": "relief"}, 2),
        ({"formula": "z^2 + c", "zoom": "1e20"}, 2),
        ({"formula": "sinh(z) + c"}, 2),
        ({"formula": "z^2 + c" + " + sin(0)" * 60}, 2),
        ({"formula": "(" * 33 + "z" + ")" * 33 + "^2 + c"}, 2),
        ({"formula": "z^2 + c + 0 * 1e301"}, 2),
        ({"formula": "z^2 + c;"}, 2),
        ({"fractal": "newton"}, 2),
        ({"theme": "palette:vga"}, 2),
        ({"theme": "CMAP:viridis"}, 2),
        ({"skew": "2,30"}, 2),
        ({"theme": "#002,#08f,#fff"}, 3),
        ({"theme": "/palettes/Plasma.GPL"}, 3),
    ],
    ids=str,
)
def test_a_view_gets_the_lowest_version_whose_release_can_draw_it(options, version):
    document = to_document(view := View(**options))
    assert parse_toml(document)["version"] == version
    assert from_document(document) == (view, ())


def test_a_new_fractal_is_of_the_latest_version_with_no_change_to_the_lists(monkeypatch):
    monkeypatch.setitem(FRACTALS, "novel", Fractal("novel", FRACTALS["nova"].family))
    document = to_document(view := View(fractal="novel"))
    assert parse_toml(document)["version"] == 3
    assert from_document(document) == (view, ())


def test_a_new_function_is_of_the_latest_version_with_no_change_to_the_lists(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "gamma", FUNCTIONS["exp"])
    assert lowest_version(View(formula="gamma(z) + c")) == 3
