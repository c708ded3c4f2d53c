"""Colouring a field's samples, and averaging them into pixels in linear light."""

import functools

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Pixels
from halfbrot.color.scale import Scale
from halfbrot.color.spaces import linear_to_srgb
from halfbrot.color.theme import Theme
from halfbrot.fractals.levels import INSIDE
from halfbrot.grid import Overlap, Size

# A sample's colour is a row of a table: the gradient, the gradient dimmed, and two special rows.
_STEPS = 2048
_DIMMED = _STEPS
_INSIDE = 2 * _STEPS
_UNKNOWN = _INSIDE + 1
_ODD_BAND_LIGHT = 0.72

_LIGHT_STEPS = 2**14
_SRGB_OF_LIGHT = (linear_to_srgb(np.linspace(0, 1, _LIGHT_STEPS + 1)) * 255 + 0.5).astype(np.uint8)


def shade(levels: Floats, scale: Scale, theme: Theme, coloring: str) -> Pixels:
    """Pixels from levels, whose first axis runs over each pixel's samples.

    Unknown samples have no weight.
    """
    table = _color_table(scale, theme, coloring)
    light = np.zeros((*levels.shape[1:], 4), np.float32)
    for layer in levels:
        light += table.take(_table_rows(layer, scale, coloring), axis=0)
    light *= _LIGHT_STEPS / np.maximum(light[..., 3:], 1)
    light += 0.5
    return _SRGB_OF_LIGHT.take(light.astype(np.intp)[..., :3])


class Shader:
    """Shades one picture again and again, but only the pixels that have gained samples."""

    def __init__(self, size: Size) -> None:
        self._pixels = np.zeros((size.height, size.width, 3), np.uint8)
        self._samples = np.zeros((size.height, size.width), np.uint8)
        self._look: tuple[Scale, Theme, str] | None = None

    def moved(self, size: Size, overlap: Overlap) -> "Shader":
        moved = Shader(size)
        moved._look = self._look
        moved._pixels[overlap.theirs] = self._pixels[overlap.ours]
        moved._samples[overlap.theirs] = self._samples[overlap.ours]
        return moved

    def forget(self) -> None:
        """For when samples that were shaded have changed."""
        self._look = None

    def shade(self, levels: Floats, scale: Scale, theme: Theme, coloring: str) -> Pixels:
        """As the function `shade`. The result is the caller's to keep."""
        look = scale, theme, coloring
        samples = (~np.isnan(levels)).sum(axis=0, dtype=np.uint8)
        changed = samples != self._samples
        if look != self._look or changed.mean() > 0.5:
            self._pixels = shade(levels, *look)
        else:
            self._pixels = self._pixels.copy()
            self._pixels[changed] = shade(levels[:, changed], *look)
        self._look, self._samples = look, samples
        return self._pixels


@functools.lru_cache(maxsize=1)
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
