import cmath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from halfbrot import View, escape_counts, render
from halfbrot.fractals.formulas.engine_subject import EngineSubject
from halfbrot.fractals.language.own_syntax import parse_own_syntax
from halfbrot.fractals.language.parsing import (
    MAX_LENGTH,
    MAX_NESTING,
    MAX_OPERATIONS,
    MAX_VARIABLES,
)
from halfbrot.fractals.registry import subject_of
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.view import ViewError
from tests.support import oracle

EXPECTED_STEPS = {
    "z^3 - z + c": lambda z, c: z**3 - z + c,
    "2z z + 0.3i + C": lambda z, c: 2 * z * z + 0.3j + c,
    "-z^2 + c": lambda z, c: -(z**2) + c,
    "z**2^1.5 \N{MINUS SIGN} c": lambda z, c: z ** (2**1.5) - c,
    "(z+1)(z-1)/2 - 9e-1c": lambda z, c: (z + 1) * (z - 1) / 2 - 0.9 * c,
    "(z+3)^-2 + 2zc": lambda z, c: (z + 3) ** -2 + 2 * z * c,
    "c cos(z) + sin(piz)/e": lambda z, c: c * cmath.cos(z) + cmath.sin(cmath.pi * z) / cmath.e,
    "exp(z)c + log(z+5)": lambda z, c: cmath.exp(z) * c + cmath.log(z + 5),
    "sqrt(z^6+1)+conj(c)": lambda z, c: cmath.sqrt(z**6 + 1) + c.conjugate(),
    "abs(z)re(z) + 2im(z)i + c": lambda z, c: abs(z) * z.real + 2j * z.imag + c,
    "(z+2)^c": lambda z, c: (z + 2) ** c,
    "z^2\n+ c": lambda z, c: z * z + c,
    "w = z + 1; w2 = wz; w2 + c;": lambda z, c: (z + 1) * z + c,
    "k = 2c: kz^2 + c": lambda z, c: 2 * c * z * z + c,
    "if(re(z) < 0 and im(c) > 0, z^2, 2z) + c": (
        lambda z, c: (z * z if z.real < 0 < c.imag else 2 * z) + c
    ),
    "z^4 + z^3/(z-1) + z^2/(z^3+4z^2+5) + c": (
        lambda z, c: z**4 + z**3 / (z - 1) + z**2 / (z**3 + 4 * z**2 + 5) + c
    ),
}


@pytest.mark.parametrize("text", EXPECTED_STEPS)
def test_a_formula_means_what_it_says(text):
    z, c = 0.3 - 0.7j, -0.2 + 0.4j
    assert parse_own_syntax(text, Formula()).next_z(z, c) == pytest.approx(
        EXPECTED_STEPS[text](z, c)
    )


@pytest.mark.parametrize("name", "tan sinh cosh tanh asin acos atan asinh acosh atanh".split())  # noqa: SIM905
@pytest.mark.parametrize("z", [0.3 - 0.7j, -2 + 0.4j, -1.5 - 3j, 4 + 1j])
def test_functions_take_their_principal_values(name, z):
    assert parse_own_syntax(f"{name}(z)", Formula()).next_z(z, 0) == pytest.approx(
        getattr(cmath, name)(z)
    )


def test_a_tangent_far_from_the_axis_does_not_overflow():
    assert parse_own_syntax("tan(z)", Formula()).next_z(1 - 900j, 0) == -1j


def test_parameters_stand_for_their_values():
    options = {"center": 0, "zoom": 1, "iterations": 30}
    with_params = View(formula="z^2 + p1 z + p3 + c", params="0.2,0.1/7/-0.3i", **options)
    written = View(formula="z^2 + (0.2 + 0.1i) z - 0.3i + c", **options)
    assert np.array_equal(escape_counts(with_params, (30, 20)), escape_counts(written, (30, 20)))


@pytest.mark.parametrize(
    ("test", "count"),
    [("re(z) > 3.5", 4), ("z > 9 or z == 2", 2), ("z > 2 and z > 5", 6), ("escaped", 257)],
)
def test_an_until_condition_takes_the_place_of_the_bailout(test, count):
    view = View(formula=f"z + 1 + 0c; until {test}", center=0, zoom=1, iterations=300)
    assert escape_counts(view, (1, 1)) == count


def test_an_orbit_may_end_by_settling():
    view = View(formula="z = 1: z/2 + 0c; until settled", center=0, zoom=1, iterations=300)
    assert escape_counts(view, (1, 1)) == 20  # the first step that is shorter than 1e-6


@pytest.mark.parametrize(
    ("text", "fractal", "power"),
    [
        ("z*z + c", "mandelbrot", 2),
        ("c + z z z", "mandelbrot", 3),
        ("(abs(re(z)) + i abs(im(z)))^2 + c", "burning-ship", 2),
        ("w = fold(z); w^5 + c", "burning-ship", 5),
        ("re(z)^2 - im(z)^2 - 2i re(z) im(z) + c", "tricorn", 2),
        ("fold(z^3) + c", "buffalo", 3),
    ],
)
def test_folds_and_a_power_are_recognised_however_written(text, fractal, power):
    assert subject_of(View(formula=text)) == subject_of(View(fractal=fractal, power=power))


@pytest.mark.parametrize(
    "text",
    [
        "z^2 + c + 1e-300",
        "z^2 + c + 1",
        "z^2 - c",
        "2z^2 + c",
        "z^17 + c",
        "w = z: z^2 + w + c",
        "z^2 + c; until settled",
        "fold(z + 1000)^2 + c",
        "w = z^2 + c + v; v = z; w",
    ],
)
def test_no_other_formula_is_taken_for_folds_and_a_power(text):
    assert isinstance(subject_of(View(formula=text)), EngineSubject)


@pytest.mark.parametrize("text", EXPECTED_STEPS)
def test_the_engine_iterates_a_formula_as_python_does(text):
    def count(c):
        z = 0.1j + EXPECTED_STEPS[text](0j, c)
        for n in range(1, 11):
            if abs(z) > 20:
                return n
            z = EXPECTED_STEPS[text](z, c)
        return -1

    view = View(formula=text, center=0.01, zoom=0.7, iterations=10, bailout=20, start_offset=0.1j)
    expected = [[count(c) for c in row] for row in oracle.pixel_points(0.01, 0.7, 24, 12)]
    assert len(np.unique(expected)) > 1
    assert escape_counts(view, (24, 12)).tolist() == expected


@pytest.mark.parametrize("julia", [None, -0.4 + 0.55j])
@pytest.mark.parametrize("power", [2.5, -2, -1.5])
@pytest.mark.parametrize("fractal", oracle.FORMULAS)
def test_powers_may_be_fractional_or_negative(fractal, power, julia):
    formula = {"fractal": fractal, "power": power, "julia": julia, "bailout": 5}
    view = View(center=0.01, zoom=1, iterations=12, flip=False, **formula)
    assert np.array_equal(
        escape_counts(view, (24, 16)), oracle.escape_counts(0.01, 1, (24, 16), 12, **formula)
    )


def test_a_typed_formula_draws_what_the_built_in_one_does():
    options = {"center": -0.6, "zoom": 1.4, "iterations": 200, "start_offset": 0.1}
    typed, built_in = View(formula="z^2+c; until escaped", **options), View(**options)
    assert np.array_equal(escape_counts(typed, (90, 50)), escape_counts(built_in, (90, 50)))
    assert np.abs(render(typed, (90, 50)).astype(int) - render(built_in, (90, 50))).mean() < 2


@pytest.mark.parametrize("text", ["1/z", "log(z)", "z/0", "exp(exp(exp(9+z)))", "0^z/z", "z^-0.5"])
def test_poles_and_overflow_colour_a_pixel_and_stop_nothing(text):
    view = View(formula=text, julia=0, center=0, zoom=1, iterations=50)
    assert escape_counts(view, (9, 9))[4, 4] == 1
    assert render(view, (9, 9)).shape == (9, 9, 3)


@pytest.mark.parametrize(
    ("text", "problem", "position"),
    [
        ("", "expected a value", 0),
        ("z^2 +", "expected a value", 5),
        ("z + sinn(z)", "unknown name 'sinn'", 4),
        ("sin z", "expected '('", 4),
        ("(z + c", "expected ')'", 6),
        ("z + c)", "unexpected ')'", 5),
        ("z2 + c", "unexpected '2'", 1),
        ("z.re", "unexpected '.'", 1),
        ("1e999", "too large", 0),
        ("__import__('os')", "unknown name '__import__'", 0),
        ("z\x1b[2J", "unknown name 'J'", 4),
        ("(" * 100 + "z", f"limit of {MAX_NESTING}", MAX_NESTING + 1),
        ("pi = 3; z", "'pi' cannot be changed", 0),
        ("if(z, 1)", "expected ','", 7),
        ("z: z: z", "unexpected ':'", 4),
        ("".join(f"v{n:03}=1;" for n in range(300)), "more variables", 7 * MAX_VARIABLES),
        ("z+" * MAX_LENGTH, f"limit of {MAX_LENGTH:,}", MAX_LENGTH),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_is_named_with_its_position(text, problem, position):
    with pytest.raises(ViewError) as caught:
        parse_own_syntax(text, Formula())
    assert problem in caught.value.problem
    assert caught.value.position == position


def test_a_position_is_a_line_and_a_column():
    with pytest.raises(ViewError, match="unexpected '\\*' at line 2, column 5"):
        parse_own_syntax("w = z^2;\nw + * c", Formula())


def test_the_longest_formula_can_be_drawn():
    text = "z^2" + "+c/9" * (MAX_OPERATIONS // 2 - 9)
    with pytest.raises(ViewError, match="more operations than the limit"):
        parse_own_syntax(text + "+c" * 99, Formula())
    assert render(View(formula=text, iterations=5, coloring="relief"), (4, 4)).any()


FRAGMENTS = [
    "w=",
    "w",
    "until ",
    "settled",
    "if(",
    " or ",
    *"zc()+-*/^i2.e ;:,<",
    "0",
    "sin(",
    "log(",
    "1e300",
    "é",
    "İ",
    "\n",
]


@given(st.lists(st.sampled_from(FRAGMENTS), max_size=9).map("".join))
def test_any_text_gives_a_picture_or_a_clear_error(text):
    try:
        assert render(View(formula=text, iterations=5), (4, 4)).shape == (4, 4, 3)
    except ViewError as error:
        assert str(error).isprintable()
