"""The colourings that use each sample's distance and direction from the set.

Each changes rows of (red, green, blue, weight) in place. A sample that is unknown or inside the set
has a slope of 0.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Colors: TypeAlias = NDArray[np.float32]
_Slopes: TypeAlias = NDArray[np.complex64]

# In pixels.
_INK_REACH = 1.2
_STEEP_WITHIN = 12.0

_TOWARD_LIGHT = complex(-0.6, 0.8)
_LIGHT_HEIGHT = 0.9
_AMBIENT = 0.12


def _ink_filaments(colors: _Colors, slopes: _Slopes, interior: _Colors) -> None:
    """Whatever is within about a pixel of the set takes on its colour."""
    clear = np.minimum(abs(slopes) * np.float32(1 / _INK_REACH), 1) ** np.float32(0.6)
    ink = (1 - clear) * colors[..., 3]
    for channel in range(3):
        colors[..., channel] *= clear
        colors[..., channel] += ink * interior[channel]


def _light_slopes(colors: _Colors, slopes: _Slopes, interior: _Colors) -> None:
    """The set is a plateau, lit from the upper left, whose sides flatten out with distance."""
    distance = abs(slopes)
    steepness = 1.5 * _STEEP_WITHIN / (distance + _STEEP_WITHIN) * (distance > 0)
    facing = slopes.real * _TOWARD_LIGHT.real + slopes.imag * _TOWARD_LIGHT.imag
    facing /= np.maximum(distance, 1e-30)
    direct = (1 + steepness * facing / _LIGHT_HEIGHT) / np.sqrt(1 + steepness * steepness)
    light = _AMBIENT + (1 - _AMBIENT) * np.maximum(direct, 0)
    for channel in range(3):
        colors[..., channel] *= light


SLOPE_SHADERS: dict[str, Callable[[_Colors, _Slopes, _Colors], None]] = {
    "distance": _ink_filaments,
    "relief": _light_slopes,
}
