"""Running a tool's measurement beside the pictures, so that new colours do not restart it."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from halfbrot.errors import InputError
from halfbrot.kernels.job import Cancelled, Job, Pulse
from halfbrot.kernels.loader import Kernel
from halfbrot.pipeline.tools.study import Findings, Specimen, Tool, Words


@dataclass(frozen=True)
class Question:
    """All that decides a measurement. Equal questions have the same answer."""

    tool: Tool
    specimen: Specimen
    kernel: Kernel


@dataclass(frozen=True)
class _Measurement:
    question: Question
    job: Job
    findings: Future[Findings]


class ToolRunner:
    """Has one measurement at a time, which lasts until another question is asked."""

    def __init__(self, describe_error: Callable[[Exception], str]) -> None:
        """`describe_error` records an unexpected error, and gives the words for the user."""
        self._describe_error = describe_error
        self._thread = ThreadPoolExecutor(1, "halfbrot-tool")
        self._measurement: _Measurement | None = None
        self._previous: Findings | None = None

    def is_asked(self, question: Question) -> bool:
        return self._measurement is not None and self._measurement.question == question

    def is_answered(self, question: Question) -> bool:
        measurement = self._measurement
        return measurement is not None and self.is_asked(question) and measurement.findings.done()

    def answer(self, question: Question, job: Job, pulse: Pulse, delay: float = 0) -> Findings:
        """Wait for the findings. Cancelling `job` ends the wait, but not the measurement.

        A new measurement begins after `delay` seconds, and shares the job's reference orbit.
        """
        if self._measurement is None or not self.is_asked(question):
            self.cancel()
            own_job = Job(question.kernel, keeper=job.keeper)
            findings = self._thread.submit(self._measure, question, own_job, delay)
            self._measurement = _Measurement(question, own_job, findings)
        return job.result_of(self._measurement.findings, pulse)

    def cancel(self) -> None:
        if self._measurement:
            self._measurement.job.cancel()
            self._measurement = None

    def clear(self) -> None:
        """Cancel the measurement, and let go of what was kept for the next."""
        self.cancel()
        self._previous = None

    def _measure(self, question: Question, job: Job, delay: float) -> Findings:
        job.check(delay)
        try:
            self._previous = findings = question.tool.measure(
                question.specimen, job, self._previous
            )
        except Cancelled:
            raise
        except InputError as error:
            return Words.wrapped("no answer", str(error))
        except Exception as error:
            return Words.wrapped("no answer", self._describe_error(error))
        return findings
