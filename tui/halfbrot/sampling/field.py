"""`SampleField`: all the samples of a picture, computed on demand and reused across pans.

A scene says which fractal is drawn and where its pixels lie. A sample is the result for one point.
Its main value is the smooth count: the escape count made continuous, or INSIDE (infinity) if the
point did not escape, or UNKNOWN (NaN) until it is computed. The scene's back end computes points a
batch at a time, usually in a kernel (a compiled function).

Each pixel has a centre sample, and may gain up to four rings of four more samples, for
antialiasing. The picture is cut into bands of rows, and one thread does all of a band's work, from
placing its points to storing their samples.

While those threads work, another may collect and shade what they have finished so far, in order
to show a partial picture. The order of reads and writes matters where a comment says so.
"""

import functools
import math
import threading
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Complexes, Ints, Mask
from halfbrot.grid import Overlap, Size
from halfbrot.kernels.escape.batch import COUNTS_ONLY, WITH_DERIVATIVE, Batch, new_batch
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress
from halfbrot.sampling.backends.base import EscapeTimeBackend
from halfbrot.sampling.backends.choice import escape_time_backend_for
from halfbrot.sampling.rings import (
    RING_OFFSETS,
    SAMPLES_PER_RING,
    Ring,
    RingCounts,
    filter_ring,
    merge_rings,
)
from halfbrot.sampling.samples import INSIDE, UNKNOWN, Samples
from halfbrot.sampling.scene import Scene

_BAND_PIXELS = 50_000
"""The size of a band: enough for NumPy to work mostly without the GIL, yet within a CPU cache."""
_OVERHEAD_SECONDS = 40e-9
"""Roughly the time that one sample costs outside the kernel, from placing it to colouring it."""


@dataclass(eq=False)
class RowBand:
    """Consecutive rows of a `SampleField`: the unit of work for one thread.

    A pixel of a band is identified by its index in the band's flattened rows.
    """

    rows: slice
    rings: list[Ring] = field(default_factory=list)
    """The antialiasing samples of the band's pixels."""
    running_batch: tuple[Ints, Batch] | None = None
    """The pixels whose centre samples a kernel is computing just now, and its batch of points."""
    lock: threading.Lock = field(default_factory=threading.Lock)
    """A lock that is held while the band's centre samples are being stored or copied."""


class SampleField:
    """The samples of every pixel of a scene, at one iteration limit.

    A new field knows none of them. `fill` computes the centre samples, `supersample` adds rings,
    and `take_changes` passes the results on for shading. Cancelled work can be resumed.
    """

    def __init__(self, scene: Scene, limit: int, rows: range | None = None) -> None:
        """Make a field for the given rows of the scene's picture, or by default for all of them."""
        self.scene = scene
        self.limit = limit
        self.is_mostly_inside = False
        """A hint from the caller that most iterations go on orbits that never escape."""
        self.seconds_per_sample = 0.0
        """The time that each sample of the latest batch took."""
        self._rows = range(scene.grid.size.height) if rows is None else rows
        self.size = Size(scene.grid.size.width, len(self._rows))
        shape = self.size.height, self.size.width
        self.center_samples = Samples.unknown(shape, scene.subject)
        self.ring_counts: RingCounts = np.zeros(shape, np.uint8)
        """The number of rings that each pixel has. Each `wanted` below is the number to reach."""
        self.is_changed: Mask = np.ones(shape, bool)
        """The pixels that need shading again. `take_changes` clears their flags."""
        self.bands = split_into_bands(self.size)
        """The bands in the order in which they are drawn: from the centre outwards."""

    @property
    def backend(self) -> EscapeTimeBackend:
        """The method by which the scene's points are computed."""
        return escape_time_backend_for(self.scene)

    # Reusing samples.

    def pan_to(self, scene: Scene, overlap: Overlap) -> None:
        """Become the field of a panned or resized scene, and keep the samples that it shares.

        In `overlap`, `ours` is the shared part as it is now, and `theirs` is where that goes.
        """
        old_bands = self.bands
        old_width = self.size.width
        self.scene = scene
        self.size = scene.grid.size
        self._rows = range(self.size.height)
        self.bands = split_into_bands(self.size)

        def moved(array: NDArray[Any]) -> NDArray[Any]:
            is_counts = array is self.center_samples.smooth_counts
            return overlap.moved(array, self.size, fill=UNKNOWN if is_counts else 0)

        self.center_samples = self.center_samples.map(moved)
        self.ring_counts = overlap.moved(self.ring_counts, self.size, fill=0)
        self.is_changed = overlap.moved(self.is_changed, self.size, fill=True)
        while old_bands:  # one at a time, so that memory never holds all the rings twice
            self._take_rings(old_bands.pop(), old_width, overlap)

    def _take_rings(self, old_band: RowBand, old_width: int, overlap: Overlap) -> None:
        """Share out the rings of a band from before a pan among the bands that there are now."""
        right, down = overlap.shift
        rows = np.arange(old_band.rows.start, old_band.rows.stop) + down
        columns = np.arange(old_width) + right
        is_in_picture = (columns >= 0) & (columns < self.size.width)
        rings = merge_rings(old_band.rings)
        for band in self.bands:
            if band.rows.start <= rows[-1] and rows[0] < band.rows.stop:
                # For each pixel of the old band, its index in this one, and whether it is there.
                indices = np.add.outer((rows - band.rows.start) * self.size.width, columns)
                is_in_band = np.outer(
                    (rows >= band.rows.start) & (rows < band.rows.stop), is_in_picture
                )
                for ring in rings:
                    kept = filter_ring(ring, is_in_band.take(ring.pixels))
                    if len(kept.pixels):
                        band.rings.append(kept._replace(pixels=indices.take(kept.pixels)))

    def set_limit(self, limit: int) -> None:
        """Change the iteration limit, and keep the samples that are still right."""
        if limit == self.limit:
            return
        for band in self.bands:
            # A point that becomes INSIDE would need any other values of its sample computed anew.
            if limit < self.limit and self.center_samples.has_only_smooth_counts:
                self._set_inside_beyond(band, limit)
            else:
                self._forget_beyond(band, min(limit, self.limit))
            self.is_changed[band.rows] = True
        self.limit = limit

    def _set_inside_beyond(self, band: RowBand, limit: int) -> None:
        """Turn the samples that escape after a limit into INSIDE, which takes no computing."""
        center_counts = self.center_samples.smooth_counts[band.rows]
        center_counts[center_counts > limit] = INSIDE
        for ring in band.rings:
            ring.samples.smooth_counts[ring.samples.smooth_counts > limit] = INSIDE

    def _forget_beyond(self, band: RowBand, steps: int) -> None:
        """Drop the samples that had not escaped after so many steps, to be computed again.

        A pixel that loses any of its samples loses all its rings.
        """
        center_counts = self.center_samples.smooth_counts[band.rows].ravel()
        is_stale = center_counts > steps
        center_counts[is_stale] = UNKNOWN
        for ring in band.rings:
            is_stale[ring.pixels] |= (ring.samples.smooth_counts > steps).any(axis=0)
        band.rings = [filter_ring(ring, ~is_stale[ring.pixels]) for ring in band.rings]
        self.ring_counts[band.rows].ravel()[is_stale] = 0

    def drop_excess_rings(self, wanted: RingCounts) -> None:
        """Remove the rings beyond `wanted`, which an earlier view or limit may have left."""
        has_excess = self.ring_counts > wanted
        if not has_excess.any():
            return
        for band in self.bands:
            wanted_in_band = wanted[band.rows].ravel()
            band.rings = [
                filter_ring(ring, wanted_in_band[ring.pixels] > ring.ring_index)
                for ring in band.rings
            ]
        self.ring_counts[has_excess] = wanted[has_excess]
        self.is_changed |= has_excess

    # Computing samples.

    def fill(self, job: Job, on_progress: ProgressCallback = ignore_progress) -> int:
        """Compute the centre samples that are missing, and return how many there were.

        If the job is cancelled, the samples that were finished are kept.
        """
        missing = int(np.count_nonzero(np.isnan(self.center_samples.smooth_counts)))
        job.expect_points(missing)
        if missing:
            job.for_each(functools.partial(self._fill_band, job), self.bands, on_progress)
        return missing

    def _fill_band(self, job: Job, band: RowBand, on_progress: ProgressCallback) -> None:
        """Compute and store the centre samples that one band is missing."""
        is_missing = np.isnan(self.center_samples.smooth_counts[band.rows]).ravel()
        if len(self.bands) == 1:
            # A picture appears from its centre outwards: by bands, or here pixel by pixel.
            in_order = _pixels_center_first(self.size)
            pixels = in_order[is_missing[in_order]]
        else:
            pixels = np.flatnonzero(is_missing)
        if len(pixels):
            batch = self._new_batch(band, pixels)
            band.running_batch = pixels, batch  # one write, so no thread sees half of the pair
            try:
                self._iterate(batch, job, on_progress)
            finally:
                self.collect_finished(band, has_ended=True)

    def count_missing_samples(self, wanted: RingCounts) -> int:
        """Return how many samples `supersample` must compute to give each pixel its rings."""
        missing_rings = np.maximum(wanted, self.ring_counts) - self.ring_counts
        return SAMPLES_PER_RING * int(missing_rings.sum())

    def supersample(
        self,
        wanted: RingCounts,
        job: Job,
        band: RowBand,
        on_progress: ProgressCallback = ignore_progress,
    ) -> None:
        """Compute the rings that a band's pixels lack. `wanted` covers the whole field."""
        ring_counts = self.ring_counts[band.rows].ravel()
        wanted_in_band = wanted[band.rows].ravel()
        for ring_index, offsets in enumerate(RING_OFFSETS):
            (pixels,) = np.nonzero((ring_counts == ring_index) & (wanted_in_band > ring_index))
            if len(pixels):
                batch = self._new_batch(band, pixels, offsets)
                self._iterate(batch, job, on_progress)
                samples = Samples.from_batch(batch, self.backend).map(
                    lambda array: array.reshape(SAMPLES_PER_RING, -1)
                )
                # Another thread may be shading from the list, so replace it rather than append.
                # Flag the pixels last: whoever sees a flag must also find the ring.
                band.rings = [*band.rings, Ring(ring_index, pixels, samples)]
                ring_counts[pixels] = ring_index + 1
                self.is_changed[band.rows].ravel()[pixels] = True
                on_progress()

    def _new_batch(self, band: RowBand, pixels: Ints, offsets: Complexes | None = None) -> Batch:
        """Return a batch of the centres of some pixels, or of points at offsets from each."""
        rows = pixels // self.size.width
        columns = pixels - rows * self.size.width
        top = self._rows.start + band.rows.start
        return self.backend.batch_at(columns + 0.5, rows + (top + 0.5), offsets)

    def _iterate(self, batch: Batch, job: Job, on_progress: ProgressCallback) -> None:
        """Compute the results of a batch, and record how long each sample took."""
        began = time.perf_counter()
        # A derivative slows every step, and is of use only for a point that escapes.
        if self.is_mostly_inside and batch.outputs == WITH_DERIVATIVE and not self.backend.is_deep:
            self._iterate_in_two_passes(batch, job, on_progress)
        else:
            with job.tracking_progress(batch):
                self.backend.iterate(batch, self.limit, job, on_progress)
        seconds = time.perf_counter() - began
        self.seconds_per_sample = seconds / len(batch.counts) + _OVERHEAD_SECONDS

    def _iterate_in_two_passes(self, batch: Batch, job: Job, on_progress: ProgressCallback) -> None:
        """Find the escape counts first, and then the derivatives of only the points that escape."""
        # The first pass writes into the batch's own `norms`, but into a copy of its `counts`.
        first_pass = batch._replace(
            outputs=COUNTS_ONLY, counts=batch.counts.copy(), norm_gradients=batch.norm_gradients[:0]
        )
        counting_backend = escape_time_backend_for(self.scene.with_outputs(COUNTS_ONLY))
        with job.tracking_progress(first_pass):
            counting_backend.iterate(first_pass, self.limit, job, on_progress)
        has_escaped = first_pass.counts > 0
        second_pass = new_batch(batch.re[has_escaped], batch.im[has_escaped], WITH_DERIVATIVE)
        self.backend.iterate(second_pass, self.limit, job, on_progress)
        batch.norm_gradients[has_escaped] = second_pass.norm_gradients
        # The counts go last: another thread takes a point as finished once it has a count.
        batch.counts[:] = first_pass.counts

    # Reading samples, from any thread.

    def collect_finished(self, band: RowBand, *, has_ended: bool = False) -> None:
        """Store the centre samples that the band's running kernel has finished so far.

        `has_ended` says that the kernel has stopped, so that its batch can be released.
        """
        with band.lock:
            if band.running_batch:
                pixels, batch = band.running_batch
                center_samples = self.center_samples.at(band.rows).map(np.ravel)
                center_samples.put(pixels, Samples.from_batch(batch, self.backend))
                self.is_changed[band.rows].ravel()[pixels] = True
            if has_ended:
                band.running_batch = None

    def take_changes(self, band: RowBand) -> tuple[Ints | slice, Samples, list[Ring]]:
        """Return a band's changed pixels, their centre samples and their rings; clear their flags.

        The pixels are an index into the flattened band. Each ring's `pixels` are indices into the
        returned centre samples. Those are a copy, since another thread may store more samples
        while they are being shaded.
        """
        with band.lock:
            # `supersample` does not take the lock. So clear only the flags that were seen, and read
            # the rings afterwards: a ring that is added meanwhile then leaves its pixels flagged.
            flags = self.is_changed[band.rows].ravel()
            is_taken = flags.copy()
            flags[is_taken] = False
            center_samples = self.center_samples.at(band.rows).map(np.ravel)
            rings = band.rings
            if is_taken.all():
                return slice(None), center_samples.map(np.copy), rings
            pixels = np.flatnonzero(is_taken)
            center_samples = center_samples.at(pixels)
        index_among_taken = np.cumsum(is_taken) - 1
        rings = [filter_ring(ring, is_taken[ring.pixels]) for ring in rings]
        rings = [ring._replace(pixels=index_among_taken[ring.pixels]) for ring in rings]
        return pixels, center_samples, rings


def split_into_bands(size: Size) -> list[RowBand]:
    """Return bands of nearly equal height that cover a picture, nearest to its centre first."""
    width, height = size
    count = min(math.ceil(width * height / _BAND_PIXELS), height)
    bands = [RowBand(slice(n * height // count, (n + 1) * height // count)) for n in range(count)]
    return sorted(bands, key=lambda band: abs(band.rows.start + band.rows.stop - height))


@functools.lru_cache(maxsize=2)
def _pixels_center_first(size: Size) -> Ints:
    """Return the flat indices of a picture's pixels, nearest to its centre first."""
    rows, columns = np.ogrid[: size.height, : size.width]
    distance = np.hypot(rows - size.height / 2, columns - size.width / 2).astype(np.uint16)
    return np.argsort(distance, axis=None, kind="stable")


def eroded(mask: Mask) -> Mask:
    """Return a mask that is set only where a pixel and all its eight neighbours are set.

    Neighbours beyond the edge of the picture are ignored.
    """
    result = mask.copy()
    for view in (result, result.T):  # erode vertically, and then horizontally
        before = view.copy()
        view[1:] &= before[:-1]
        view[:-1] &= before[1:]
    return result
