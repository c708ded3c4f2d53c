"""The messages between the explorer and the drawing thread: a `Request` in, and `Frame`s out.

The explorer measures pictures in half blocks: a terminal cell is one wide and two high. The real
resolution is given separately, as a `pixels_per_cell`, which is the number of pixels across and
down one terminal cell.

A *view* is the set of options that the user chose. A *scene* is a view at a size, with its defaults
filled in and its colours left out. A *tool* measures the picture, and reports in a panel beside it.
"""

import functools
from dataclasses import dataclass, replace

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
    """A picture that the explorer wants drawn, and any tool that should measure it."""

    view: View
    size: Size
    """The size of the picture in half blocks."""
    theme: Theme
    tool: Tool | None = None
    is_preview: bool = False
    """Whether this is a preview for the gallery, and not the main picture."""
    pixel_aspect: float = 1.0
    """The width of a half block divided by its height."""
    pixels_per_cell: Size = HALF_BLOCKS
    """The pixels across and down a terminal cell, in the finished picture."""
    motion_resolutions: tuple[Size, ...] = (HALF_BLOCKS,)
    """The pixels per cell that a quick first picture may have, from the coarsest to the finest."""

    @property
    def scene(self) -> Scene:
        """The scene with one pixel for each half block."""
        return Scene.of(self.view, self.size, self.pixel_aspect)

    @functools.cached_property
    def tool_input(self) -> ToolInput:
        """The picture for a tool to measure, which stays the same when only the colours change."""
        view = replace(
            self.view,
            center=self.scene.grid.center,
            zoom=self.scene.zoom,
            theme=DEFAULT_THEME,
            **DEFAULT_COLOR_OPTIONS,
        )
        return ToolInput(view, Scene.of(view, self.size, self.pixel_aspect))

    @functools.cached_property
    def kernels(self) -> Kernels:
        """The compiled kernels that the finished picture and its tool need."""
        kernels = backend_for(self.scene_at(self.pixels_per_cell)).kernels
        if self.tool:
            kernels |= self.tool.kernels_for(self.tool_input.scene)
        return kernels

    def scene_at(self, pixels_per_cell: Size) -> Scene:
        """Return the scene with so many pixels across and down each terminal cell."""
        return self.scene.resampled(half_blocks_to_pixels(self.size, pixels_per_cell))


@dataclass(frozen=True)
class Frame:
    """One picture for the display, and the state of the work. A request leads to several."""

    request: Request
    scene: Scene
    """The scene with one pixel for each half block, whatever the resolution of `pixels`."""
    pixels: Pixels
    pixels_per_cell: Size
    """The pixels across and down a terminal cell, in this frame."""
    panel_content: PanelContent | None
    """The tool's report, or None if there is no tool or it has nothing new to show yet."""
    limit: int | None
    """The iteration limit, or None for a picture that has none."""
    phase: Phase
    progress: float
    """How much of the phase is done, from 0 to 1."""
    elapsed: float
    """The seconds since the work on this request began."""
    seconds_to_complete: float | None
    """The seconds that it took until every pixel had been computed once; None until then."""
    detail_map: DetailMap | None = None
    """A map of where the detail is. None while pixels are missing, or for a density plot."""
    scale: ColorScale | None = None
    """The map from escape counts to the gradient, if any. It may be kept from the previous view."""
    reference_length: int | None = None
    """The steps so far of the exact orbit from which a deep zoom is computed, while the picture
    waits for more. At other times it is None."""
    trial_limit: int | None = None
    """The iteration limit that is being tried, while a sparse pre-pass is choosing one; or None."""
    problem: str = ""
    """A message that tells the user why the work stopped early, or "" if it did not."""

    @classmethod
    def blank(cls, request: Request, problem: str) -> "Frame":
        """Return a frame of plain background, for a picture that could not be drawn at all."""
        width, height = request.size
        return cls(
            request=request,
            scene=request.scene,
            pixels=np.full((height, width, 3), request.theme.background, np.uint8),
            pixels_per_cell=HALF_BLOCKS,
            panel_content=None,
            limit=None,
            phase=Phase.DRAWING,
            progress=0,
            elapsed=0,
            seconds_to_complete=None,
            problem=problem,
        )
