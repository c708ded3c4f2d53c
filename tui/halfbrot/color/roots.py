"""A hue for each root that orbits settle at, over the light and shade of any colouring."""

import functools

import numpy as np
from numpy.typing import NDArray

from halfbrot.color.ramp import Colors
from halfbrot.color.spaces import linear_to_oklab, oklab_to_linear
from halfbrot.color.theme import Theme
from halfbrot.sampling.samples import HUES

_SHADES = 256
_LUMINANCE_WEIGHTS = np.array([0.2126, 0.7152, 0.0722], np.float32)
_MIN_LIGHTNESS, _MAX_LIGHTNESS = 0.16, 0.86
_MAX_CHROMA = 0.16


def tint_by_root(colors: Colors, hues: NDArray[np.uint8], theme: Theme | None) -> None:
    flat = colors.reshape(-1, 4)
    (settled,) = np.nonzero((hues.ravel() > 0) & (flat[:, 3] > 0))
    shades = np.cbrt(flat[settled, :3] @ _LUMINANCE_WEIGHTS).clip(0, 1) * (_SHADES - 1)
    _, a, b = linear_to_oklab(theme.sample(np.array([0.2]))[0]) if theme else (0, 1, 0)
    rows = hues.ravel()[settled].astype(np.intp) * _SHADES + shades.astype(np.intp)
    flat[settled] = _color_table(round(float(np.arctan2(b, a)), 2)).take(rows, axis=0)


@functools.lru_cache(maxsize=3)
def _color_table(first_hue: float) -> Colors:
    """By hue, and then by lightness. The root 1 has the theme's own hue."""
    turns = np.exp(1j * (first_hue + 2 * np.pi * (np.arange(HUES) - 1) / (HUES - 1)))[:, np.newaxis]
    lightness = np.linspace(_MIN_LIGHTNESS, _MAX_LIGHTNESS, _SHADES)
    tints = turns * _MAX_CHROMA * np.minimum(lightness / 0.62, (1.03 - lightness) / 0.3).clip(0, 1)
    light = oklab_to_linear(np.stack(np.broadcast_arrays(lightness, tints.real, tints.imag), -1))
    return np.pad(light.reshape(-1, 3), ((0, 0), (0, 1)), constant_values=1).astype(np.float32)
