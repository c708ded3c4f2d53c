"""The tool that reports the box-counting dimension of the fractal boundary in view.

A *tool* measures the picture, and reports in a panel beside it. A *subject* is the fractal itself,
and a *scene* is a subject with the grid of pixels on which it is drawn.
"""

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
    """It waits until the picture is finished and its own kernels have loaded."""

    def require_applicable(self, subject: Subject) -> None:
        """Raise `InputError` for a fractal with no boundary, such as the Buddhabrot."""
        require_boundary(subject)

    def has_crosshair(self, subject: Subject) -> bool:
        """Return False, since this tool measures the whole view and not one point."""
        return False

    def placeholder(self) -> PanelContent:
        """Return what the panel shows until the result is ready."""
        return PanelContent("counting boxes...")

    def panel_width(self, picture: Size) -> int:
        """Return the panel's width in terminal cells, which is the same beside any picture."""
        return MIN_PANEL_WIDTH

    def relevant_input(self, tool_input: ToolInput) -> ToolInput:
        """Keep only the view and the scene: the boundary is traced in a picture of its own."""
        return ToolInput(tool_input.view, tool_input.scene)

    def kernels_for(self, scene: Scene) -> Kernels:
        """Return the compiled functions needed to draw the finer picture that is measured."""
        return backend_for(tracing_scene(scene)).kernels

    def measure(self, tool_input: ToolInput, job: Job, previous: ToolResult | None) -> TextResult:
        """Return the dimension and its table, or the reason why there is none.

        `job` lets the work be cancelled. The `previous` result is not used.
        """
        try:
            dimension = measure_dimension(tool_input.scene, job)
        except InputError as error:
            return TextResult.wrapped("no dimension", str(error))
        lines = [f"by box counting; R² = {dimension.r_squared:.4f}", "", "  box side     boxes"]
        for side, count in zip(dimension.sides, dimension.counts, strict=True):
            side_in_plane = side * dimension.pitch
            lines.append(f"{side_in_plane:10.2e} {count:9d}")
        return TextResult(f"dimension {dimension.value:.3f} ± {dimension.error:.3f}", tuple(lines))
