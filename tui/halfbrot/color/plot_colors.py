"""Colouring plots: the pictures that are made by plotting points, and have no escape counts.

A plot is either a density, such as the Buddhabrot, or a figure of lines, such as the Koch curve.

Positions on a theme's gradient run from 0 to 1, and `Theme.sample` gives their colours in linear
light. `Theme.max_contrast_position` is where the lightness differs most from that at the start.
"""

import numpy as np

from halfbrot.arrays import Floats, Pixels
from halfbrot.color.spaces import linear_to_srgb_bytes, srgb_to_linear
from halfbrot.color.theme import Theme
from halfbrot.fractals.plots.base import DensityImage, LineImage

# Lines use the part of the gradient between these multiples of `Theme.max_contrast_position`,
# so that they stand out from the background.
_LINE_GRADIENT_START = 0.55
_LINE_GRADIENT_END = 1.6


def shade_plot(image: DensityImage | LineImage, theme: Theme) -> Pixels:
    """Return a plot's pixels, on a background of the first colour of the theme's gradient."""
    if isinstance(image, DensityImage):
        return linear_to_srgb_bytes(_density_colors(image, theme))
    return linear_to_srgb_bytes(_line_colors(image, theme))


def _density_colors(image: DensityImage, theme: Theme) -> Floats:
    """Return a density's colours in linear light. A single channel is shown on the gradient."""
    brightness = image.brightness
    if brightness.shape[-1] == 1:
        return theme.sample(brightness[..., 0] * theme.max_contrast_position)
    # Red, green and blue channels darken a light background, and add light to a dark one.
    background = theme.gradient[0]
    if background.lightness > 0.5:
        return background.linear * srgb_to_linear(1 - brightness)
    colors: Floats = background.linear + (1 - background.linear) * srgb_to_linear(brightness)
    return colors


def _line_colors(image: LineImage, theme: Theme) -> Floats:
    """Return a figure's colours in linear light, each the mean of a pixel's subpixels."""
    start = _LINE_GRADIENT_START * theme.max_contrast_position
    end = min(_LINE_GRADIENT_END * theme.max_contrast_position, 1)
    background = theme.gradient[0].linear
    subpixels = image.subpixels  # along each side of a pixel
    height, width = (side // subpixels for side in image.hues.shape)
    summed_differences = np.zeros((height, width, 3))  # from the background
    for row, column in np.ndindex(subpixels, subpixels):
        # A hue is a position from 0 to 1 within the lines' colours, or NaN where nothing is drawn.
        hues = image.hues[row::subpixels, column::subpixels]
        is_drawn = ~np.isnan(hues)
        positions = start + (end - start) * hues[is_drawn]
        summed_differences[is_drawn] += theme.sample(positions) - background
    return background + summed_differences / subpixels**2
