"""Running a tool's measurement beside the pictures, so that new colours do not restart it."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from halfbrot.errors import InputError
from halfbrot.kernels.job import Cancelled, Job, ProgressCallback
from halfbrot.pipeline.tools.tool import TextResult, Tool, ToolInput, ToolResult


@dataclass(frozen=True)
class MeasurementRequest:
    """All that decides a measurement. Equal questions have the same answer."""

    tool: Tool
    tool_input: ToolInput


@dataclass(frozen=True)
class _Measurement:
    request: MeasurementRequest
    job: Job
    result: Future[ToolResult]


class ToolRunner:
    """Has one measurement at a time, which lasts until another question is asked."""

    def __init__(self, describe_error: Callable[[Exception], str]) -> None:
        """`describe_error` records an unexpected error, and gives the words for the user."""
        self._describe_error = describe_error
        self._thread = ThreadPoolExecutor(1, "halfbrot-tool")
        self._measurement: _Measurement | None = None
        self._previous: ToolResult | None = None

    def has_started(self, request: MeasurementRequest) -> bool:
        return self._measurement is not None and self._measurement.request == request

    def has_finished(self, request: MeasurementRequest) -> bool:
        measurement = self._measurement
        return measurement is not None and self.has_started(request) and measurement.result.done()

    def wait_for_result(
        self,
        request: MeasurementRequest,
        job: Job,
        on_progress: ProgressCallback,
        delay: float = 0,
    ) -> ToolResult:
        """Wait for the findings. Cancelling `job` ends the wait, but not the measurement.

        A new measurement begins after `delay` seconds, and shares the job's reference orbit.
        """
        if self._measurement is None or not self.has_started(request):
            self.cancel()
            own_job = Job(reference_cache=job.reference_cache)
            result = self._thread.submit(self._measure, request, own_job, delay)
            self._measurement = _Measurement(request, own_job, result)
        return job.result_of(self._measurement.result, on_progress)

    def cancel(self) -> None:
        if self._measurement:
            self._measurement.job.cancel()
            self._measurement = None

    def clear(self) -> None:
        """Cancel the measurement, and let go of what was kept for the next."""
        self.cancel()
        self._previous = None

    def _measure(self, request: MeasurementRequest, job: Job, delay: float) -> ToolResult:
        job.sleep(delay)
        try:
            self._previous = result = request.tool.measure(request.tool_input, job, self._previous)
        except Cancelled:
            raise
        except InputError as error:
            return TextResult.wrapped("no answer", str(error))
        except Exception as error:
            return TextResult.wrapped("no answer", self._describe_error(error))
        return result
