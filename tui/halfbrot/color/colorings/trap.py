"""An orbit trap: threads where an orbit comes near either axis, on the gradient's first colours."""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    smooth_counts, nearness = samples.smooth_counts, samples.orbit_stats
    if nearness is None:
        return ramp.colors(smooth_counts)
    positions = ramp.positions(smooth_counts)
    # Near the set the threads are too fine to see, and the ground takes on their colour.
    ground = 0.16 * positions + 0.8 * (positions * 2 - 1).clip(0, 1) ** np.float32(1.5)
    threads = 0.38 + 0.56 * positions
    return ramp.colors_at_positions(
        ground + (threads - ground) * nearness * nearness, smooth_counts
    )
