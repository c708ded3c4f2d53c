"""The survey: a sparse pre-pass that settles a picture's iteration limit and colour scale.

It iterates a small grid of points, the probes, at ever higher trial limits, until hardly any more
of them escape. That happens before any pixel is computed. So the parts of a picture agree however
they are scheduled, and a view looks the same at any resolution.

Costs here are measured in steps of z^2 + c. The *effort* of a pass is what one orbit costs if it
runs to the trial limit. It is far below that limit in a deep zoom, which skips most steps, and
above it for a costly formula. *Work* is effort times a number of probes.

A *scene* is a fractal with a grid of pixels, and its *back end* iterates a *batch* of its points,
in a compiled *kernel* or else in NumPy. A probe's *count* is the step at which it escaped, or else
PENDING (0, not computed), UNDECIDED (negative, still going at the trial limit), or another negative
value if it is proven never to escape.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Floats, Ints, Mask
from halfbrot.grid import Size
from halfbrot.kernels.escape.batch import COUNTS_ONLY, PENDING, UNDECIDED, Batch, new_batch
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress
from halfbrot.sampling.backends.base import MAX_AUTO_ITERATIONS
from halfbrot.sampling.backends.choice import escape_time_backend_for
from halfbrot.sampling.samples import INSIDE, smooth_counts_of
from halfbrot.sampling.scene import Scene

PROBE_COUNT = 2048
"""The most probes in a survey. Fitting their grid to the picture's shape may leave a few out."""
MIN_AUTO_ITERATIONS = 256
"""The lowest iteration limit that a survey chooses."""
_PROBE_POSITION = 0.47
"""Where a probe lies within its cell of the grid, from 0 to 1.

It is a little off centre, because orbits on an axis of symmetry are untypical and often chaotic.
"""
_NEGLIGIBLE_SHARE = 0.001
"""The share of the picture that may be drawn as inside although it would escape later."""
_QUICK_NEGLIGIBLE_SHARE = 0.02
"""The share that a quick survey may wrongly leave inside, in return for a lower limit."""
_MIN_QUICK_LIMIT = 2048
"""Below this limit a quick survey is as thorough as any, since iterations are cheap."""
_LIMIT_GROWTH = 4
"""The factor from one trial limit to the next."""
_MAX_SPECULATIVE_WORK = 20_000_000
"""The work worth spending on probes that show no sign of escaping: a few milliseconds."""
_MIN_PROBES_COSTED = 128
"""A kernel takes about as long for a few points as for this many."""
_MAX_EFFORT_WITHOUT_ESCAPES = 2**20
"""The effort at which a survey gives up if almost no probe has escaped."""
_SLOW_WORK = 300_000_000
"""The work above which one pass is a wait that a person notices."""
_ADVANCE_PROBES = 32
"""The number of probes that go ahead in a slow survey, to find the limit that the rest need."""


@dataclass(frozen=True)
class Survey:
    """What the probes have shown about a scene."""

    limit: int
    """The iteration limit to draw with: the scene's own if it has one, or else an automatic one."""
    smooth_counts: Floats
    """The probes' escape counts made continuous, as a small picture of the scene. A probe that did
    not escape within `limit` is INSIDE, which is infinity."""
    is_provisional: bool
    """Whether the limit may be too low, because the survey was quick or stopped early in NumPy."""
    slow_probe_steps: float
    """The mean number of steps for a probe, if even the probes were slow to compute; else 0."""
    max_orbit_steps: int
    """The most steps for which an orbit is followed, in the survey or in the picture."""
    is_mostly_inside: bool
    """Whether orbits that never escape take most of the iterations, whatever their area."""


def take_survey(scene: Scene, job: Job, on_progress: ProgressCallback = ignore_progress) -> Survey:
    """Survey a scene thoroughly, and return the result."""
    return Surveyor(scene).survey(job, on_progress)


class _SearchResult(NamedTuple):
    """The state in which the search for an iteration limit ended."""

    counts: Ints
    """The escape counts of the probes that took part to the end, perhaps only the first few."""
    trial_limit: int
    """The highest limit that was tried."""
    effort: int
    """The effort of the last pass."""
    is_slow: bool
    """Whether a pass would have been so slow that a few probes were sent ahead."""
    has_stopped_early: bool
    """Whether the search was cut short because only the NumPy fallback was available."""


class Surveyor:
    """A survey in progress, whose probes can be shown as a coarse picture meanwhile.

    The probes are kept in an order in which any first few of them cover the whole picture.
    """

    def __init__(self, scene: Scene, *, is_quick: bool = False) -> None:
        """Place the probes. A survey that `is_quick` settles for a lower, provisional limit."""
        self._is_quick = is_quick and scene.iterations is None
        self._scene = scene.with_outputs(COUNTS_ONLY)
        self._backend = escape_time_backend_for(self._scene)
        self._probe_grid = _probe_grid_size(scene)
        self._rows, self._columns = _coarse_to_fine(self._probe_grid)
        cell_width = scene.grid.size.width / self._probe_grid.width
        cell_height = scene.grid.size.height / self._probe_grid.height
        self._probes = self._backend.batch_at(
            (self._columns + _PROBE_POSITION) * cell_width,
            (self._rows + _PROBE_POSITION) * cell_height,
        )
        self._running_batch: tuple[Ints, Batch] | None = None
        """The indices of the probes in the latest pass, and the batch that its kernel fills in."""
        self._is_running_in_numpy = False

    def survey(self, job: Job, on_progress: ProgressCallback) -> Survey:
        """Iterate the probes until the iteration limit is settled, and return the result."""
        self._backend.load_kernels(job)
        search = self._search_for_limit(job, on_progress)
        job.trial_limit = None
        return self._summarize(search)

    @property
    def smooth_counts(self) -> Floats:
        """The probes so far, as a picture. An unknown probe takes the value of a neighbour."""
        self._collect_finished()
        rows, columns = self._rows, self._columns
        picture = np.empty((self._probe_grid.height, self._probe_grid.width))
        picture[rows, columns] = smooth_counts_of(self._probes, self._scene.formula)
        if self._running_batch and self._is_running_in_numpy:
            # NumPy steps all its probes together, so those that are unfinished are the slow ones.
            indices, _ = self._running_batch
            unfinished = indices[self._probes.counts[indices] == PENDING]
            picture[rows[unfinished], columns[unfinished]] = INSIDE
        _fill_gaps(picture, rows, columns)
        return picture

    @property
    def _max_limit(self) -> int:
        """The highest trial limit: the scene's own limit, or else the back end's ceiling."""
        return self._scene.iterations or self._backend.max_auto_iterations

    def _search_for_limit(self, job: Job, on_progress: ProgressCallback) -> _SearchResult:
        """Iterate the probes at ever higher trial limits, for as long as that is worthwhile."""
        counts = self._probes.counts  # which each pass updates in place
        is_slow = False
        has_stopped_early = False
        trial_limit = self._next_limit(MIN_AUTO_ITERATIONS)
        effort = self._iterate_probes(counts, trial_limit, job, on_progress)
        while self._should_raise_limit(counts, trial_limit, effort):
            undecided = _count(counts == UNDECIDED)
            # NumPy is slow, so it settles for a provisional limit once most probes are decided.
            if not self._backend.is_compiled and undecided < len(counts) / 2:
                has_stopped_early = True
                break
            trial_limit = self._next_limit(trial_limit)
            if not is_slow and undecided * effort * _LIMIT_GROWTH > _SLOW_WORK:
                is_slow = True
                # A small picture makes do with fewer probes: one for every two pixels.
                counts = counts[: max(_ADVANCE_PROBES, math.prod(self._scene.grid.size) // 2)]
                # An undecided probe would show as inside. A pending one copies a neighbour.
                self._probes.counts[self._probes.counts == UNDECIDED] = PENDING
                trial_limit, effort = self._send_probes_ahead(trial_limit, job, on_progress)
            effort = self._iterate_probes(counts, trial_limit, job, on_progress) or effort
        return _SearchResult(
            counts=counts,
            trial_limit=trial_limit,
            effort=effort,
            is_slow=is_slow,
            has_stopped_early=has_stopped_early,
        )

    def _send_probes_ahead(
        self, trial_limit: int, job: Job, on_progress: ProgressCallback
    ) -> tuple[int, int]:
        """Raise the limit for only the first few probes. Return the last limit and its effort."""
        counts = self._probes.counts[:_ADVANCE_PROBES]
        while True:
            effort = self._iterate_probes(counts, trial_limit, job, on_progress)
            if not self._should_raise_limit(counts, trial_limit, effort):
                return trial_limit, effort
            trial_limit = self._next_limit(trial_limit)

    def _negligible_share(self, limit: int) -> float:
        """Return the share of the picture that may be left to escape after a limit."""
        is_lenient = self._is_quick and limit >= _MIN_QUICK_LIMIT
        return _QUICK_NEGLIGIBLE_SHARE if is_lenient else _NEGLIGIBLE_SHARE

    def _sufficient_limit(self, counts: Ints) -> int:
        """Return the least power of two after which a negligible share of the probes escaped."""
        limit = MIN_AUTO_ITERATIONS
        while _count(counts > limit) > self._negligible_share(limit) * len(counts):
            limit *= 2
        return limit

    def _next_limit(self, trial_limit: int) -> int:
        """Return the trial limit that follows this one."""
        return min(trial_limit * _LIMIT_GROWTH, self._max_limit)

    def _should_raise_limit(self, counts: Ints, trial_limit: int, effort: int) -> bool:
        """Return whether these probes are worth another pass, at a higher trial limit.

        They are not once the limit, or an automatic limit's effort, is at its ceiling, or hardly
        any are undecided. Otherwise they are if the escapes seem yet to begin, if they went on in
        the last pass, or if another pass is cheap.
        """
        if trial_limit >= self._max_limit:
            return False
        is_automatic = not self._scene.iterations
        negligible = self._negligible_share(trial_limit) * len(counts)
        undecided = _count(counts == UNDECIDED)
        if undecided <= negligible or (is_automatic and effort >= MAX_AUTO_ITERATIONS):
            return False

        has_no_escapes = _count(counts > 0) <= negligible
        # Round a deep minibrot, some probes are known to be inside before the rest begin to escape.
        is_skipping_steps = effort < trial_limit
        if has_no_escapes and (undecided > len(counts) / 2 or is_skipping_steps):
            return not is_automatic or effort < _MAX_EFFORT_WITHOUT_ESCAPES

        are_still_escaping = _count(counts > trial_limit // _LIMIT_GROWTH) > negligible
        next_work = max(undecided, _MIN_PROBES_COSTED) * effort * _LIMIT_GROWTH
        return are_still_escaping or next_work <= _MAX_SPECULATIVE_WORK

    def _iterate_probes(
        self, counts: Ints, trial_limit: int, job: Job, on_progress: ProgressCallback
    ) -> int:
        """Make one pass over the unsettled probes in `counts`, a leading slice of all the counts.

        Return the effort, or 0 if there was nothing to do.
        """
        (indices,) = np.nonzero((counts == UNDECIDED) | (counts == PENDING))
        batch = new_batch(self._probes.re[indices], self._probes.im[indices])
        self._running_batch = indices, batch
        job.trial_limit = trial_limit  # for a progress display
        self._is_running_in_numpy = not self._backend.is_compiled
        job.expect_points(len(indices))
        effort = 0
        with job.tracking_progress(batch):
            if len(indices):
                effort = self._backend.iterate(batch, trial_limit, job, on_progress)
        self._collect_finished()
        return effort

    def _collect_finished(self) -> None:
        """Store the results that the kernel of the latest pass has finished so far."""
        if self._running_batch:
            indices, batch = self._running_batch
            # A kernel that is still running writes a point's count last, so read the counts first.
            (finished,) = np.nonzero(batch.counts != PENDING)
            self._probes.norms[indices[finished]] = batch.norms[finished]
            self._probes.counts[indices[finished]] = batch.counts[finished]

    def _summarize(self, search: _SearchResult) -> Survey:
        """Choose the iteration limit, and estimate what the picture will cost at that limit."""
        counts = search.counts
        limit = self._scene.iterations or self._sufficient_limit(counts)
        smooth_counts = self.smooth_counts
        smooth_counts[smooth_counts > limit] = INSIDE
        inside_steps = _count(counts == UNDECIDED) * limit
        outside_steps = int(counts.clip(0, limit).sum())
        # A deep view skips most of its steps, which only the effort reveals.
        mean_steps = min(search.effort, (inside_steps + outside_steps) / len(counts))
        return Survey(
            limit=limit,
            smooth_counts=smooth_counts,
            is_provisional=self._is_quick or search.has_stopped_early,
            slow_probe_steps=mean_steps if search.is_slow else 0,
            max_orbit_steps=max(search.trial_limit, limit),
            is_mostly_inside=inside_steps > outside_steps,
        )


def _probe_grid_size(scene: Scene) -> Size:
    """Return the numbers of probes across and down that space them evenly over a picture."""
    width, height = scene.grid.size
    aspect_ratio = width * scene.grid.orientation.pixel_aspect / height
    across = min(PROBE_COUNT, max(1, round(math.sqrt(PROBE_COUNT * aspect_ratio))))
    return Size(across, PROBE_COUNT // across)


@functools.lru_cache(maxsize=4)
def _coarse_to_fine(size: Size) -> tuple[Ints, Ints]:
    """Return the rows and columns of all the cells of a grid, in the order of a Bayer matrix."""
    rows, columns = np.indices((size.height, size.width)).reshape(2, -1)
    ranks = np.zeros_like(rows)
    for bit in range(max(size).bit_length()):
        row_bit = (rows >> bit) & 1
        column_bit = (columns >> bit) & 1
        ranks = 4 * ranks + 2 * (row_bit ^ column_bit) + row_bit
    order = ranks.argsort()
    return rows[order], columns[order]


def _fill_gaps(picture: Floats, rows: Ints, columns: Ints) -> None:
    """Replace each NaN among these cells of a picture with the value of a cell near it.

    That is the top left cell of its 2x2 block, or failing that of its 4x4 block, and so on. Those
    cells come earlier in the order of the probes, so they are computed sooner.
    """
    for bits in range(1, max(picture.shape).bit_length() + 1):
        (gaps,) = np.nonzero(np.isnan(picture[rows, columns]))
        if not len(gaps):
            break
        gap_rows, gap_columns = rows[gaps], columns[gaps]
        block_rows = (gap_rows >> bits) << bits
        block_columns = (gap_columns >> bits) << bits
        picture[gap_rows, gap_columns] = picture[block_rows, block_columns]


def _count(mask: Mask) -> int:
    return int(np.count_nonzero(mask))
