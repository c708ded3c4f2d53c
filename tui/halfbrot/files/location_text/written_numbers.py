"""Reading one number out of running text, in any of the ways that people write them.

Digits may be in groups, or wrapped over lines. A *coordinate* is one part of a point, such as
-0.743 643 887. An *amount* is a zoom, a size or a count, such as 59,979,000,000 or 2^100.

The text must have been through `vocabulary.cleaned`.
"""

import decimal
import re
from decimal import Decimal
from typing import NamedTuple

from halfbrot.coordinates import EXACT, Point, decimal_context, parse_number
from halfbrot.errors import InputError, quoted
from halfbrot.files.location_text.vocabulary import LABEL, LABEL_AFTER

_COORDINATE = re.compile(r"(?:[-+] ?)?(?:[0-9]+(?:\.[0-9]+|\.(?=\n[0-9]))?|\.[0-9]+)")
_COORDINATE_WITH_COMMA = re.compile(r"(?:[-+] ?)?[0-9],[0-9]++(?!\.[0-9])")
_COORDINATE_IN_COMMA_GROUPS = re.compile(
    r"(?:[-+] ?)?[0-9]*\.[0-9]{3}(?:,[0-9]{3}(?![0-9]))+(?:,[0-9]{1,2}(?![0-9]|\.[0-9]))?"
)
_THOUSANDS = re.compile(
    r"[1-9][0-9]{0,2}(?P<mark>[,. ])[0-9]{3}(?>(?:(?P=mark)[0-9]{3})*)(?![0-9])"
)
_DECIMALS = re.compile(r"\.[0-9]+")
_MORE_DIGITS = re.compile(r"[ \n](?![0-9],[0-9])([0-9]++)(?![./:][0-9]|x(?! ?10 ?\^))")
"""Digits after a space or a line break, unless they start a number, a date or a size."""
_EXPONENT = re.compile(r"[ \n]?e\s?(?P<exponent>[-+]?\n?[0-9]++)(?!\.[0-9])")
_POWER = re.compile(
    r"(?: ?[x*] ?(?P<base>2|10))? ?\^ ?[({]?(?P<exponent>[-+]?[0-9]+(?:\.[0-9]+)?)[)}]?"
)
"""What follows the first number in 2^100, or in 2.5 x 10^50."""
_SCALE_WORD = re.compile(r"(k| thousand| million| billion| trillion)\b")
_EXPONENT_OF_WORD = {"k": 3, "thousand": 3, "million": 6, "billion": 9, "trillion": 12}
_BETWEEN_PARTS = re.compile(r" ?[,;/]\s?|\s|(?=[-+])")
_I_BEFORE = re.compile(r"(?:(?P<sign>[-+])\s?)?[ij] ?\*? ?(?=\.?[0-9])")
_I_AFTER = re.compile(r" ?\*? ?[ij]\b(?! ?[:=])")
_RUN_ON = re.compile(r"(?:[.,^]|\.\.\. ?)[0-9]|[a-z]| [0-9]++(?=\s|\Z)|\n[0-9]++$", re.MULTILINE)
"""What may be more of the number before it, although it could not be read as that."""

_LONG_RUN_DIGITS = 10
"""So many digits in a row are surely part of a long number, and not a number of their own."""
_USUAL_GROUP_DIGITS = 3, 5
_POWER_DIGITS = 40
"""The significant digits to which a power such as 2^1000 is worked out."""
_MAX_UNLABELLED_COORDINATE = 10
"""Two numbers are not taken for a point if one is larger than this, far from any fractal."""


class Number(NamedTuple):
    """A number that was found in a text, and the position just after it."""

    value: Decimal
    end: int


def read_coordinate(text: str, start: int, *, allows_comma: bool = True) -> Number | None:
    """Return the coordinate that starts at a position, or None if none does.

    `allows_comma` lets a comma stand for the decimal point.
    """
    if grouped := _COORDINATE_IN_COMMA_GROUPS.match(text, start):
        return _with_exponent(re.sub("[ ,]", "", grouped[0]), text, grouped.end())
    head = allows_comma and _COORDINATE_WITH_COMMA.match(text, start)
    head = head or _COORDINATE.match(text, start)
    if not head:
        return None
    digits = head[0].replace(" ", "").replace(",", ".")
    pieces = _further_decimals(text, head.end(), digits)
    end = head.end() + sum(len(piece) + 1 for piece in pieces)
    if pieces and _EXPONENT.match(text, end) and digits.lstrip("+-").startswith(("0", ".")):
        # Nobody writes 0.1318e-5, so the last piece starts a number of its own.
        end -= len(pieces.pop()) + 1
    return _with_exponent(digits + "".join(pieces), text, end)


def read_imaginary_part(text: str, start: int, *, allows_comma: bool = True) -> Number | None:
    """Return the coordinate at a position, with any i before or after it, or None."""
    i_before = _I_BEFORE.match(text, start)
    number = read_coordinate(text, i_before.end() if i_before else start, allows_comma=allows_comma)
    if number and i_before and i_before["sign"] == "-":
        return number._replace(value=number.value.copy_negate())
    if number and (i_after := _I_AFTER.match(text, number.end)):
        return number._replace(end=i_after.end())
    return number


def read_point(text: str, start: int) -> tuple[Point, int] | None:
    """Return the two coordinates that start at a position, and their end, or None."""
    for allows_comma in (True, False):
        real = read_coordinate(text, start, allows_comma=allows_comma)
        gap = _BETWEEN_PARTS.match(text, real.end) if real else None
        imag = read_imaginary_part(text, gap.end(), allows_comma=allows_comma) if gap else None
        if real and imag:
            point = Point(real.value, imag.value)
            is_near = all(part.copy_abs() <= _MAX_UNLABELLED_COORDINATE for part in point)
            return (point, imag.end) if is_near else None
    return None


def read_amount(text: str, start: int, *, is_count: bool = False) -> Number | None:
    """Return the amount that starts at a position, or None if none does.

    A count is a whole number, so in one a single dot, as in 10.000, marks the thousands.
    """
    if text.startswith("e", start):  # "E100", as deep zooms are often given
        return _with_exponent("1", text, start)
    thousands = _THOUSANDS.match(text, start)
    if thousands and _marks_thousands(thousands, is_count=is_count):
        decimals = _DECIMALS.match(text, thousands.end())
        digits = thousands[0].replace(thousands["mark"], "") + (decimals[0] if decimals else "")
        number: Number | None = _with_exponent(digits, text, (decimals or thousands).end())
    else:
        number = read_coordinate(text, start)
    if number and (word := _SCALE_WORD.match(text, number.end)):
        return Number(EXACT.scaleb(number.value, _EXPONENT_OF_WORD[word[0].strip()]), word.end())
    return number


def _marks_thousands(thousands: re.Match[str], *, is_count: bool) -> bool:
    """Return whether a match of `_THOUSANDS` is that, and not a number with three decimals."""
    mark = thousands["mark"]
    has_one_mark = thousands[0].count(mark) == 1
    if mark == " ":
        return not LABEL_AFTER.match(thousands.string, thousands.end())
    if has_one_mark and _EXPONENT.match(thousands.string, thousands.end()):
        return False
    return mark == "," or is_count or not has_one_mark


def require_clean_end(text: str, start: int, end: int) -> None:
    """Raise `InputError` if what follows a number might be more of it, which would be lost."""
    run_on = _RUN_ON.match(text, end)
    if not run_on or LABEL.match(text, end) or LABEL_AFTER.match(text, run_on.end()):
        return
    number = " ".join(text[start:end].split())
    rest = text[end:].split(maxsplit=1)[0]
    raise InputError(
        f"cannot tell whether {quoted(rest)} is part of {quoted(number)}; "
        "join it on, or give it a label"
    )


def _further_decimals(text: str, position: int, digits: str) -> list[str]:
    """Return the groups and wrapped lines of digits that continue a number's decimals.

    `digits` is the number so far, which ends at `position`. Each piece follows one blank.
    """
    if "." not in digits:
        return []
    first_length = len(digits.partition(".")[2])
    pieces: list[str] = []
    while (more := _MORE_DIGITS.match(text, position)) and not _belongs_to_words(more):
        previous_length = len(pieces[-1]) if pieces else first_length
        is_wrapped = more[0].startswith("\n")
        is_group = previous_length == first_length >= len(more[1])
        if not pieces and first_length not in _USUAL_GROUP_DIGITS:
            # One group of an unusual size could as well be a zoom, so it takes a second.
            is_group = is_group and bool(_MORE_DIGITS.match(text, more.end()))
        is_long = len(more[1]) >= _LONG_RUN_DIGITS or (
            pieces and previous_length >= _LONG_RUN_DIGITS
        )
        is_imaginary_zero = more[1] == "0" and not pieces and first_length < _LONG_RUN_DIGITS
        if is_imaginary_zero or not (is_wrapped or is_group or is_long):
            break
        pieces.append(more[1])
        position = more.end()
    return pieces


def _belongs_to_words(more: re.Match[str]) -> bool:
    """Return whether a match of `_MORE_DIGITS` starts a phrase, such as "5000 iterations"."""
    text = more.string
    if LABEL_AFTER.match(text, more.end()):
        return True
    is_short_start_of_line = more[0].startswith("\n") and len(more[1]) < _LONG_RUN_DIGITS
    next_word = re.compile(r" ?(?=[a-z]{2})|(?=-[0-9]+-)").match(text, more.end())
    return bool(is_short_start_of_line and next_word and not LABEL.match(text, next_word.end()))


def _with_exponent(digits: str, text: str, end: int) -> Number:
    """Return the number whose digits end at `end`, with any exponent or power that follows."""
    if exponent := _EXPONENT.match(text, end):
        return Number(
            parse_number(f"{digits}e{''.join(exponent['exponent'].split())}"), exponent.end()
        )
    value = parse_number(digits)
    power = _POWER.match(text, end)
    if not power:
        return Number(value, end)
    factor, base = (value, Decimal(power["base"])) if power["base"] else (Decimal(1), value)
    return Number(
        EXACT.multiply(factor, raised(base, parse_number(power["exponent"]))), power.end()
    )


def raised(base: Decimal, exponent: Decimal) -> Decimal:
    """Return a number to a power. Raises `InputError` if that is too large, or has no value."""
    context = decimal_context(_POWER_DIGITS)
    try:
        return parse_number(str(context.power(context.plus(base), context.plus(exponent))))
    except (decimal.DecimalException, InputError):
        raise InputError(f"{quoted(f'{base}^{exponent}')} is out of range") from None
