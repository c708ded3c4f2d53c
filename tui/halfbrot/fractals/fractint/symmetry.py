"""Fractint's `symmetry`, which copies one part of a picture over another.

It does so whether or not the formula has that symmetry, and authors use that on purpose. Here the
copy is made by statements at the start of the formula, which move `pixel` to the part that Fractint
computes. A view then needs nothing but its formula to be drawn the same.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from halfbrot.fractals.fractint.settings import FractintSettings

SYMMETRIES = "xaxis", "yaxis", "xyaxis", "origin"
"""Those that can be drawn. The other one repeats the picture at every multiple of pi."""
_MODES_THAT_IGNORE_A_TAG = "real", "imag", "mult", "summ", "atan", "fmod", "tdis"
_HALF_A_PIXEL = 1 / 1000
"""As a share of a side. A frame that is off centre by less is mirrored all over."""


class Span(NamedTuple):
    """Where Fractint's screen begins and ends along one axis of the plane."""

    first: float
    """At its top or its left, which is the side that is computed."""
    last: float

    @property
    def contains_zero(self) -> bool:
        return self.first * self.last < 0

    def copied(self, coordinate: str) -> str:
        """A condition for the part that is a copy, in Fractint's syntax."""
        beyond_the_axis = f"{coordinate} {'<' if self.first > 0 else '>'} 0"
        return " && ".join([beyond_the_axis, *self.mirrored_band(coordinate)])

    def mirrored_band(self, coordinate: str) -> list[str]:
        """A condition for being no further out than the computed side goes, if any point is."""
        is_all_mirrored = abs(self.last) <= abs(self.first) * (1 + 2 * _HALF_A_PIXEL)
        return [] if is_all_mirrored else [f"abs({coordinate}) <= {abs(self.first)!r}"]


_ALL_ACROSS, _ALL_DOWN = Span(-math.inf, math.inf), Span(math.inf, -math.inf)


def mirroring(symmetry: str, across: Span = _ALL_ACROSS, down: Span = _ALL_DOWN) -> list[str]:
    """Statements that mirror `pixel` in the axes of a frame, by default the whole plane upright."""
    x, y = "real(pixel)", "imag(pixel)"
    statements = []
    if symmetry in ("xaxis", "xyaxis") and down.contains_zero:
        statements.append(f"if ({down.copied(y)}), pixel = conj(pixel), endif")
    if symmetry in ("yaxis", "xyaxis") and across.contains_zero:
        statements.append(f"if ({across.copied(x)}), pixel = -conj(pixel), endif")
    if symmetry == "origin" and across.contains_zero and down.contains_zero:
        # A point is a copy only if its opposite is on the screen.
        narrower_side_first = Span(*sorted(across, key=abs))
        conditions = [down.copied(y), *narrower_side_first.mirrored_band(x)]
        statements.append(f"if ({' && '.join(conditions)}), pixel = -pixel, endif")
    return statements


def tag_of(heading: str) -> str:
    """What is in brackets after a formula's name, such as "xaxis_noparm"; or nothing."""
    match = re.search(r"\(([^()]*)\)", heading.partition("[")[0])
    return "".join(match[1].lower().split()) if match else ""


def tagged_symmetry(tag: str, params: Sequence[complex], settings: FractintSettings) -> str:
    """The symmetry that a tag asks for, or "none" if its parameters or colouring rule that out."""
    symmetry, _, condition = tag.removesuffix("_sym").replace("_sym_", "_").partition("_")
    is_ruled_out = {
        "noparm": any(params),
        "noreal": any(each.real for each in params),
        "noimag": any(each.imag for each in params),
    }.get(condition)
    is_ignored = settings.outside in _MODES_THAT_IGNORE_A_TAG or settings.inside == "fmod"
    if is_ruled_out or is_ignored or settings.decomp or symmetry in ("", "nosym"):
        return "none"
    return symmetry
