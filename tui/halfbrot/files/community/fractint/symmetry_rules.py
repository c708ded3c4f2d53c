"""Which parts of an entry's picture Fractint copies from others, by `symmetry` or by a tag."""

from collections.abc import Mapping, Sequence
from typing import Any

from halfbrot.coordinates import ORIGIN
from halfbrot.files.community.fractint.blocks import Entry, read_numbers
from halfbrot.files.community.fractint.framing import SCREEN_ASPECT
from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.fractint.symmetry import Span, tagged_symmetry
from halfbrot.grid import Orientation
from halfbrot.view import View

_MODES_BY_DIRECTION = frozenset({"real", "imag", "mult", "summ", "atan"})
"""These colour an orbit and its mirror image differently."""
_SQUARE_ENOUGH = 1e-4
"""Fractint straightens a frame whose sides slope by less than this."""


def requested_symmetry(
    entry: Entry, tag: str, params: Sequence[complex], settings: FractintSettings
) -> str:
    """The one that Fractint applies if the frame allows it, or "none".

    `tag` is that of the entry's formula, which `symmetry=` overrides.
    """
    radius, *pole = read_numbers({"invert": "0", **entry}, "invert", 1, 3)
    pole_x, pole_y = [*pole, 0, 0][:2] if radius else (0, 0)
    is_16_bit = settings.potential and entry.get("potential", "").lower().endswith("16bit")
    if settings.decomp or is_16_bit or pole_y or entry.get("passes", "").lower() == "s":
        return "none"
    if "symmetry" in entry:
        return entry["symmetry"].lower()
    symmetry = tagged_symmetry(tag, params, settings)
    if entry.get("bailoutest", "").lower() == "manr" or (pole_x and symmetry != "xaxis"):
        return "none"
    return symmetry


def power_type_has_symmetry(
    symmetry: str, options: Mapping[str, Any], settings: FractintSettings
) -> bool:
    """Whether a picture of z^p + c has a symmetry by itself. `options` are those of its view."""
    power, julia, offset = options["power"], options.get("julia"), options.get("start_offset")
    across_real_axis = not (julia or offset or ORIGIN).imag
    through_origin = power % 2 == 0 if julia else abs(power % 2) == 1 and not offset
    has_both = across_real_axis and through_origin
    has_it = {
        "xaxis": across_real_axis,
        "origin": through_origin,
        "yaxis": has_both,
        "xyaxis": has_both,
    }.get(symmetry, False)
    return has_it and _MODES_BY_DIRECTION.isdisjoint({settings.inside, settings.outside})


def axis_aligned_frame(view: View) -> tuple[Span, Span] | None:
    """Fractint's screen across and down the plane, or None if it is not square to the axes."""
    assert view.center and view.zoom
    orientation = Orientation(view.rotate, bool(view.flip), skew=view.skew)
    right, up = (complex(*orientation.to_plane(*step)) for step in ((1.0, 0.0), (0.0, 1.0)))
    if abs(right.imag) > _SQUARE_ENOUGH * abs(right) or abs(up.real) > _SQUARE_ENOUGH * abs(up):
        return None
    center, half_height = complex(view.center), 2 / float(view.zoom)
    to_the_right = half_height * SCREEN_ASPECT * right.real
    to_the_top = half_height * up.imag
    return (
        Span(center.real - to_the_right, center.real + to_the_right),
        Span(center.imag + to_the_top, center.imag - to_the_top),
    )
