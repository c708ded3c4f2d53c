"""Stabilising the brightness of a fast zoom, in which light and dark regions sweep by in turn.

Each picture gets a gamma correction that brings its mean brightness near that of the one before.
"""

import numpy as np

from halfbrot.arrays import Pixels

_ADAPTATION_RATE = 0.15
"""How far the brightness moves from the previous picture's toward a new one's own, from 0 to 1."""
_MIN_GAMMA = 0.8
_MAX_GAMMA = 1.25
"""The bounds of the correction, which raises each intensity to the power gamma."""
_MIN_SENSITIVITY = 0.01
"""A floor under the effect of gamma on the brightness, which is 0 for pure black or white."""
_SAMPLED_PIXELS = 10_000
"""Roughly how many of a large picture's pixels its brightness is measured from."""
_GREEN = 1
"""The index of the green channel, which stands in for luminance."""

_INTENSITIES = np.linspace(0, 1, 256)
"""The intensity, from 0 to 1, that each value of a byte stands for."""
_GAMMA_DERIVATIVES = _INTENSITIES * np.log(_INTENSITIES.clip(1e-9))
"""The derivative of intensity^gamma by gamma, at gamma = 1, for each of those intensities."""


def stabilize_brightness(pixels: Pixels, previous_brightness: float | None) -> tuple[Pixels, float]:
    """Return a picture corrected toward the previous brightness, and the brightness it then has.

    Brightness is the mean of the green channel, from 0 to 1. If there is no previous brightness,
    the picture is only measured.
    """
    flat = pixels.reshape(-1, 3)
    # An even stride would see only some of the columns of a picture whose width is even.
    odd_stride = 1 + 2 * (len(flat) // (2 * _SAMPLED_PIXELS))
    greens = flat[::odd_stride, _GREEN]
    histogram = np.bincount(greens, minlength=256) / len(greens)
    brightness = float(histogram @ _INTENSITIES)
    if previous_brightness is None:
        return pixels, brightness

    # Find the gamma by one step of Newton's method from 1. A higher gamma darkens the picture.
    wanted_change = (1 - _ADAPTATION_RATE) * (previous_brightness - brightness)
    change_per_gamma = min(histogram @ _GAMMA_DERIVATIVES, -_MIN_SENSITIVITY)
    gamma = np.clip(1 + wanted_change / change_per_gamma, _MIN_GAMMA, _MAX_GAMMA)
    corrected_intensities = _INTENSITIES**gamma
    lookup_table = (corrected_intensities * 255 + 0.5).astype(np.uint8)
    return lookup_table.take(pixels), float(histogram @ corrected_intensities)
