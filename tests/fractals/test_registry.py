import pytest

from halfbrot import View
from halfbrot.fractals.registry import subject_of, without_objections
from halfbrot.view import ViewError


@pytest.mark.parametrize(
    ("options", "field", "value", "reason"),
    [
        ({"fractal": "koch"}, "iterations", 5, "koch has no iteration limit"),
        ({"fractal": "dragon"}, "coloring", "bands", "no escape counts"),
        ({"fractal": "bifurcation"}, "power", 3, "no power"),
        ({"fractal": "buddhabrot"}, "bailout", 4, "no bailout"),
        ({"fractal": "buddhabrot"}, "power", 2.5, "whole power"),
        ({"fractal": "nebulabrot"}, "iterations", 10**7, "at most 1,000,000"),
        ({"fractal": "celtic"}, "formula", "z+c", "its own formula"),
        ({"formula": "z+c"}, "power", 3, "in the formula"),
        ({"formula": "z+c"}, "coloring", "relief", "built-in formula"),
        ({}, "method", "inverse", "only Julia sets"),
        ({"fractal": "tricorn", "julia": 0}, "method", "inverse", "plain z^p + c"),
        ({"julia": 0, "method": "inverse"}, "iterations", 9, "no iteration limit"),
    ],
)
def test_an_option_that_does_not_apply_is_explained(options, field, value, reason):
    view = View(**options, **{field: value})
    with pytest.raises(ViewError) as caught:
        subject_of(view)
    assert caught.value.field == field
    assert reason in caught.value.problem
    assert without_objections(view) == View(**options)
