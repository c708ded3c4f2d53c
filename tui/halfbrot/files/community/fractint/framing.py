"""Where an entry of a .par looks."""

import decimal
import math
from decimal import Decimal
from typing import Any

from halfbrot.coordinates import EXACT, significant
from halfbrot.files.community.conversions import framing_from_axes
from halfbrot.files.community.fractint.blocks import Entry, last_key_of, read_numbers
from halfbrot.view import ViewError, check

SCREEN_ASPECT = 4 / 3
_DRIFT = 0.02
"""A stretch this slight is an error that has crept into the corners, and Fractint takes it out."""


def read_framing(entry: Entry, is_a_plane: bool) -> dict[str, Any]:
    """As arguments of a view."""
    if last_key_of(entry, "corners", "center-mag") == "center-mag":
        return _center_mag(entry)
    return _corners({"corners": "-2.5/1.5/-1.5/1.5" if is_a_plane else "-2/2/-1.5/1.5"} | entry)


def _center_mag(entry: Entry) -> dict[str, Any]:
    x, y, magnification, *rest = read_numbers(entry, "center-mag", 3, 8)
    x_magnification, degrees, skew = [*map(float, rest), 0.0, 0.0, 0.0][:3]
    if not math.isfinite(x_magnification + degrees + skew):
        raise ViewError("center-mag", "a number is too large")
    right, up = complex(1 / (x_magnification or 1)), complex(math.tan(math.radians(skew)), 1)
    return {
        "center": (x, y),
        **framing_from_axes(right, up, EXACT.multiply(magnification, 2), -degrees),
    }


def _corners(entry: Entry) -> dict[str, Any]:
    """Top left is (xmin, ymax), bottom right (xmax, ymin), and bottom left the optional pair."""
    x_min, x_max, y_min, y_max, *third = read_numbers(entry, "corners", 4, 6)
    if len(third) == 1:
        raise ViewError("corners", "it takes 4 or 6 numbers")
    corners = (x_min, y_max), (x_max, y_min), third or (x_min, y_min)
    top_left, bottom_right, bottom_left = (check("center", corner) for corner in corners)
    up, right = ([*map(EXACT.subtract, corner, bottom_left)] for corner in (top_left, bottom_right))
    with decimal.localcontext(significant(20)):
        height = (up[0] * up[0] + up[1] * up[1]).sqrt()
        if not height or not any(right):
            raise ViewError("corners", "they enclose nothing")
        upward, rightward = (complex(x / height, y / height) for x, y in (up, right))
        zoom = 4 / height
    ends = zip(top_left, bottom_right, strict=True)
    center = [EXACT.multiply(EXACT.add(*pair), Decimal("0.5")) for pair in ends]
    shape = rightward / SCREEN_ASPECT / upward * 1j  # 1 for an ordinary view, and -1 if mirrored
    if abs(abs(shape.real) - 1) < _DRIFT:
        shape = complex(math.copysign(1, shape.real), shape.imag)
    return {"center": center, **framing_from_axes(shape * upward / 1j, upward, zoom)}
