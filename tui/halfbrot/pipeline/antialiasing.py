"""How many rings of samples each pixel should have. The theme has no say in it."""

import math

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.color.ramp import Colors
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.sampling.field import RowBand, SampleField, eroded
from halfbrot.sampling.rings import MAX_RINGS, SAMPLES_PER_RING, RingCounts
from halfbrot.sampling.samples import INSIDE
from halfbrot.sampling.survey import Survey

SMALL_PICTURE_PIXELS = 100_000
"""Up to this many, pixels are seen one by one, and each gets every ring."""
_ERROR_BY_RINGS = np.array([12, 3.9, 2.15, 1.55, 1])
"""The mean square error of a rough pixel, by its rings."""
_MAX_ERROR_RATIO = 1.26
"""Of a large picture, beside one with every ring in every pixel."""
_OVERHEAD_STEPS = 120
"""An orbit of this many steps costs about twice as much as a short one."""
_MAX_STEPS_PER_PIXEL = 2**20
"""What the rings of a small picture may cost: some seconds for a terminal full of half blocks."""

# A pixel's need for rings is its roughness over its cost, kept as the leading bits of a float.
_DROPPED_BITS = 20
_PRIORITY_COUNT = 2 ** (31 - _DROPPED_BITS)
_THRESHOLD_OFFSETS = np.array([0, 23, 34, 41])
"""The need for each ring, above that for the first, in eighths of an octave."""
_MIN_THRESHOLD = int(np.float32(3e-5).view(np.int32)) >> _DROPPED_BITS
"""Less is too fine to see, however smooth the rest of the picture is."""


def wanted_rings(
    field: SampleField, survey: Survey, coloring: str, job: Job, max_samples: float = math.inf
) -> RingCounts:
    """Rings go where they take away the most error for their cost, until little is left.

    They follow from the scene alone, so the explorer and `render` take the same samples.
    `max_samples` limits those that the rings add, for a caller that must keep them all in memory.
    """
    pixels = math.prod(field.scene.grid.size)
    if pixels <= SMALL_PICTURE_PIXELS and survey.slow_probe_steps:
        # Nobody asks for a small picture in order to wait for it.
        samples_per_pixel = max(1, _MAX_STEPS_PER_PIXEL // survey.slow_probe_steps)
        max_samples = min(max_samples, pixels * samples_per_pixel)
    if pixels <= SMALL_PICTURE_PIXELS and max_samples >= pixels * MAX_RINGS * SAMPLES_PER_RING:
        if field.scene.subject.indexing and field.scene.outputs.final_z:
            return np.full_like(field.ring_counts, MAX_RINGS)
        # The depths of the set are the dearest pixels, and antialiasing would not change them.
        return ~eroded(field.center_samples.smooth_counts == INSIDE) * np.uint8(MAX_RINGS)

    scale = ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
    neutral = Shader(scale, None, coloring)
    priorities = np.empty(field.ring_counts.shape, np.uint16)
    histograms: dict[RowBand, Floats] = {}

    def measure(band: RowBand, on_progress: ProgressCallback) -> None:
        top, bottom = max(0, band.rows.start - 2), band.rows.stop + 2
        tones = neutral.colors(field.center_samples.at(slice(top, bottom)))[..., 0]
        roughness = _roughness(tones)[band.rows.start - top : band.rows.stop - top]
        # From the least level, since a deep view skips the steps that all its pixels share.
        costs = np.empty(roughness.shape, np.float32)
        np.subtract(
            field.center_samples.smooth_counts[band.rows],
            scale.quantiles[0] - _OVERHEAD_STEPS,
            costs,
        )
        costs.clip(_OVERHEAD_STEPS, _OVERHEAD_STEPS + field.limit / 3, costs)
        priorities[band.rows] = (roughness * _OVERHEAD_STEPS / costs).view(
            np.int32
        ) >> _DROPPED_BITS
        some, weights = priorities[band.rows].ravel()[::7], roughness.ravel()[::7]
        histograms[band] = np.array(
            [np.bincount(some, each, _PRIORITY_COUNT) for each in (weights, None)]
        )

    job.for_each(measure, field.bands)
    # For each need that the first ring might have: the roughness and the pixels that miss each.
    roughness, count = np.cumsum(sum(histograms[band] for band in field.bands), axis=1)
    thresholds = (np.arange(_PRIORITY_COUNT) + _THRESHOLD_OFFSETS[:, np.newaxis]).clip(
        max=_PRIORITY_COUNT - 1
    )
    excess = -np.diff(_ERROR_BY_RINGS) @ roughness[thresholds]
    samples = SAMPLES_PER_RING * priorities.size * (1 - count[thresholds] / count[-1]).sum(axis=0)
    first = max(
        np.count_nonzero(excess <= (_MAX_ERROR_RATIO - 1) * roughness[-1]) - 1,
        np.count_nonzero(samples > max_samples),
        _MIN_THRESHOLD,
    )
    wanted = np.zeros_like(field.ring_counts)
    for threshold in thresholds[:, first].tolist():
        wanted += priorities > threshold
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
