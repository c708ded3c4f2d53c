"""The steps from an orbit's result to a pixel's bytes, in NumPy. `compiled.py` has the same ones.

Every array is flat. A colour is four 32-bit floats: red, green and blue in linear light, and the
number of samples that have been added up in it. Where colours are only moved, each is viewed as
one complex number, which has the same size.
"""

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Complexes, Floats, Ints
from halfbrot.kernels.escape.batch import PENDING
from halfbrot.kernels.shading.levels import BITS_OF_ONE, Levels

MAX_OVERSHOOT = 0.999
"""The most that smoothing subtracts from an escape count, which must round up to the same."""
COLOR_FLOATS = 4


def smooth(counts: Ints, norms: Floats, bailout: float, power: float, result: Floats) -> None:
    """Fill `result` with each escape count n made continuous: n - log_p(ln|z| / ln bailout).

    `norms` holds |z|^2 at the escape, and p is `power`. A point that did not escape gets infinity,
    and one that is PENDING gets NaN.
    """
    # The steps work in place, for speed. Where nothing escaped, the norm is uninitialised memory.
    with np.errstate(all="ignore"):
        overshoot = np.log(norms)
        overshoot *= 0.5 / np.log(bailout)
        np.log(overshoot, out=overshoot)
    overshoot *= 1 / np.log(power)
    overshoot.clip(0, MAX_OVERSHOOT, out=overshoot)
    np.subtract(counts, overshoot, out=result)
    have_all_escaped = counts.min(initial=1) > PENDING
    if not have_all_escaped:
        result[counts < 0] = np.inf
        result[counts == PENDING] = np.nan


def table_rows(smooth_counts: Floats, levels: Levels) -> NDArray[np.int32]:
    """Return the row that each smooth count has in a table with this layout."""
    x = smooth_counts - levels.origin
    x *= levels.per_unit
    rows = (abs(x) + 1).astype(np.float32).view(np.int32)
    rows -= BITS_OF_ONE
    np.negative(rows, out=rows, where=x < 0)
    rows.clip(levels.lowest, levels.highest, out=rows)
    rows -= levels.lowest
    rows >>= levels.shift
    if not np.isfinite(smooth_counts.max(initial=0)):  # a quick test for any such sample
        rows[smooth_counts == np.inf] = levels.inside_row
        rows[np.isnan(smooth_counts)] = levels.unknown_row
    return rows


def look_up(smooth_counts: Floats, levels: Levels, table: Complexes, colors: Complexes) -> None:
    """Fill `colors` with the row of the table for each smooth count."""
    table.take(table_rows(smooth_counts, levels), out=colors, mode="clip")


def add_samples(colors: NDArray[np.float32], pixels: Ints, samples: NDArray[np.float32]) -> None:
    """Add the colours of more samples to those of some pixels, given by their indices.

    `samples` has a colour for each of those pixels in turn, and that several times over.
    """
    sums = colors.reshape(-1, COLOR_FLOATS).take(pixels, axis=0)
    for one_each in samples.reshape(-1, len(pixels), COLOR_FLOATS):
        sums += one_each
    colors.view(np.complex128)[pixels] = sums.view(np.complex128).ravel()


def write_means(
    colors: NDArray[np.float32], byte_table: NDArray[np.uint8], rgb: NDArray[np.uint8]
) -> None:
    """Fill `rgb` with three bytes for each colour: the mean of the samples that it adds up.

    `byte_table` has the byte for each of some even steps of light from 0 to 1.
    """
    sums = colors.reshape(-1, COLOR_FLOATS)
    to_steps = np.float32(len(byte_table) - 1) / np.maximum(sums[:, 3], 1)
    for channel in range(3):
        steps = sums[:, channel] * to_steps
        steps += 0.5  # so that the cast rounds to the nearest step
        rgb[channel::3] = byte_table.take(steps.astype(np.intp), mode="clip")
