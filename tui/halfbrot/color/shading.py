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
from halfbrot.color.spaces import SRGB_BYTES
from halfbrot.color.theme import Theme
from halfbrot.kernels.shading_steps import shading_steps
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

    def matches(self, other: "Shader") -> bool:
        """Return whether two shaders give the same colours, within the range of both scales."""
        is_same_style = (self.theme, self.coloring) == (other.theme, other.coloring)
        return is_same_style and self.scale.identity is other.scale.identity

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
        return _mean_bytes(self.colors(samples))

    def shade_band(self, field: SampleField, band: RowBand, pixels: Pixels) -> None:
        """Redraw the pixels of a band of rows whose samples have changed since it was last shaded.

        `field` holds the samples of a whole picture, and `pixels` is that picture. Each pixel gets
        the mean colour of its samples.
        """
        # `changed` indexes the flattened band, and each ring's pixels index `center_samples`.
        changed, center_samples, rings = field.take_changes(band)
        colors = self.colors(center_samples)
        for ring in rings:
            if not len(ring.pixels):
                continue
            ring_colors = self.colors(ring.samples)
            shading_steps().add_samples(colors.ravel(), ring.pixels, ring_colors.ravel())
        pixels[band.rows].reshape(-1, 3)[changed] = _mean_bytes(colors)


def _mean_bytes(colors: Colors) -> Pixels:
    """Return sRGB bytes for colours, each of which is the sum of some samples and their weights."""
    pixels = np.empty((*colors.shape[:-1], 3), np.uint8)
    shading_steps().write_means(colors.ravel(), SRGB_BYTES, pixels.ravel())
    return pixels
