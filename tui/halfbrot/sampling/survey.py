"""A first look at a scene, through a sparse grid of probes.

It settles the iteration limit and the spread of levels before any pixel is computed. So the parts
of a picture agree however they are scheduled, and a view looks the same at any resolution.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.grid import Size
from halfbrot.kernels.escape.batch import COUNTS_ONLY, PENDING, UNDECIDED, Batch, new_batch
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress
from halfbrot.sampling.backends.base import MAX_AUTO_ITERATIONS
from halfbrot.sampling.backends.choice import escape_time_backend_for
from halfbrot.sampling.samples import INSIDE, smooth_counts_of
from halfbrot.sampling.scene import Scene

PROBE_COUNT = 2048
MIN_AUTO_ITERATIONS = 256
_NEGLIGIBLE_SHARE = 0.001
"""The share of the picture that may be drawn as inside although it would escape later."""
_QUICK_NEGLIGIBLE_SHARE = 0.02
_LIMIT_GROWTH = 4
"""Each look goes this many times further than the last."""
_MAX_SPECULATIVE_WORK = 20_000_000
"""Iterations worth spending on probes that show no sign of escaping: a few milliseconds."""
_MIN_PROBES_COSTED = 128
"""A kernel takes about as long over a few points as over this many."""
_MAX_EFFORT_WITHOUT_ESCAPES = 2**20
"""How far to look when next to no probe has escaped."""
_SLOW_WORK = 300_000_000
"""A look that may take this many iterations is a wait that a person notices."""
_ADVANCE_PROBES = 32


@dataclass(frozen=True)
class Survey:
    limit: int
    smooth_counts: Floats
    """The probes as a small picture of the scene."""
    is_provisional: bool
    """In haste, or with the standby kernel, it has not chased the last probes."""
    slow_probe_steps: float
    """If even the probes took a while, the steps that each needed on average. Otherwise 0."""
    max_orbit_steps: int
    """No orbit of this picture is followed beyond it."""
    is_mostly_inside: bool
    """By iterations, and not by area."""


def take_survey(scene: Scene, job: Job, on_progress: ProgressCallback = ignore_progress) -> Survey:
    return Surveyor(scene).survey(job, on_progress)


class Surveyor:
    """The probes are in an order in which any first few of them cover the whole picture."""

    def __init__(self, scene: Scene, is_quick: bool = False) -> None:
        self._is_quick = is_quick
        self._scene = scene = scene.with_outputs(COUNTS_ONLY)
        self._backend = escape_time_backend_for(scene)
        width, height = scene.grid.size
        shape = width * scene.grid.orientation.pixel_aspect / height
        across = min(PROBE_COUNT, max(1, round(math.sqrt(PROBE_COUNT * shape))))
        self._size = Size(across, PROBE_COUNT // across)
        self._rows, self._columns = rows, columns = _coarse_to_fine(self._size)
        # A little off centre: orbits on an axis of symmetry are not typical, and many are chaotic.
        self._probes = self._backend.batch_at(
            (columns + 0.47) * (width / across), (rows + 0.47) * (height / self._size.height)
        )
        self._running_batch: tuple[Ints, Batch] | None = None
        self._is_running_in_numpy = False

    def survey(self, job: Job, on_progress: ProgressCallback) -> Survey:
        scene, counts, chosen = self._scene, self._probes.counts, self._scene.iterations
        self._backend.load_kernels(job)
        max_limit = chosen or self._backend.max_auto_iterations
        trial_limit = min(MIN_AUTO_ITERATIONS * _LIMIT_GROWTH, max_limit)
        is_provisional, is_slow = self._is_quick, False
        share = _QUICK_NEGLIGIBLE_SHARE if self._is_quick else _NEGLIGIBLE_SHARE
        effort = self._iterate_probes(counts, trial_limit, job, on_progress)
        while trial_limit < max_limit and _should_raise_limit(
            counts, trial_limit, effort, chosen, share
        ):
            undecided = int(np.count_nonzero(counts == UNDECIDED))
            if not self._backend.is_compiled and undecided < len(counts) / 2:
                is_provisional = True
                break
            trial_limit = min(trial_limit * _LIMIT_GROWTH, max_limit)
            if not is_slow and undecided * effort * _LIMIT_GROWTH > _SLOW_WORK:
                # A few go ahead to find how far the rest must go, and a small picture needs fewer.
                is_slow, counts = (
                    True,
                    counts[: max(_ADVANCE_PROBES, math.prod(scene.grid.size) // 2)],
                )
                self._probes.counts[self._probes.counts == UNDECIDED] = PENDING
                while True:
                    effort = self._iterate_probes(
                        counts[:_ADVANCE_PROBES], trial_limit, job, on_progress
                    )
                    goes_on = _should_raise_limit(
                        counts[:_ADVANCE_PROBES], trial_limit, effort, chosen, share
                    )
                    if trial_limit == max_limit or not goes_on:
                        break
                    trial_limit = min(trial_limit * _LIMIT_GROWTH, max_limit)
            effort = self._iterate_probes(counts, trial_limit, job, on_progress) or effort

        job.trial_limit, limit = None, chosen or _sufficient_limit(counts, share)
        smooth_counts = self.smooth_counts
        smooth_counts[smooth_counts > limit] = INSIDE
        inside_steps = int(np.count_nonzero(counts == UNDECIDED)) * limit
        outside_steps = int(counts.clip(0, limit).sum())
        # A deep view skips most of its steps, which only the effort tells.
        mean_steps = min(effort, (inside_steps + outside_steps) / len(counts))
        return Survey(
            limit=limit,
            smooth_counts=smooth_counts,
            is_provisional=is_provisional,
            slow_probe_steps=mean_steps if is_slow else 0,
            max_orbit_steps=max(trial_limit, limit),
            is_mostly_inside=inside_steps > outside_steps,
        )

    def _iterate_probes(
        self, counts: Ints, trial_limit: int, job: Job, on_progress: ProgressCallback
    ) -> int:
        """Follow the undecided ones among the first probes. Gives the effort."""
        (which,) = np.nonzero((counts == UNDECIDED) | (counts == PENDING))
        batch = new_batch(self._probes.re[which], self._probes.im[which])
        self._running_batch, job.trial_limit = (which, batch), trial_limit
        self._is_running_in_numpy = not self._backend.is_compiled
        job.expect_points(len(which))
        with job.counting(batch):
            effort = (
                self._backend.iterate(batch, trial_limit, job, on_progress) if len(which) else 0
            )
        self._collect_finished()
        return effort

    def _collect_finished(self) -> None:
        if self._running_batch:
            which, batch = self._running_batch
            (done,) = np.nonzero(batch.counts != PENDING)
            self._probes.norms[which[done]] = batch.norms[done]
            self._probes.counts[which[done]] = batch.counts[done]

    @property
    def smooth_counts(self) -> Floats:
        """The probes so far, as a picture. One that is not known looks like a neighbour that is."""
        self._collect_finished()
        rows, columns = self._rows, self._columns
        smooth_counts = np.empty(self._size[::-1])
        smooth_counts[rows, columns] = smooth_counts_of(self._probes, self._scene.formula)
        if self._running_batch and self._is_running_in_numpy:
            # NumPy follows all its probes at once, so those that it still has are the slow ones.
            running = self._running_batch[0]
            is_going = running[self._probes.counts[running] == PENDING]
            smooth_counts[rows[is_going], columns[is_going]] = INSIDE
        for shift in range(1, max(self._size).bit_length() + 1):
            (gaps,) = np.nonzero(np.isnan(smooth_counts[rows, columns]))
            if not len(gaps):
                break
            row, column = rows[gaps], columns[gaps]
            smooth_counts[row, column] = smooth_counts[
                row >> shift << shift, column >> shift << shift
            ]
        return smooth_counts


@functools.lru_cache(maxsize=4)
def _coarse_to_fine(size: Size) -> tuple[Ints, Ints]:
    """Rows and columns, in the order of Bayer's matrix."""
    rows, columns = np.indices(size[::-1]).reshape(2, -1)
    ranks = np.zeros_like(rows)
    for bit in range(max(size).bit_length()):
        ranks = 4 * ranks + 2 * ((rows ^ columns) >> bit & 1) + (rows >> bit & 1)
    order = ranks.argsort()
    return rows[order], columns[order]


def _should_raise_limit(
    counts: Ints, trial_limit: int, effort: int, chosen_limit: int | None, share: float
) -> bool:
    negligible = share * len(counts)
    undecided = int(np.count_nonzero(counts == UNDECIDED))
    if undecided <= negligible or (effort >= MAX_AUTO_ITERATIONS and not chosen_limit):
        return False
    # Round a deep minibrot, some probes are known to be inside before the rest begin to escape.
    is_blind = np.count_nonzero(counts > 0) <= negligible
    if is_blind and (undecided > len(counts) / 2 or effort < trial_limit):
        return bool(chosen_limit) or effort < _MAX_EFFORT_WITHOUT_ESCAPES
    still_escaping = int(np.count_nonzero(counts > trial_limit // _LIMIT_GROWTH)) > negligible
    work = max(undecided, _MIN_PROBES_COSTED) * effort * _LIMIT_GROWTH
    return still_escaping or work <= _MAX_SPECULATIVE_WORK


def _sufficient_limit(counts: Ints, share: float) -> int:
    """The least power of two after which only a negligible share of the probes escaped."""
    limit = MIN_AUTO_ITERATIONS
    while np.count_nonzero(counts > limit) > share * len(counts):
        limit *= 2
    return limit
