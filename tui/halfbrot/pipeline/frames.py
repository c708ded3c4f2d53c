"""What the painter is asked for, and what it gives."""

from dataclasses import dataclass

from halfbrot.arrays import Pixels
from halfbrot.color.theme import Theme
from halfbrot.grid import HALF_BLOCKS, Size, subdivided
from halfbrot.motion.chart import Chart
from halfbrot.pipeline.drawing import Phase
from halfbrot.pipeline.tools.study import Study, Tool
from halfbrot.sampling.scene import Scene
from halfbrot.view import View


@dataclass(frozen=True)
class Request:
    view: View
    size: Size
    """In half blocks."""
    theme: Theme
    tool: Tool | None = None
    is_preview: bool = False
    """Whether it is for the gallery, and not the main picture."""
    stretch: float = 1.0
    cell: Size = HALF_BLOCKS
    """The pixels in a cell of the finished picture."""
    moving_cells: tuple[Size, ...] = (HALF_BLOCKS,)
    """Those that the first picture may have, from the coarsest."""

    @property
    def scene(self) -> Scene:
        return Scene.of(self.view, self.size, self.stretch)

    @property
    def kernel(self) -> str:
        scene = self.scene_at(self.cell)
        if scene.is_deep and self.tool and self.tool.FINDS_PERIODS:
            scene = scene.finding(scene.formula._replace(periods=True))
        return scene.kernel

    def scene_at(self, cell: Size) -> Scene:
        return self.scene.resampled(subdivided(self.size, cell))


@dataclass(frozen=True)
class Frame:
    request: Request
    scene: Scene
    """In half blocks, as the chart is."""
    pixels: Pixels
    cell: Size
    study: Study | None
    limit: int | None
    phase: Phase
    progress: float
    """Through the phase, from 0 to 1."""
    elapsed: float
    """Seconds since the work on this request began."""
    seconds: float | None
    """How long it took to have a whole picture; None until then."""
    chart: Chart | None = None
    """Of a whole picture, unless it is a density."""
    orbit_length: int | None = None
    """The steps of the reference orbit so far, while the picture waits for more."""
    reach: int | None = None
    """The iteration limit that a survey is trying."""
    problem: str = ""
    """Why the work has stopped short, if it has."""
