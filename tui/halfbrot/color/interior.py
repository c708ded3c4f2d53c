"""The inside of the set: a hue for each cycle, which glows where that attracts strongly."""

import functools

import numpy as np
from numpy.typing import NDArray

from halfbrot.color.ramp import Colors
from halfbrot.color.spaces import linear_to_oklab, oklab_to_linear
from halfbrot.color.theme import Color, Theme
from halfbrot.sampling.samples import HUES

_SHADES = 256
_FIRST_HUE = 0.5
"""In turns. From here down, no low period gets olive, which looks muddy as it darkens."""
_CHROMA, _GLOW_LIGHTNESS = 0.135, 0.74
_GLOW_AT_EDGE = 0.16
"""How much of its hue is left at a component's edge."""


def color_interior(colors: Colors, orbit_stats: NDArray[np.float32], theme: Theme | None) -> None:
    (inside,) = np.nonzero(orbit_stats.ravel() < 0)
    rows = ((-1 - orbit_stats.ravel()[inside]) * _SHADES).astype(np.intp)
    table = _color_table(theme.interior if theme else Color(0, 0, 0))
    colors.reshape(-1, 4)[inside] = table.take(rows, axis=0, mode="clip")


@functools.lru_cache(maxsize=3)
def _color_table(interior: Color) -> Colors:
    """By hue, and then by the multiplier's size. It fades to the theme's own colour."""
    turns = np.exp(2j * np.pi * (_FIRST_HUE - np.arange(HUES) / HUES)) * _CHROMA
    glows = np.stack([np.full(HUES, _GLOW_LIGHTNESS), turns.real, turns.imag], axis=-1)
    shares = 1 - (1 - _GLOW_AT_EDGE) * np.linspace(0, 1, _SHADES)[:, np.newaxis] ** 1.6
    ground = linear_to_oklab(interior.linear)
    light = oklab_to_linear(ground + (glows[:, np.newaxis] - ground) * shares).reshape(-1, 3)
    return np.pad(light, ((0, 0), (0, 1)), constant_values=1).astype(np.float32)
