"""Colouring samples, and averaging them into pixels in linear light."""

import functools
import importlib
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.color.interior import color_interior
from halfbrot.color.ramp import Colors, Ramp
from halfbrot.color.roots import tint_by_root
from halfbrot.color.scale import ColorScale
from halfbrot.color.spaces import to_pixels
from halfbrot.color.theme import Theme
from halfbrot.sampling.field import RowBand, SampleField
from halfbrot.sampling.samples import Samples

_cached_ramp = functools.lru_cache(maxsize=4)(Ramp)


class Shader(NamedTuple):
    """All that turns a sample into a colour."""

    scale: ColorScale
    theme: Theme | None
    """None for the neutral ramp."""
    coloring: str

    def colors(self, samples: Samples) -> Colors:
        module = importlib.import_module(f"{__package__}.colorings.{self.coloring}")
        found: Colors = module.colors(samples, _cached_ramp(self.scale, self.theme))
        if samples.orbit_stats is not None:
            color_interior(found, samples.orbit_stats, self.theme)
        if samples.indices is not None and self.coloring != "indexed":
            tint_by_root(found, samples.indices, self.theme)
        return found

    def shade(self, samples: Samples) -> Pixels:
        """With one sample for each pixel."""
        return to_pixels(self.colors(samples))[..., :3]

    def shade_band(self, field: SampleField, band: RowBand, pixels: Pixels) -> None:
        """The band's changed pixels, into the field's picture."""
        changed, center_samples, rings = field.take_changes(band)
        light = self.colors(center_samples)
        whole = light.view(np.complex128).ravel()  # a colour as one item, which is quicker to move
        for _, which, samples in rings:
            sums = self.colors(samples).sum(axis=0)
            sums += light.take(which, axis=0)
            whole[which] = sums.view(np.complex128).ravel()
        if rings:
            light /= np.maximum(light[:, 3], 1).repeat(4).reshape(light.shape)
        shaded, target = to_pixels(light), pixels[band.rows].reshape(-1, 3)
        for channel in range(3):
            target[changed, channel] = shaded[:, channel]
