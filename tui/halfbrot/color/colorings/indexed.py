"""Fractint's own: a whole number picks an entry of a palette."""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    if samples.indices is None:
        return ramp.colors(samples.smooth_counts)
    found: Colors = ramp.palette.take(samples.indices, axis=0)
    if not ramp.has_own_palette:
        found[np.isinf(samples.smooth_counts) & (samples.indices <= 1), :3] = ramp.interior
    found[np.isnan(samples.smooth_counts)] = 0
    return found
