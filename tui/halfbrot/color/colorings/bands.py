"""The whole escape count. Neighbours may be close on the gradient, so every other one is dimmed."""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples

_FACTORS_BY_PARITY = np.array([[1, 1, 1, 1], [0.72, 0.72, 0.72, 1]], np.float32)


def colors(samples: Samples, ramp: Ramp) -> Colors:
    counts = np.ceil(samples.smooth_counts)
    halves = counts / 2
    return ramp.colors(counts) * _FACTORS_BY_PARITY.take(halves > np.floor(halves), axis=0)
