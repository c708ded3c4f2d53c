"""Saying what was understood of a location that was given as text."""

from decimal import Decimal

from halfbrot.coordinates import Point, decimal_context, format_number
from halfbrot.view import DEFAULT_POWER, View

_MAX_SHOWN_DIGITS = 16
_SHOWN_ZOOM_DIGITS = 6


def describe_reading(view: View) -> str:
    """Return a message such as "read as centre -0.75+0.1i, zoom 50, 1,000 iterations"."""
    parts = []
    if view.formula:
        parts.append("a formula")
    elif view.fractal != "mandelbrot":
        parts.append(view.fractal)
    if view.power != DEFAULT_POWER:
        parts.append(f"power {view.power}")
    if view.julia:
        parts.append(f"the Julia set of {_describe_point(view.julia)}")
    if view.center:
        parts.append(f"centre {_describe_point(view.center)}")
    parts.append(f"zoom {_describe_zoom(view.zoom)}" if view.zoom else "with no zoom given")
    if view.iterations:
        parts.append(f"{view.iterations:,} iterations")
    return f"read as {', '.join(parts)}"


def _describe_point(point: Point) -> str:
    """Return a point in full, or else its first digits and a count of them all."""
    if point.digits <= _MAX_SHOWN_DIGITS:
        return str(point)
    shortened = Point(*map(decimal_context(_MAX_SHOWN_DIGITS // 2).plus, point))
    return f"near {shortened} ({point.digits:,} digits)"


def _describe_zoom(zoom: Decimal) -> str:
    return format_number(decimal_context(_SHOWN_ZOOM_DIGITS).plus(zoom))
