"""Running the explorer's work on its asyncio loop, so that an error is reported and not fatal."""

import asyncio
import contextlib
import contextvars
from collections.abc import Callable, Coroutine

from halfbrot.exploration.error_reporter import ErrorReporter


class TaskSlot:
    """A holder for one background task at a time, which reports any error that ends the task."""

    def __init__(
        self, error_reporter: ErrorReporter, on_failure: Callable[[], None] | None = None
    ) -> None:
        """Make an empty slot. `on_failure` is called after an error has ended the slot's task."""
        self._error_reporter = error_reporter
        self._on_failure = on_failure
        self._task: asyncio.Task[None] | None = None

    @property
    def is_running(self) -> bool:
        return self._task is not None and not self._task.done()

    def start(self, work: Coroutine[None, None, None]) -> None:
        """Run a coroutine as the slot's task. The slot must not have one running already."""
        self._task = asyncio.create_task(work)
        self._task.add_done_callback(self._report_any_error)

    def cancel(self) -> bool:
        """Cancel the task and empty the slot. Return whether a task was running."""
        task = self._task
        self._task = None
        return task is not None and task.cancel()

    def _report_any_error(self, task: asyncio.Task[None]) -> None:
        error = None if task.cancelled() else task.exception()
        if error is None:
            return
        self._error_reporter.report(error)
        if task is self._task and self._on_failure:
            self._on_failure()


class LoopCaller:
    """A means for other threads to have functions called on the asyncio loop."""

    def __init__(self, error_reporter: ErrorReporter) -> None:
        """Bind to the running loop, and to the context variables, which Textual relies on."""
        self._error_reporter = error_reporter
        self._loop = asyncio.get_running_loop()
        self._context = contextvars.copy_context()

    def call_soon(self, function: Callable[..., None], *arguments: object) -> None:
        """Have the loop call a function, and report any error in it. Any thread may call this."""

        def call() -> None:
            with self._error_reporter.contained():
                function(*arguments)

        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(call, context=self._context)
