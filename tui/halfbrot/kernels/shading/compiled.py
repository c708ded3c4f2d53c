"""The steps from an orbit's result to a pixel's bytes, compiled. They run without the GIL.

Each kernel does what the function of the same name in `numpy_shading.py` does, which describes it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Complexes, Floats, Ints
from halfbrot.kernels.escape.batch import PENDING
from halfbrot.kernels.runtime.jit import flat_kernel, inlined
from halfbrot.kernels.shading.levels import BITS_OF_ONE, Levels
from halfbrot.kernels.shading.numpy_shading import COLOR_FLOATS, MAX_OVERSHOOT

_MANTISSA_BITS = 52
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LN2 = math.log(2)


@inlined
def _log(value: float) -> float:
    """Return the logarithm of a positive float. Unlike `math.log`, it can be vectorised.

    The value is m 2^e, with m near 1. Then ln m = 2 atanh r, where r = (m - 1) / (m + 1) is so
    small that ten terms of the series are exact to rounding.
    """
    bits = np.float64(value).view(np.int64)
    exponent = (bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS
    mantissa = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64)
    r = (mantissa - 1.0) / (mantissa + 1.0)
    r2 = r * r
    r4 = r2 * r2
    # Two independent chains of multiplications run side by side.
    even_terms = 1.0 + r4 * (1 / 5 + r4 * (1 / 9 + r4 * (1 / 13 + r4 * (1 / 17))))
    odd_terms = 1 / 3 + r4 * (1 / 7 + r4 * (1 / 11 + r4 * (1 / 15 + r4 * (1 / 19))))
    return float(2.0 * r * (even_terms + r2 * odd_terms) + np.int32(exponent) * _LN2)


@flat_kernel
def smooth(counts: Ints, norms: Floats, bailout: float, power: float, result: Floats) -> None:
    """Fill `result` with each escape count made continuous, or with infinity or NaN."""
    per_log_bailout = 0.5 / math.log(bailout)
    per_log_power = 1 / math.log(power)
    # Short loops are quicker than one long one, since the CPU can overlap more of their turns.
    for point in range(len(counts)):
        result[point] = max(_log(norms[point]) * per_log_bailout, 1.0)
    for point in range(len(counts)):
        result[point] = min(_log(result[point]) * per_log_power, MAX_OVERSHOOT)
    for point in range(len(counts)):
        count = counts[point]
        if count > PENDING:
            result[point] = count - result[point]
        else:
            result[point] = math.nan if count == PENDING else math.inf


@flat_kernel
def look_up(smooth_counts: Floats, levels: Levels, table: Complexes, colors: Complexes) -> None:
    """Fill `colors` with the row of the table for each smooth count."""
    for point in range(len(smooth_counts)):
        count = smooth_counts[point]
        if count < math.inf:
            x = (count - levels.origin) * levels.per_unit
            level = int(np.float32(abs(x) + 1).view(np.int32)) - BITS_OF_ONE
            level = min(max(-level if x < 0 else level, levels.lowest), levels.highest)
            row = (level - levels.lowest) >> levels.shift
        else:
            row = levels.inside_row if count == math.inf else levels.unknown_row
        colors[point] = table[row]


@flat_kernel
def add_samples(colors: NDArray[np.float32], pixels: Ints, samples: NDArray[np.float32]) -> None:
    """Add the colours of more samples to those of some pixels, given by their indices."""
    floats_per_round = COLOR_FLOATS * len(pixels)
    for start in range(0, len(samples), floats_per_round):
        for index in range(len(pixels)):
            target = COLOR_FLOATS * pixels[index]
            source = start + COLOR_FLOATS * index
            for channel in range(COLOR_FLOATS):
                colors[target + channel] += samples[source + channel]


@flat_kernel
def write_means(
    colors: NDArray[np.float32], byte_table: NDArray[np.uint8], rgb: NDArray[np.uint8]
) -> None:
    """Fill `rgb` with three bytes for each colour: the mean of the samples that it adds up."""
    last_step = len(byte_table) - 1
    for pixel in range(len(colors) // COLOR_FLOATS):
        start = COLOR_FLOATS * pixel
        to_steps = np.float32(last_step) / max(colors[start + 3], np.float32(1))
        for channel in range(3):
            step = int(colors[start + channel] * to_steps + np.float32(0.5))
            rgb[3 * pixel + channel] = byte_table[min(max(step, 0), last_step)]
