"""Rings: the extra samples with which a pixel is antialiased.

A sample is what is computed for one point, such as its escape count. Every pixel has a sample at
its centre. A ring is four more samples, at quarter turns about that centre. A pixel gains its rings
in a fixed order, up to `MAX_RINGS` of them.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Ints, Mask
from halfbrot.sampling.samples import Samples

RingCounts: TypeAlias = NDArray[np.uint8]
"""A number of rings for each pixel, in an array of shape (height, width)."""

_QUARTER_TURNS = [1, 1j, -1, -1j]
RING_OFFSETS = np.outer([5 + 3j, 8 - 2j, 6 + 7j, 4 - 1j], _QUARTER_TURNS) / 17
"""The offsets of the samples from a pixel's centre, in pixels, as column + i row.

The array has a row for each ring.
Together with the centre, the samples form a square lattice of 17 points, tilted so that no two
share a row or a column.
"""
MAX_RINGS = len(RING_OFFSETS)
SAMPLES_PER_RING = len(_QUARTER_TURNS)


class Ring(NamedTuple):
    """The samples of one ring, for some of the pixels in a band of a picture's rows."""

    ring_index: int
    """Which ring this is, counted from 0: the number of rings that the pixels had before it."""
    pixels: Ints
    """The pixels that have this ring, as indices into the flattened band."""
    samples: Samples
    """The samples, in arrays of shape (SAMPLES_PER_RING, len(pixels))."""


def filter_ring(ring: Ring, is_kept: Mask) -> Ring:
    """Return a ring with only some of its pixels. `is_kept` has a flag for each of them."""
    (kept,) = np.nonzero(is_kept)
    if len(kept) == len(is_kept):
        return ring
    samples = ring.samples.map(lambda array: array.take(kept, axis=1))
    return Ring(ring.ring_index, ring.pixels[kept], samples)


def merge_rings(rings: list[Ring]) -> list[Ring]:
    """Join the rings that have the same index, if pans have split them into many pieces.

    The list is returned as it is unless joining would shorten it by `MAX_RINGS` or more, since
    joining copies every sample.
    """
    ring_indices = sorted({ring.ring_index for ring in rings})
    extra_pieces = len(rings) - len(ring_indices)
    if extra_pieces < MAX_RINGS:
        return rings
    merged = []
    for ring_index in ring_indices:
        pieces = [ring for ring in rings if ring.ring_index == ring_index]
        pixels = np.hstack([piece.pixels for piece in pieces])
        samples = Samples.concatenate([piece.samples for piece in pieces])
        merged.append(Ring(ring_index, pixels, samples))
    return merged
