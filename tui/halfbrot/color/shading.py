"""`Shader`: colouring samples, and averaging them into pixels in linear light.

A sample is what was computed for one point. Each pixel has a sample at its centre, and may have
rings of four more for antialiasing.
"""

import functools
import importlib
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.color.interior import color_interior
from halfbrot.color.ramp import Colors, Ramp
from halfbrot.color.roots import tint_by_root
from halfbrot.color.scale import ColorScale
from halfbrot.color.spaces import linear_to_srgb_bytes
from halfbrot.color.theme import Theme
from halfbrot.sampling.field import RowBand, SampleField
from halfbrot.sampling.samples import Samples

_cached_ramp = functools.lru_cache(maxsize=4)(Ramp)


class Shader(NamedTuple):
    """All that is needed to turn samples into colours."""

    scale: ColorScale
    """The map from an escape count to a position on the theme's gradient."""
    theme: Theme | None
    """The theme, or None for a neutral grey gradient."""
    coloring: str
    """The name of a module in `colorings/`, such as "smooth"."""

    def colors(self, samples: Samples) -> Colors:
        """Return each sample's red, green and blue in linear light, and its weight in a mean.

        The weight is 1, or 0 for a sample that has not been computed yet.
        """
        module = importlib.import_module(f"{__package__}.colorings.{self.coloring}")
        colors: Colors = module.colors(samples, _cached_ramp(self.scale, self.theme))
        if samples.orbit_stats is not None:  # inside the set, they describe each orbit's cycle
            color_interior(colors, samples.orbit_stats, self.theme)
        # Only `indexed` has indices into a palette. For other colourings they are hues, one for
        # each root at which orbits come to rest, as in Newton's method.
        if samples.indices is not None and self.coloring != "indexed":
            tint_by_root(colors, samples.indices, self.theme)
        return colors

    def shade(self, samples: Samples) -> Pixels:
        """Return a picture with one pixel for each sample, and so with no antialiasing."""
        return linear_to_srgb_bytes(self.colors(samples))[..., :3]

    def shade_band(self, field: SampleField, band: RowBand, pixels: Pixels) -> None:
        """Redraw the pixels of a band of rows whose samples have changed since it was last shaded.

        `field` holds the samples of a whole picture, and `pixels` is that picture. Each pixel gets
        the mean colour of its samples.
        """
        # `changed` indexes the flattened band, and each ring's pixels index `center_samples`.
        changed, center_samples, rings = field.take_changes(band)
        colors = self.colors(center_samples)
        # The same memory, with each colour's four floats as one item, which is quicker to move.
        packed_colors = colors.view(np.complex128).ravel()
        for _, ring_pixels, ring_samples in rings:
            sums = self.colors(ring_samples).sum(axis=0)
            sums += colors.take(ring_pixels, axis=0)
            packed_colors[ring_pixels] = sums.view(np.complex128).ravel()
        if rings:
            total_weights = np.maximum(colors[:, 3], 1)
            colors /= total_weights.repeat(4).reshape(colors.shape)
        srgb = linear_to_srgb_bytes(colors)
        band_pixels = pixels[band.rows].reshape(-1, 3)
        for channel in range(3):
            band_pixels[changed, channel] = srgb[:, channel]
