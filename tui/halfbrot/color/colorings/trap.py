"""The `trap` colouring: an orbit trap, which shows threads where orbits come near either axis.

The background has the gradient's first colours, and the threads have later ones.

A sample is the result for one point. Its smooth count is its escape count made continuous, which
the ramp maps to a position on the theme's gradient.
"""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    """Return a colour for each sample between the background's and the threads'.

    Samples whose orbits have no trap value just get the gradient's colours.
    """
    smooth_counts = samples.smooth_counts
    nearness = samples.orbit_stats  # up to 1, for an orbit that touches an axis
    if nearness is None:
        return ramp.colors(smooth_counts)
    positions = ramp.positions(smooth_counts)  # from 0 far from the set to 1 next to it
    # Near the set the threads are too fine to see, so over the second half of the positions the
    # background takes on their colour.
    closeness_to_set = (positions * 2 - 1).clip(0, 1) ** np.float32(1.5)
    # These are positions on the gradient too, from 0 to 0.96 and from 0.38 to 0.94.
    background = 0.16 * positions + 0.8 * closeness_to_set
    threads = 0.38 + 0.56 * positions
    blended = background + (threads - background) * nearness * nearness
    return ramp.colors_at_positions(blended, smooth_counts)
