"""`PanelUpdater`: brings a tool's panel up to date for one request.

A *tool*, such as the Julia picker, measures the picture and reports in a panel beside it. A
`pixels_per_cell` is the resolution of the small picture in that panel, and a `limit` is the
iteration limit of the main picture, on which a measurement may depend.
"""

from halfbrot.color.theme import Theme
from halfbrot.grid import Size
from halfbrot.kernels.catalog import Kernels
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.pipeline.tools.runner import MeasurementRequest, ToolRunner
from halfbrot.pipeline.tools.tool import Tool, ToolInput


class PanelUpdater:
    """The content of the panel, and the steps that fill it from a tool's measurements."""

    def __init__(
        self,
        tool: Tool,
        tool_input: ToolInput,
        theme: Theme,
        runner: ToolRunner,
        missing_kernels: Kernels,
    ) -> None:
        """`missing_kernels` are the compiled kernels that have not loaded yet."""
        self._tool = tool
        self._missing_kernels = missing_kernels & tool.kernels_for(tool_input.scene)
        self._tool_input = tool_input._replace(missing_kernels=self._missing_kernels)
        self._theme = theme
        self._runner = runner
        self.content = tool.placeholder()
        self._content_key: tuple[MeasurementRequest, Size] | None = None
        """The measurement that the content shows, and the resolution that it was made for."""

    @property
    def can_measure(self) -> bool:
        """Whether the tool can run now. A slow one has no stand-in for its compiled kernels."""
        return not (self._tool.IS_SLOW and self._missing_kernels)

    def reuse_measurement(self, limit: int, pixels_per_cell: Size, job: Job) -> bool:
        """Fill the panel from a measurement made before a change of colours, if that has finished.

        Return whether there is such a measurement, finished or not.
        """
        measurement = self._measurement(limit, pixels_per_cell)
        if self._runner.has_finished(measurement):
            self.update(limit, pixels_per_cell, job, on_progress=lambda: None)
        return self._runner.has_started(measurement)

    def update(
        self,
        limit: int,
        pixels_per_cell: Size,
        job: Job,
        on_progress: ProgressCallback,
        delay: float = 0,
    ) -> bool:
        """Wait for the tool's result and make it the content. Return False if it was already.

        If a new measurement is needed, it begins after `delay` seconds.
        """
        measurement = self._measurement(limit, pixels_per_cell)
        if self._content_key == (measurement, pixels_per_cell):
            return False
        result = self._runner.wait_for_result(measurement, job, on_progress, delay)
        self.content = result.panel_content(self._theme, pixels_per_cell)
        self._content_key = measurement, pixels_per_cell
        return True

    def _measurement(self, limit: int, pixels_per_cell: Size) -> MeasurementRequest:
        """Return what the tool is to measure, without any inputs that do not matter to it."""
        tool_input = self._tool_input._replace(limit=limit, pixels_per_cell=pixels_per_cell)
        return MeasurementRequest(self._tool, self._tool.relevant_input(tool_input))
