"""What the painter is asked for, and what it gives."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.color.scale import ColorScale
from halfbrot.color.theme import Theme
from halfbrot.grid import HALF_BLOCKS, Size, half_blocks_to_pixels
from halfbrot.kernels.catalog import Kernels
from halfbrot.motion.detail_map import DetailMap
from halfbrot.pipeline.drawing import Phase
from halfbrot.pipeline.tools.tool import PanelContent, Tool, ToolInput
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.scene import Scene
from halfbrot.view import DEFAULT_COLOR_OPTIONS, DEFAULT_THEME, View


@dataclass(frozen=True)
class Request:
    view: View
    size: Size
    """In half blocks."""
    theme: Theme
    tool: Tool | None = None
    is_preview: bool = False
    """Whether it is for the gallery, and not the main picture."""
    pixel_aspect: float = 1.0
    cell: Size = HALF_BLOCKS
    """The pixels in a cell of the finished picture."""
    moving_cells: tuple[Size, ...] = (HALF_BLOCKS,)
    """Those that the first picture may have, from the coarsest."""

    @property
    def scene(self) -> Scene:
        return Scene.of(self.view, self.size, self.pixel_aspect)

    @functools.cached_property
    def tool_input(self) -> ToolInput:
        """What a tool measures: the same frame, whatever the colours."""
        pose: dict[str, Any] = {"center": self.scene.grid.center, "zoom": self.scene.zoom}
        view = replace(self.view, theme=DEFAULT_THEME, **DEFAULT_COLOR_OPTIONS, **pose)
        return ToolInput(view, Scene.of(view, self.size, self.pixel_aspect))

    @functools.cached_property
    def kernels(self) -> Kernels:
        """The kernels that the finished picture and its tool need."""
        kernels = backend_for(self.scene_at(self.cell)).kernels
        return kernels | self.tool.kernels_for(self.tool_input.scene) if self.tool else kernels

    def scene_at(self, cell: Size) -> Scene:
        return self.scene.resampled(half_blocks_to_pixels(self.size, cell))


@dataclass(frozen=True)
class Frame:
    request: Request
    scene: Scene
    """In half blocks, as the chart is."""
    pixels: Pixels
    cell: Size
    panel_content: PanelContent | None
    limit: int | None
    phase: Phase
    progress: float
    """Through the phase, from 0 to 1."""
    elapsed: float
    """Seconds since the work on this request began."""
    seconds: float | None
    """How long it took to have a whole picture; None until then."""
    detail_map: DetailMap | None = None
    """Of a whole picture, unless it is a density."""
    scale: ColorScale | None = None
    """The colour scale of an escape-time picture, which may be held over from the view before."""
    orbit_length: int | None = None
    """The steps of the reference orbit so far, while the picture waits for more."""
    trial_limit: int | None = None
    """The iteration limit that a survey is trying."""
    problem: str = ""
    """Why the work has stopped short, if it has."""

    @classmethod
    def blank(cls, request: Request, problem: str) -> "Frame":
        """A frame in place of a picture that could not be drawn at all."""
        width, height = request.size
        return cls(
            request=request,
            scene=request.scene,
            pixels=np.full((height, width, 3), request.theme.background, np.uint8),
            cell=HALF_BLOCKS,
            panel_content=None,
            limit=None,
            phase=Phase.DRAWING,
            progress=0,
            elapsed=0,
            seconds=None,
            problem=problem,
        )
