"""How far a picture can be zoomed before its arithmetic runs out."""

from decimal import ROUND_DOWN, Decimal
from typing import NamedTuple

from halfbrot.coordinates import decimal_context, format_number

MAX_ZOOM = Decimal("1e50000")
"""The deepest zoom of a picture that is drawn by perturbation.

That method follows one orbit with every digit, and each pixel as a small difference from it.
"""
MIN_FLOAT_PITCH = Decimal("1e-15")
"""The smallest side of a pixel that floats can draw: a few times their spacing near |z| = 2.
Smaller pixels fall together into blocks."""


class DepthLimit(NamedTuple):
    """The deepest zoom at which a picture is right."""

    zoom: Decimal
    reason: str = ""
    """The reason why the picture goes no deeper; empty if that needs no saying."""

    def __str__(self) -> str:
        if self.reason:
            return f"it ends at zoom {format_number(self.zoom)}: {self.reason}"
        return f"the deepest zoom is {format_number(self.zoom)}"


def deepest_float_zoom(rows: int) -> Decimal:
    """Return the deepest zoom that floats can draw in `rows` rows of pixels, to two digits."""
    context = decimal_context(2)
    context.rounding = ROUND_DOWN
    return context.divide(4, MIN_FLOAT_PITCH * rows)  # a picture at zoom 1 is 4 high
