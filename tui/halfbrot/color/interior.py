"""Colouring the inside of the set by the cycle that each orbit settles into.

The hue comes from the cycle's period, and in a Julia set also from the orbit's phase in the cycle.
The colour glows where the cycle attracts strongly, and fades toward the theme's interior colour at
the edge of each component, where the cycle's multiplier has size 1.

A cycle's *multiplier* is the derivative of one trip round it, so a size near 0 means a strong
attraction. A *component* is a connected region whose orbits have the same period. A *sample* is one
computed point of the picture.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from halfbrot.color.ramp import Colors, with_full_weight
from halfbrot.color.spaces import linear_to_oklab, oklab_to_linear
from halfbrot.color.theme import Color, Theme
from halfbrot.sampling.samples import HUES

_SHADES = 256
"""The number of colours of each hue, for multipliers with sizes from 0 to 1."""
_FIRST_HUE = 0.5
"""The Oklab angle of hue 0, in turns.

Later hues count down from it, so that no low period gets olive, which looks muddy as it darkens.
"""
# The colour at full glow, in Oklab.
_GLOW_LIGHTNESS = 0.74
_CHROMA = 0.135
_GLOW_AT_EDGE = 0.16
"""The share of the glow that is left at a component's edge."""
_FADE_EXPONENT = 1.6
"""The glow fades with this power of the multiplier's size."""


def color_interior(colors: Colors, orbit_stats: NDArray[np.float32], theme: Theme | None) -> None:
    """Overwrite the colours of the samples whose orbits are known to end in a cycle.

    `orbit_stats` has a number for each sample. For such a sample it is -(1 + hue + the multiplier's
    size), where the hue is a whole number below `HUES`. For the others it is not negative, or is
    NaN. `colors` has four numbers for each sample: linear red, green and blue, and a weight for
    averaging, which is set to 1. With no theme, the glow fades to black.
    """
    (inside,) = np.nonzero(orbit_stats.ravel() < 0)
    hue_plus_size = -1 - orbit_stats.ravel()[inside]
    rows = (hue_plus_size * _SHADES).astype(np.intp)
    table = _color_table(theme.interior if theme else Color(0, 0, 0))
    colors.reshape(-1, 4)[inside] = table.take(rows, axis=0, mode="clip")


@functools.lru_cache(maxsize=3)
def _color_table(interior: Color) -> Colors:
    """Return `_SHADES` rows for each hue in turn, which fade from its glow toward `interior`."""
    hue_turns = _FIRST_HUE - np.arange(HUES) / HUES
    tints = np.exp(2j * np.pi * hue_turns) * _CHROMA  # a + ib, in Oklab
    glows = np.stack([np.full(HUES, _GLOW_LIGHTNESS), tints.real, tints.imag], axis=-1)
    multiplier_sizes = np.linspace(0, 1, _SHADES)[:, np.newaxis]
    glow_shares = 1 - (1 - _GLOW_AT_EDGE) * multiplier_sizes**_FADE_EXPONENT
    background = linear_to_oklab(interior.linear)
    oklab = background + (glows[:, np.newaxis] - background) * glow_shares
    return with_full_weight(oklab_to_linear(oklab).reshape(-1, 3))
