"""Tinting samples by the root at which their orbits settle, as in Newton's method.

A sample is the result of one point's orbit. Each root has its own hue. The light and shade still
come from the view's colouring.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from halfbrot.color.ramp import Colors, with_full_weight
from halfbrot.color.spaces import linear_to_oklab, oklab_to_linear
from halfbrot.color.theme import Theme
from halfbrot.sampling.samples import HUES

_LUMINANCE_WEIGHTS = np.array([0.2126, 0.7152, 0.0722], np.float32)
_THEME_HUE_POSITION = 0.2
"""The position on a theme's gradient whose hue is taken to be the theme's own."""

_SHADES = 256
"""The number of colours of each hue, from dark to light."""
# The range of those colours, in Oklab.
_MIN_LIGHTNESS, _MAX_LIGHTNESS = 0.16, 0.86
_MAX_CHROMA = 0.16


def tint_by_root(colors: Colors, hues: NDArray[np.uint8], theme: Theme | None) -> None:
    """Replace the colour of each sample that reached a root by a shade of that root's hue.

    `hues` has a number for each sample: from 1 to `HUES` - 1 round the colour circle, or 0 for no
    root. The lighter a sample's colour was, the lighter is its shade.

    `colors` is changed in place. Its last axis is red, green and blue in linear light, and a
    weight. A theme turns the circle so that hue 1 is the theme's own.
    """
    flat_colors = colors.reshape(-1, 4)
    weights = flat_colors[:, 3]  # 0 for a sample that has not been computed
    (settled,) = np.nonzero((hues.ravel() > 0) & (weights > 0))
    lightness = np.cbrt(flat_colors[settled, :3] @ _LUMINANCE_WEIGHTS).clip(0, 1)
    shades = lightness * (_SHADES - 1)
    rows = hues.ravel()[settled].astype(np.intp) * _SHADES + shades.astype(np.intp)
    flat_colors[settled] = _color_table(_theme_hue(theme)).take(rows, axis=0)


def _theme_hue(theme: Theme | None) -> float:
    """Return a theme's own hue as an Oklab angle in radians, or 0 for no theme."""
    if theme is None:
        return 0.0
    (color,) = theme.sample(np.array([_THEME_HUE_POSITION]))
    _, a, b = linear_to_oklab(color)
    return round(float(np.arctan2(b, a)), 2)


@functools.lru_cache(maxsize=3)
def _color_table(first_hue: float) -> Colors:
    """Return `_SHADES` rows for each hue in turn, from dark to light.

    Hue 1, which is that of the root z = 1, has the Oklab angle `first_hue`, in radians.
    """
    angles = first_hue + 2 * np.pi * (np.arange(HUES) - 1) / (HUES - 1)
    directions = np.exp(1j * angles)[:, np.newaxis]
    lightness = np.linspace(_MIN_LIGHTNESS, _MAX_LIGHTNESS, _SHADES)
    # The chroma is full at a medium lightness, and tapers off toward black and toward white.
    dark_taper = lightness / 0.62
    light_taper = (1.03 - lightness) / 0.3
    tints = directions * _MAX_CHROMA * np.minimum(dark_taper, light_taper).clip(0, 1)  # a + ib
    oklab = np.stack(np.broadcast_arrays(lightness, tints.real, tints.imag), axis=-1)
    return with_full_weight(oklab_to_linear(oklab).reshape(-1, 3))
