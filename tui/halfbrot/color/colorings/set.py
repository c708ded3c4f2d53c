"""Members in one colour, and the rest in another."""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.levels import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    found = ramp.at(samples.levels)
    found[np.isfinite(samples.levels), :3] = ramp.exterior
    return found
