"""`Field`: the levels of a picture's samples, filled in by stages and kept across pans."""

import functools
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Ints, Mask
from halfbrot.grid import Overlap, Size
from halfbrot.kernels.escape.iteration import PENDING, Batch
from halfbrot.kernels.job import Job, Pulse, no_pulse
from halfbrot.sampling.levels import INSIDE, UNKNOWN, Samples, levels_of, slopes_of
from halfbrot.sampling.scene import Scene

# Where a pixel is sampled: a square lattice of 17 points, tilted so that no two share a row or a
# column. The middle comes first, and then rings of four.
_RINGS = (5 + 3j, 4 - 1j, 8 - 2j, 6 + 7j)
_OFFSETS = np.array([0, *(ring * 1j**turn for ring in _RINGS for turn in range(4))]) / 17

STAGES = (slice(0, 1), slice(1, 5), slice(5, 17))
"""The samples that each stage adds. The first gives a picture, and the others antialias it."""

_BATCH_SAMPLES = 2**16
"""Small enough that the NumPy work around a kernel call delays no cancellation."""


class Field:
    def __init__(self, scene: Scene, limit: int, rows: range | None = None) -> None:
        """`rows` confines the field to a band of the picture."""
        self.scene = scene
        self.limit = limit
        self.seconds_per_sample = 0.0
        """What the latest samples cost."""
        self._rows = range(scene.grid.size.height) if rows is None else rows
        self._size = Size(scene.grid.size.width, len(self._rows))
        self._levels = np.full((1, self._size.height, self._size.width), UNKNOWN)
        self._slopes = np.zeros((int(scene.formula.slopes), *self._levels.shape[1:]), np.complex64)
        self._running: tuple[slice, Ints, Batch] | None = None
        self._done = self._to_do = 0

    @property
    def samples(self) -> Samples:
        """Of shape (samples, height, width), with all that is known so far, even during `fill`."""
        self._collect()
        return Samples(self._levels, self._slopes if len(self._slopes) else None)

    @property
    def progress(self) -> float:
        """How much of the latest `fill` is done, from 0 to 1."""
        running = int(np.count_nonzero(self._running[2].counts != PENDING)) if self._running else 0
        return (self._done + running) / max(1, self._to_do)

    def moved_to(self, scene: Scene, overlap: Overlap) -> "Field":
        """A field for a scene that shares pixels with this one, holding those already."""
        moved = Field(scene, self.limit)
        moved.seconds_per_sample = self.seconds_per_sample
        moved._deepen(len(self._levels))
        moved._levels[:, *overlap.theirs] = self._levels[:, *overlap.ours]
        moved._slopes[:, *overlap.theirs] = self._slopes[:, *overlap.ours]
        return moved

    def set_limit(self, limit: int) -> None:
        """Change the iteration limit, and keep the samples that this leaves true."""
        if limit > self.limit:
            self._levels[self._levels == INSIDE] = UNKNOWN
        elif limit < self.limit:
            self._levels[self._levels > limit] = INSIDE
        self.limit = limit

    def samples_missing(self, stage: slice) -> int:
        return int(np.count_nonzero(self._pixels_missing(stage))) * len(_OFFSETS[stage])

    def fill(
        self, stage: slice, job: Job, pulse: Pulse = no_pulse, where: Mask | bool = True
    ) -> None:
        """Compute what a stage lacks, from the middle outwards. A cancelled fill loses nothing."""
        order = _from_the_middle(self._size)
        pixels = order[(self._pixels_missing(stage) & where).ravel()[order]]
        offsets = _OFFSETS[stage, np.newaxis] + (0.5 + 0.5j)
        self._deepen(stage.stop)
        self._done, self._to_do = 0, len(pixels) * len(offsets)

        per_batch = _BATCH_SAMPLES // len(offsets)
        for first in range(0, len(pixels), per_batch):
            began = time.perf_counter()
            some = pixels[first : first + per_batch]
            rows, columns = np.divmod(some, self._size.width)
            rows += self._rows.start
            batch = self.scene.batch(columns + offsets.real, rows + offsets.imag)
            self._running = stage, some, batch
            try:
                self.scene.iterate(batch, self.limit, job, pulse)
            finally:
                self._collect()
                self._running = None
            self._done += len(batch.counts)
            self.seconds_per_sample = (time.perf_counter() - began) / len(batch.counts)
            if self._done < self._to_do:
                pulse()

    def _collect(self) -> None:
        if self._running:
            stage, pixels, batch = self._running
            levels = levels_of(batch, self.scene.formula)
            _scatter(levels, self._levels[stage], pixels)
            if len(self._slopes):
                _scatter(slopes_of(batch, self.scene), self._slopes[stage], pixels)

    def _deepen(self, samples: int) -> None:
        if samples > len(self._levels):
            self._levels = _padded(self._levels, samples, UNKNOWN)
            if len(self._slopes):
                self._slopes = _padded(self._slopes, samples, 0)

    def _pixels_missing(self, stage: slice) -> Mask:
        if stage.stop > len(self._levels):
            missing = np.ones(self._levels.shape[1:], bool)
        else:
            missing = np.isnan(self._levels[stage].sum(axis=0))
        # The depths of the set are the dearest pixels, and antialiasing would not change them.
        return missing & ~surrounded(self._levels[0] == INSIDE) if stage.start else missing


def _scatter(values: NDArray[Any], layers: NDArray[Any], pixels: Ints) -> None:
    for layer, found in zip(layers, values.reshape(-1, len(pixels)), strict=True):
        layer.ravel()[pixels] = found


def _padded(layers: NDArray[Any], count: int, blank: float) -> NDArray[Any]:
    padded = np.full((count, *layers.shape[1:]), blank, layers.dtype)
    padded[: len(layers)] = layers
    return padded


def surrounded(mask: Mask) -> Mask:
    """Where a mask is set, and its eight neighbours are too, as far as the picture has them."""
    result = mask.copy()
    for along in (result, result.T):
        before = along.copy()
        along[1:] &= before[:-1]
        along[:-1] &= before[1:]
    return result


@functools.lru_cache(maxsize=2)
def _from_the_middle(size: Size) -> Ints:
    """The indices of a picture's pixels, nearest to its middle first."""
    rows, columns = np.ogrid[: size.height, : size.width]
    distance = np.hypot(rows - size.height / 2, columns - size.width / 2).astype(np.uint16)
    return np.argsort(distance, axis=None, kind="stable")
