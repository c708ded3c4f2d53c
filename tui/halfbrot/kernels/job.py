"""`Job`: work on every core, in a way that can be watched and cancelled.

A kernel is a compiled function that releases the GIL, and a batch is the points that it is given,
with the arrays for its results. A reference orbit is the one orbit that a deep zoom computes with
every digit. It is slow to make, and so is cached.
"""

import contextlib
import functools
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from typing import TypeAlias, TypeVar

import numpy as np

from halfbrot.arrays import Ints
from halfbrot.kernels.catalog import Kernels
from halfbrot.kernels.deep.reference import ReferenceCache
from halfbrot.kernels.escape.batch import PENDING, Batch
from halfbrot.kernels.loader import process_loader
from halfbrot.kernels.runtime.threads import pool, shared_integer, usable_cores

_PROGRESS_SECONDS = 0.004
"""The time between calls of a progress callback."""

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

ProgressCallback: TypeAlias = Callable[[], None]
"""A function that is called every few milliseconds during long work, on the waiting thread."""
KernelCall: TypeAlias = Callable[[Ints], _Result]
"""A kernel with all its arguments bound but the last: the cancel flag, an array of one integer."""


def ignore_progress() -> None:
    """Do nothing. This is the progress callback for work that nobody watches."""


def shared_call(kernel: Callable[..., _Result], *arguments: object) -> KernelCall[_Result]:
    """Bind a kernel's arguments, and then a new counter through which its threads claim points.

    Any number of threads can make the resulting call together. Between them they do the work once.
    """
    return functools.partial(kernel, *arguments, shared_integer())


def _is_main_thread() -> bool:
    """Return whether this is the thread that must stay out of kernels, so as to notice Ctrl+C."""
    return threading.current_thread() is threading.main_thread()


class Cancelled(Exception):  # noqa: N818 - an outcome, not an error
    """The job was cancelled before its work was done."""


class Job:
    """The threads, the cancel flag and the progress of the work on one picture.

    `run` runs kernels, and `for_each` runs Python functions, which may call `run` in turn. Any
    thread may cancel the job or read its progress.
    """

    def __init__(
        self, *, threads: int | None = None, reference_cache: ReferenceCache | None = None
    ) -> None:
        """Use all the cores by default. Jobs with the same cache share a reference orbit."""
        self.reference_cache = reference_cache or ReferenceCache()
        self.threads = threads or usable_cores()
        self.trial_limit: int | None = None
        """For a progress display, the iteration limit that a pre-pass is trying; else None."""
        self._cancelled = threading.Event()
        self._cancel_flag = shared_integer()  # the same, in a form that a kernel can read
        self._item_threads: set[int] = set()
        """The identifiers of the threads that are working through the items of `for_each`."""
        self._running_batches: dict[int, Batch] = {}
        self._finished_batch_sizes: list[int] = []
        self._expected_points = 0

    # Running.

    @property
    def threads_per_kernel(self) -> int:
        """The threads to use for one kernel. Within `for_each`, that is the caller's share."""
        return max(1, self.threads // max(1, len(self._item_threads)))

    def run(
        self,
        calls: Sequence[KernelCall[_Result]],
        on_progress: ProgressCallback = ignore_progress,
        *,
        is_brief: bool = False,
    ) -> list[_Result]:
        """Make the calls side by side, and return their results. Raises `Cancelled`.

        The calls must share one piece of work, such that any of them can finish it alone. If the
        work `is_brief`, or is within `for_each`, the calling thread does its part of it, and so
        does not call `on_progress`. It also does so in an unwatched job that has one thread.
        """
        is_unwatched = (
            self.threads == 1 and on_progress is ignore_progress and not _is_main_thread()
        )
        if is_brief or is_unwatched or threading.get_ident() in self._item_threads:
            results = self._run_and_join_in(calls)
        else:
            results = self._run_and_watch(calls, on_progress)
        self.raise_if_cancelled()
        return results

    def for_each(
        self,
        work: Callable[[_Item, ProgressCallback], None],
        items: Sequence[_Item],
        on_progress: ProgressCallback = ignore_progress,
    ) -> None:
        """Call `work` on each item, on all threads, starting the items in order.

        A thread that finds no item left is free to help with the kernels of the others. `work` also
        gets the progress callback to use. That is `on_progress` for a lone item, which is done on
        the calling thread. Otherwise it does nothing, and the calling thread calls `on_progress`.
        """
        waiting = deque(items)

        def take_items(cancel_flag: Ints) -> None:
            self._item_threads.add(threading.get_ident())
            try:
                while not cancel_flag[0]:
                    try:
                        item = waiting.popleft()
                    except IndexError:
                        return
                    work(item, ignore_progress)
            finally:
                waiting.clear()  # after an error, the other threads start no more
                self._item_threads.remove(threading.get_ident())

        if len(items) == 1:
            work(items[0], on_progress)
        elif items:
            self.run([take_items] * min(self.threads, len(items)), on_progress)

    def _run_and_join_in(self, calls: Sequence[KernelCall[_Result]]) -> list[_Result]:
        """Make the first call here, and drop any other that has not begun by the time it ends."""
        futures = [pool().submit(call, self._cancel_flag) for call in calls[1:]]
        first_result = calls[0](self._cancel_flag)
        return [first_result, *(future.result() for future in futures if not future.cancel())]

    def _run_and_watch(
        self, calls: Sequence[KernelCall[_Result]], on_progress: ProgressCallback
    ) -> list[_Result]:
        """Make all the calls on other threads, and call `on_progress` here until they end."""
        self.raise_if_cancelled()
        futures = [pool().submit(call, self._cancel_flag) for call in calls]
        try:
            while wait(futures, _PROGRESS_SECONDS).not_done:
                on_progress()
        except BaseException:  # Ctrl+C, above all: the threads must not work on
            self.cancel()
            wait(futures)
            raise
        return [future.result() for future in futures]

    # Waiting for others.

    def wait_for_kernels(self, kernels: Kernels) -> None:
        """Wait until the kernels are ready, which takes seconds if they must be compiled."""
        loader = process_loader()
        if missing := loader.missing(kernels):
            try:
                for future in loader.request(missing).values():
                    self.result_of(future)
            except KeyboardInterrupt:
                loader.cancel()
                raise

    def result_of(
        self, future: Future[_Result], on_progress: ProgressCallback = ignore_progress
    ) -> _Result:
        """Wait for other work. Cancelling this job ends the wait, and leaves that work running."""
        while not future.cancelled() and wait([future], _PROGRESS_SECONDS).not_done:
            self.raise_if_cancelled()
            on_progress()
        if future.cancelled():
            raise Cancelled
        return future.result()

    @contextlib.contextmanager
    def locking_the_reference(self, on_progress: ProgressCallback) -> Iterator[None]:
        """Hold the lock of the reference cache. The wait for it can be cancelled."""
        while not self.reference_cache.lock.acquire(timeout=_PROGRESS_SECONDS):
            self.raise_if_cancelled()
            on_progress()
        try:
            self.raise_if_cancelled()
            yield
        finally:
            self.reference_cache.lock.release()

    # Cancelling.

    def cancel(self) -> None:
        """Tell all the job's work to stop, for good. This does not wait for it to do so."""
        self._cancelled.set()
        self._cancel_flag[0] = 1

    def raise_if_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise Cancelled

    def sleep(self, seconds: float) -> None:
        """Wait so long, but raise `Cancelled` as soon as the job is cancelled."""
        if self._cancelled.wait(seconds):
            raise Cancelled

    # Progress.

    def expect_points(self, points: int) -> None:
        """Start `progress` again from 0, to reach 1 once so many points have been computed."""
        self._finished_batch_sizes = []
        self._expected_points = points

    @contextlib.contextmanager
    def tracking_progress(self, batch: Batch) -> Iterator[None]:
        """Count a batch's points toward `progress` as they are computed within the block."""
        self._running_batches[id(batch)] = batch
        try:
            yield
        finally:
            del self._running_batches[id(batch)]
            self._finished_batch_sizes.append(len(batch.counts))

    @property
    def progress(self) -> float:
        """The share of the expected points that has been computed, from 0 to 1."""
        done = sum(self._finished_batch_sizes)
        for batch in list(self._running_batches.values()):
            done += int(np.count_nonzero(batch.counts != PENDING))
        return min(done / max(1, self._expected_points), 1.0)
