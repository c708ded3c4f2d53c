"""`Worker`: the background thread that turns the newest request into frames.

It also asks the loader for the kernels (numba-compiled functions) that a request needs. Until they
are ready it draws by a plainer or slower method, or shows an approximation such as the previous
picture. Then it draws the request again.

A request describes a picture, and a frame is one stage of it. A job is the cancellable work on one
request. The escape kernel is the one that iterates z^p + c in ordinary floats.
"""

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
from halfbrot.pipeline.live.painter import Painter

_PREFETCHED = DEEP_KERNELS | {Kernel.PERIOD_SEARCH, Kernel.ENGINE, Kernel.SHADING}
"""The kernels to have ready before a zoom, a search or a formula needs them."""


class Worker:
    """A thread that draws one request at a time, and publishes ever better frames of it.

    There is no queue: a new request replaces any that is waiting, and cancels the one being drawn.
    That one may first publish a single frame, which it does within milliseconds. Otherwise, in a
    fast stream of requests, as from a drag, each would be cancelled before it showed anything.
    """

    def __init__(
        self, on_frame: Callable[[Frame], None], describe_error: Callable[[Exception], str]
    ) -> None:
        """Make a worker that waits for `start`. Both callbacks are called on background threads.

        `describe_error` records an unexpected error, and returns the message for the user.
        """
        self._loader = process_loader()
        self.has_begun_loading = False
        self._watched_kernels: set[Kernel] = set()
        """The kernels for which `_on_loaded` has been registered."""
        self._load_problems: dict[Kernel, str] = {}
        """For each kernel that failed to load, the message for the user."""
        self.reference_cache = ReferenceCache()
        """The exact orbit from which a deep zoom is computed, kept for the next picture."""
        self._on_frame = on_frame
        self._describe_error = describe_error
        self._changed = threading.Condition()
        """The lock for the state that threads share. It wakes the worker to draw or to stop."""
        self._newest_request: Request | None = None
        self._is_waiting = False
        """Whether the newest request is waiting for the thread to take it up."""
        self._has_published = False
        """Whether the current job has published a frame."""
        self._is_stopping = False
        self._job: Job | None = None
        self._thread = threading.Thread(target=self._run, name="halfbrot-worker")

    def start(self) -> None:
        self._thread.start()

    def submit(self, request: Request) -> None:
        """Have a request drawn in place of any earlier one, and its kernels loaded."""
        with self._changed:
            self._newest_request = request
            self._is_waiting = True
            # Kernels that NumPy can stand in for are left for `begin_loading`.
            held_back = NO_KERNELS if self.has_begun_loading else KERNELS_WITH_NUMPY_FALLBACK
            self._load(request.kernels - held_back)
            self._cancel_if_superseded()
            self._changed.notify()

    def begin_loading(self) -> None:
        """Start loading the kernels that are held back, and then those that may be needed later.

        Loading competes with drawing for the GIL. NumPy can draw the first picture, so call this
        once that is on the screen. Further calls do nothing.
        """
        with self._changed:
            if not self.has_begun_loading:
                self.has_begun_loading = True
                self._load(frozenset({Kernel.ESCAPE}))
                if self._newest_request:
                    self._load(self._newest_request.kernels)  # so that these come first
                self._loader.prefetch(_PREFETCHED)

    @property
    def is_compiling(self) -> bool:
        """Whether the newest request is waiting for a kernel that has to be compiled first."""
        request = self._newest_request
        return request is not None and self._loader.is_compiling(request.kernels)

    def stop(self) -> None:
        """Cancel any drawing, and wait for the thread to end."""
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
            error = future.exception()
            if isinstance(error, InputError):
                self._load_problems[kernel] = str(error)
            elif isinstance(error, Exception):
                self._load_problems[kernel] = self._describe_error(error)
            if request := self._newest_request:
                has_failed_or_is_ready = error or not self._loader.missing(request.kernels)
                ends_the_wait = kernel in request.kernels and has_failed_or_is_ready
                # The escape kernel also speeds up the fallback of a deep picture.
                if ends_the_wait or kernel is Kernel.ESCAPE:
                    self.submit(request)

    def _load_problem(self, kernels: Kernels) -> str:
        """Return why one of the kernels will never load, or "" if none has failed."""
        with self._changed:
            failed_kernels = kernels & self._load_problems.keys()
            return next((self._load_problems[kernel] for kernel in failed_kernels), "")

    def _cancel_if_superseded(self) -> None:
        """Cancel the current job if it has shown a frame, and a newer request is waiting."""
        if self._job and self._is_waiting and self._has_published:
            self._job.cancel()

    def _publish(self, frame: Frame) -> None:
        """Pass a frame on, marked with a problem if a kernel that it needs cannot be loaded."""
        problem = self._load_problem(frame.request.kernels - KERNELS_WITH_NUMPY_FALLBACK)
        if problem and not frame.problem:
            frame = replace(frame, problem=problem)
        self._on_frame(frame)
        with self._changed:
            self._has_published = True
            self._cancel_if_superseded()

    def _run(self) -> None:
        """Draw each request as it comes, until `stop` is called. This is the thread's body."""
        painter = Painter(self._describe_error)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_waiting or self._is_stopping)
                request = self._newest_request
                if self._is_stopping or request is None:
                    painter.close()
                    return
                self._is_waiting = False
                self._has_published = False
                missing_kernels = self._loader.missing()
                job = Job(reference_cache=self.reference_cache)
                self._job = job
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
