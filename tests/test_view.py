import dataclasses
import pickle
from decimal import Decimal

import numpy as np
import pytest

from halfbrot import View, escape_counts


def test_a_view_keeps_every_digit():
    real = "-0." + "7" * 5000
    view = dataclasses.replace(View(center=f"{real},1e-4000", zoom="1e1000"), theme="ember")
    assert view.center == (Decimal(real), Decimal("1e-4000"))
    assert view.zoom == Decimal("1e1000")


@pytest.mark.parametrize(
    "center",
    [
        "-0.75+0.1i",
        -0.75 + 0.1j,
        (-0.75, 0.1),
        ("-0.750", Decimal("0.1")),
        np.complex128(-0.75, 0.1),
    ],
)
def test_a_point_may_be_given_in_any_form(center):
    assert View(center=center) == View(center="-0.75,0.1")


def test_a_view_is_an_immutable_value():
    view = View(zoom=10**5000, iterations="1e3", rotate=-90)
    assert {view, pickle.loads(pickle.dumps(view))} == {
        View(zoom="1e5000", iterations=1000, rotate=270)
    }
    with pytest.raises(dataclasses.FrozenInstanceError):
        view.zoom = 2


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("zoom", 0, "smallest zoom"),
        ("zoom", float("nan"), "not a number"),
        ("zoom", Decimal("inf"), "not a number"),
        ("center", "1e7,0", "not between"),
        ("julia", (1, 2, 3), "not a point"),
        ("iterations", 0, "not between 1 and"),
        ("iterations", 2.5, "not a whole number"),
        ("power", 17, "not between -16 and 16"),
        ("power", 1, "makes no fractal"),
        ("method", "guess", "choose from escape"),
        ("bailout", 1, "not between 2 and"),
        ("rotate", "1e999", "too large"),
        ("flip", "yes", "neither True nor False"),
        ("coloring", "plaid", "choose from smooth"),
    ],
)
def test_a_bad_value_names_its_field_and_the_cause(field, value, cause):
    with pytest.raises(ValueError, match=f"^{field}: .*{cause}"):
        View(**{field: value})


def test_parameters_that_differ_by_the_sign_of_a_zero_each_get_their_own_picture():
    def counts(formula, params):
        view = View(formula=formula, params=params, center=0, zoom=1, iterations=30)
        return escape_counts(view, (24, 16))

    assert View(params="-1,0") != View(params="-1,-0")
    assert View(params="-1,0") == View(params=[-1 + 0j])
    upper, lower = (counts("z^2 + c + sqrt(p1) / 2", params) for params in ("-1,0", "-1,-0"))
    assert np.array_equal(upper, counts("z^2 + c + 0.5i", None))
    assert np.array_equal(lower, counts("z^2 + c - 0.5i", None))


def test_a_point_has_no_negative_zero_since_it_could_not_be_stored():
    assert repr(complex(View(julia="-1,-0").julia)) == "(-1+0j)"
