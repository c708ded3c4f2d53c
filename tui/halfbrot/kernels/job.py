"""Running work on every core, in a way that can be watched and cancelled."""

import contextlib
import functools
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from typing import TypeAlias, TypeVar

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.deep.reference import ReferenceCache, ReferenceOrbit
from halfbrot.kernels.deep.tables import BatchPlacement
from halfbrot.kernels.escape.iteration import CHECK_FIELDS, PENDING, Batch, Formula
from halfbrot.kernels.loader import Kernel, compiled
from halfbrot.kernels.runtime.threads import pool, shared_counter, usable_cores

_PROGRESS_SECONDS = 0.004
_POINTS_WORTH_A_THREAD = 64
# In iterations, were no point to escape.
_WORK_WORTH_A_WAKING = 1_000_000
_BRIEF_WORK = 25_000_000
"""This takes less than a frame's time, and needs no pulse."""

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

ProgressCallback: TypeAlias = Callable[[], None]
"""Called every few milliseconds during long work."""


def ignore_progress() -> None:
    """For work that nobody watches."""


class Cancelled(Exception):  # noqa: N818 - an outcome, not an error
    """The job was cancelled before its work was done."""


def new_batch(
    re: Floats,
    im: Floats,
    slopes: bool = False,
    orbit_stats: bool = False,
    keep_final_z: bool = False,
) -> Batch:
    """A batch of points with nothing computed yet."""
    counts, norm_gradients = (
        np.full(re.size, PENDING, np.int64),
        np.empty(re.size * slopes, complex),
    )
    extras = (
        np.zeros(2 * CHECK_FIELDS * re.size * orbit_stats),
        np.full(re.size * orbit_stats, np.nan),
    )
    ends = np.zeros(2 * re.size * keep_final_z, complex)
    return Batch(re.ravel(), im.ravel(), counts, np.empty(re.size), norm_gradients, *extras, ends)


class Job:
    """The kernel calls for one picture. Any thread may cancel them."""

    def __init__(
        self,
        kernel: Kernel | None = None,
        threads: int | None = None,
        reference_cache: ReferenceCache | None = None,
    ) -> None:
        """Jobs that follow one another share a keeper, so as to share a reference orbit."""
        self.reference_cache = reference_cache or ReferenceCache()
        self.threads = threads or usable_cores()
        self.trial_limit: int | None = None
        """The iteration limit that a survey is trying."""
        self._kernel = kernel
        self._cancelled = threading.Event()
        self._cancel = shared_counter()  # the same, in a form that a kernel can read
        self._sharers: set[int] = set()
        """The threads that are at work for `each`."""
        self._running: dict[int, Batch] = {}
        self._finished: list[int] = []
        self._expected = 0

    @property
    def kernel(self) -> Kernel:
        """Loaded late, since a deep picture does without it."""
        return self._kernel or compiled()

    def expect(self, points: int) -> None:
        """Begin to measure `progress` toward so many."""
        self._finished, self._expected = [], points

    @contextlib.contextmanager
    def counting(self, batch: Batch) -> Iterator[None]:
        self._running[id(batch)] = batch
        try:
            yield
        finally:
            self._finished.append(len(self._running.pop(id(batch)).counts))

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        done = sum(self._finished)
        done += sum(int(np.count_nonzero(each.counts)) for each in list(self._running.values()))
        return min(done / max(1, self._expected), 1.0)

    def cancel(self) -> None:
        self._cancelled.set()
        self._cancel[0] = 1

    def check(self, seconds: float = 0) -> None:
        """Raise `Cancelled` if the job has been, or is within so many seconds."""
        if self._cancelled.wait(seconds):
            raise Cancelled

    @contextlib.contextmanager
    def using_the_reference(self, on_progress: ProgressCallback) -> Iterator[None]:
        """Have the keeper's reference orbit to ourselves. The wait for it can be cancelled."""
        while not self.reference_cache.lock.acquire(timeout=_PROGRESS_SECONDS):
            self.check()
            on_progress()
        try:
            self.check()
            yield
        finally:
            self.reference_cache.lock.release()

    def result_of(self, future: Future[_Result], on_progress: ProgressCallback) -> _Result:
        """Wait for other work. Cancelling this job ends the wait, and leaves that work running."""
        while wait([future], _PROGRESS_SECONDS).not_done:
            self.check()
            on_progress()
        return future.result()

    def each(
        self,
        work: Callable[[_Item, ProgressCallback], None],
        items: Sequence[_Item],
        on_progress: ProgressCallback = ignore_progress,
    ) -> None:
        """Share out items, in order. Threads that find none left help with the others' kernels."""
        waiting = deque(items)

        def share(cancel: Ints) -> None:
            self._sharers.add(threading.get_ident())
            try:
                while not cancel[0]:
                    try:
                        item = waiting.popleft()
                    except IndexError:
                        return
                    work(item, ignore_progress)
            finally:
                waiting.clear()
                self._sharers.remove(threading.get_ident())

        if len(items) == 1:
            work(items[0], on_progress)
        elif items:
            self.spread([share] * min(self.threads, len(items)), on_progress)

    def run(
        self,
        batch: Batch,
        formula: Formula,
        limit: int,
        on_progress: ProgressCallback = ignore_progress,
    ) -> None:
        """Fill in the batch. What was finished before a cancellation stays in it."""
        assert len(batch.norm_gradients) == len(batch.re) * formula.slopes
        threads = self.threads if self.kernel.is_compiled else 1
        share = functools.partial(self.kernel.run, batch, formula, limit, shared_counter())
        threads = min(threads, 1 + len(batch.re) // _POINTS_WORTH_A_THREAD)
        most_work = max(len(batch.re), _POINTS_WORTH_A_THREAD) * limit
        if threading.get_ident() in self._sharers:
            self._join_in(share, max(1, threads // len(self._sharers)))
        elif self.kernel.is_compiled and most_work <= _BRIEF_WORK:
            self._join_in(share, threads if most_work > _WORK_WORTH_A_WAKING else 1)
        else:
            self.spread([share] * threads, on_progress)

    def share(
        self, kernel: Callable[..., None], *arguments: object, on_progress: ProgressCallback
    ) -> None:
        """Run a kernel whose last arguments are a count of the points claimed and the flag."""
        share = functools.partial(kernel, *arguments, shared_counter())
        if threading.get_ident() in self._sharers:
            self._join_in(share, max(1, self.threads // len(self._sharers)))
        else:
            self.spread([share] * self.threads, on_progress)

    def _join_in(self, share: Callable[[Ints], _Result], threads: int) -> list[_Result]:
        """The caller is one of the threads, and does without any that is slow to wake."""
        futures = [pool().submit(share, self._cancel) for _ in range(threads - 1)]
        results = [share(self._cancel), *(each.result() for each in futures if not each.cancel())]
        self.check()
        return results

    def run_deep(
        self,
        kernel: Callable[..., int],
        batch: Batch,
        reference: ReferenceOrbit,
        placement: BatchPlacement,
        limit: int,
        on_progress: ProgressCallback = ignore_progress,
        tail: int = 0,
    ) -> int:
        """As `run`, extending the reference as the kernel needs it. Gives the work, in steps."""
        formula = reference.formula._replace(slopes=len(batch.norm_gradients) > 0, tail=tail)
        work = 0
        while True:
            arguments = batch, formula, reference.tables, placement, limit, shared_counter()
            share = functools.partial(kernel, *arguments)
            if threading.get_ident() in self._sharers:
                work += sum(self._join_in(share, self.threads))
            else:
                work += sum(self.spread([share] * self.threads, on_progress))
            if np.all(batch.counts != PENDING):
                return work
            self._extend(reference, limit, on_progress)

    def _extend(self, reference: ReferenceOrbit, limit: int, on_progress: ProgressCallback) -> None:
        def check_and_report() -> None:
            self.check()
            self.reference_cache.growing_length = reference.length
            on_progress()

        try:
            reference.extend(limit, check_and_report)
        finally:
            self.reference_cache.growing_length = None

    def spread(
        self,
        shares: Sequence[Callable[[Ints], _Result]],
        on_progress: ProgressCallback = ignore_progress,
    ) -> list[_Result]:
        """Run kernels side by side, each with the cancel flag as its last argument."""
        self.check()
        futures = [pool().submit(share, self._cancel) for share in shares]
        try:
            while wait(futures, _PROGRESS_SECONDS).not_done:
                on_progress()
        except BaseException:  # Ctrl+C, above all: the threads must not work on
            self.cancel()
            wait(futures)
            raise
        results = [future.result() for future in futures]
        self.check()
        return results
