"""The `distance` colouring: whatever is within about a pixel of the set takes on the set's colour.

The distance is estimated from each orbit's derivative. This shows filaments that are too thin for
any sample (computed point) to hit.
"""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples

_INK_RADIUS = 1.2
"""The distance from the set, in pixels, at which its colour has faded out."""
_FADE_EXPONENT = np.float32(0.6)
"""A sample's own colour shows through with this power of its distance from the set."""


def colors(samples: Samples, ramp: Ramp) -> Colors:
    """Return the gradient's colour for each sample, blended into the interior's near the set.

    `ramp` looks up the gradient by smooth count, which is the escape count made continuous. Each
    colour is red, green and blue in linear light, and then its weight in an average: 1, or 0 for a
    sample that is not computed yet. Samples with no distance
    vectors, whose lengths are distances in pixels, are not blended.
    """
    result = ramp.colors(samples.smooth_counts)
    if samples.distance_vectors is None:
        return result
    relative_distance = np.minimum(abs(samples.distance_vectors) * np.float32(1 / _INK_RADIUS), 1)
    own_share = relative_distance**_FADE_EXPONENT
    weights = result[..., 3]  # 0 for a sample that has not been computed, which must stay black
    interior_share = (1 - own_share) * weights
    for channel, interior_light in enumerate(ramp.interior.tolist()):
        result[..., channel] *= own_share
        result[..., channel] += interior_share * interior_light
    return result
