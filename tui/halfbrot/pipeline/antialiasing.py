"""Adaptive antialiasing: deciding how many rings of extra samples each pixel should get.

A ring is four more samples within a pixel. In a small picture, nearly every pixel gets every ring.
In a large one, each pixel has a *priority*: how rough the picture is around it, divided by what
its samples cost. It gets one ring for each of four thresholds that its priority exceeds.

A sample is the result for one point, and its smooth count is its escape count made continuous. The
*field* holds a picture's samples, in *bands* of rows. The *survey* is a sparse pre-pass, whose
points are called probes.

Roughness is measured under a neutral gradient, so the theme has no effect on the samples taken.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Ints
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.sampling.field import RowBand, SampleField, eroded
from halfbrot.sampling.rings import MAX_RINGS, SAMPLES_PER_RING, RingCounts
from halfbrot.sampling.samples import INSIDE
from halfbrot.sampling.survey import Survey

_Floats32: TypeAlias = NDArray[np.float32]

SMALL_PICTURE_PIXELS = 100_000
"""In a picture of up to this many pixels they are seen one by one, so each gets every ring."""
_MAX_STEPS_PER_PIXEL = 2**20
"""The iterations that each pixel's rings may cost in a small picture: seconds for a terminal."""
_ERROR_BY_RINGS = np.array([12, 3.9, 2.15, 1.55, 1])
"""The relative mean square error of a rough pixel that has 0, 1, 2, 3 or 4 rings."""
_MAX_ERROR_RATIO = 1.34
"""The error allowed in a large picture, relative to one with every ring in every pixel."""
_OVERHEAD_STEPS = 120
"""The fixed cost of a sample, in iterations: such an orbit costs about twice a very short one."""
_ROUGHNESS_RADIUS = 2
"""The roughness at a pixel depends on the pixels up to this far away."""
_HISTOGRAM_STRIDE = 7
"""The histogram of priorities is estimated from one pixel in this many."""

# A priority is stored as the top bits of a 32-bit float: the exponent, and three bits of the
# mantissa. That makes it a small integer on a logarithmic scale, with eight steps to a doubling.
_DROPPED_BITS = 20
_PRIORITY_COUNT = 2 ** (31 - _DROPPED_BITS)
_THRESHOLD_OFFSETS = np.array([0, 23, 34, 41])
"""How far the priority threshold for each ring lies above the threshold for the first ring."""
_MIN_THRESHOLD = int(np.float32(3e-5).view(np.int32)) >> _DROPPED_BITS
"""Below this priority, roughness is too faint to see, however smooth the rest of the picture is."""


class _Histogram(NamedTuple):
    """Totals over a subset of a picture's pixels, in arrays that are indexed by priority."""

    roughness: Floats
    pixels: Ints


def wanted_rings(
    field: SampleField, survey: Survey, coloring: str, job: Job, max_samples: float = math.inf
) -> RingCounts:
    """Return the number of rings that each pixel should have, given the field's centre samples.

    Rings go where they remove the most error for their cost, until little error is left. They
    follow from the scene alone, so the explorer and `render` take the same samples.

    `max_samples` limits the samples in all the rings, for a caller that keeps them in memory.
    """
    pixel_count = math.prod(field.scene.grid.size)
    if pixel_count <= SMALL_PICTURE_PIXELS:
        if survey.slow_probe_steps:  # a probe's mean steps if the probes were slow, and else 0
            # Whoever asks for a small picture does not expect a long wait.
            samples_per_pixel = max(1, _MAX_STEPS_PER_PIXEL // survey.slow_probe_steps)
            max_samples = min(max_samples, pixel_count * samples_per_pixel)
        if max_samples >= pixel_count * MAX_RINGS * SAMPLES_PER_RING:
            return _every_ring(field)

    scale = ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
    neutral_shader = Shader(scale, theme=None, coloring=coloring)
    priorities, histogram = _measure_priorities(field, neutral_shader, job)
    wanted = np.zeros_like(field.ring_counts)
    for threshold in _choose_thresholds(histogram, priorities.size, max_samples):
        wanted += priorities > threshold  # one more ring wherever this is true
    return wanted


def _every_ring(field: SampleField) -> RingCounts:
    """Return the full number of rings for each pixel that antialiasing could change."""
    if field.scene.subject.indexing and field.scene.outputs.final_z:
        # A palette index that comes from the orbit's last value may vary inside the set too.
        return np.full_like(field.ring_counts, MAX_RINGS)
    # Pixels well inside the set cost the most, and antialiasing would not change them.
    is_well_inside = eroded(field.center_samples.smooth_counts == INSIDE)
    return np.where(is_well_inside, np.uint8(0), np.uint8(MAX_RINGS))


def _measure_priorities(
    field: SampleField, shader: Shader, job: Job
) -> tuple[NDArray[np.uint16], _Histogram]:
    """Return the priority of each pixel, and a histogram of those priorities."""
    priorities = np.empty(field.ring_counts.shape, np.uint16)
    histograms: dict[RowBand, _Histogram] = {}

    def measure_band(band: RowBand, on_progress: ProgressCallback) -> None:
        roughness = _roughness_of_band(field, band, shader)
        costs = _sample_costs(field, band, shader.scale)
        roughness_per_cost = roughness * _OVERHEAD_STEPS / costs
        priorities[band.rows] = roughness_per_cost.view(np.int32) >> _DROPPED_BITS
        some_priorities = priorities[band.rows].ravel()[::_HISTOGRAM_STRIDE]
        their_roughness = roughness.ravel()[::_HISTOGRAM_STRIDE]
        roughness_sums = np.bincount(some_priorities, their_roughness, minlength=_PRIORITY_COUNT)
        pixel_counts = np.bincount(some_priorities, minlength=_PRIORITY_COUNT)
        histograms[band] = _Histogram(np.asarray(roughness_sums, np.float64), pixel_counts)

    job.for_each(measure_band, field.bands)
    # Add up in a fixed order, so that the rounding does not depend on the threads.
    total = _Histogram(
        roughness=np.sum([histograms[band].roughness for band in field.bands], axis=0),
        pixels=np.sum([histograms[band].pixels for band in field.bands], axis=0),
    )
    return priorities, total


def _choose_thresholds(histogram: _Histogram, pixel_count: int, max_samples: float) -> list[int]:
    """Return, for each ring, the priority that a pixel must exceed in order to get that ring.

    These are the highest thresholds that keep the error within bounds, raised further if the
    rings would otherwise have more than `max_samples` samples.
    """
    # Try every threshold for the first ring: a column for each candidate, and a row for each ring.
    candidates = np.arange(_PRIORITY_COUNT) + _THRESHOLD_OFFSETS[:, np.newaxis]
    candidates = candidates.clip(max=_PRIORITY_COUNT - 1)
    roughness_up_to = np.cumsum(histogram.roughness)
    pixels_up_to = np.cumsum(histogram.pixels)

    # The pixels at or below a ring's threshold keep the error that this ring would have removed.
    error_removed_by_ring = -np.diff(_ERROR_BY_RINGS)
    excess_error = error_removed_by_ring @ roughness_up_to[candidates]
    allowed_error = (_MAX_ERROR_RATIO - 1) * roughness_up_to[-1]
    share_with_ring = 1 - pixels_up_to[candidates] / pixels_up_to[-1]
    samples = SAMPLES_PER_RING * pixel_count * share_with_ring.sum(axis=0)

    # From one candidate to the next the error rises and the samples fall, so counting finds each.
    highest_within_error = np.count_nonzero(excess_error <= allowed_error) - 1
    lowest_within_samples = np.count_nonzero(samples > max_samples)
    chosen = max(highest_within_error, lowest_within_samples, _MIN_THRESHOLD)
    thresholds: list[int] = candidates[:, chosen].tolist()
    return thresholds


def _sample_costs(field: SampleField, band: RowBand, scale: ColorScale) -> _Floats32:
    """Return an estimate of what one more sample costs in each pixel of a band, in iterations."""
    smooth_counts = field.center_samples.smooth_counts[band.rows]
    # Count from the picture's lowest count, since a deep view skips the steps that all share.
    costs = np.empty(smooth_counts.shape, np.float32)
    np.subtract(smooth_counts, scale.origin - _OVERHEAD_STEPS, out=costs)
    # The inside has an infinite smooth count. No orbit is charged more than a third of the limit.
    costs.clip(_OVERHEAD_STEPS, _OVERHEAD_STEPS + field.limit / 3, out=costs)
    return costs


def _roughness_of_band(field: SampleField, band: RowBand, shader: Shader) -> _Floats32:
    """Shade a band together with the rows next to it, and return the roughness of its pixels."""
    top = max(0, band.rows.start - _ROUGHNESS_RADIUS)
    bottom = band.rows.stop + _ROUGHNESS_RADIUS
    colors = shader.colors(field.center_samples.at(slice(top, bottom)))
    first_channel = colors[..., 0]
    return _roughness(first_channel)[band.rows.start - top : band.rows.stop - top]


def _roughness(tones: _Floats32) -> _Floats32:
    """Return the mean square of the second differences over the 3x3 pixels around each pixel.

    A steady gradient therefore has no roughness.
    """
    # Repeat the edges twice on each side. `np.pad` would do the same, but holds the GIL.
    height, width = tones.shape
    padded = np.empty((height + 4, width + 4), np.float32)
    padded[2:-2, 2:-2] = tones
    padded[2:-2, :2] = tones[:, :1]
    padded[2:-2, -2:] = tones[:, -1:]
    padded[:2] = padded[2]
    padded[-2:] = padded[-3]

    twice_center = 2 * padded[1:-1, 1:-1]
    across = padded[1:-1, 2:] + padded[1:-1, :-2] - twice_center
    down = padded[2:, 1:-1] + padded[:-2, 1:-1] - twice_center
    squares = across * across + down * down
    column_sums = squares[2:] + squares[1:-1] + squares[:-2]
    return np.asarray((column_sums[:, 2:] + column_sums[:, 1:-1] + column_sums[:, :-2]) / 9)
