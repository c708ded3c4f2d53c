"""Reading gradients as palettes: Ultra Fractal's .ugr, GIMP's .ggr and .gpl, and cmap's maps.

A .gpl is a list of colours. The others are continuous, and are sampled at evenly spaced positions.
"""

import bisect
import colorsys
import logging
import math
import re
from typing import NamedTuple

import numpy as np

from halfbrot.color.theme import Color
from halfbrot.errors import InputError, quoted
from halfbrot.files.community.conversions import clamped_color
from halfbrot.files.community.entry_choice import MAX_ENTRIES, choose_entry
from halfbrot.files.community.import_warnings import (
    ZERO_PATTERN,
    StrayLine,
    allow_any_value,
    ignored_setting_warnings,
    nonblank_lines,
    stray_line_warnings,
    unsupported_feature_warning,
)
from halfbrot.files.community.results import Palette

_SAMPLE_COUNT = 256
"""How many colours are taken from a GIMP gradient or a cmap map."""

# Ultra Fractal.

_UGR_POSITIONS = 400
"""A .ugr gradient has the positions 0 to 399, and is read as wrapping round from last to first."""
_UGR_STOP = re.compile(r"index=(-?[0-9]{1,6})\s+color=([0-9]{1,10})")
"""A colour stop of a .ugr: its position, and its colour as red + 256 green + 65536 blue."""
_UGR_HARMLESS_SETTINGS = {
    **allow_any_value("title index color numnodes linked"),
    "smooth": "no",  # "yes" asks for curved blends, and only straight ones are made here
    "rotation": ZERO_PATTERN,
}
"""The keys of a .ugr gradient that need no warning, each with a pattern for its values."""


def read_ugr(text: str, name: str) -> Palette:
    """Read the named gradient of an Ultra Fractal .ugr file, or the first if `name` is empty.

    Each gradient is a block `Name { gradient: ... opacity: ... }`, whose sections hold `key=value`
    items. The opacity section is optional, and is not used.
    """
    bodies = _ugr_bodies_by_name(text)
    body = choose_entry(bodies, name) if name else next(iter(bodies.values()))
    color_section, _, opacity_section = body.partition("opacity:")
    gradient = _sample_ugr(color_section)

    settings = dict(re.findall(r'\b(\w{1,30})=("[^"\n]*"|\S*)', color_section))
    warnings = ignored_setting_warnings(settings, _UGR_HARMLESS_SETTINGS)
    first_line_number = text.count("\n", 0, text.index(body)) + 1
    warnings += stray_line_warnings(_ugr_stray_lines(color_section, first_line_number))
    if re.search(r"opacity=(?!255\b)", opacity_section):  # 255 is opaque
        warnings.append(unsupported_feature_warning("its opacity"))
    return Palette(gradient, warnings=tuple(warnings))


def _ugr_bodies_by_name(text: str) -> dict[str, str]:
    """Return the text between the braces of each gradient. Of two with one name, the first wins."""
    bodies: dict[str, str] = {}
    for block in text.split("}")[:-1]:
        before_brace, brace, body = block.partition("{")
        if brace and "gradient:" in body:
            name = before_brace.strip().rpartition("\n")[2].strip()
            bodies.setdefault(name, body)
    if not 0 < len(bodies) <= MAX_ENTRIES:
        raise InputError(
            f"it must have 1 to {MAX_ENTRIES:,} gradients, each as Name {{ gradient: ... }}"
        )
    return bodies


def _sample_ugr(color_section: str) -> list[Color]:
    """Return the colour at every position of a .ugr gradient, blending its stops linearly."""
    stops = _UGR_STOP.findall(color_section)
    if not stops:
        raise InputError("the gradient has no colours")
    stop_positions, packed_colors = np.array(stops, np.int64).T
    positions = np.arange(_UGR_POSITIONS)
    channels = [
        np.interp(positions, stop_positions, (packed_colors >> shift) & 255, period=_UGR_POSITIONS)
        for shift in (0, 8, 16)  # red, green, blue
    ]
    return [clamped_color(*rgb) for rgb in np.transpose(channels).tolist()]


def _ugr_stray_lines(color_section: str, first_line_number: int) -> list[StrayLine]:
    """Return what is left on each line once its stops, settings and comment are removed.

    `first_line_number` is the line of the file on which the section begins, counted from 1.
    """
    # A stop can span lines. Its line breaks are kept, so that the numbering stays right.
    rest = _UGR_STOP.sub(lambda stop: "\n" * stop[0].count("\n"), color_section)
    other_setting = r'\b(?!index=|color=)\w{1,30}=("[^"\n]*"|\S*)'
    comment = r";[^\n]*"
    rest = re.sub(f"gradient:|{other_setting}|{comment}", "", rest)
    return nonblank_lines(rest, first_line_number)


# GIMP.

_MAX_GGR_SEGMENTS = 4096
_MIN_OPAQUE_ALPHA = 0.999

_BLEND_CURVES = range(6)
"""GIMP's codes for how a blend progresses. The two arcs are quarter circles."""
_LINEAR, _POWER_CURVE, _SINE, _ARC_FAST_START, _ARC_SLOW_START, _STEP = _BLEND_CURVES

_COLOR_MODELS = range(3)
"""GIMP's codes for the colour space in which a blend is made."""
_RGB, _HSV_RISING_HUE, _HSV_FALLING_HUE = _COLOR_MODELS


class _Segment(NamedTuple):
    """One line of a .ggr file: a stretch of the gradient that blends one colour into another.

    Positions run from 0 to 1 over the whole gradient. Colour channels are from 0 to 1.
    """

    left: float
    midpoint: float
    """The position at which a linear blend is half done."""
    right: float
    left_rgb: list[float]
    right_rgb: list[float]
    is_opaque: bool
    blend_curve: int
    """How the blend progresses from left to right: one of `_BLEND_CURVES`."""
    color_model: int
    """The colour space in which the blend is made: one of `_COLOR_MODELS`."""


def read_ggr(text: str) -> Palette:
    """Read a GIMP gradient. Its opacity is not used.

    The file has a title line, an optional name, the number of segments, and a line for each.
    """
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if lines[:1] != ["GIMP Gradient"]:
        raise InputError("it does not begin 'GIMP Gradient'")
    lines = [line for line in lines[1:] if not line.startswith("Name:")]
    count = lines[0] if lines else ""
    rows = lines[1:]
    if count != str(len(rows)) or not 0 < len(rows) <= _MAX_GGR_SEGMENTS:
        raise InputError(
            f"it promises {quoted(count)} segments and has {len(rows)}, "
            f"of {_MAX_GGR_SEGMENTS} at most"
        )
    segments = [_parse_segment(row, number) for number, row in enumerate(rows, 1)]

    right_ends = [segment.right for segment in segments]
    gradient = []
    for position in np.linspace(0, 1, _SAMPLE_COUNT).tolist():
        index = min(bisect.bisect_left(right_ends, position), len(segments) - 1)
        gradient.append(_color_at(segments[index], position))
    if all(segment.is_opaque for segment in segments):
        return Palette(gradient)
    return Palette(gradient, warnings=(unsupported_feature_warning("its opacity"),))


def _parse_segment(row: str, segment_number: int) -> _Segment:
    """Parse one segment of a .ggr file. `segment_number` is for error messages.

    A row is 11 fractions (three positions, then the left and the right colour as RGBA) and the
    codes of the blend curve and the colour model. Anything after those is skipped.
    """
    try:
        numbers = [float(word) for word in row.split()[:13]]
    except ValueError:
        numbers = []
    fractions, codes = numbers[:11], numbers[11:]
    # A fraction that overshoots by up to 0.5 is accepted, and clamped.
    if len(codes) != 2 or not all(-0.5 <= fraction <= 1.5 for fraction in fractions):
        raise InputError(f"segment {segment_number} is not 13 numbers, the first 11 from 0 to 1")
    blend_curve, color_model = codes
    if blend_curve not in _BLEND_CURVES or color_model not in _COLOR_MODELS:
        raise InputError(f"segment {segment_number} has an unknown kind of blend")
    fractions = [_clamp(fraction, 0, 1) for fraction in fractions]
    left, midpoint, right = fractions[:3]
    *left_rgb, left_alpha = fractions[3:7]
    *right_rgb, right_alpha = fractions[7:]
    return _Segment(
        left=left,
        midpoint=midpoint,
        right=right,
        left_rgb=left_rgb,
        right_rgb=right_rgb,
        is_opaque=min(left_alpha, right_alpha) > _MIN_OPAQUE_ALPHA,
        blend_curve=int(blend_curve),
        color_model=int(color_model),
    )


def _color_at(segment: _Segment, position: float) -> Color:
    """Return a segment's colour at a position of the whole gradient."""
    weight = _blend_weight(segment, position)
    if segment.color_model == _RGB:
        rgb = _mix(segment.left_rgb, segment.right_rgb, weight)
    else:
        left_hsv = list(colorsys.rgb_to_hsv(*segment.left_rgb))
        right_hsv = list(colorsys.rgb_to_hsv(*segment.right_rgb))
        direction = 1 if segment.color_model == _HSV_RISING_HUE else -1
        # Hues are in turns. Between equal hues, the blend goes all the way round.
        hue_distance = (direction * (right_hsv[0] - left_hsv[0])) % 1 or 1
        right_hsv[0] = left_hsv[0] + direction * hue_distance
        hue, saturation, value = _mix(left_hsv, right_hsv, weight)
        rgb = list(colorsys.hsv_to_rgb(hue % 1, saturation, value))
    return clamped_color(*(255 * channel for channel in rgb))


def _blend_weight(segment: _Segment, position: float) -> float:
    """Return the share, from 0 to 1, of a segment's right-hand colour at a position."""
    # `t` and `midpoint` are fractions of the segment. The small margins avoid division by zero.
    length = max(segment.right - segment.left, 1e-9)
    t = _clamp((position - segment.left) / length, 0, 1)
    midpoint = _clamp((segment.midpoint - segment.left) / length, 1e-6, 1 - 1e-6)
    # Two straight pieces, which meet at a weight of 0.5 at the midpoint.
    linear = t / midpoint / 2 if t <= midpoint else 0.5 + (t - midpoint) / (1 - midpoint) / 2
    weight_by_curve: dict[int, float] = {
        _LINEAR: linear,
        _POWER_CURVE: t ** (math.log(0.5) / math.log(midpoint)),
        _SINE: (1 - math.cos(math.pi * linear)) / 2,
        _ARC_FAST_START: math.sqrt(max(0, 1 - (linear - 1) ** 2)),
        _ARC_SLOW_START: 1 - math.sqrt(max(0, 1 - linear**2)),
        _STEP: 1.0 if t >= midpoint else 0.0,
    }
    return weight_by_curve[segment.blend_curve]


def _mix(start: list[float], end: list[float], weight: float) -> list[float]:
    """Interpolate each channel linearly, from `start` at weight 0 to `end` at weight 1."""
    return [a + (b - a) * weight for a, b in zip(start, end, strict=True)]


def _clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


_MAX_GPL_COLORS = 4096
_GPL_HEADING = re.compile(r"#|(?:name|columns|channels):", re.IGNORECASE)
_GPL_COLOR = re.compile(r"([0-9]{1,3})\s+([0-9]{1,3})\s+([0-9]{1,3})(?:\s|$)")


def read_gpl(text: str) -> Palette:
    """Read a GIMP palette, whose colours become the stops of a gradient, in their order.

    After the title and any headings or comments, each line is red, green and blue, and then a name.
    """
    title, *lines = nonblank_lines(text, first_number=1) or [StrayLine(1, "")]
    if title.text.strip().lower() != "gimp palette":
        raise InputError("it does not begin 'GIMP Palette'")
    colors = []
    for number, line in lines:
        if _GPL_HEADING.match(line.strip()):
            continue
        match = _GPL_COLOR.match(line.strip())
        if not match or max(map(int, match.groups())) > 255:
            raise InputError(f"line {number} is not three whole numbers from 0 to 255")
        colors.append(Color(*map(int, match.groups())))
    if not 2 <= len(colors) <= _MAX_GPL_COLORS:
        raise InputError(f"it must have 2 to {_MAX_GPL_COLORS} colours, and has {len(colors)}")
    return Palette(colors)


# The cmap library.


def read_cmap(name: str) -> Palette:
    """Sample a colour map of the cmap library, which has matplotlib's, colorcet's and many more."""
    import cmap

    # cmap would log a warning for a name that several of its collections share.
    logging.getLogger("cmap").setLevel(logging.ERROR)
    try:
        rgba = cmap.Colormap(name)(np.linspace(0, 1, _SAMPLE_COUNT))
    except ValueError:
        raise InputError("there is no such map; try viridis, colorcet:fire or batlow") from None
    return Palette([clamped_color(*rgb) for rgb in (rgba[:, :3] * 255).tolist()])
