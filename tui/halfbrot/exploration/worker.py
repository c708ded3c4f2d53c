"""The background thread that turns the newest request into frames."""

import asyncio
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from halfbrot.errors import InputError
from halfbrot.kernels.deep.reference import ReferenceCache
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.loader import ESCAPE, BackgroundLoader
from halfbrot.pipeline.drawing import Phase
from halfbrot.pipeline.frames import Frame, Request
from halfbrot.pipeline.live import Painter

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.05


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
        self.loader = BackgroundLoader(self._repeat_request, describe_error)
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
            self.loader.want(request.kernel)
            self._newest, self._is_waiting = request, True
            self._cancel_if_superseded()
            self._changed.notify()

    async def compute(
        self, work: Callable[[Job], _Result], kernel: str, threads: int | None = None
    ) -> _Result:
        """Beside the pictures, once the kernel has loaded. Cancelling this cancels the job."""
        await self.load(kernel)
        job = Job(self.loader.kernel, threads)
        try:
            return await asyncio.to_thread(work, job)
        finally:
            job.cancel()

    async def load(self, kernel: str) -> None:
        """Wait for a kernel, and for the escape kernel. Raises `InputError` if one cannot load."""
        needed = f"{kernel}+{ESCAPE}"
        self.loader.start()
        self.loader.also_load(kernel)
        while not self.loader.has_loaded(needed):
            if problem := self.loader.problem_with(needed):
                raise InputError(problem)
            await asyncio.sleep(_POLL_SECONDS)

    def stop(self) -> None:
        self.loader.stop()
        with self._changed:
            self._is_stopping = True
            if self._job:
                self._job.cancel()
            self._changed.notify()
        if self._thread.is_alive():
            self._thread.join()

    def _repeat_request(self) -> None:
        with self._changed:
            if self._newest and not self._is_stopping:
                self.submit(self._newest)

    def _cancel_if_superseded(self) -> None:
        if self._job and self._is_waiting and self._has_published:
            self._job.cancel()

    def _publish(self, frame: Frame) -> None:
        if frame.phase is Phase.WAITING and not frame.problem:
            frame = replace(frame, problem=self.loader.problem_with(frame.request.kernel))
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
                is_ready = self.loader.is_ready
                job = self._job = Job(self.loader.kernel, reference_cache=self.reference_cache)
            try:
                painter.paint(request, job, self._publish, has_kernel=is_ready)
            except Cancelled:
                continue
            except Exception as error:
                # Whatever was half done may be wrong, so none of it is reused.
                painter.close()
                painter = Painter(self._describe_error)
                self.reference_cache.reference = None
                self._publish(Frame.blank(request, self._describe_error(error)))
