"""Reading a location from numbers among other words, as in "Re: -0.74 Im: 0.13 Zoom: 5e4".

The text is read once from start to end. Each number is either understood, or named in a warning,
or the cause of an error.
"""

import re
from decimal import Decimal

from halfbrot.coordinates import EXACT, Point
from halfbrot.errors import InputError, quoted
from halfbrot.files.community.import_warnings import abbreviated_list
from halfbrot.files.community.results import Location
from halfbrot.files.location_text import written_numbers
from halfbrot.files.location_text.vocabulary import (
    LABEL,
    LABEL_AFTER,
    Quantity,
    cleaned,
    quantity_of,
)
from halfbrot.view import DEFAULT_POWER, View
from halfbrot.view_values import zoom_for_height, zoom_for_radius

_LABEL_OR_NUMBER = re.compile(rf"{LABEL.pattern}|(?P<number>(?<![\w.])[-+]?\.?[0-9]|[0-9])")
_OPENING_BRACKET = re.compile(r"(?:[(\[] ?)?")
_REST_OF_WORD = re.compile(r"\S*")
_TIMES = re.compile(r"x(?![a-z0-9])")
_RADIUS_SIGN = re.compile(r"\)? ?@ ?")
"""The sign between a point and its radius, as in "-0.74+0.13i @ 4e-5"."""
_SURELY_A_POINT = re.compile(r".*[ij]|[^.,]*[.,][0-9].*[.,][0-9].*", re.DOTALL)
"""Two numbers that are a point even among other words: they end in i, or both have decimals."""
_FRACTAL_NAME = re.compile(r"\b(?:burning[ _-]?ship|tricorn|mandelbar|celtic|buffalo)\b")
_DECIMAL_COMMA = re.compile(r"(?<![0-9.,])[0-2],[0-9]{4}")

_EDGES = Quantity.LEFT, Quantity.RIGHT, Quantity.BOTTOM, Quantity.TOP
_COORDINATES = Quantity.REAL, Quantity.R, *_EDGES
_MIN_PIXELS = 16
"""A width or a height of at least this is that of an image, and not of a part of the plane."""
_MAX_NUMBERS = 1000
"""The most numbers that are looked at. A text with more is something other than a location."""
_MAX_SHOWN_NUMBERS = 6


def read_labelled_numbers(text: str) -> Location | None:
    """Return the location that the numbers in a text give, or None if none of them has a meaning.

    Raises `InputError` if they are ambiguous, or give only a part of a location.
    """
    reader = _Reader(cleaned(text))
    reader.read_all()
    if not (reader.numbers or reader.points):
        return None
    numbers = _with_single_letters_resolved(reader.numbers)
    julia = reader.points.get(Quantity.JULIA)
    center = _center(numbers, reader.points.get(Quantity.CENTER))
    if center is None and julia is None:
        understood = next(iter(numbers)).value
        raise InputError(f"it has {understood} but no centre, such as Re: -0.75 Im: 0.1")
    view = View(
        fractal=_fractal_named_in(reader.text),
        center=center,
        zoom=_zoom(numbers),
        iterations=numbers.get(Quantity.ITERATIONS),
        power=numbers.get(Quantity.POWER, DEFAULT_POWER),
        julia=julia,
    )
    if not reader.unused:
        return Location(view, [])
    unused = abbreviated_list([quoted(words) for words in reader.unused], _MAX_SHOWN_NUMBERS)
    return Location(view, [f"not understood, and left out: {unused}"])


class _Reader:
    """One pass over a cleaned text, which sorts its numbers by what they stand for."""

    def __init__(self, text: str) -> None:
        self.text = text.strip()
        self.numbers: dict[Quantity, Decimal] = {}
        self.points: dict[Quantity, Point] = {}
        self.unused: list[str] = []
        """The numbers that have no meaning, each with the word before it."""

    def read_all(self) -> None:
        position = 0
        for _ in range(_MAX_NUMBERS):
            found = _LABEL_OR_NUMBER.search(self.text, position)
            if not found:
                return
            if found["number"]:
                position = self._read_unlabelled(found.start()) or self._skip(found.start())
            else:
                start = _end_of(_OPENING_BRACKET, self.text, found.end())
                position = self._read_labelled(quantity_of(found), start) or self._skip(start)
        raise InputError(f"it has more than the limit of {_MAX_NUMBERS:,} numbers")

    # Each `_read` method returns the position after what it has read, or None if it read nothing.

    def _read_labelled(self, quantity: Quantity, start: int) -> int | None:
        if quantity in (Quantity.CENTER, Quantity.JULIA):
            return self._read_labelled_point(quantity, start)
        if quantity in (Quantity.IMAG, Quantity.I):
            number = written_numbers.read_imaginary_part(self.text, start)
        elif quantity in _COORDINATES:
            number = written_numbers.read_coordinate(self.text, start)
        else:
            return self._read_amount(quantity, start)
        if number is None:
            return None
        written_numbers.require_clean_end(self.text, start, number.end)
        _record(self.numbers, quantity, number.value)
        return number.end

    def _read_amount(self, quantity: Quantity, start: int) -> int | None:
        if quantity is Quantity.ZOOM and self.text.startswith("x", start):
            start += 1
        is_count = quantity is Quantity.ITERATIONS
        number = written_numbers.read_amount(self.text, start, is_count=is_count)
        is_size = quantity in (Quantity.WIDTH, Quantity.HEIGHT)
        if number is None or (is_size and number.value >= _MIN_PIXELS):
            return None
        written = self.text[start : number.end]
        has_three_decimals = re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", written)
        if has_three_decimals and not is_count and _DECIMAL_COMMA.search(self.text):
            raise InputError(f"{quoted(written)} is ambiguous beside numbers with a decimal comma")
        times = _TIMES.match(self.text, number.end)
        end = times.end() if times else number.end
        written_numbers.require_clean_end(self.text, start, end)
        _record(self.numbers, quantity, number.value)
        return end

    def _read_labelled_point(self, quantity: Quantity, start: int) -> int | None:
        """Read a point, or else a single number, which is on the imaginary axis if it has an i."""
        if found := written_numbers.read_point(self.text, start):
            return self._record_point(quantity, start, *found)
        number = written_numbers.read_imaginary_part(self.text, start)
        if number is None or not re.search("[.,ij-]", self.text[start : number.end]):
            return None  # such as "location 2"
        is_imaginary = re.search("[ij]", self.text[start : number.end])
        parts = (Decimal(0), number.value) if is_imaginary else (number.value, Decimal(0))
        return self._record_point(quantity, start, Point(*parts), number.end)

    def _read_unlabelled(self, start: int) -> int | None:
        """Read a number that its form or the word after it explains: a point, or "1000x"."""
        if found := written_numbers.read_point(self.text, start):
            point, end = found
            is_all = self.text[start:end] == self.text.strip("()[] ")
            if is_all or _SURELY_A_POINT.fullmatch(self.text, start, end):
                return self._record_point(Quantity.CENTER, start, point, end)
        amount = written_numbers.read_amount(self.text, start)
        if amount is None:
            return None
        times = _TIMES.match(self.text, amount.end)
        if label := LABEL_AFTER.match(self.text, times.end() if times else amount.end):
            is_count = quantity_of(label) is Quantity.ITERATIONS
            amount = written_numbers.read_amount(self.text, start, is_count=is_count) or amount
            _record(self.numbers, quantity_of(label), amount.value)
            return label.end()
        return self._read_amount(Quantity.ZOOM, start) if times else None

    def _record_point(self, quantity: Quantity, start: int, point: Point, end: int) -> int:
        written_numbers.require_clean_end(self.text, start, end)
        if self.points.setdefault(quantity, point) != point:
            raise InputError(f"it gives {quantity.value} twice; take one location at a time")
        if radius_sign := _RADIUS_SIGN.match(self.text, end):
            return self._read_amount(Quantity.RADIUS, radius_sign.end()) or end
        return end

    def _skip(self, start: int) -> int:
        """Note the word at a position as unused, and return its end."""
        amount = written_numbers.read_amount(self.text, start)
        end = amount.end if amount else start + 1
        if not LABEL.match(self.text, end + 1):
            end = _end_of(_REST_OF_WORD, self.text, end)
        context = self.text[max(0, start - 20) : start]
        word_before = re.search(r"[a-z]*[ :=]*\Z", context)
        self.unused.append(f"{word_before[0] if word_before else ''}{self.text[start:end]}".strip())
        return end


def _end_of(pattern: re.Pattern[str], text: str, start: int) -> int:
    """Return the position after a pattern at `start`, or `start` if it is not there."""
    match = pattern.match(text, start)
    return match.end() if match else start


def _record(numbers: dict[Quantity, Decimal], quantity: Quantity, value: Decimal) -> None:
    """Add a number, or raise `InputError` if the quantity already has another value."""
    if numbers.setdefault(quantity, value) != value:
        both = f"{quoted(numbers[quantity])} and {quoted(value)}"
        raise InputError(f"it gives {quantity.value} twice, as {both}")


def _with_single_letters_resolved(numbers: dict[Quantity, Decimal]) -> dict[Quantity, Decimal]:
    """Return the numbers with r and i under what they stand for, judged by the other labels."""
    resolved = dict(numbers)
    r = resolved.pop(Quantity.R, None)
    i = resolved.pop(Quantity.I, None)
    if i is not None:
        _record(resolved, Quantity.ITERATIONS if Quantity.IMAG in numbers else Quantity.IMAG, i)
    if r is not None:
        is_real_part = Quantity.IMAG in resolved and Quantity.REAL not in resolved
        _record(resolved, Quantity.REAL if is_real_part else Quantity.RADIUS, r)
    return resolved


def _center(numbers: dict[Quantity, Decimal], point: Point | None) -> Point | None:
    """Return the centre from its two parts, from the picture's edges, or else `point`."""
    centers = {point} if point else set()
    if parts := _all_or_none(numbers, Quantity.REAL, Quantity.IMAG):
        centers.add(Point(*parts))
    if edges := _all_or_none(numbers, *_EDGES):
        left, right, bottom, top = edges
        sums = EXACT.add(left, right), EXACT.add(bottom, top)
        centers.add(Point(*(EXACT.multiply(each, Decimal("0.5")) for each in sums)))
    if len(centers) > 1:
        raise InputError("it gives the centre twice; take one location at a time")
    return centers.pop() if centers else None


def _all_or_none(numbers: dict[Quantity, Decimal], *quantities: Quantity) -> list[Decimal]:
    """Return the values of quantities that go together, or raise `InputError` if one is missing."""
    given = [quantity for quantity in quantities if quantity in numbers]
    missing = [quantity for quantity in quantities if quantity not in numbers]
    if given and missing:
        raise InputError(f"it has {given[0].value}, but not {missing[0].value}")
    return [numbers[quantity] for quantity in given]


def _zoom(numbers: dict[Quantity, Decimal]) -> Decimal | None:
    """Return the zoom, or None if nothing gives one. Raises `InputError` if two things disagree.

    A width alone is taken for the side of a square, which the picture then holds.
    """
    zooms: dict[Quantity, Decimal] = {}
    if Quantity.ZOOM in numbers:
        zooms[Quantity.ZOOM] = numbers[Quantity.ZOOM]
    if Quantity.RADIUS in numbers:
        zooms[Quantity.RADIUS] = zoom_for_radius(numbers[Quantity.RADIUS])
    if Quantity.HEIGHT in numbers:
        zooms[Quantity.HEIGHT] = zoom_for_height(numbers[Quantity.HEIGHT])
    elif Quantity.WIDTH in numbers:
        zooms[Quantity.WIDTH] = zoom_for_height(numbers[Quantity.WIDTH])
    if Quantity.TOP in numbers:
        height = EXACT.subtract(numbers[Quantity.TOP], numbers[Quantity.BOTTOM]).copy_abs()
        zooms[Quantity.TOP] = zoom_for_height(height)
    if not zooms:
        return None
    # Programs differ by a small factor in what they call a zoom of 1, so a size is the surer.
    if max(zooms.values()) > EXACT.multiply(min(zooms.values()), 4):
        names = " and ".join(quantity.value for quantity in zooms)
        raise InputError(f"{names} disagree; leave one out")
    return list(zooms.values())[-1]


def _fractal_named_in(text: str) -> str:
    """Return the relative of the Mandelbrot set that a text names, or else "mandelbrot"."""
    names = set(_FRACTAL_NAME.findall(text))
    if len(names) != 1 or "mandelbrot" in text:
        return "mandelbrot"
    name: str = names.pop()
    if name.startswith("burning"):
        return "burning-ship"
    return "tricorn" if name == "mandelbar" else name
