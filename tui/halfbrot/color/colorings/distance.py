"""Whatever is within about a pixel of the set takes on its colour."""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples

_INK_RADIUS = 1.2
"""In pixels."""


def colors(samples: Samples, ramp: Ramp) -> Colors:
    found = ramp.colors(samples.smooth_counts)
    if samples.distance_vectors is not None:
        clear = np.minimum(
            abs(samples.distance_vectors) * np.float32(1 / _INK_RADIUS), 1
        ) ** np.float32(0.6)
        ink = (1 - clear) * found[..., 3]
        for channel, light in enumerate(ramp.interior.tolist()):
            found[..., channel] *= clear
            found[..., channel] += ink * light
    return found
