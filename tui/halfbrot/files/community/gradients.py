"""Gradients of drawing programs: Ultra Fractal's .ugr, GIMP's .ggr, and the cmap library's."""

import bisect
import colorsys
import logging
import math
import re

import numpy as np

from halfbrot.color.theme import Color
from halfbrot.errors import InputError, quoted
from halfbrot.files.community.conversions import (
    MAX_ENTRIES,
    ZERO_PATTERN,
    Palette,
    allow_any_value,
    choose_entry,
    clamped_color,
    ignored_setting_warnings,
    stray_line_warnings,
    unsupported_feature_warning,
)

_SAMPLES = 256
_UGR_RING = 400
_MAX_SEGMENTS = 4096
_UGR_PAIR = re.compile(r"index=(-?[0-9]{1,6})\s+color=([0-9]{1,10})")
_UGR_HARMLESS = allow_any_value("title index color numnodes linked") | {
    "smooth": "no",
    "rotation": ZERO_PATTERN,
}


def read_ugr(text: str, name: str) -> Palette:
    """The first gradient, unless one is named."""
    entries: dict[str, str] = {}
    for block in text.split("}")[:-1]:
        heading, brace, body = block.partition("{")
        if brace and "gradient:" in body:
            entries.setdefault(heading.strip().rpartition("\n")[2].strip(), body)
    if not 0 < len(entries) <= MAX_ENTRIES:
        raise InputError(
            f"it must have 1 to {MAX_ENTRIES:,} gradients, each as Name {{ gradient: ... }}"
        )
    body = choose_entry(entries, name) if name else next(iter(entries.values()))
    colors, _, opacities = body.partition("opacity:")
    pairs = _UGR_PAIR.findall(colors)
    if not pairs:
        raise InputError("the gradient has no colours")
    indices, values = np.array(pairs, np.int64).T
    along = np.arange(_UGR_RING)
    channels = [
        np.interp(along, indices, values >> shift & 255, period=_UGR_RING) for shift in (0, 8, 16)
    ]
    settings = dict(re.findall(r'\b(\w{1,30})=("[^"\n]*"|\S*)', colors))
    warnings = ignored_setting_warnings(settings, _UGR_HARMLESS)
    first_line = text.count("\n", 0, text.index(body)) + 1
    warnings += stray_line_warnings(_ugr_strays(colors, first_line))
    if re.search(r"opacity=(?!255\b)", opacities):
        warnings.append(unsupported_feature_warning("its opacity"))
    gradient = [clamped_color(*each) for each in np.transpose(channels).tolist()]
    return Palette(gradient, warnings=tuple(warnings))


def _ugr_strays(colors: str, first_line: int) -> list[tuple[int, str]]:
    """What each line has besides pairs and other settings, with the line's number."""
    rest = _UGR_PAIR.sub(lambda pair: "\n" * pair[0].count("\n"), colors)
    rest = re.sub(r'gradient:|\b(?!index=|color=)\w{1,30}=("[^"\n]*"|\S*)|;[^\n]*', "", rest)
    lines = enumerate(rest.split("\n"), first_line)
    return [(number, line) for number, line in lines if line.strip()]


def read_ggr(text: str) -> Palette:
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if lines[:1] != ["GIMP Gradient"]:
        raise InputError("it does not begin 'GIMP Gradient'")
    count, *rows = [line for line in lines[1:] if not line.startswith("Name:")] or [""]
    if count != str(len(rows)) or not 0 < len(rows) <= _MAX_SEGMENTS:
        raise InputError(
            f"it promises {quoted(count)} segments and has {len(rows)}, of {_MAX_SEGMENTS} at most"
        )
    segments = [_segment(row, index) for index, row in enumerate(rows, 1)]
    ends = [segment[2] for segment in segments]
    gradient = [
        _color_in(segments[min(bisect.bisect_left(ends, at), len(ends) - 1)], at)
        for at in np.linspace(0, 1, _SAMPLES).tolist()
    ]
    is_opaque = all(segment[6] > 0.999 < segment[10] for segment in segments)
    return Palette(
        gradient, warnings=() if is_opaque else (unsupported_feature_warning("its opacity"),)
    )


def _segment(row: str, index: int) -> list[float]:
    try:
        numbers = [float(part) for part in row.split()[:13]]
    except ValueError:
        numbers = []
    if len(numbers) < 13 or not all(-0.5 <= each <= 1.5 for each in numbers[:11]):
        raise InputError(f"segment {index} is not 13 numbers, the first 11 from 0 to 1")
    numbers[:11] = (min(max(each, 0), 1) for each in numbers[:11])
    if numbers[11] not in range(6) or numbers[12] not in range(3):
        raise InputError(f"segment {index} has an unknown kind of blend")
    return numbers


def _color_in(segment: list[float], at: float) -> Color:
    left, middle, right = segment[:3]
    start, end, (blend, model) = segment[3:6], segment[7:10], segment[11:]
    length = max(right - left, 1e-9)
    at, middle = (
        min(max((at - left) / length, 0), 1),
        min(max((middle - left) / length, 1e-6), 1 - 1e-6),
    )
    linear = at / middle / 2 if at <= middle else 0.5 + (at - middle) / (1 - middle) / 2
    share = [
        linear,
        at ** (math.log(0.5) / math.log(middle)),
        (1 - math.cos(math.pi * linear)) / 2,
        math.sqrt(max(0, 1 - (linear - 1) ** 2)),
        1 - math.sqrt(max(0, 1 - linear**2)),
        float(at >= middle),
    ][int(blend)]
    if model:  # by hue, rising or falling, and all the way round if the ends are alike
        start, end = list(colorsys.rgb_to_hsv(*start)), list(colorsys.rgb_to_hsv(*end))
        sign = 1 if model == 1 else -1
        end[0] = start[0] + sign * (sign * (end[0] - start[0]) % 1 or 1)
    a, b, c = (first + (last - first) * share for first, last in zip(start, end, strict=True))
    channels = colorsys.hsv_to_rgb(a % 1, b, c) if model else (a, b, c)
    return clamped_color(*(255 * channel for channel in channels))


def read_cmap(name: str) -> Palette:
    """One of matplotlib's, colorcet's, Crameri's and many more."""
    import cmap

    logging.getLogger("cmap").setLevel(logging.ERROR)  # it warns of names that are shared
    try:
        rows = cmap.Colormap(name)(np.linspace(0, 1, _SAMPLES))[:, :3] * 255
    except ValueError:
        raise InputError("there is no such map; try viridis, colorcet:fire or batlow") from None
    return Palette([clamped_color(*row) for row in rows.tolist()])
