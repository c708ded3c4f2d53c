"""Colouring a field's samples, and averaging them into pixels in linear light."""

import functools
import importlib

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.color.ramp import Ramp
from halfbrot.color.scale import Scale
from halfbrot.color.spaces import to_pixels
from halfbrot.color.theme import Theme
from halfbrot.grid import Overlap, Size
from halfbrot.sampling.levels import Samples

_ramp = functools.lru_cache(maxsize=4)(Ramp)


def shade(samples: Samples, scale: Scale, theme: Theme, coloring: str) -> Pixels:
    """Unknown samples have no weight."""
    colors = importlib.import_module(f"{__package__}.colorings.{coloring}").colors
    light = np.zeros((*samples.levels.shape[1:], 4), np.float32)
    for index, levels in enumerate(samples.levels):
        slopes = None if samples.slopes is None else samples.slopes[index]
        light += colors(Samples(levels, slopes), _ramp(scale, theme))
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
