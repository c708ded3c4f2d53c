"""The `smooth` colouring: the gradient follows the escape count, made continuous."""

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    """Return a colour for each sample, which is one computed point of the picture.

    A sample's smooth count is its escape count made continuous, and `ramp` maps that to the theme's
    gradient. A sample that did not escape gets the interior colour. The last axis of the result is
    linear red, green and blue, and a weight for averaging, which is 0 if not yet computed.
    """
    return ramp.colors(samples.smooth_counts)
