"""The set is a plateau, lit from the upper left, whose sides flatten out with distance."""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples

_HALF_STEEPNESS_DISTANCE = 12.0
"""In pixels."""
_TOWARD_LIGHT = complex(-0.6, 0.8)
_LIGHT_HEIGHT = 0.9
_AMBIENT = 0.12


def colors(samples: Samples, ramp: Ramp) -> Colors:
    found, slopes = ramp.colors(samples.smooth_counts), samples.distance_vectors
    if slopes is not None:
        distance = abs(slopes)
        steepness = (
            1.5 * _HALF_STEEPNESS_DISTANCE / (distance + _HALF_STEEPNESS_DISTANCE) * (distance > 0)
        )
        facing = slopes.real * _TOWARD_LIGHT.real + slopes.imag * _TOWARD_LIGHT.imag
        facing /= np.maximum(distance, 1e-30)
        direct = (1 + steepness * facing / _LIGHT_HEIGHT) / np.sqrt(1 + steepness * steepness)
        light = _AMBIENT + (1 - _AMBIENT) * np.maximum(direct, 0)
        for channel in range(3):
            found[..., channel] *= light
    return found
