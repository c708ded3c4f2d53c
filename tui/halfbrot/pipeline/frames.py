"""The messages between the explorer and the drawing thread: a `Request` in, and `Frame`s out.

The explorer measures pictures in half blocks: a terminal cell is one wide and two high. The real
resolution is given separately, as a `pixels_per_cell`, which is the number of pixels across and
down one terminal cell.

A *view* is the set of options that the user chose. A *scene* is a view at a size, with its defaults
filled in and its colours left out. A *tool* measures the picture, and reports in a panel beside it.
"""

import enum
import functools
from dataclasses import dataclass, replace

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.boxes import Velocity
from halfbrot.collage import Collage, Layer
from halfbrot.color.scale import ColorScale
from halfbrot.color.theme import Theme
from halfbrot.grid import HALF_BLOCKS, Size, half_blocks_to_pixels
from halfbrot.kernels.catalog import Kernels
from halfbrot.motion.detail_map import DetailMap
from halfbrot.pipeline.tools.tool import PanelContent, Tool, ToolInput
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.scene import Scene
from halfbrot.view import DEFAULT_COLOR_OPTIONS, DEFAULT_THEME, View


class Phase(enum.Enum):
    """The stage that the work on a picture has got to."""

    WAITING = enum.auto()
    """The work has not begun, usually because a compiled kernel has yet to load."""
    SURVEYING = enum.auto()
    """A sparse pre-pass is choosing the iteration limit and the colour scale."""
    DRAWING = enum.auto()
    """The pixels are being computed for the first time."""
    SHARPENING = enum.auto()
    """A complete picture is being drawn again, at a higher resolution."""
    SMOOTHING = enum.auto()
    """Every pixel is there, and is being improved by antialiasing or by more passes."""
    FINISHED = enum.auto()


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
    motion_pixels_per_cell: Size = HALF_BLOCKS
    """The pixels per cell at which the display can take a whole new picture for every frame."""
    can_move_images: bool = False
    """Whether the terminal can move and scale the images that it already has."""
    is_link_fast: bool = True
    """Whether the connection to the terminal has room for such a picture in every frame."""
    velocity: Velocity | None = None
    """How the view is moving, or None if no other view is expected to follow it at once."""
    is_late: bool = False
    """Whether the last frame of the motion took too long, so that this one should be quick."""

    @property
    def scene(self) -> Scene:
        """The scene with one pixel for each half block."""
        return Scene.of(self.view, self.size, self.pixel_aspect)

    @property
    def motion_scene(self) -> Scene:
        """The scene at the resolution of a picture that is new for every frame."""
        return self.scene_at(self.motion_pixels_per_cell)

    @property
    def has_overlay(self) -> bool:
        """Whether a tool draws its crosshair over the picture."""
        return self.tool is not None and self.tool.has_crosshair(self.scene.subject)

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
    """The scene with one pixel for each half block, whatever the resolution of the picture."""
    picture: Collage
    """The picture. It has more than one layer only if the terminal `can_move_images`."""
    pixels_per_cell: Size
    """The pixels across and down a terminal cell, in the picture's grid."""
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

    @property
    def pixels(self) -> Pixels:
        """The picture as one array."""
        return self.picture.flattened(self.picture.grid.size)

    @classmethod
    def blank(cls, request: Request, problem: str) -> "Frame":
        """Return a frame of plain background, for a picture that could not be drawn at all."""
        return cls(
            request=request,
            scene=request.scene,
            picture=blank_picture(request),
            pixels_per_cell=HALF_BLOCKS,
            panel_content=None,
            limit=None,
            phase=Phase.DRAWING,
            progress=0,
            elapsed=0,
            seconds_to_complete=None,
            problem=problem,
        )


def blank_picture(request: Request) -> Collage:
    """Return a picture of plain background, with one pixel for each half block."""
    width, height = request.size
    pixels = np.full((height, width, 3), request.theme.background, np.uint8)
    grid = request.scene.grid
    return Collage(grid, (Layer(grid, pixels),))
