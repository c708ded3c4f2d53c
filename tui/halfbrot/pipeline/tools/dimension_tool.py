"""The tool that reports the box-counting dimension of the fractal boundary in view."""

from halfbrot.analysis.dimension import measure_dimension, require_boundary, tracing_scene
from halfbrot.errors import InputError
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size
from halfbrot.kernels.catalog import Kernels
from halfbrot.kernels.job import Job
from halfbrot.pipeline.tools.tool import (
    MIN_PANEL_WIDTH,
    PanelContent,
    TextResult,
    Tool,
    ToolInput,
    ToolResult,
)
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.scene import Scene


class DimensionTool(Tool):
    """A tool that shows the dimension, and a table of how many boxes of each size were counted."""

    IS_SLOW = True

    def require_applicable(self, subject: Subject) -> None:
        require_boundary(subject)

    def has_crosshair(self, subject: Subject) -> bool:
        return False

    def placeholder(self) -> PanelContent:
        return PanelContent("counting boxes...")

    def panel_width(self, picture: Size) -> int:
        return MIN_PANEL_WIDTH

    def relevant_input(self, tool_input: ToolInput) -> ToolInput:
        """Keep only the view and the scene: the boundary is traced in a picture of its own."""
        return ToolInput(tool_input.view, tool_input.scene)

    def kernels_for(self, scene: Scene) -> Kernels:
        return backend_for(tracing_scene(scene)).kernels

    def measure(self, tool_input: ToolInput, job: Job, previous: ToolResult | None) -> TextResult:
        try:
            dimension = measure_dimension(tool_input.scene, job)
        except InputError as error:
            return TextResult.wrapped("no dimension", str(error))
        lines = [f"by box counting; R² = {dimension.r_squared:.4f}", "", "  box side     boxes"]
        for side, count in zip(dimension.sides, dimension.counts, strict=True):
            side_in_plane = side * dimension.pitch
            lines.append(f"{side_in_plane:10.2e} {count:9d}")
        return TextResult(f"dimension {dimension.value:.3f} ± {dimension.error:.3f}", tuple(lines))
