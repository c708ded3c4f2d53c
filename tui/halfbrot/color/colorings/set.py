"""The `set` colouring: one colour for the members of the set, and another for all the rest."""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    """Return a colour for each sample, which is one computed point of the picture.

    A sample that escaped has a finite smooth count, and gets the theme's exterior colour. One that
    did not gets the interior colour, and one that is not computed yet gets a weight of 0. The last
    axis of the result is linear red, green and blue, and that weight for averaging.
    """
    result = ramp.colors(samples.smooth_counts)
    has_escaped = np.isfinite(samples.smooth_counts)
    result[has_escaped, :3] = ramp.exterior
    return result
