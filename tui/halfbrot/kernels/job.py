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
from halfbrot.kernels.deep.reference import Keeper, Reference
from halfbrot.kernels.deep.tables import Placement
from halfbrot.kernels.escape.iteration import CHECK_FIELDS, PENDING, Batch, Formula
from halfbrot.kernels.loader import Kernel, compiled
from halfbrot.kernels.runtime.threads import pool, shared_cell, usable_cores

_PULSE_SECONDS = 0.004
_POINTS_WORTH_A_THREAD = 64
# In iterations, were no point to escape.
_WORK_WORTH_A_WAKING = 1_000_000
_BRIEF_WORK = 25_000_000
"""This takes less than a frame's time, and needs no pulse."""

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

Pulse: TypeAlias = Callable[[], None]
"""Called every few milliseconds during long work."""


def no_pulse() -> None:
    """For work that nobody watches."""


class Cancelled(Exception):  # noqa: N818 - an outcome, not an error
    """The job was cancelled before its work was done."""


def new_batch(
    re: Floats, im: Floats, slopes: bool = False, accents: bool = False, marks: bool = False
) -> Batch:
    """A batch of points with nothing computed yet."""
    counts, gradients = np.full(re.size, PENDING, np.int64), np.empty(re.size * slopes, complex)
    extras = np.zeros(2 * CHECK_FIELDS * re.size * accents), np.full(re.size * accents, np.nan)
    ends = np.zeros(2 * re.size * marks, complex)
    return Batch(re.ravel(), im.ravel(), counts, np.empty(re.size), gradients, *extras, ends)


class Job:
    """The kernel calls for one picture. Any thread may cancel them."""

    def __init__(
        self, kernel: Kernel | None = None, threads: int | None = None, keeper: Keeper | None = None
    ) -> None:
        """Jobs that follow one another share a keeper, so as to share a reference orbit."""
        self.keeper = keeper or Keeper()
        self.threads = threads or usable_cores()
        self.reach: int | None = None
        """The iteration limit that a survey is trying."""
        self._kernel = kernel
        self._cancelled = threading.Event()
        self._cancel = shared_cell()  # the same, in a form that a kernel can read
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
    def using_the_reference(self, pulse: Pulse) -> Iterator[None]:
        """Have the keeper's reference orbit to ourselves. The wait for it can be cancelled."""
        while not self.keeper.lock.acquire(timeout=_PULSE_SECONDS):
            self.check()
            pulse()
        try:
            self.check()
            yield
        finally:
            self.keeper.lock.release()

    def result_of(self, future: Future[_Result], pulse: Pulse) -> _Result:
        """Wait for other work. Cancelling this job ends the wait, and leaves that work running."""
        while wait([future], _PULSE_SECONDS).not_done:
            self.check()
            pulse()
        return future.result()

    def each(
        self, work: Callable[[_Item, Pulse], None], items: Sequence[_Item], pulse: Pulse = no_pulse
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
                    work(item, no_pulse)
            finally:
                waiting.clear()
                self._sharers.remove(threading.get_ident())

        if len(items) == 1:
            work(items[0], pulse)
        elif items:
            self.spread([share] * min(self.threads, len(items)), pulse)

    def run(self, batch: Batch, formula: Formula, limit: int, pulse: Pulse = no_pulse) -> None:
        """Fill in the batch. What was finished before a cancellation stays in it."""
        assert len(batch.gradients) == len(batch.re) * formula.slopes
        threads = self.threads if self.kernel.is_compiled else 1
        share = functools.partial(self.kernel.run, batch, formula, limit, shared_cell())
        threads = min(threads, 1 + len(batch.re) // _POINTS_WORTH_A_THREAD)
        most_work = max(len(batch.re), _POINTS_WORTH_A_THREAD) * limit
        if threading.get_ident() in self._sharers:
            self._join_in(share, max(1, threads // len(self._sharers)))
        elif self.kernel.is_compiled and most_work <= _BRIEF_WORK:
            self._join_in(share, threads if most_work > _WORK_WORTH_A_WAKING else 1)
        else:
            self.spread([share] * threads, pulse)

    def share(self, kernel: Callable[..., None], *arguments: object, pulse: Pulse) -> None:
        """Run a kernel whose last arguments are a count of the points claimed and the flag."""
        share = functools.partial(kernel, *arguments, shared_cell())
        if threading.get_ident() in self._sharers:
            self._join_in(share, max(1, self.threads // len(self._sharers)))
        else:
            self.spread([share] * self.threads, pulse)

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
        reference: Reference,
        placement: Placement,
        limit: int,
        pulse: Pulse = no_pulse,
        tail: int = 0,
    ) -> int:
        """As `run`, extending the reference as the kernel needs it. Gives the work, in steps."""
        formula = reference.formula._replace(slopes=len(batch.gradients) > 0, tail=tail)
        work = 0
        while True:
            arguments = batch, formula, reference.tables, placement, limit, shared_cell()
            share = functools.partial(kernel, *arguments)
            if threading.get_ident() in self._sharers:
                work += sum(self._join_in(share, self.threads))
            else:
                work += sum(self.spread([share] * self.threads, pulse))
            if np.all(batch.counts != PENDING):
                return work
            self._extend(reference, limit, pulse)

    def _extend(self, reference: Reference, limit: int, pulse: Pulse) -> None:
        def check_and_pulse() -> None:
            self.check()
            self.keeper.growing_length = reference.length
            pulse()

        try:
            reference.extend(limit, check_and_pulse)
        finally:
            self.keeper.growing_length = None

    def spread(
        self, shares: Sequence[Callable[[Ints], _Result]], pulse: Pulse = no_pulse
    ) -> list[_Result]:
        """Run kernels side by side, each with the cancel flag as its last argument."""
        self.check()
        futures = [pool().submit(share, self._cancel) for share in shares]
        try:
            while wait(futures, _PULSE_SECONDS).not_done:
                pulse()
        except BaseException:  # Ctrl+C, above all: the threads must not work on
            self.cancel()
            wait(futures)
            raise
        results = [future.result() for future in futures]
        self.check()
        return results
