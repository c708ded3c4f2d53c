"""The `smooth` colouring: the gradient follows the escape count, made continuous."""

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    """Return the gradient's colour for each sample's smooth count."""
    return ramp.colors(samples.smooth_counts)
