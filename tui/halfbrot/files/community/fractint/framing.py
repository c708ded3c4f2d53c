"""Converting the part of the plane that a Fractint entry shows to the framing of a view.

An entry is one saved picture in a .par file, as a dictionary of `key=value` items. A view is
halfbrot's set of options for a picture, and its framing is its centre, zoom, rotation, flip and
skew. An entry gives those by one of two items, `center-mag` or `corners`. A view is 4/zoom high.
"""

import decimal
import math
from decimal import Decimal

from halfbrot.coordinates import EXACT, Point, decimal_context
from halfbrot.files.community.conversions import ViewOptions, framing_from_axes
from halfbrot.files.community.fractint.blocks import Entry, last_key_of, read_numbers
from halfbrot.view import ViewError, check_option

SCREEN_ASPECT = 4 / 3
"""The width of Fractint's screen, divided by its height."""
_DEFAULT_MANDELBROT_CORNERS = "-2.5/1.5/-1.5/1.5"
_DEFAULT_CORNERS = "-2/2/-1.5/1.5"
_MAX_ASPECT_DRIFT = 0.02
"""Fractint takes a stretch of less than this fraction for an error in `corners`, and removes it."""


def read_framing(entry: Entry, *, is_mandelbrot_type: bool) -> ViewOptions:
    """Return the view's centre, zoom, rotate, flip and skew for an entry.

    Of `center-mag` and `corners`, the later item wins. With neither, the entry shows a default
    area, which lies further left with `is_mandelbrot_type`.
    """
    if last_key_of(entry, "corners", "center-mag") == "center-mag":
        return _read_center_mag(entry)
    default = _DEFAULT_MANDELBROT_CORNERS if is_mandelbrot_type else _DEFAULT_CORNERS
    return _read_corners(entry, default)


def _read_center_mag(entry: Entry) -> ViewOptions:
    """Convert `center-mag=x/y/mag/xmag/rotation/skew`, whose last three numbers are optional.

    The picture is centred on (x, y) and is 2/mag high. `xmag` magnifies its width further: 0 counts
    as 1, and a negative value mirrors it. `rotation` is in degrees, of the opposite sign to
    halfbrot's. `skew` is the angle in degrees by which the screen's columns lean.
    """
    # Some real files have a number or two too many, which are ignored.
    numbers = read_numbers(entry, "center-mag", min_count=3, max_count=8)
    x, y, magnification = numbers[:3]
    optional = [float(number) for number in numbers[3:6]]
    optional += [0.0] * (3 - len(optional))
    x_magnification, rotation, skew = optional
    if not math.isfinite(x_magnification + rotation + skew):
        raise ViewError("center-mag", "a number is too large")
    framing = framing_from_axes(
        right=complex(1 / (x_magnification or 1)),
        up=complex(math.tan(math.radians(skew)), 1),
        zoom=EXACT.multiply(magnification, 2),
        degrees=-rotation,
    )
    return {"center": (x, y), **framing}


def _read_corners(entry: Entry, default: str) -> ViewOptions:
    """Convert `corners=xmin/xmax/ymin/ymax/x3/y3`, or the value `default` if the entry has none.

    The screen's top left is (xmin, ymax), and its bottom right is (xmax, ymin). The optional
    (x3, y3) is its bottom left, by which the picture can be rotated or skewed.
    """
    numbers = read_numbers(entry, "corners", min_count=4, max_count=6, default=default)
    if len(numbers) == 5:
        raise ViewError("corners", "it takes 4 or 6 numbers")
    x_min, x_max, y_min, y_max = numbers[:4]
    # Each corner must be within the range that a view's centre is allowed.
    top_left: Point = check_option("center", (x_min, y_max))
    bottom_right: Point = check_option("center", (x_max, y_min))
    bottom_left: Point = check_option("center", numbers[4:] or (x_min, y_min))

    # At a deep zoom the corners differ only in late digits, so they are subtracted exactly. The
    # edges fit in floats once they are divided by the height.
    left_edge = _exact_difference(top_left, bottom_left)
    bottom_edge = _exact_difference(bottom_right, bottom_left)
    with decimal.localcontext(decimal_context(20)):
        height = (left_edge.real * left_edge.real + left_edge.imag * left_edge.imag).sqrt()
        if not height or not any(bottom_edge):
            raise ViewError("corners", "they enclose nothing")
        up = complex(left_edge.real / height, left_edge.imag / height)
        across = complex(bottom_edge.real / height, bottom_edge.imag / height)
        zoom = 4 / height
    right = _without_aspect_drift(across / SCREEN_ASPECT, up)
    center = _exact_midpoint(top_left, bottom_right)
    return {"center": center, **framing_from_axes(right, up, zoom)}


def _without_aspect_drift(right: complex, up: complex) -> complex:
    """Return the screen's rightward axis, with any slight stretch relative to `up` removed.

    Each axis is the vector in the plane for the same length of step on the screen.
    """
    # Seen with `up` upright, the axis is 1 in an ordinary view and -1 in a mirrored one.
    upright = right / up * 1j
    if abs(abs(upright.real) - 1) < _MAX_ASPECT_DRIFT:
        upright = complex(math.copysign(1, upright.real), upright.imag)
    return upright * up / 1j


def _exact_difference(a: Point, b: Point) -> Point:
    return Point(EXACT.subtract(a.real, b.real), EXACT.subtract(a.imag, b.imag))


def _exact_midpoint(a: Point, b: Point) -> Point:
    half = Decimal("0.5")
    return Point(
        EXACT.multiply(EXACT.add(a.real, b.real), half),
        EXACT.multiply(EXACT.add(a.imag, b.imag), half),
    )
