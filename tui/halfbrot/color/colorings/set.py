"""Members in one colour, and the rest in another."""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    found = ramp.colors(samples.smooth_counts)
    found[np.isfinite(samples.smooth_counts), :3] = ramp.exterior
    return found
