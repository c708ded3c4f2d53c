"""What a sample says: above all its level, which is its escape count made continuous.

For a point that escapes at step n the level lies in (n - 1, n], so rounding up gives n back.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats
from halfbrot.fractals.fractint.indices import palette_indices
from halfbrot.fractals.subject import Subject
from halfbrot.kernels.escape.batch import CHECK_COUNT, CHECK_FIELDS, PENDING, Batch
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.sampling.backends.base import EscapeTimeBackend

INSIDE = np.inf
"""The level of a point that did not escape."""
UNKNOWN = np.nan
"""The level of a point that has not been computed."""
HUES = 256
_TURNS_PER_DOUBLING = 0.27
_MAX_ROOT_MODULUS = 100


class Samples(NamedTuple):
    """Arrays of one shape."""

    smooth_counts: Floats
    distance_vectors: NDArray[np.complex64] | None = None
    orbit_stats: NDArray[np.float32] | None = None
    """From 0 to 1 outside the set. Inside it, 0 or else -(1 + hue + the multiplier's size), where
    the hue is a whole number below HUES."""
    indices: NDArray[np.uint8] | None = None
    """Into a palette, for the colouring that has one. Otherwise, the hue of the root at which the
    orbit settled, or 0."""

    @classmethod
    def unknown(cls, shape: tuple[int, ...], subject: Subject) -> "Samples":
        outputs = subject.outputs
        distance_vectors = np.zeros(shape, np.complex64) if outputs.derivative else None
        orbit_stats = np.zeros(shape, np.float32) if outputs.has_orbit_stats else None
        indices = np.zeros(shape, np.uint8) if outputs.final_z or subject.indexing else None
        return cls(np.full(shape, UNKNOWN), distance_vectors, orbit_stats, indices)

    @classmethod
    def from_smooth_counts(cls, smooth_counts: Floats, subject: Subject) -> "Samples":
        """With as much else as levels tell."""
        if not subject.indexing:
            return cls(smooth_counts)
        counts = np.ceil(np.where(np.isfinite(smooth_counts), smooth_counts, 0)).astype(np.int64)
        indices = palette_indices(subject.indexing, counts.ravel(), np.empty(0, complex))
        return cls(smooth_counts, indices=indices.reshape(smooth_counts.shape))

    @classmethod
    def of(cls, batch: Batch, backend: EscapeTimeBackend) -> "Samples":
        scene = backend.scene
        # A kernel may still be at work. It writes a point's count after all else but its accent, so
        # the counts are read first and only once, and they decide which points are finished.
        batch = batch._replace(counts=batch.counts.copy())
        orbit_stats = _orbit_stats_of(batch, scene.formula) if len(batch.orbit_stats) else None
        smooth_counts = smooth_counts_of(batch, scene.formula)
        if orbit_stats is not None:
            smooth_counts[is_pending := np.isnan(orbit_stats)], orbit_stats[is_pending] = UNKNOWN, 0
        distance_vectors, indices = (
            distance_vectors_of(batch, backend) if len(batch.norm_gradients) else None,
            None,
        )
        if indexing := scene.subject.indexing:
            indices = palette_indices(indexing, batch.counts, batch.final_values)
        elif len(batch.final_values):
            indices = _root_hues(batch)
        return cls(smooth_counts, distance_vectors, orbit_stats, indices)

    @classmethod
    def concatenate(cls, several: Sequence["Samples"]) -> "Samples":
        kinds = zip(*several, strict=True)
        parts: list[Any] = [None if each[0] is None else np.hstack(each) for each in kinds]
        return cls(*parts)

    @property
    def has_only_smooth_counts(self) -> bool:
        return self.distance_vectors is None and self.orbit_stats is None and self.indices is None

    def map(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "Samples":
        parts: list[Any] = [None if each is None else change(each) for each in self]
        return Samples(*parts)

    def at(self, where: Any) -> "Samples":
        return self.map(lambda array: array[where])

    def put(self, where: Any, samples: "Samples") -> None:
        for ours, theirs in zip(self[::-1], samples[::-1], strict=True):  # the levels last
            if ours is not None:
                ours[where] = cast("Any", theirs)


def _orbit_stats_of(batch: Batch, formula: Formula) -> NDArray[np.float32]:
    """A bulb's period is a small multiple of its parent's, so hues go by the period's logarithm.

    A Julia set has one cycle, so there they go by which of its points an orbit is in step with.
    """
    orbit_stats = batch.orbit_stats.copy()
    (inside,) = np.nonzero(orbit_stats < 0)
    periods, sizes = np.divmod(-orbit_stats[inside], 1)
    turns = _TURNS_PER_DOUBLING * np.log2(periods)
    if formula.is_julia:
        turns += batch.checkpoints[inside * CHECK_FIELDS + CHECK_COUNT] % periods / periods
    orbit_stats[inside] = -1 - np.floor(turns % 1 * HUES) % HUES - sizes
    return orbit_stats.astype(np.float32)


@np.errstate(all="ignore")
def _root_hues(batch: Batch) -> NDArray[np.uint8]:
    """By a root's angle and its size, from just off 0, where one of them may be."""
    roots = batch.final_values[0::2] + (0.003 + 0.001j)
    turns = np.angle(roots) / (2 * np.pi) + _TURNS_PER_DOUBLING * np.log2(abs(roots))
    has_root = (batch.counts > 0) & (abs(roots) < _MAX_ROOT_MODULUS)
    return np.where(has_root, 1 + np.rint(turns * (HUES - 1)) % (HUES - 1), 0).astype(np.uint8)


def smooth_counts_of(batch: Batch, formula: Formula) -> Floats:
    """n - log_p(ln|z_n| / ln bailout), or UNKNOWN for a point that is pending."""
    counts = batch.counts
    # Where nothing escaped, the norm is whatever was in memory.
    with np.errstate(all="ignore"):
        overshoot = np.log(batch.norms)
        overshoot *= 0.5 / np.log(formula.bailout)
        np.log(overshoot, out=overshoot)
    overshoot *= 1 / np.log(formula.power)
    smooth_counts = np.subtract(counts, overshoot.clip(0, 0.999, out=overshoot), dtype=np.float64)
    if counts.min(initial=1) <= PENDING:
        smooth_counts[counts < 0] = INSIDE
        smooth_counts[counts == PENDING] = UNKNOWN
    return smooth_counts


def distance_vectors_of(batch: Batch, backend: EscapeTimeBackend) -> NDArray[np.complex64]:
    """Steps (right + i up) that lead away from the set, as long as the distance to it in pixels.

    The distance is estimated as |z| ln|z| / |z'|. It is 0 where there is no estimate.
    """
    with np.errstate(all="ignore"):
        x, y = backend.scene.grid.orientation.gradient_on_screen(
            batch.norm_gradients.real, batch.norm_gradients.imag
        )
        steepness = x * x + y * y
        factor = np.log(batch.norms)
        factor *= batch.norms
        factor *= 0.5 / backend.batch_pitch
        factor /= steepness
        steps = np.empty(len(x), np.complex64)
        steps.real, steps.imag = (
            x * factor / backend.scene.grid.orientation.pixel_aspect,
            y * factor,
        )
        steps[~(factor * factor * steepness < 1e60) | (batch.counts <= 0)] = 0
    return steps
