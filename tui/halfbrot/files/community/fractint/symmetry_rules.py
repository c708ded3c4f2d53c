"""Deciding whether Fractint would copy one part of an entry's picture over another.

Fractint saves time by computing the top or the left of a picture and mirroring it. It is told to by
an entry's `symmetry=` item, or by a tag after a formula's name, as in `Name(XAXIS)`. It mirrors
even if the fractal lacks that symmetry, so the picture comes out right only if halfbrot does too.

The symmetries are "xaxis" (about the real axis), "yaxis", "xyaxis" (both), "origin" (a half turn),
and "pi" (a periodic repeat, which halfbrot cannot draw).

An *entry* is a named list of `key=value` items in a .par file, which describes one picture. Its
`invert=` turns the plane inside out about a point. Its `potential=` colours smoothly, and may end
in "16bit" to have those values saved. In a formula, `pixel` is the point that is being computed.
"""

from collections.abc import Sequence

from halfbrot.coordinates import ORIGIN, Point
from halfbrot.files.community.conversions import ViewOptions
from halfbrot.files.community.fractint.blocks import Entry, read_numbers
from halfbrot.files.community.fractint.framing import SCREEN_ASPECT
from halfbrot.files.community.import_warnings import ignored_setting_warnings
from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.fractint.symmetry import (
    SYMMETRIES,
    ScreenSpan,
    mirror_statements,
    tagged_symmetry,
)
from halfbrot.grid import Orientation
from halfbrot.view import View

_ASYMMETRIC_COLOR_MODES = frozenset({"real", "imag", "mult", "summ", "atan"})
"""The `inside` and `outside` modes that colour an orbit and its mirror image differently."""
_MAX_ALIGNED_SLOPE = 1e-4
"""Fractint treats a screen as parallel to the axes if its sides slope by no more than this."""


def requested_symmetry(
    entry: Entry, tag: str, params: Sequence[complex], settings: FractintSettings
) -> str:
    """Return the symmetry that Fractint applies to an entry if its framing allows, or "none".

    `tag` is the symmetry tag of the entry's formula, or "" if it has none. The item `symmetry=`
    overrides the tag. `params` are the formula's parameters, on which a tag such as "xaxis_noparm"
    sets a condition.
    """
    inversion_x, inversion_y = _inversion_center(entry)
    is_16_bit_potential = settings.potential and entry["potential"].lower().endswith("16bit")
    is_synchronous = entry.get("passes", "").lower() == "s"  # a drawing method of Fractint
    # These switch off any symmetry, however it was asked for. `decomp` colours by the angle of z.
    if settings.decomp or is_16_bit_potential or inversion_y or is_synchronous:
        return "none"
    if "symmetry" in entry:
        return entry["symmetry"].lower()
    symmetry = tagged_symmetry(tag, params, settings)
    # These switch off only a tag's symmetry. The bailout test "manr" is of (Re z + Im z)^2.
    if entry.get("bailoutest", "").lower() == "manr" or (inversion_x and symmetry != "xaxis"):
        return "none"
    return symmetry


def _inversion_center(entry: Entry) -> Point:
    """Return the x and y of `invert=radius/x/y`. Each is 0 if missing, or if the radius is 0."""
    radius, *coordinates = read_numbers(entry, "invert", min_count=1, max_count=3, default="0")
    if not radius or not coordinates:
        return ORIGIN
    return Point(coordinates[0], coordinates[1] if len(coordinates) == 2 else ORIGIN.imag)


def power_type_has_symmetry(
    symmetry: str, options: ViewOptions, settings: FractintSettings
) -> bool:
    """Return whether a picture of z^p + c has a symmetry already, without any mirroring.

    `options` has the view's `power`, and its `julia` constant or its `start_offset`, which is a
    number that is added to z_1.
    """
    if {settings.inside, settings.outside} & _ASYMMETRIC_COLOR_MODES:
        return False
    power = options["power"]
    julia = options.get("julia")
    offset = options.get("start_offset")
    if julia is not None:
        about_real_axis = not julia.imag
        about_origin = power % 2 == 0
    else:
        about_real_axis = offset is None or not offset.imag
        about_origin = offset is None and abs(power % 2) == 1
    if symmetry == "xaxis":
        return about_real_axis
    if symmetry == "origin":
        return bool(about_origin)
    return symmetry in ("yaxis", "xyaxis") and about_real_axis and about_origin


def mirroring_statements(
    symmetry: str, view: View, warnings: list[str], *, is_deep: bool
) -> list[str]:
    """Return formula statements that mirror `pixel` as Fractint would in a view, if it would.

    An example is `if (imag(pixel) < 0), pixel = conj(pixel), endif`.

    If the mirroring cannot be drawn, append a warning and return no statements. That happens for an
    unsupported symmetry, and with `is_deep`, which says that the view is too deep for a formula's
    floats.
    """
    frame = _axis_aligned_frame(view)
    if frame is None:
        return []
    real_span, imag_span = frame
    statements = mirror_statements(symmetry, real_span, imag_span)
    if symmetry not in (*SYMMETRIES, "none") or (statements and is_deep):
        warnings += ignored_setting_warnings({"symmetry": symmetry})
        return []
    return statements


def _axis_aligned_frame(view: View) -> tuple[ScreenSpan, ScreenSpan] | None:
    """Return what Fractint's screen covers: real parts left to right, imaginary top to bottom.

    Return None if the view is rotated or skewed away from the axes. Fractint then mirrors nothing.
    """
    assert view.center and view.zoom
    orientation = Orientation(view.rotate, bool(view.flip), skew=view.skew)
    right = complex(*orientation.to_plane(1.0, 0.0))
    up = complex(*orientation.to_plane(0.0, 1.0))
    rows_slope = abs(right.imag) > _MAX_ALIGNED_SLOPE * abs(right)
    columns_slope = abs(up.real) > _MAX_ALIGNED_SLOPE * abs(up)
    if rows_slope or columns_slope:
        return None
    center = complex(view.center)
    half_height = 2 / float(view.zoom)  # a picture at zoom 1 is 4 high
    to_right_edge = half_height * SCREEN_ASPECT * right.real
    to_top_edge = half_height * up.imag
    return (
        ScreenSpan(center.real - to_right_edge, center.real + to_right_edge),
        ScreenSpan(center.imag + to_top_edge, center.imag - to_top_edge),
    )
