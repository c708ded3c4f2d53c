"""Colouring a field's samples, and averaging them into pixels in linear light."""

import functools

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Pixels
from halfbrot.color.scale import Scale
from halfbrot.color.slopes import SLOPE_SHADERS
from halfbrot.color.spaces import to_pixels
from halfbrot.color.theme import Theme
from halfbrot.grid import Overlap, Size
from halfbrot.sampling.levels import INSIDE, Samples

# A sample's colour is a row of a table: the gradient, the gradient dimmed, and two special rows.
_STEPS = 2048
_DIMMED = _STEPS
_INSIDE = 2 * _STEPS
_UNKNOWN = _INSIDE + 1
_ODD_BAND_LIGHT = 0.72


def shade(samples: Samples, scale: Scale, theme: Theme, coloring: str) -> Pixels:
    """Unknown samples have no weight."""
    table = _color_table(scale, theme, coloring)
    light = np.zeros((*samples.levels.shape[1:], 4), np.float32)
    for index, levels in enumerate(samples.levels):
        colors = table.take(_table_rows(levels, scale, coloring), axis=0)
        if samples.slopes is not None:
            SLOPE_SHADERS[coloring](colors, samples.slopes[index], table[_INSIDE])
        light += colors
    light /= np.maximum(light[..., 3:], 1)
    return to_pixels(light[..., :3])


class Shader:
    """Shades one picture again and again, but only the pixels that have gained samples."""

    def __init__(self, size: Size) -> None:
        self._pixels = np.zeros((size.height, size.width, 3), np.uint8)
        self._known = np.zeros((size.height, size.width), np.uint8)
        self._look: tuple[Scale, Theme, str] | None = None

    def moved(self, size: Size, overlap: Overlap) -> "Shader":
        moved = Shader(size)
        moved._look = self._look
        moved._pixels[overlap.theirs] = self._pixels[overlap.ours]
        moved._known[overlap.theirs] = self._known[overlap.ours]
        return moved

    def forget(self) -> None:
        """For when samples that were shaded have changed."""
        self._look = None

    def shade(self, samples: Samples, scale: Scale, theme: Theme, coloring: str) -> Pixels:
        """As the function `shade`. The result is the caller's to keep."""
        look = scale, theme, coloring
        known = (~np.isnan(samples.levels)).sum(axis=0, dtype=np.uint8)
        changed = known != self._known
        if look != self._look or changed.mean() > 0.5:
            self._pixels = shade(samples, *look)
        else:
            self._pixels = self._pixels.copy()
            self._pixels[changed] = shade(samples.of_pixels(changed), *look)
        self._look, self._known = look, known
        return self._pixels


@functools.lru_cache(maxsize=4)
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
