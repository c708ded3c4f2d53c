"""The stripe average, which combs the gradient into strands that flow toward the set."""

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples

_AMPLITUDE = 0.5
"""How far along the gradient the stripes reach. It is less near the set, where they are a blur."""


def colors(samples: Samples, ramp: Ramp) -> Colors:
    smooth_counts, stripes = samples.smooth_counts, samples.orbit_stats
    if stripes is None:
        return ramp.colors(smooth_counts)
    positions = ramp.positions(smooth_counts)
    sway = _AMPLITUDE * (1 - 0.6 * positions * positions)
    return ramp.colors_at_positions(0.1 + 0.9 * positions + sway * (stripes - 0.55), smooth_counts)
