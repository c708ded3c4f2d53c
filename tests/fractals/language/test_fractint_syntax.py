import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from halfbrot import View, escape_counts, render
from halfbrot.fractals.language.fractint_syntax import parse_fractint_syntax
from halfbrot.fractals.language.fractint_text import on_one_line
from halfbrot.fractals.language.parsing import MAX_NESTING
from halfbrot.view import ViewError

Z = 0.3 - 0.7j


def after_a_step(statements, **options):
    """Return z after one step of the statements, from z = Z."""
    orbit = parse_fractint_syntax(f"f {{ z = pixel: {statements} }}", **options).orbit(Z)
    next(orbit)
    return next(orbit)[0]


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("z = -z^2", Z * Z),
        ("z = 2^3^2", 64),
        ("z = z^(-3) + (z * 1e60)^(-12)", Z**-3),
        ("z = |z|", abs(Z) ** 2),
        ("z = abs(z) + cabs(z)", 0.3 + 0.7j + abs(Z)),
        ("z = flip(z) + imag(z)", -1.4 + 0.3j),
        ("z = (1,-2) * Z", (1 - 2j) * Z),
        ("z = sin(1,2)", cmath.sin(1 + 2j)),
        ("z = cosxx(z)", cmath.cos(Z).conjugate()),
        ("z = trunc(z * 5) + 10 * round(z) + 100 * ceil(z)", 101 - 13j),
        ("a = b = sqr(z), z = a + b + lastsqr", 2 * Z * Z + abs(Z) ** 2),
        ("e = 3, z = e + never_set", 3),
        ("my var = 2, z = myvar", 2),
        ("z = 1 + \\\n 2 ; a comment, with } in it\n", 3),
        ("z = 1 || 0 && 0", 0),
        ("z = (1,5) == (1,7)", 1),
        ("z = log(z - z) + (z - z)^(-2) + (z - z)^(-1.5)", 0),
        ("z = acosh(z)", cmath.log(Z + cmath.sqrt(Z * Z - 1))),
        ("if (z > 1), z = 1, elseif (z > 0), if (0), z = 2, else, z = 3, endif, endif", 3),
        ("z = fn1(z) + fn2(z)", cmath.sin(Z) + Z * Z),
    ],
)
def test_statements_mean_what_they_do_in_fractint(statements, expected):
    assert after_a_step(statements) == pytest.approx(expected)
    assert parse_fractint_syntax(on_one_line(f"f {{ {statements} }}")).step.keys() >= {"z"}


def test_functions_and_parameters_are_chosen_from_outside():
    z = after_a_step("z = fn1(z) + p2", params=[0, 2j], fn_names=["recip"])
    assert z == pytest.approx(1 / Z + 2j)


@pytest.mark.parametrize("two", ["2", "(2 + (z - z))"])
def test_the_sign_of_a_zero_chooses_the_side_of_a_cut(two):
    assert after_a_step(f"z = (-{two})^0.5") == pytest.approx(-1j * math.sqrt(2))
    assert after_a_step(f"z = (0 - {two})^0.5") == pytest.approx(1j * math.sqrt(2))


@pytest.mark.parametrize(
    ("body", "count"),
    [
        ("n = n + 1, n < 7", 7),
        ("n = 3: n = n - 1", 3),
        ("n = n + 1, if (n < 4), 1, else, 0, endif", 4),
        ("z = 1 / (pixel - pixel), |z| < 1e200", 1),
        ("1", -1),
    ],
)
def test_the_last_statement_is_the_bailout_test(body, count):
    assert (
        escape_counts(View(formula=f"{{{body}}}", center=0, zoom=1, iterations=9), (1, 1)) == count
    )


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("f {\n z = pixel:\n z = z * * 2\n}", "unexpected '*' at line 3, column 10"),
        ("f { z = sinn(z) }", "unknown function 'sinn' at line 1, column 9"),
        ("f { if (z), z = 1: z }", "expected 'endif' at line 1, column 18"),
        ("f { endif }", "unexpected 'endif'"),
        ("f { z: z: z }", "expected '}'"),
        ("f { z = |z }", "expected '|'"),
        ("f { z = rotskew }", "rotskew, which depends on the screen, is not supported"),
        ("f { z } z", "unexpected 'z'"),
        ("f {" + "if (1)," * 500, f"limit of {MAX_NESTING}"),
        ("f {" + "sin(" * 3000, f"limit of {MAX_NESTING}"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named_with_its_line_and_column(text, problem):
    with pytest.raises(ViewError) as caught:
        parse_fractint_syntax(text)
    assert problem in caught.value.problem


FRAGMENTS = [
    *"z()+-*/^|2.,:;=<\n\\{} é",
    "pixel",
    "if(",
    "else",
    "endif",
    "fn1(",
    "&&",
    "1e300",
    "rand",
]


@given(st.lists(st.sampled_from(FRAGMENTS), max_size=9).map("".join))
def test_any_text_gives_a_picture_or_a_clear_error(text):
    try:
        view = View(formula=f"{{{text}}}", iterations=5, coloring="relief")
        assert render(view, (4, 4)).shape == (4, 4, 3)
    except ViewError as error:
        assert str(error).isprintable()
