"""The `stripes` colouring, which shows strands that flow toward the set.

A sample is the result for one point. Its smooth count is its escape count made continuous, which
the ramp maps to a position on the theme's gradient. Its stripe average shifts that position. It is
a weighted mean of sin(6 arg z) over the last steps of the orbit, scaled to run from 0 to 1.
"""

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples

_AMPLITUDE = 0.5
"""The shift along the gradient for a change of 1 in the stripe average, far from the set."""
_FADE_NEAR_SET = 0.6
"""The share of the amplitude that is lost next to the set, where the stripes are only a blur."""
_NEUTRAL_STRIPE = 0.55
"""The stripe average that causes no shift."""


def colors(samples: Samples, ramp: Ramp) -> Colors:
    """Return the gradient's colour for each sample, shifted by its stripe average if it has one."""
    smooth_counts = samples.smooth_counts
    stripes = samples.orbit_stats
    if stripes is None:
        return ramp.colors(smooth_counts)
    positions = ramp.positions(smooth_counts)  # from 0 far from the set to 1 next to it
    amplitude = _AMPLITUDE * (1 - _FADE_NEAR_SET * positions * positions)
    unshifted = 0.1 + 0.9 * positions  # leaves room to shift toward the gradient's start
    shifted = unshifted + amplitude * (stripes - _NEUTRAL_STRIPE)
    return ramp.colors_at_positions(shifted, smooth_counts)
