"""`Samples`: what is known of some points of the plane, in the form that colourings use.

The main value of a sample is its smooth count, which is its escape count made continuous. For a
point that escapes at step n the smooth count lies in (n - 1, n], so it rounds up to n.

This module derives samples from the raw results that a kernel (a compiled loop) leaves in a
`Batch`. There a count is positive if the point escaped, PENDING (0) if it is not computed yet, and
negative otherwise. A norm is |z|^2 at the escape, and an array that was not wanted is empty. A
`subject` is a fractal, with the outputs that its colouring needs of each orbit.

A formula such as Newton's method also ends an orbit that *converges*, to a root of its equation,
and gives it a positive count too. An orbit inside the set usually falls into a repeating *cycle*.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats
from halfbrot.fractals.fractint.indices import palette_indices
from halfbrot.fractals.subject import Subject
from halfbrot.kernels.escape.batch import CHECK_COUNT, CHECK_FIELDS, Batch
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.shading_steps import shading_steps
from halfbrot.sampling.backends.base import EscapeTimeBackend

INSIDE = np.inf
"""The smooth count of a point that did not escape."""
UNKNOWN = np.nan
"""The smooth count of a point that has not been computed."""
HUES = 256
"""The number of steps round the colour wheel, for the hues of cycles and of roots."""
_TURNS_PER_DOUBLING = 0.27
"""How far round the colour wheel a hue moves when a period, or a root's modulus, doubles."""
_MAX_ROOT_MODULUS = 100
"""An orbit that ends further than this from 0 is taken to have escaped, not to have converged."""
_ROOT_SHIFT = 0.003 + 0.001j
"""An offset added to every root, so that a root at 0 still has an angle and a logarithm."""
_MAX_SQUARED_DISTANCE = 1e60
"""The greatest squared length of a distance vector, in pixels. It keeps within 32-bit floats."""


class Samples(NamedTuple):
    """The values of some points, as parallel arrays of one shape.

    An array that the picture's colouring does not need is None.
    """

    smooth_counts: Floats
    """The continuous escape count of each point, or INSIDE, or UNKNOWN."""
    distance_vectors: NDArray[np.complex64] | None = None
    """Vectors (right + i up) away from the set, whose length is the distance to it in pixels."""
    orbit_stats: NDArray[np.float32] | None = None
    """A statistic of each orbit.

    Outside the set it is from 0 to 1, and is either the stripe average (a mean that depends on the
    angles of the last few z) or the orbit trap (how near they come to an axis).

    Inside, it is 0 if no
    cycle was found, or else -(1 + hue + |multiplier|). The hue is a whole number below HUES that
    stands for the cycle. The multiplier is the derivative over one period, and its size is below 1.
    """
    indices: NDArray[np.uint8] | None = None
    """The palette index of each point, for `indexed`, the colouring that imitates Fractint.

    For other colourings, it is the hue of the root to which the orbit converged, or 0 for none.
    """

    @classmethod
    def unknown(cls, shape: tuple[int, ...], subject: Subject) -> "Samples":
        """Return UNKNOWN samples that have each of the arrays that a subject calls for."""
        outputs = subject.outputs
        distance_vectors = np.zeros(shape, np.complex64) if outputs.derivative else None
        orbit_stats = np.zeros(shape, np.float32) if outputs.has_orbit_stats else None
        indices = np.zeros(shape, np.uint8) if outputs.final_z or subject.indexing else None
        return cls(np.full(shape, UNKNOWN), distance_vectors, orbit_stats, indices)

    @classmethod
    def from_smooth_counts(cls, smooth_counts: Floats, subject: Subject) -> "Samples":
        """Return samples from smooth counts alone, with palette indices if the subject has any.

        It has them if `subject.indexing` holds Fractint's rules for them. Any rule that needs an
        orbit's last z is left out, so these samples serve only as a preview.
        """
        if not subject.indexing:
            return cls(smooth_counts)
        counts = np.ceil(np.where(np.isfinite(smooth_counts), smooth_counts, 0)).astype(np.int64)
        no_final_values = np.empty(0, complex)
        indices = palette_indices(subject.indexing, counts.ravel(), no_final_values)
        return cls(smooth_counts, indices=indices.reshape(smooth_counts.shape))

    @classmethod
    def from_batch(cls, batch: Batch, backend: EscapeTimeBackend) -> "Samples":
        """Return the samples of a batch's points. Any that is not finished yet is UNKNOWN.

        `backend` is what computes the batch, and knows its fractal and its pixels. It is safe to
        call this while a kernel is still working on the batch.
        """
        scene = backend.scene
        # A kernel writes a point's count after all its other results, except the orbit statistic.
        # So the counts are read first and only once, and they decide which points are finished.
        batch = batch._replace(counts=batch.counts.copy())
        orbit_stats = _orbit_stats_of(batch, scene.formula) if len(batch.orbit_stats) else None
        smooth_counts = smooth_counts_of(batch, scene.formula)
        if orbit_stats is not None:
            is_pending = np.isnan(orbit_stats)
            smooth_counts[is_pending] = UNKNOWN
            orbit_stats[is_pending] = 0

        distance_vectors = None
        if len(batch.norm_gradients):
            distance_vectors = distance_vectors_of(batch, backend)

        indices = None
        if scene.subject.indexing:
            indices = palette_indices(scene.subject.indexing, batch.counts, batch.final_values)
        elif len(batch.final_values):
            indices = _root_hues(batch)
        return cls(smooth_counts, distance_vectors, orbit_stats, indices)

    @classmethod
    def concatenate(cls, several: Sequence["Samples"]) -> "Samples":
        """Join samples of one or two dimensions along their last axis."""
        joined: list[Any] = [
            None if arrays[0] is None else np.hstack(arrays)
            for arrays in zip(*several, strict=True)
        ]
        return cls(*joined)

    @property
    def has_only_smooth_counts(self) -> bool:
        return self.distance_vectors is None and self.orbit_stats is None and self.indices is None

    def with_distances_times(self, factor: float) -> "Samples":
        """Return these samples with their distances multiplied, as for pixels of another size."""
        if self.distance_vectors is None or factor == 1:
            return self
        return self._replace(distance_vectors=self.distance_vectors * np.float32(factor))

    def map(self, function: Callable[[NDArray[Any]], NDArray[Any]]) -> "Samples":
        """Return the samples that result from applying a function to each of the arrays."""
        arrays: list[Any] = [None if array is None else function(array) for array in self]
        return Samples(*arrays)

    def at(self, where: Any) -> "Samples":
        """Return the samples at a NumPy index. As in NumPy, a slice yields views, not copies."""
        return self.map(lambda array: array[where])

    def put(self, where: Any, samples: "Samples") -> None:
        """Overwrite the samples at a NumPy index."""
        # The smooth counts go last: another thread takes a sample as complete once it has one.
        for target, source in zip(reversed(self), reversed(samples), strict=True):
            if target is not None:
                target[where] = cast("Any", source)


def _orbit_stats_of(batch: Batch, formula: Formula) -> NDArray[np.float32]:
    """Return a batch's orbit statistics, with the period of each cycle replaced by a hue."""
    orbit_stats = batch.orbit_stats.copy()
    # A kernel reports a cycle as -(period + |multiplier|).
    (inside,) = np.nonzero(orbit_stats < 0)
    periods, multipliers = np.divmod(-orbit_stats[inside], 1)
    # A bud of the set has a small multiple of the period of the part that it grows from. So hues
    # follow the period's logarithm.
    turns = _TURNS_PER_DOUBLING * np.log2(periods)
    if formula.is_julia:
        # A Julia set has only one cycle, so hues show which of its points an orbit is in step with.
        # The kernel has recorded a step at which the orbit was at the cycle's point nearest to 0.
        steps_taken = batch.checkpoints[inside * CHECK_FIELDS + CHECK_COUNT]
        turns += steps_taken % periods / periods
    hues = np.floor(turns % 1 * HUES) % HUES
    orbit_stats[inside] = -1 - hues - multipliers
    return orbit_stats.astype(np.float32)


@np.errstate(all="ignore")
def _root_hues(batch: Batch) -> NDArray[np.uint8]:
    """Return a hue from 1 to HUES - 1 for the root at which each orbit ended, or 0 for no root.

    The hue depends on both the root's angle and its modulus.
    """
    final_z = batch.final_values[0::2]  # the values alternate: a last z, and then a tally
    roots = final_z + _ROOT_SHIFT
    turns = np.angle(roots) / (2 * np.pi) + _TURNS_PER_DOUBLING * np.log2(abs(roots))
    hues = 1 + np.rint(turns * (HUES - 1)) % (HUES - 1)
    has_root = (batch.counts > 0) & (abs(roots) < _MAX_ROOT_MODULUS)
    return np.where(has_root, hues, 0).astype(np.uint8)


def smooth_counts_of(batch: Batch, formula: Formula) -> Floats:
    """Return the smooth count of each point of a batch, or else INSIDE or UNKNOWN."""
    smooth_counts = np.empty(len(batch.counts))
    shading_steps().smooth(
        batch.counts, batch.norms, float(formula.bailout), float(formula.power), smooth_counts
    )
    return smooth_counts


def distance_vectors_of(batch: Batch, backend: EscapeTimeBackend) -> NDArray[np.complex64]:
    """Return vectors (right + i up) away from the set, whose length is the distance to it.

    The distance is in pixels, and is estimated as |z| ln|z| / |z'|. A point that has no estimate
    gets the vector 0.
    """
    orientation = backend.scene.grid.orientation
    with np.errstate(all="ignore"):
        # The gradient (x, y) has the right direction, and the length |z| |z'|.
        x, y = orientation.gradient_on_screen(batch.norm_gradients.real, batch.norm_gradients.imag)
        squared_gradient = x * x + y * y
        # factor = |z|^2 ln|z| / (|gradient|^2 * the side of a pixel)
        factor = np.log(batch.norms)
        factor *= batch.norms
        factor *= 0.5 / backend.batch_pitch
        factor /= squared_gradient
        vectors = np.empty(len(x), np.complex64)
        vectors.real = x * factor / orientation.pixel_aspect
        vectors.imag = y * factor
        is_in_range = factor * factor * squared_gradient < _MAX_SQUARED_DISTANCE  # false for NaN
        vectors[~is_in_range | (batch.counts <= 0)] = 0
    return vectors
