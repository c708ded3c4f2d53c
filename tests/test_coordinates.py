from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from halfbrot.coordinates import Point, format_number, parse_number, parse_point
from halfbrot.errors import InputError

decimals = st.builds(
    lambda digits, exponent: Decimal(f"{digits}e{exponent}"),
    st.integers(-(10**80), 10**80),
    st.integers(-2000, 20),
)


@pytest.mark.parametrize(
    ("text", "real", "imag"),
    [
        ("-0.75,0.1", "-0.75", "0.1"),
        (" -1e-5 , 0 ", "-0.00001", "0"),
        ("-1.64-0.438i", "-1.64", "-0.438"),
        ("1E-3+2e-4j", "0.001", "0.0002"),
        ("(\N{MINUS SIGN}.5 + 2. i)", "-0.5", "2"),
        ("-2", "-2", "0"),
        ("1e-5i", "0", "0.00001"),
        ("i", "0", "1"),
        ("-1-i", "-1", "-1"),
    ],
)
def test_points_are_read_as_people_write_them(text, real, imag):
    assert parse_point(text) == (Decimal(real), Decimal(imag))


@pytest.mark.parametrize(
    "text", ["", "x", "1,", "1,2,3", "1+2", "1 2", "nan,0", "inf", "1_0", "ii"]
)
def test_other_text_is_no_point(text):
    with pytest.raises(InputError, match="is not a point"):
        parse_point(text)


@pytest.mark.parametrize("text", ["1e1000001", "1e-" + "9" * 5000, "1" * 1_000_001], ids=len)
def test_numbers_past_the_limit_are_refused_briefly(text):
    with pytest.raises(InputError, match=r"^.{0,50} is longer than the limit"):
        parse_number(text)


@given(decimals, decimals)
def test_text_keeps_every_digit(real, imag):
    assert parse_point(str(Point(real, imag))) == (real, imag)


@given(st.text("0123456789+-.,eij() ", max_size=12) | st.text(max_size=12))
def test_any_text_gives_a_finite_point_or_a_clear_error(text):
    try:
        assert all(part.is_finite() for part in parse_point(text))
    except InputError as error:
        assert str(error).isprintable()


@pytest.mark.parametrize(
    ("number", "text"),
    [("4.00e2", "400"), ("1e1000", "1e1000"), ("-0.0", "0"), ("25e-10", "2.5e-9")],
)
def test_numbers_are_written_briefly(number, text):
    assert format_number(Decimal(number)) == text
