"""Fractint's `symmetry`, which copies one part of a picture over another.

Fractint does so whether or not the formula has that symmetry, and authors use that on purpose. Here
the copy is made by statements at the start of the formula, which move `pixel` to the part that
Fractint computes. The formula alone is then enough to draw the same picture. In Fractint's syntax,
`pixel` is the point of the plane that is being drawn.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from halfbrot.fractals.fractint.settings import FractintSettings

SYMMETRIES = "xaxis", "yaxis", "xyaxis", "origin"
"""The symmetries that can be drawn. Fractint also has "pi", a repeat at every multiple of pi."""
_OUTSIDE_MODES_IGNORING_TAGS = "real", "imag", "mult", "summ", "atan", "fmod", "tdis"
"""The colourings of escaping orbits with which Fractint ignores a formula's symmetry tag."""
_CENTERING_TOLERANCE = 1 / 1000
"""About half a pixel, as a fraction of the screen. A screen that is off centre by less than this
counts as centred on the axis."""


class ScreenSpan(NamedTuple):
    """The extent of Fractint's screen along one coordinate of the plane."""

    first: float
    """The coordinate at the top or the left edge. Fractint computes this side of the axis."""
    last: float
    """The coordinate at the bottom or the right edge."""

    @property
    def contains_zero(self) -> bool:
        return self.first * self.last < 0

    def copied_condition(self, coordinate: str) -> str:
        """Return, in Fractint's syntax, the condition that a coordinate is in the copied part.

        That part is the mirror image of the stretch from `first` to 0. `coordinate` is an
        expression, such as "real(pixel)".
        """
        operator = "<" if self.first > 0 else ">"
        beyond_the_axis = f"{coordinate} {operator} 0"
        return " && ".join([beyond_the_axis, *self.band_conditions(coordinate)])

    def band_conditions(self, coordinate: str) -> list[str]:
        """Return the condition that a coordinate is no further from 0 than `first` is, in a list.

        The list is empty if that holds for the whole span.
        """
        is_all_mirrored = abs(self.last) <= abs(self.first) * (1 + 2 * _CENTERING_TOLERANCE)
        return [] if is_all_mirrored else [f"abs({coordinate}) <= {abs(self.first)!r}"]


_WHOLE_REAL_AXIS = ScreenSpan(-math.inf, math.inf)
_WHOLE_IMAG_AXIS = ScreenSpan(math.inf, -math.inf)


def mirror_statements(
    symmetry: str,
    real_span: ScreenSpan = _WHOLE_REAL_AXIS,
    imag_span: ScreenSpan = _WHOLE_IMAG_AXIS,
) -> list[str]:
    """Return statements in Fractint's syntax that move `pixel` from a copied part to its original.

    The spans are the extent of the screen, by default the whole plane upright. There are no
    statements for a symmetry that is not in SYMMETRIES, or whose axis is off the screen.
    """
    x, y = "real(pixel)", "imag(pixel)"
    statements = []
    if symmetry in ("xaxis", "xyaxis") and imag_span.contains_zero:
        statements.append(f"if ({imag_span.copied_condition(y)}), pixel = conj(pixel), endif")
    if symmetry in ("yaxis", "xyaxis") and real_span.contains_zero:
        statements.append(f"if ({real_span.copied_condition(x)}), pixel = -conj(pixel), endif")
    if symmetry == "origin" and real_span.contains_zero and imag_span.contains_zero:
        # A point is a copy only if its opposite is on the screen.
        nearer_edge, further_edge = sorted(real_span, key=abs)
        x_conditions = ScreenSpan(nearer_edge, further_edge).band_conditions(x)
        condition = " && ".join([imag_span.copied_condition(y), *x_conditions])
        statements.append(f"if ({condition}), pixel = -pixel, endif")
    return statements


def tag_of(heading: str) -> str:
    """Return the symmetry tag in a formula's heading, such as "xaxis" for "Name(XAXIS)", or ""."""
    match = re.search(r"\(([^()]*)\)", heading.partition("[")[0])
    return "".join(match[1].lower().split()) if match else ""


def tagged_symmetry(tag: str, params: Sequence[complex], settings: FractintSettings) -> str:
    """Return the symmetry that a tag asks for, or "none" if it has none or is ruled out.

    A tag such as "xaxis_noparm" holds only if all the formula's parameters are 0. With "noreal" or
    "noimag", only those parts of them must be. Some colourings in `settings` rule out every tag.
    The result need not be one of SYMMETRIES.
    """
    symmetry, _, condition = tag.removesuffix("_sym").replace("_sym_", "_").partition("_")
    is_ruled_out_by_params = {
        "noparm": any(params),
        "noreal": any(param.real for param in params),
        "noimag": any(param.imag for param in params),
    }.get(condition, False)
    is_ruled_out_by_coloring = (
        settings.outside in _OUTSIDE_MODES_IGNORING_TAGS
        or settings.inside == "fmod"
        or settings.decomp != 0
    )
    if is_ruled_out_by_params or is_ruled_out_by_coloring or symmetry in ("", "nosym"):
        return "none"
    return symmetry
