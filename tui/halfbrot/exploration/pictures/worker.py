"""The background thread that turns the newest request into frames."""

import functools
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace

from halfbrot.errors import InputError
from halfbrot.kernels.catalog import (
    DEEP_KERNELS,
    KERNELS_WITH_NUMPY_FALLBACK,
    NO_KERNELS,
    Kernel,
    Kernels,
)
from halfbrot.kernels.deep.reference import ReferenceCache
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.loader import process_loader
from halfbrot.pipeline.frames import Frame, Request
from halfbrot.pipeline.live import Painter

_PREFETCHED = DEEP_KERNELS | {Kernel.PERIOD_SEARCH, Kernel.ENGINE}
"""The kernels to have ready before a zoom, a search or a formula needs them."""


class Worker:
    """There is no queue: a request replaces the one that waits, and cancels the one in hand.

    The one in hand may first publish a single frame, which it does within milliseconds. Otherwise
    a fast stream of requests, as from a drag, would cancel each before it showed anything.
    """

    def __init__(
        self, on_frame: Callable[[Frame], None], describe_error: Callable[[Exception], str]
    ) -> None:
        """Both callbacks are called from background threads.

        `describe_error` records an unexpected error, and gives the words for the user.
        """
        self._loader = process_loader()
        self._has_begun_loading = False
        self._watched_kernels: set[Kernel] = set()
        self._load_problems: dict[Kernel, str] = {}
        """For each kernel that failed to load, the words for the user."""
        self.reference_cache = ReferenceCache()
        self._on_frame = on_frame
        self._describe_error = describe_error
        self._changed = threading.Condition()
        self._newest: Request | None = None
        self._is_waiting = self._has_published = self._is_stopping = False
        self._job: Job | None = None
        self._thread = threading.Thread(target=self._run, name="halfbrot-worker")

    def start(self) -> None:
        self._thread.start()

    def submit(self, request: Request) -> None:
        with self._changed:
            self._newest = request
            self._is_waiting = True
            held_back = NO_KERNELS if self._has_begun_loading else {Kernel.ESCAPE}
            self._load(request.kernels - held_back)
            self._cancel_if_superseded()
            self._changed.notify()

    def begin_loading(self) -> None:
        """Load the escape kernel, and then those that may be needed later.

        That competes with drawing for the GIL. NumPy can draw the first picture, so the caller
        waits until that is on the screen.
        """
        with self._changed:
            if not self._has_begun_loading:
                self._has_begun_loading = True
                self._load(frozenset({Kernel.ESCAPE}))
                if self._newest:
                    self._load(self._newest.kernels)  # which stay at the front of the queue
                self._loader.prefetch(_PREFETCHED)

    @property
    def is_compiling(self) -> bool:
        """Whether the newest request is waiting for a kernel that has to be compiled first."""
        return self._newest is not None and self._loader.is_compiling(self._newest.kernels)

    def stop(self) -> None:
        with self._changed:
            self._is_stopping = True
            if self._job:
                self._job.cancel()
            self._changed.notify()
        if self._thread.is_alive():
            self._thread.join()

    def _load(self, kernels: Kernels) -> None:
        """Ask for those of the kernels that are missing, and watch for each to be ready."""
        if missing := self._loader.missing(kernels):
            for kernel, future in self._loader.request(missing).items():
                if kernel not in self._watched_kernels:
                    self._watched_kernels.add(kernel)
                    future.add_done_callback(functools.partial(self._on_loaded, kernel))

    def _on_loaded(self, kernel: Kernel, future: Future[None]) -> None:
        """Draw the newest request again, if a kernel that has loaded or failed affects it."""
        with self._changed:
            if future.cancelled() or self._is_stopping:
                return
            if isinstance(error := future.exception(), InputError):
                self._load_problems[kernel] = str(error)
            elif isinstance(error, Exception):
                self._load_problems[kernel] = self._describe_error(error)
            if request := self._newest:
                is_settled = error or not self._loader.missing(request.kernels)
                # The escape kernel also speeds up the fallback of a deep picture.
                if kernel is Kernel.ESCAPE or (kernel in request.kernels and is_settled):
                    self.submit(request)

    def _load_problem(self, kernels: Kernels) -> str:
        """Return why one of the kernels will never load, or nothing if all may."""
        with self._changed:
            return next(
                (self._load_problems[each] for each in kernels & self._load_problems.keys()), ""
            )

    def _cancel_if_superseded(self) -> None:
        if self._job and self._is_waiting and self._has_published:
            self._job.cancel()

    def _publish(self, frame: Frame) -> None:
        problem = self._load_problem(frame.request.kernels - KERNELS_WITH_NUMPY_FALLBACK)
        if problem and not frame.problem:
            frame = replace(frame, problem=problem)
        self._on_frame(frame)
        with self._changed:
            self._has_published = True
            self._cancel_if_superseded()

    def _run(self) -> None:
        painter = Painter(self._describe_error)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_waiting or self._is_stopping)
                request = self._newest
                if self._is_stopping or request is None:
                    painter.close()
                    return
                self._is_waiting = self._has_published = False
                missing_kernels = self._loader.missing()
                job = self._job = Job(reference_cache=self.reference_cache)
            try:
                painter.paint(request, job, self._publish, missing_kernels)
            except Cancelled:
                continue
            except Exception as error:
                # Whatever was half done may be wrong, so none of it is reused.
                painter.close()
                painter = Painter(self._describe_error)
                self.reference_cache.reference = None
                self._publish(Frame.blank(request, self._describe_error(error)))
