"""The `relief` colouring: the picture as a landscape, lit from the upper left.

The set is a plateau, whose sides flatten out with distance. The slope at a sample comes from its
distance vector, which points away from the set and is as long as the distance to it in pixels.
That vector is right + i up on the screen, or 0 where there is no estimate.

A *sample* is one computed point of the picture. A *ramp* looks up the gradient's colour for its
smooth count, which is its escape count made continuous. A colour is red, green and blue in linear
light, and then a weight that is left as it is.
"""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples

_MAX_STEEPNESS = 1.5
"""The slope of the ground at the edge of the set."""
_HALF_STEEPNESS_DISTANCE = 12.0
"""The distance from the set, in pixels, at which the slope is half of that at its edge."""
_TOWARD_LIGHT = complex(-0.6, 0.8)
"""The direction of the light on the screen, as a unit vector right + i up."""
_LIGHT_HEIGHT = 0.9
"""The tangent of the light's angle above the horizon."""
_AMBIENT = 0.12
"""The share of the light that is left in full shadow."""


def colors(samples: Samples, ramp: Ramp) -> Colors:
    """Return the gradient's colour for each sample, times the light that falls on the slope."""
    result = ramp.colors(samples.smooth_counts)
    vectors = samples.distance_vectors
    if vectors is None:
        return result
    distance = abs(vectors)
    steepness = _MAX_STEEPNESS * _HALF_STEEPNESS_DISTANCE / (distance + _HALF_STEEPNESS_DISTANCE)
    steepness *= distance > 0  # flat where there is no estimate, as inside the set
    # The cosine of the angle between the downhill direction and the light's, seen from above.
    facing = vectors.real * _TOWARD_LIGHT.real + vectors.imag * _TOWARD_LIGHT.imag
    facing /= np.maximum(distance, 1e-30)
    # Lambert's cosine law, scaled so that flat ground gets 1.
    diffuse = (1 + steepness * facing / _LIGHT_HEIGHT) / np.sqrt(1 + steepness * steepness)
    light = _AMBIENT + (1 - _AMBIENT) * np.maximum(diffuse, 0)
    for channel in range(3):
        result[..., channel] *= light
    return result
