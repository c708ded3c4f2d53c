"""The `indexed` colouring, which is Fractint's: each sample's index picks an entry of a palette.

A sample is the result for one point. Its smooth count is its escape count made continuous: infinity
inside the set, and NaN if not computed yet. The `Ramp` holds a theme's gradient and palette.

An index is from 0 to 255, and has already been worked out from the orbit by Fractint's rules. The
inside of the set usually gets 0 or 1, which is Fractint's default.
"""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    """Return each sample's palette entry, or the gradient's colours if there are no indices.

    Samples lack them when they were computed for another colouring, and are only standing in.
    A colour is red, green and blue in linear light, and then its weight in a mean, 1 or 0.
    """
    if samples.indices is None:
        return ramp.colors(samples.smooth_counts)
    result: Colors = ramp.palette.take(samples.indices, axis=0)
    if not ramp.has_own_palette:
        # A palette made from a gradient lacks the interior colour, so entries 0 and 1 stand for
        # that colour inside the set.
        is_inside = np.isinf(samples.smooth_counts)
        result[is_inside & (samples.indices <= 1), :3] = ramp.interior
    result[np.isnan(samples.smooth_counts)] = 0  # not computed yet, so black and of no weight
    return result
