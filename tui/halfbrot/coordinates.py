"""Numbers of any length, as people type and read them."""

import decimal
import re
from decimal import Decimal
from typing import NamedTuple, NoReturn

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
        return _join_real_and_imag(format_number(self.real), format_number(self.imag))

    @property
    def digits(self) -> int:
        """From the first digit of either part to the last of either."""
        parts = [EXACT.normalize(part) for part in self if part] or [Decimal(0)]
        last = min(int(part.as_tuple().exponent) for part in parts)
        return max(part.adjusted() for part in parts) - last + 1

    def rounded_text(self, decimals: int, ends: int = MAX_DIGITS) -> str:
        """For display: exactly so many decimals, so that the text keeps its length in a pan.

        Of very many, only those within `ends` of either end are shown.
        """
        parts = [f"{part:z.{decimals}f}" for part in self]
        if decimals > 2 * ends + 1:
            parts = [
                f"{text[: ends - decimals]}\N{HORIZONTAL ELLIPSIS}{text[-ends:]}" for text in parts
            ]
        return _join_real_and_imag(*parts)


ORIGIN = Point(Decimal(0), Decimal(0))


def _join_real_and_imag(real: str, imag: str) -> str:
    return f"{real}{'' if imag.startswith('-') else '+'}{imag}i"


_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_NUMBER = rf"[+-]?{_UNSIGNED}"
_POINT_FORMS = (
    rf"(?P<real>{_NUMBER})(?: ?[,;] ?(?P<imag>{_NUMBER}) ?[ij]?)?",
    rf"(?P<real>{_NUMBER}) ?(?P<imag>[+-] ?(?:{_UNSIGNED})?) ?\*? ?[ij]",
    rf"(?P<real>{_NUMBER}) ?(?P<imag>[+-] ?[ij] ?\*? ?{_UNSIGNED})",
    rf"(?P<imag>[+-]?(?:{_UNSIGNED})?) ?[ij]",
)
_LIKELY_DECIMAL_COMMA = re.compile(r"-0,[0-9]{2,}|-?[012],(?:0[0-9]+|[0-9]{3,})")
"""As RE,IM these would be written oddly, or lie far from any fractal."""
_TYPOGRAPHY_TO_ASCII = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{MULTIPLICATION SIGN}", "--x")


def join_wrapped_lines(text: str) -> str:
    """On one line. A number that was broken over lines is put together, but two numbers are not."""
    lines = [line.strip().rstrip("\\") for line in text.splitlines()]
    parts: list[str] = []
    for line in filter(None, lines):
        is_more_digits = (
            parts and parts[-1][-1] in "0123456789." and re.match(r"[0-9]++(?!\.)", line)
        )
        parts += [line] if is_more_digits or not parts else [" ", line]
    return "".join(parts)


def _normalize(text: str) -> str:
    return " ".join(join_wrapped_lines(text).lower().translate(_TYPOGRAPHY_TO_ASCII).split())


def _refuse_decimal_comma(text: str, problem: str) -> NoReturn:
    raise InputError(f"{quoted(text)} {problem}; if it has a decimal comma, write that as a dot")


def parse_number(text: str) -> Decimal:
    """A finite decimal number such as `-0.75`, `1e1000` or `10^50`."""
    tidy = _normalize(text)
    if power := re.fullmatch(r"(?:([0-9.]+) ?[x*] ?)?10 ?(?:\^|\*\*) ?([+-]?[0-9]+)", tidy):
        tidy = f"{power[1] or 1}e{power[2]}"
    if not re.fullmatch(_NUMBER, tidy):
        if re.search("[0-9],[0-9]", tidy):
            _refuse_decimal_comma(text, "is not a number")
        raise InputError(f"{quoted(text)} is not a number")
    digits, _, exponent = tidy.partition("e")
    if len(digits) > MAX_DIGITS or Decimal(exponent or 0).copy_abs() > MAX_DIGITS:
        raise InputError(f"{quoted(text)} is longer than the limit of {MAX_DIGITS:,} digits")
    return Decimal(tidy)


def parse_point(text: str) -> Point:
    """`RE,IM` or `RE+IMi`, or one of the two parts alone."""
    tidy = _normalize(text)
    if tidy[:1] + tidy[-1:] in ("()", "[]", "{}"):
        tidy = tidy[1:-1].strip()
    if _LIKELY_DECIMAL_COMMA.fullmatch(tidy):
        _refuse_decimal_comma(text, "is ambiguous")
    for form in _POINT_FORMS:
        if match := re.fullmatch(form, tidy):
            parts = {"real": "0", "imag": "0"} | match.groupdict("0")
            imag = re.sub("[ ij*]", "", parts["imag"])
            if imag in ("", "+", "-"):  # a bare i
                imag += "1"
            return Point(parse_number(parts["real"]), parse_number(imag))
    if re.search("[0-9],[0-9]+ ?[-+,;i ]", tidy):
        _refuse_decimal_comma(text, "is not a point")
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
    return _join_real_and_imag(format(z.real, style), format(z.imag, style))
