import colorsys

import numpy as np
import pytest

from halfbrot import View, escape_counts, render
from halfbrot.fractals.registry import subject_of
from halfbrot.fractals.transitions import without_unsupported_options
from halfbrot.view import ViewError
from tests.support import oracle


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
        ({"formula": "z+c"}, "interior", "period", "folds and a whole power"),
        ({"formula": "z+c"}, "params", "1", "none of p1 to p5"),
        ({"formula": "z+c; until settled"}, "bailout", 9, "a test of its own"),
        ({"formula": "{ z = z*z }"}, "julia", 0, "sets its own start"),
        ({"fractal": "newton"}, "julia", 0, "newton has no Julia sets"),
        ({"fractal": "magnet"}, "power", 3, "magnet has no power"),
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
    assert without_unsupported_options(view) == View(**options)


def _newton(z):
    return z - (z**3 - 1) / (3 * z * z)


CLASSICS = {  # the start, the step, and whether an orbit may settle
    "newton": (None, lambda z, c, last: _newton(z), True),
    "nova": (1, lambda z, c, last: _newton(z) + c, True),
    "magnet": (0, lambda z, c, last: ((z * z + c - 1) / (2 * z + c - 2)) ** 2, True),
    "phoenix": (0, lambda z, c, last: z * z + c - last / 2, False),
    "lambda": (0.5, lambda z, c, last: c * z * (1 - z), False),
}


@pytest.mark.parametrize(
    ("name", "julia"),
    [(n, c) for n in CLASSICS for c in (None, 0.3 + 0.2j) if not (c and n == "newton")],
)
def test_the_classic_fractals_follow_their_definitions(name, julia):
    start, step, settles = CLASSICS[name]
    may_escape = name not in ("newton", "nova")

    def count(point):
        z = point if julia or start is None else start
        last = 0
        for n in range(1, 21):
            z, last = step(z, julia or point, last), z
            if (settles and abs(z - last) < 1e-6) or (may_escape and abs(z) > 256):
                return n
        return -1

    expected = [[count(point) for point in row] for row in oracle.pixel_points(0.01, 0.8, 24, 16)]
    view = View(fractal=name, julia=julia, center=0.01, zoom=0.8, iterations=20)
    assert len(np.unique(expected)) > 2
    assert escape_counts(view, (24, 16)).tolist() == expected


@pytest.mark.parametrize("power", [3, 5])
def test_each_root_has_a_hue_of_its_own(power):
    roots = np.exp(2j * np.pi * np.arange(power) / power)
    pixels = render(View(fractal="newton", power=power, center=0, zoom=1), (80, 80)) / 255
    hues = [
        [colorsys.rgb_to_hsv(*pixels[int(40 - 20 * z.imag), int(40 + 20 * z.real)])[0] for z in ray]
        for ray in np.outer(roots, [0.8, 1.3])
    ]
    assert np.ptp(hues, axis=1).max() < 0.05
    assert np.diff(np.sort(hues, axis=0), axis=0).min() > 0.08
