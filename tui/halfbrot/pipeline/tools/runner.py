"""Running a tool's measurement on a thread of its own, so that new colours do not restart it.

A tool, such as the Julia picker, measures the picture and reports in a panel beside it. A `Job` is
a handle on a piece of work, through which it is cancelled.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from halfbrot.errors import InputError
from halfbrot.kernels.job import Cancelled, Job, ProgressCallback
from halfbrot.pipeline.tools.tool import TextResult, Tool, ToolInput, ToolResult


@dataclass(frozen=True)
class MeasurementRequest:
    """Everything that decides a measurement. Equal requests have the same result."""

    tool: Tool
    tool_input: ToolInput


@dataclass(frozen=True)
class _Measurement:
    """A measurement that is running or has finished."""

    request: MeasurementRequest
    job: Job
    result: Future[ToolResult]


class ToolRunner:
    """The owner of one measurement at a time, which is kept until a different one is requested."""

    def __init__(self, describe_error: Callable[[Exception], str]) -> None:
        """`describe_error` logs an unexpected error, and returns a message for the user."""
        self._describe_error = describe_error
        self._executor = ThreadPoolExecutor(max_workers=1, thread_name_prefix="halfbrot-tool")
        self._measurement: _Measurement | None = None
        self._previous_result: ToolResult | None = None
        """The last successful result, parts of which the next measurement may reuse."""

    def has_started(self, request: MeasurementRequest) -> bool:
        """Return whether the current measurement, running or finished, is for this request."""
        return self._measurement is not None and self._measurement.request == request

    def has_finished(self, request: MeasurementRequest) -> bool:
        """Return whether the result for this request is available without waiting."""
        measurement = self._measurement
        return measurement is not None and self.has_started(request) and measurement.result.done()

    def wait_for_result(
        self, request: MeasurementRequest, job: Job, on_progress: ProgressCallback, delay: float = 0
    ) -> ToolResult:
        """Return the result for a request, starting its measurement if that has not been done.

        A new measurement begins after `delay` seconds. It shares the job's reference orbit, the
        costly precise orbit on which a deep zoom is based. `on_progress` is called during the wait.
        Cancelling `job` ends the wait with `Cancelled`, but does not stop the measurement.
        """
        if self._measurement is None or not self.has_started(request):
            self.cancel()
            own_job = Job(reference_cache=job.reference_cache)
            result = self._executor.submit(self._measure, request, own_job, delay)
            self._measurement = _Measurement(request, own_job, result)
        return job.result_of(self._measurement.result, on_progress)

    def cancel(self) -> None:
        """Stop the current measurement, and forget it."""
        if self._measurement:
            self._measurement.job.cancel()
            self._measurement = None

    def clear(self) -> None:
        """Cancel the current measurement, and also release the result that was kept for reuse."""
        self.cancel()
        self._previous_result = None

    def _measure(self, request: MeasurementRequest, job: Job, delay: float) -> ToolResult:
        """Run the tool, and turn any error other than cancellation into text for the panel."""
        job.sleep(delay)
        try:
            result = request.tool.measure(request.tool_input, job, self._previous_result)
        except Cancelled:
            raise
        except InputError as error:
            return TextResult.wrapped("no answer", str(error))
        except Exception as error:
            return TextResult.wrapped("no answer", self._describe_error(error))
        self._previous_result = result
        return result
