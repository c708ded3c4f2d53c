import numpy as np
import pytest

from halfbrot import View
from halfbrot.analysis.orbit import Fate, follow_orbit
from halfbrot.fractals.registry import subject_of


def orbit(point, limit=10_000, **options):
    return follow_orbit(
        subject_of(View(**{"bailout": 2} | options)), View(center=point).center, limit
    )


def test_the_values_of_an_orbit():
    values = orbit("-1.64-0.438i").values
    assert values[2] == pytest.approx(0.857756 + 0.99864j, abs=1e-12)
    assert values[3] == pytest.approx(-1.901536494064 + 1.27517890368j, abs=1e-12)
    assert values[6] == pytest.approx(850.1031775538 + 243.4364049383j, abs=1e-9)
    assert orbit(1).values[1:6] == [1, 2, 5, 26, 677]
    assert orbit("-1.5+i").values[2] == -0.25 - 2j
    assert orbit("i").values[1:5] == [1j, -1 + 1j, -1j, -1 + 1j]
    assert orbit(-2).values[1:4] == [-2, 2, 2]


def test_a_julia_orbit_starts_at_the_point():
    expected = [-0.94753 + 0.37037j, 0.01064 - 0.70187j, -1.24251 - 0.01494j, 0.79362 + 0.03712j]
    assert orbit((1 / 3, 5 / 9), julia=-0.75).values[1:5] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("c", "verdict"),
    [
        ("-1.64-0.438i", "escapes at 3"),
        ("1", "escapes at 3"),
        ("-1.5+i", "escapes at 2"),
        ("0.26", "escapes at 30"),
        ("-0.1+0.65i", "escapes at 75"),
        ("-0.75+0.11i", "escapes at 29"),
        ("-0.74543+0.11301i", "escapes at 295"),
        ("-0.162+1.04i", "escapes at 47"),
        ("-2.5-2.5i", "escapes at 1"),
        ("-2.0001", "escapes at 1"),
        ("i", "lands on a repelling cycle of period 2"),
        ("-2", "lands on a repelling fixed point"),
        ("-0.10109636384562216+0.9562865108091415i", "lands on a repelling fixed point"),
        ("0", "fixed point"),
        ("-0.74", "fixed point"),
        ("-0.76", "cycle of period 2"),
        ("-1.24", "cycle of period 2"),
        ("-1.26", "cycle of period 4"),
        ("-1.367", "cycle of period 4"),
        ("-1.37", "cycle of period 8"),
        ("-0.78+0.1i", "cycle of period 2"),
        ("0.25+0.55i", "cycle of period 4"),
        ("0.25", "undecided after 10000"),
        ("-1.9", "undecided after 10000"),
    ],
)
def test_verdicts(c, verdict):
    assert orbit(c).verdict == verdict


@pytest.mark.parametrize("c", ["-0.78+0.1i", "0.25+0.55i", "0.25"])
def test_known_members_stay_bounded_for_200_000_steps(c):
    assert not orbit(c, 200_000).escapes


@pytest.mark.parametrize(
    ("nucleus", "period"),
    [("-1.7548776662466927", 3), ("-0.1565201668337551+1.0322471089228318i", 4)],
)
def test_a_nucleus_has_its_period_and_a_multiplier_of_0(nucleus, period):
    cycle = orbit(nucleus).cycle
    assert (cycle.period, cycle.multiplier) == (period, pytest.approx(0, abs=1e-9))


@pytest.mark.parametrize("options", [{}, {"formula": "z z + c"}])
@pytest.mark.parametrize("c", [-1.1 + 0.1j, 1j])
def test_the_multiplier_of_a_2_cycle(c, options):
    expected = 4 * (c + 1)
    assert orbit(c, **options).cycle.multiplier == pytest.approx(expected, abs=1e-6)


def test_the_multiplier_of_a_mirrored_step_has_the_size_of_2z():
    cycle = orbit(0.1 + 0.1j, fractal="tricorn").cycle
    assert abs(cycle.multiplier) == pytest.approx(abs(2 * cycle.point))


@pytest.mark.parametrize(
    ("c", "stability"),
    [(0.1, "attracting"), (0.25, "neutral"), (-0.75, "neutral"), (1j, "repelling")],
)
def test_the_two_fixed_points(c, stability):
    alpha, beta = orbit(c).fixed_points
    root = np.sqrt(1 - 4 * c + 0j)
    assert (alpha.point, beta.point) == pytest.approx(((1 - root) / 2, (1 + root) / 2))
    assert (alpha.multiplier, alpha.stability) == (pytest.approx(1 - root), stability)


def test_a_slow_drift_through_a_bottleneck_is_no_fixed_point():
    assert orbit(0.25 + 5e-11, 500_000).fate is Fate.ESCAPES


def test_overflow_is_an_escape():
    assert orbit(1, formula="1e300 * 1.5e8 * (1+i) + z", julia=0).verdict == "escapes at 1"
