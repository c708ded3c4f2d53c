"""Numbers of any length, as people type and read them."""

import decimal
import re
from decimal import Decimal
from typing import NamedTuple

from halfbrot.errors import InputError, quoted

MAX_DIGITS = 1_000_000
"""The most digits in a number, and the largest size of its exponent."""

EXACT = decimal.Context(prec=decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
"""For sums and products that keep every digit. Never divide with it."""


def significant(digits: int) -> decimal.Context:
    """Arithmetic that rounds to `digits`, and neither overflows nor underflows."""
    return decimal.Context(prec=digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


class Point(NamedTuple):
    """A point of the complex plane, with every digit."""

    real: Decimal
    imag: Decimal

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __str__(self) -> str:
        return _as_sum(format_number(self.real), format_number(self.imag))

    def rounded_text(self, decimals: int, ends: int = MAX_DIGITS) -> str:
        """For display: exactly so many decimals, so that the text keeps its length in a pan.

        Of very many, only those within `ends` of either end are shown.
        """
        parts = [f"{part:z.{decimals}f}" for part in self]
        if decimals > 2 * ends + 1:
            parts = [
                f"{text[: ends - decimals]}\N{HORIZONTAL ELLIPSIS}{text[-ends:]}" for text in parts
            ]
        return _as_sum(*parts)


ORIGIN = Point(Decimal(0), Decimal(0))


def _as_sum(real: str, imag: str) -> str:
    return f"{real}{'' if imag.startswith('-') else '+'}{imag}i"


_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_NUMBER = rf"[+-]?{_UNSIGNED}"
_POINT_FORMS = (
    rf"(?P<real>{_NUMBER})(?: ?, ?(?P<imag>{_NUMBER}) ?[ij]?)?",
    rf"(?P<real>{_NUMBER}) ?(?P<imag>[+-] ?(?:{_UNSIGNED})?) ?[ij]",
    rf"(?P<imag>[+-]?(?:{_UNSIGNED})?) ?[ij]",
)


def _tidy(text: str) -> str:
    return " ".join(text.lower().replace("\N{MINUS SIGN}", "-").split())


def parse_number(text: str) -> Decimal:
    """A finite decimal number such as `-0.75` or `1e1000`."""
    tidy = _tidy(text)
    if not re.fullmatch(_NUMBER, tidy):
        raise InputError(f"{quoted(text)} is not a number")
    digits, _, exponent = tidy.partition("e")
    if len(digits) > MAX_DIGITS or Decimal(exponent or 0).copy_abs() > MAX_DIGITS:
        raise InputError(f"{quoted(text)} is longer than the limit of {MAX_DIGITS:,} digits")
    return Decimal(tidy)


def parse_point(text: str) -> Point:
    """`RE,IM` or `RE+IMi`, or one of the two parts alone."""
    tidy = _tidy(text)
    if tidy.startswith("(") and tidy.endswith(")"):
        tidy = tidy[1:-1].strip()
    for form in _POINT_FORMS:
        if match := re.fullmatch(form, tidy):
            parts = {"real": "0", "imag": "0"} | match.groupdict("0")
            imag = parts["imag"].replace(" ", "")
            if imag in ("", "+", "-"):  # a bare i
                imag += "1"
            return Point(parse_number(parts["real"]), parse_number(imag))
    raise InputError(f"{quoted(text)} is not a point; write RE,IM or RE+IMi, as in -0.75+0.1i")


def format_number(number: Decimal) -> str:
    """Every digit and no more, with an exponent only where that saves many zeros."""
    number = EXACT.normalize(number)
    if -7 < number.adjusted() < 7:
        return f"{number:zf}"
    return f"{number:e}".replace("e+", "e")


def format_complex(z: complex, decimals: int) -> str:
    """With so many decimals, and with exponents if it is huge."""
    style = f"z.{decimals}{'f' if abs(z) < 1e9 else 'e'}"
    return _as_sum(format(z.real, style), format(z.imag, style))
