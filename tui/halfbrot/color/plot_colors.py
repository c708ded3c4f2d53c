"""Colouring the pictures that are plotted point by point."""

import numpy as np

from halfbrot.arrays import Floats, Pixels
from halfbrot.color.spaces import srgb_to_linear, to_pixels
from halfbrot.color.theme import Theme
from halfbrot.fractals.plots.base import DensityImage, LineImage


def shade_plot(image: DensityImage | LineImage, theme: Theme) -> Pixels:
    """On a ground of the gradient's first colour."""
    return to_pixels(
        _density_colors(image, theme)
        if isinstance(image, DensityImage)
        else _line_colors(image, theme)
    )


def _density_colors(glow: DensityImage, theme: Theme) -> Floats:
    if glow.brightness.shape[-1] == 1:
        return theme.sample(glow.brightness[..., 0] * theme.max_contrast_position)
    # Red, green and blue shine on a dark ground, and stain a light one.
    ground, light = theme.gradient[0], srgb_to_linear(glow.brightness)
    if ground.lightness > 0.5:
        return ground.linear * srgb_to_linear(1 - glow.brightness)
    shining: Floats = ground.linear + (1 - ground.linear) * light
    return shining


def _line_colors(strokes: LineImage, theme: Theme) -> Floats:
    first, last = 0.55 * theme.max_contrast_position, min(1.6 * theme.max_contrast_position, 1)
    ground, fineness = theme.gradient[0].linear, strokes.fineness
    light = np.zeros((*(side // fineness for side in strokes.hues.shape), 3))
    for row, column in np.ndindex(fineness, fineness):
        hues = strokes.hues[row::fineness, column::fineness]
        drawn = ~np.isnan(hues)
        light[drawn] += theme.sample(first + (last - first) * hues[drawn]) - ground
    return ground + light / fineness**2
