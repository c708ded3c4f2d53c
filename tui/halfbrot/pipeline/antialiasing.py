"""How many rings of samples each pixel should have. The theme has no say in it."""

import math

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.color.ramp import Colors
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.sampling.field import RING_SAMPLES, RINGS, RingCounts, RowBand, SampleField, eroded
from halfbrot.sampling.samples import INSIDE
from halfbrot.sampling.survey import Survey

SMALL_PIXELS = 100_000
"""Up to this many, pixels are seen one by one, and each gets every ring."""
_ERRORS = np.array([12, 3.9, 2.15, 1.55, 1])
"""The mean square error of a rough pixel, by its rings."""
_MOST_ERROR = 1.26
"""Of a large picture, beside one with every ring in every pixel."""
_DEAR_STEPS = 120
"""An orbit of this many steps costs about twice as much as a short one."""
_MOST_STEPS_PER_PIXEL = 2**20
"""What the rings of a small picture may cost: some seconds for a terminal full of half blocks."""

# A pixel's need for rings is its roughness over its cost, kept as the leading bits of a float.
_DROPPED_BITS = 20
_NEEDS = 2 ** (31 - _DROPPED_BITS)
_FURTHER = np.array([0, 23, 34, 41])
"""The need for each ring, above that for the first, in eighths of an octave."""
_LEAST_NEED = int(np.float32(3e-5).view(np.int32)) >> _DROPPED_BITS
"""Less is too fine to see, however smooth the rest of the picture is."""


def wanted_rings(
    field: SampleField, survey: Survey, coloring: str, job: Job, most_samples: float = math.inf
) -> RingCounts:
    """Rings go where they take away the most error for their cost, until little is left.

    They follow from the scene alone, so the explorer and `render` take the same samples.
    `most_samples` limits those that the rings add, for a caller that must keep them all in memory.
    """
    pixels = math.prod(field.scene.grid.size)
    if pixels <= SMALL_PIXELS and survey.slow_steps:
        # Nobody asks for a small picture in order to wait for it.
        samples_per_pixel = max(1, _MOST_STEPS_PER_PIXEL // survey.slow_steps)
        most_samples = min(most_samples, pixels * samples_per_pixel)
    if pixels <= SMALL_PIXELS and most_samples >= pixels * RINGS * RING_SAMPLES:
        if field.scene.subject.indexing and field.scene.outputs.final_z:
            return np.full_like(field.ring_counts, RINGS)
        # The depths of the set are the dearest pixels, and antialiasing would not change them.
        return ~eroded(field.center_samples.smooth_counts == INSIDE) * np.uint8(RINGS)

    scale = ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
    neutral = Shader(scale, None, coloring)
    needs = np.empty(field.ring_counts.shape, np.uint16)
    tallies: dict[RowBand, Floats] = {}

    def measure(band: RowBand, on_progress: ProgressCallback) -> None:
        top, bottom = max(0, band.rows.start - 2), band.rows.stop + 2
        tones = neutral.colors(field.center_samples.at(slice(top, bottom)))[..., 0]
        roughness = _roughness(tones)[band.rows.start - top : band.rows.stop - top]
        # From the least level, since a deep view skips the steps that all its pixels share.
        costs = np.empty(roughness.shape, np.float32)
        np.subtract(
            field.center_samples.smooth_counts[band.rows], scale.quantiles[0] - _DEAR_STEPS, costs
        )
        costs.clip(_DEAR_STEPS, _DEAR_STEPS + field.limit / 3, costs)
        needs[band.rows] = (roughness * _DEAR_STEPS / costs).view(np.int32) >> _DROPPED_BITS
        some, weights = needs[band.rows].ravel()[::7], roughness.ravel()[::7]
        tallies[band] = np.array([np.bincount(some, each, _NEEDS) for each in (weights, None)])

    job.for_each(measure, field.bands)
    # For each need that the first ring might have: the roughness and the pixels that miss each.
    roughness, count = np.cumsum(sum(tallies[band] for band in field.bands), axis=1)
    thresholds = (np.arange(_NEEDS) + _FURTHER[:, np.newaxis]).clip(max=_NEEDS - 1)
    excess = -np.diff(_ERRORS) @ roughness[thresholds]
    samples = RING_SAMPLES * needs.size * (1 - count[thresholds] / count[-1]).sum(axis=0)
    first = max(
        np.count_nonzero(excess <= (_MOST_ERROR - 1) * roughness[-1]) - 1,
        np.count_nonzero(samples > most_samples),
        _LEAST_NEED,
    )
    wanted = np.zeros_like(field.ring_counts)
    for threshold in thresholds[:, first].tolist():
        wanted += needs > threshold
    return wanted


def _roughness(tones: Colors) -> Colors:
    """The mean square of the second differences around each pixel. A steady slope has none."""
    padded = np.empty(np.add(tones.shape, 4), np.float32)  # as `np.pad`, which holds the GIL
    padded[2:-2, 2:-2] = tones
    padded[2:-2, :2], padded[2:-2, -2:] = tones[:, :1], tones[:, -1:]
    padded[:2], padded[-2:] = padded[2], padded[-3]
    twice = 2 * padded[1:-1, 1:-1]
    across = padded[1:-1, 2:] + padded[1:-1, :-2] - twice
    down = padded[2:, 1:-1] + padded[:-2, 1:-1] - twice
    squares = across * across + down * down
    squares = squares[2:] + squares[1:-1] + squares[:-2]
    return np.asarray((squares[:, 2:] + squares[:, 1:-1] + squares[:, :-2]) / 9)
