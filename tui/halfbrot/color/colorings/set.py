"""The `set` colouring: one colour for the members of the set, and another for all the rest."""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    """Return the exterior colour for samples that escaped, and the ramp's own for the others."""
    result = ramp.colors(samples.smooth_counts)
    has_escaped = np.isfinite(samples.smooth_counts)
    result[has_escaped, :3] = ramp.exterior
    return result
