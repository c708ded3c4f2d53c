"""Colouring a field's samples, and averaging them into pixels in linear light."""

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Pixels
from halfbrot.color.scale import Scale
from halfbrot.color.spaces import linear_to_srgb
from halfbrot.color.theme import Theme
from halfbrot.fractals.levels import INSIDE

# A sample's colour is a row of a table: the gradient, the gradient dimmed, and two special rows.
_STEPS = 2048
_DIMMED = _STEPS
_INSIDE = 2 * _STEPS
_UNKNOWN = _INSIDE + 1
_ODD_BAND_LIGHT = 0.72

_LIGHT_STEPS = 2**14
_SRGB_OF_LIGHT = (linear_to_srgb(np.linspace(0, 1, _LIGHT_STEPS + 1)) * 255 + 0.5).astype(np.uint8)


def shade(levels: Floats, scale: Scale, theme: Theme, coloring: str) -> Pixels:
    """Levels of shape (samples, height, width) as pixels. Unknown samples have no weight."""
    table = _color_table(scale, theme, coloring)
    light = np.zeros((*levels.shape[1:], 4), np.float32)
    for layer in levels:
        light += table.take(_table_rows(layer, scale, coloring), axis=0)
    light *= _LIGHT_STEPS / np.maximum(light[..., 3:], 1)
    light += 0.5
    return _SRGB_OF_LIGHT.take(light.astype(np.intp)[..., :3])


def _color_table(scale: Scale, theme: Theme, coloring: str) -> NDArray[np.float32]:
    """Rows of (red, green, blue, weight), evenly spaced in the scale's logarithmic measure."""
    table = np.ones((_UNKNOWN + 1, 4), np.float32)
    if coloring == "set":
        table[:_STEPS, :3] = theme.exterior.linear
    else:
        table[:_STEPS, :3] = theme.sample(scale.blend(np.linspace(0, 1, _STEPS)))
    table[_DIMMED:_INSIDE, :3] = table[:_STEPS, :3] * _ODD_BAND_LIGHT
    table[_INSIDE, :3] = theme.interior.linear
    table[_UNKNOWN] = 0
    return table


def _table_rows(levels: Floats, scale: Scale, coloring: str) -> NDArray[np.intp]:
    if coloring == "bands":
        levels = np.ceil(levels)
    measure = scale.logarithmic(levels)
    measure *= _STEPS - 1
    rows = np.fmin(measure, _STEPS - 1, out=measure).astype(np.intp)  # fmin drops NaN
    if coloring == "bands":
        # Neighbouring bands may be close on the gradient, so every other one is dimmed.
        halves = levels / 2
        rows += _DIMMED * (halves != np.floor(halves))
    rows[levels == INSIDE] = _INSIDE
    rows[np.isnan(levels)] = _UNKNOWN
    return rows
