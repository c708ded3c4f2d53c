"""The `bands` colouring: one flat colour for each whole escape count.

Neighbouring counts may be close together on the gradient, so the odd ones are dimmed.

A *sample* is one computed point. Its smooth count is its escape count made continuous, and rounds
up to that count; it is infinite inside the set, and NaN until computed. A *ramp* maps counts to
colours in linear light, each with a weight for averaging: 1, or 0 for a sample not yet computed.
"""

import numpy as np

from halfbrot.color.ramp import Colors, Ramp
from halfbrot.sampling.samples import Samples

_FACTORS_BY_PARITY = np.array([[1, 1, 1, 1], [0.72, 0.72, 0.72, 1]], np.float32)
"""The factors for red, green, blue and weight: in row 0 for even counts, and in row 1 for odd."""


def colors(samples: Samples, ramp: Ramp) -> Colors:
    """Return the gradient's colour for each sample's escape count, dimmed if that is odd."""
    escape_counts = np.ceil(samples.smooth_counts)
    halves = escape_counts / 2
    is_odd = halves > np.floor(halves)  # false for a sample that is inside or not yet computed
    return ramp.colors(escape_counts) * _FACTORS_BY_PARITY.take(is_odd, axis=0)
