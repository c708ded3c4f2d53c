"""Numbers and complex points with any number of digits: their arithmetic, parsing and formatting.

A deep zoom needs far more digits than a float has, so coordinates are kept as `Decimal`s.
"""

import decimal
import re
from decimal import Decimal
from typing import NamedTuple, NoReturn

from halfbrot.errors import InputError, quoted

MAX_DIGITS = 1_000_000
"""The most digits that a parsed number may have, and the largest size of its exponent."""

EXACT = decimal.Context(prec=decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
"""A decimal context in which sums and products keep every digit. Never divide with it."""


def decimal_context(digits: int) -> decimal.Context:
    """Return a decimal context with so many significant digits, and no overflow or underflow."""
    return decimal.Context(prec=digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


class Point(NamedTuple):
    """A point of the complex plane, with any number of digits."""

    real: Decimal
    imag: Decimal

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __str__(self) -> str:
        return _join_real_and_imag(format_number(self.real), format_number(self.imag))

    @property
    def digits(self) -> int:
        """The number of digits from the highest nonzero one of either part to the lowest."""
        parts = [EXACT.normalize(part) for part in self if part] or [Decimal(0)]
        highest_place = max(part.adjusted() for part in parts)
        lowest_place = min(int(part.as_tuple().exponent) for part in parts)
        return highest_place - lowest_place + 1

    def rounded_text(self, decimals: int, ends: int = MAX_DIGITS) -> str:
        """Return RE+IMi with exactly so many decimals, so that it keeps its length during a pan.

        Of a very long part, only the first `ends` and the last `ends` decimals are shown, with an
        ellipsis between them.
        """

        def format_part(part: Decimal) -> str:
            text = f"{part:z.{decimals}f}"
            if decimals <= 2 * ends + 1:  # an ellipsis would save nothing
                return text
            first_decimal = len(text) - decimals
            return f"{text[: first_decimal + ends]}\N{HORIZONTAL ELLIPSIS}{text[-ends:]}"

        return _join_real_and_imag(format_part(self.real), format_part(self.imag))


ORIGIN = Point(Decimal(0), Decimal(0))


# Parsing. The patterns are for text that has been through `_normalize`.

_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_NUMBER = rf"[+-]?{_UNSIGNED}"
_TIMES_POWER_OF_TEN = (
    r"(?:(?P<mantissa>[0-9.]+) ?[x*] ?)?10 ?(?:\^|\*\*) ?(?P<exponent>[+-]?[0-9]+)"
)
"""The pattern of a number such as 10^50, 2.5 x 10^50 or 2.5 * 10**50."""
_POINT_FORMS = (
    rf"(?P<real>{_NUMBER})(?: ?[,;] ?(?P<imag>{_NUMBER}) ?[ij]?)?",  # 1 or 1,2 or 1;2i
    rf"(?P<real>{_NUMBER}) ?(?P<imag>[+-] ?(?:{_UNSIGNED})?) ?\*? ?[ij]",  # 1+2i or 1+2*i or 1+i
    rf"(?P<real>{_NUMBER}) ?(?P<imag>[+-] ?[ij] ?\*? ?{_UNSIGNED})",  # 1+i2 or 1+i*2
    rf"(?P<imag>[+-]?(?:{_UNSIGNED})?) ?[ij]",  # 2i or -i
)
_LIKELY_DECIMAL_COMMA = re.compile(r"-0,[0-9]{2,}|-?[012],(?:0[0-9]+|[0-9]{3,})")
"""The pattern of text such as -0,75 or 1,401, which is probably one number with a decimal comma.

Read as RE,IM, it would be written oddly, or lie far from any fractal.
"""
_TYPOGRAPHY_TO_ASCII = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{MULTIPLICATION SIGN}", "--x")


def parse_number(text: str) -> Decimal:
    """Parse a finite decimal number such as `-0.75`, `1e1000` or `10^50`. Raises `InputError`."""
    normalized = _normalize(text)
    if match := re.fullmatch(_TIMES_POWER_OF_TEN, normalized):
        normalized = f"{match['mantissa'] or 1}e{match['exponent']}"
    if not re.fullmatch(_NUMBER, normalized):
        if re.search("[0-9],[0-9]", normalized):
            _refuse_decimal_comma(text, "is not a number")
        raise InputError(f"{quoted(text)} is not a number")
    mantissa, _, exponent = normalized.partition("e")
    if len(mantissa) > MAX_DIGITS or Decimal(exponent or 0).copy_abs() > MAX_DIGITS:
        raise InputError(f"{quoted(text)} is longer than the limit of {MAX_DIGITS:,} digits")
    return Decimal(normalized)


def parse_point(text: str) -> Point:
    """Parse `RE,IM` or `RE+IMi`, or one of the two parts alone. Raises `InputError`."""
    normalized = _normalize(text)
    if normalized[:1] + normalized[-1:] in ("()", "[]", "{}"):
        normalized = normalized[1:-1].strip()
    if _LIKELY_DECIMAL_COMMA.fullmatch(normalized):
        _refuse_decimal_comma(text, "is ambiguous")
    for form in _POINT_FORMS:
        if match := re.fullmatch(form, normalized):
            parts = match.groupdict(default="0")
            real = parts.get("real", "0")
            imag = re.sub("[ ij*]", "", parts["imag"])
            if imag in ("", "+", "-"):  # a bare i
                imag += "1"
            return Point(parse_number(real), parse_number(imag))
    if re.search("[0-9],[0-9]+ ?[-+,;i ]", normalized):  # such as 0,3+0,5i
        _refuse_decimal_comma(text, "is not a point")
    raise InputError(f"{quoted(text)} is not a point; write RE,IM or RE+IMi, as in -0.75+0.1i")


def join_wrapped_lines(text: str) -> str:
    """Return pasted text as one line, without the backslashes that may end its lines.

    The pieces of a number that was wrapped are joined directly. Other lines get a space between
    them, so that two numbers stay two.
    """
    lines = [line.strip().rstrip("\\") for line in text.splitlines()]
    pieces: list[str] = []
    for line in filter(None, lines):
        if pieces and not _continues_number(pieces[-1], line):
            pieces.append(" ")
        pieces.append(line)
    return "".join(pieces)


def _continues_number(previous_line: str, line: str) -> bool:
    """Return whether a line starts with more digits of a number that ends the previous line.

    Digits that are followed by a decimal point are taken to start a new number.
    """
    return previous_line[-1] in "0123456789." and bool(re.match(r"[0-9]++(?!\.)", line))


def _normalize(text: str) -> str:
    """Return the text on one line, in lower case, with ASCII signs and single spaces."""
    return " ".join(join_wrapped_lines(text).lower().translate(_TYPOGRAPHY_TO_ASCII).split())


def _refuse_decimal_comma(text: str, problem: str) -> NoReturn:
    """Raise `InputError` with a hint about commas. `problem` is a phrase like "is ambiguous"."""
    raise InputError(f"{quoted(text)} {problem}; if it has a decimal comma, write that as a dot")


# Formatting. The "z" in a format turns -0 into 0.

_MAX_PLAIN_EXPONENT = 6
"""The largest size of exponent at which `format_number` still writes a number without one."""
_MIN_SCIENTIFIC_MODULUS = 1e9
"""The size from which `format_complex` uses exponents."""


def format_number(number: Decimal) -> str:
    """Return every digit but trailing zeros, with an exponent for a very large or small number."""
    number = EXACT.normalize(number)
    if abs(number.adjusted()) <= _MAX_PLAIN_EXPONENT:
        return f"{number:zf}"
    return f"{number:e}".replace("e+", "e")


def format_complex(z: complex, decimals: int) -> str:
    """Return z as RE+IMi with so many decimals, and with exponents if it is huge."""
    notation = "f" if abs(z) < _MIN_SCIENTIFIC_MODULUS else "e"
    spec = f"z.{decimals}{notation}"
    return _join_real_and_imag(format(z.real, spec), format(z.imag, spec))


def _join_real_and_imag(real: str, imag: str) -> str:
    """Return RE+IMi from the text of the two parts."""
    plus = "" if imag.startswith("-") else "+"
    return f"{real}{plus}{imag}i"
