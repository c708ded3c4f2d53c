"""`SampleField`: the samples of a picture, which are kept across pans.

Each pixel has one in its middle, and may gain up to four rings of four more. The work is done band
by band, each on one thread from the placing of its samples to their levels.
"""

import functools
import threading
import time
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Complexes, Ints, Mask
from halfbrot.grid import Overlap, Size
from halfbrot.kernels.escape.batch import COUNTS_ONLY, WITH_DERIVATIVE, Batch, new_batch
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress
from halfbrot.sampling.backends.choice import escape_time_backend_for
from halfbrot.sampling.samples import INSIDE, UNKNOWN, Samples
from halfbrot.sampling.scene import Scene

RingCounts: TypeAlias = NDArray[np.uint8]
"""A number of rings for each pixel."""

# With the middle, they make a square lattice, tilted so that no two share a row or a column.
RING_OFFSETS = np.outer([5 + 3j, 8 - 2j, 6 + 7j, 4 - 1j], [1, 1j, -1, -1j]) / 17
MAX_RINGS, SAMPLES_PER_RING = len(RING_OFFSETS), 4

_BAND_PIXELS = 2**15
"""Enough for NumPy to work mostly without the GIL, and few enough to stay in a core's cache."""
_OVERHEAD_SECONDS = 40e-9
"""About the seconds that a sample takes outside the kernel, from its placing to its colour."""


class Ring(NamedTuple):
    """One more ring for some pixels of a band."""

    ring_index: int
    """How many they had before."""
    pixels: Ints
    """Indices into the band."""
    samples: Samples
    """Of shape (SAMPLES_PER_RING, pixels)."""


@dataclass(eq=False)
class RowBand:
    rows: slice
    rings: list[Ring] = field(default_factory=list)
    running_batch: tuple[Ints, Batch] | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


class SampleField:
    def __init__(self, scene: Scene, limit: int, rows: range | None = None) -> None:
        """`rows` confines the field to a part of the picture."""
        self.scene = scene
        self.limit = limit
        self.backend = escape_time_backend_for(scene)
        self.is_mostly_inside = False
        """Whether most steps go on orbits that never escape, which then need no slopes."""
        self.seconds_per_sample = 0.0
        """What the latest samples cost."""
        self._rows = range(scene.grid.size.height) if rows is None else rows
        self.size = width, height = Size(scene.grid.size.width, len(self._rows))
        self.center_samples = Samples.unknown((height, width), scene.subject)
        self.ring_counts: RingCounts = np.zeros((height, width), np.uint8)
        self.is_changed: Mask = np.ones((height, width), bool)
        """Set where samples change, and left for whoever shades them to clear."""
        self._panned_from: tuple[SampleField, Overlap] | None = None
        """The field that this was moved from, until its rings have followed."""
        count = min(-(-width * height // _BAND_PIXELS), height)
        bands = [
            RowBand(slice(n * height // count, (n + 1) * height // count)) for n in range(count)
        ]
        self.bands = sorted(bands, key=lambda band: abs(band.rows.start + band.rows.stop - height))
        """From the middle outwards."""

    def panned_to(self, scene: Scene, overlap: Overlap) -> "SampleField":
        """A field for a scene that shares pixels with this one, holding those already."""
        self.copy_pending_rings()
        moved = SampleField(scene, self.limit)
        moved.seconds_per_sample = self.seconds_per_sample
        moved.center_samples.put(overlap.theirs, self.center_samples.at(overlap.ours))
        moved.ring_counts[overlap.theirs] = self.ring_counts[overlap.ours]
        moved.is_changed[overlap.theirs] = self.is_changed[overlap.ours]
        moved._panned_from = self, overlap
        return moved

    def copy_pending_rings(self, only_if_changed: bool = False) -> None:
        """Those of the pixels that a pan has kept. Only shading them again needs that."""
        if not self._panned_from or (
            only_if_changed and not self.is_changed[self._panned_from[1].theirs].any()
        ):
            return
        (old_field, overlap), self._panned_from = self._panned_from, None
        down, right = (new.start - old.start for old, new in zip(*overlap, strict=True))
        for source in old_field.bands:
            top, bottom = source.rows.start + down, source.rows.stop + down
            for ring_index, pixels, samples in merge_rings(source.rings):
                rows = pixels // old_field.size.width
                columns = pixels - rows * old_field.size.width + right
                rows += top
                is_kept = (columns >= 0) & (columns < self.size.width)
                for band in self.bands:
                    if band.rows.start < bottom and top < band.rows.stop:
                        kept = is_kept & (rows >= band.rows.start) & (rows < band.rows.stop)
                        places = (rows - band.rows.start) * self.size.width + columns
                        band.rings.append(filter_ring(Ring(ring_index, places, samples), kept))

    def set_limit(self, limit: int) -> None:
        """Change the iteration limit, and keep the samples that this leaves true."""
        if limit == self.limit:
            return
        self.copy_pending_rings()
        for band in self.bands:
            if limit < self.limit and self.center_samples.has_only_smooth_counts:
                self._set_inside_beyond(band, limit)
            else:
                self._forget_beyond(band, min(limit, self.limit))
            self.is_changed[band.rows] = True
        self.limit = limit

    def _set_inside_beyond(self, band: RowBand, limit: int) -> None:
        """Put the samples that escape after a limit inside, which takes no computing."""
        center_samples = self.center_samples.smooth_counts[band.rows]
        for smooth_counts in (center_samples, *(ring.samples.smooth_counts for ring in band.rings)):
            smooth_counts[smooth_counts > limit] = INSIDE

    def _forget_beyond(self, band: RowBand, steps: int) -> None:
        """Drop the samples that had not escaped after so many steps, to be computed again."""
        center_samples = self.center_samples.smooth_counts[band.rows].ravel()
        is_stale = center_samples > steps
        center_samples[is_stale] = UNKNOWN
        for ring in band.rings:
            is_stale[ring.pixels] |= (ring.samples.smooth_counts > steps).any(axis=0)
        band.rings = [filter_ring(ring, ~is_stale[ring.pixels]) for ring in band.rings]
        self.ring_counts[band.rows].ravel()[is_stale] = 0

    def drop_excess_rings(self, wanted: RingCounts) -> None:
        """Take from each pixel the rings that only an earlier view or limit called for."""
        has_spare = self.ring_counts > wanted
        if not has_spare.any():
            return
        self.copy_pending_rings()
        for band in self.bands:
            goals = wanted[band.rows].ravel()
            band.rings = [
                filter_ring(ring, goals[ring.pixels] > ring.ring_index) for ring in band.rings
            ]
        self.ring_counts[has_spare] = wanted[has_spare]
        self.is_changed |= has_spare

    def fill(self, job: Job, on_progress: ProgressCallback = ignore_progress) -> int:
        """Compute the middles that are missing, and count them. If cancelled, it loses none."""
        job.expect_points(
            missing := int(np.count_nonzero(np.isnan(self.center_samples.smooth_counts)))
        )
        job.for_each(
            functools.partial(self._fill_band, job), self.bands * bool(missing), on_progress
        )
        return missing

    def _fill_band(self, job: Job, band: RowBand, on_progress: ProgressCallback) -> None:
        is_missing = np.isnan(self.center_samples.smooth_counts[band.rows]).ravel()
        pixels = _pixels_center_first(self.size) if len(self.bands) == 1 else None
        pixels = np.flatnonzero(is_missing) if pixels is None else pixels[is_missing[pixels]]
        if len(pixels):
            batch = self._new_batch(band, pixels, np.zeros(1, complex))
            band.running_batch = pixels, batch
            try:
                self._iterate(batch, job, on_progress)
            finally:
                self.collect_finished(band, is_last=True)

    def collect_finished(self, band: RowBand, is_last: bool = False) -> None:
        """Take in the middles that a kernel has done so far. Any thread may."""
        with band.lock:
            if band.running_batch:
                pixels, batch = band.running_batch
                self.center_samples.at(band.rows).map(np.ravel).put(
                    pixels, Samples.of(batch, self.backend)
                )
                self.is_changed[band.rows].ravel()[pixels] = True
            if is_last:
                band.running_batch = None

    def take_changes(self, band: RowBand) -> tuple[Ints | slice, Samples, list[Ring]]:
        """A band's changed pixels, with their middles, and rings that index those.

        The middles are a copy, since another thread may go on collecting while they are shaded.
        """
        with band.lock:
            flags = self.is_changed[band.rows].ravel()
            is_taken = flags.copy()
            flags[is_taken] = False
            center_samples, rings = self.center_samples.at(band.rows).map(np.ravel), band.rings
            if is_taken.all():
                return slice(None), center_samples.map(np.copy), rings
            pixels = np.flatnonzero(is_taken)
            center_samples = center_samples.at(pixels)
        ranks = np.cumsum(is_taken) - 1
        rings = [filter_ring(ring, is_taken[ring.pixels]) for ring in rings]
        return pixels, center_samples, [ring._replace(pixels=ranks[ring.pixels]) for ring in rings]

    def count_missing_samples(self, wanted: RingCounts) -> int:
        return SAMPLES_PER_RING * int(
            (np.maximum(wanted, self.ring_counts) - self.ring_counts).sum()
        )

    def supersample(
        self,
        wanted: RingCounts,
        job: Job,
        band: RowBand,
        on_progress: ProgressCallback = ignore_progress,
    ) -> None:
        """Give a band's pixels the rings that they lack. `wanted` is for the whole field."""
        ring_counts, goals = self.ring_counts[band.rows].ravel(), wanted[band.rows].ravel()
        for ring_index, offsets in enumerate(RING_OFFSETS):
            (pixels,) = np.nonzero((ring_counts == ring_index) & (goals > ring_index))
            if len(pixels):
                batch = self._new_batch(band, pixels, offsets)
                self._iterate(batch, job, on_progress)
                found = Samples.of(batch, self.backend).map(
                    lambda a: a.reshape(SAMPLES_PER_RING, -1)
                )
                band.rings = [*band.rings, Ring(ring_index, pixels, found)]
                ring_counts[pixels] = ring_index + 1
                self.is_changed[band.rows].ravel()[pixels] = True
                on_progress()

    def _new_batch(self, band: RowBand, pixels: Ints, offsets: Complexes) -> Batch:
        rows, offsets = pixels // self.size.width, offsets[:, np.newaxis] + (0.5 + 0.5j)
        columns, top = pixels - rows * self.size.width, self._rows.start + band.rows.start
        return self.backend.batch_at(columns + offsets.real, (rows + top) + offsets.imag)

    def _iterate(self, batch: Batch, job: Job, on_progress: ProgressCallback) -> None:
        began = time.perf_counter()
        is_deep = self.backend.is_deep
        if self.is_mostly_inside and batch.outputs == WITH_DERIVATIVE and not is_deep:
            self._iterate_in_two_passes(batch, job, on_progress)
        else:
            with job.counting(batch):
                self.backend.iterate(batch, self.limit, job, on_progress)
        self.seconds_per_sample = (time.perf_counter() - began) / len(
            batch.counts
        ) + _OVERHEAD_SECONDS

    def _iterate_in_two_passes(self, batch: Batch, job: Job, on_progress: ProgressCallback) -> None:
        """Find the escape counts first, and then the derivatives of only the points that escape."""
        plain = batch._replace(
            outputs=COUNTS_ONLY, counts=batch.counts.copy(), norm_gradients=batch.norm_gradients[:0]
        )
        plain_backend = escape_time_backend_for(self.scene.with_outputs(COUNTS_ONLY))
        with job.counting(plain):
            plain_backend.iterate(plain, self.limit, job, on_progress)
        has_escaped = plain.counts > 0
        escaped = new_batch(batch.re[has_escaped], batch.im[has_escaped], WITH_DERIVATIVE)
        self.backend.iterate(escaped, self.limit, job, on_progress)
        batch.norm_gradients[has_escaped] = escaped.norm_gradients
        batch.counts[:] = plain.counts


def filter_ring(ring: Ring, is_kept: Mask) -> Ring:
    (kept,) = np.nonzero(is_kept)
    return Ring(ring.ring_index, ring.pixels[kept], ring.samples.map(lambda a: a.take(kept, 1)))


def merge_rings(rings: list[Ring]) -> list[Ring]:
    """One for each depth, once pans have left many."""
    merged = []
    if len({ring.ring_index for ring in rings}) + MAX_RINGS > len(rings):
        return rings
    for ring_index in sorted({ring.ring_index for ring in rings}):
        _, pixels, samples = zip(
            *(ring for ring in rings if ring.ring_index == ring_index), strict=True
        )
        merged.append(Ring(ring_index, np.hstack(pixels), Samples.concatenate(samples)))
    return merged


def eroded(mask: Mask) -> Mask:
    """Where a mask is set, and its eight neighbours are too, as far as the picture has them."""
    result = mask.copy()
    for along in (result, result.T):
        before = along.copy()
        along[1:] &= before[:-1]
        along[:-1] &= before[1:]
    return result


@functools.lru_cache(maxsize=2)
def _pixels_center_first(size: Size) -> Ints:
    """The indices of a picture's pixels, nearest to its middle first."""
    rows, columns = np.ogrid[: size.height, : size.width]
    distance = np.hypot(rows - size.height / 2, columns - size.width / 2).astype(np.uint16)
    return np.argsort(distance, axis=None, kind="stable")
