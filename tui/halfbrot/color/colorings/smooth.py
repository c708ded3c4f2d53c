"""The escape count, made continuous."""

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples


def colors(samples: Samples, ramp: Ramp) -> Colors:
    return ramp.colors(samples.smooth_counts)
