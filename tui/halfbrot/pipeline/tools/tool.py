"""`Tool`: something that measures the picture, and reports in a panel beside it.

`Tool.measure` turns a `ToolInput` into a `ToolResult`, without regard to colours. The result then
makes the `PanelContent` for any theme, so a change of theme measures nothing again.

Positions and sizes are in half blocks: a terminal cell is one wide and two high. A
`pixels_per_cell` is a resolution, given as the number of real pixels across and down one terminal
cell.

A *view* is the options that define a picture. Its *scene* is that view at a size, with a grid of
pixels and without colours, and its *subject* is just the fractal. A *kernel* is a compiled
function, which loads in the background. An *inset* is a small picture in the panel.
"""

import textwrap
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

from halfbrot.arrays import Complexes, Pixels
from halfbrot.color.theme import Color, Theme
from halfbrot.coordinates import Point
from halfbrot.fractals.subject import Subject
from halfbrot.grid import HALF_BLOCKS, Size
from halfbrot.kernels.catalog import NO_KERNELS, Kernels
from halfbrot.kernels.job import Job
from halfbrot.pipeline.overlay import (
    draw_crosshair,
    draw_dots,
    draw_path,
    expand_to_squares,
    scale_positions,
)
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

PANEL_TEXT_WIDTH = 34
"""The length of a line of text in the panel, in terminal cells."""
MIN_PANEL_WIDTH = PANEL_TEXT_WIDTH + 2
_MAX_PANEL_WIDTH = 80
_C_FIXED_WIDTH = 13
"""The characters to allow for `c = ` and for the signs, points and ellipses in its value."""

_PATH_COLOR = Color(70, 255, 140)
_DOT_COLOR = Color(255, 255, 255)
_MAX_JOINED_POINTS = 16
"""Only so many points of a path are joined by lines. More lines would just make a blot."""
_HALF_BLOCK_PIXELS_PER_DOT_RADIUS = 5
"""A path's dots gain a pixel of radius for every so many pixels across a half block."""


class ToolInput(NamedTuple):
    """The picture that a tool is to measure, with its colours left out."""

    view: View
    scene: Scene
    """The view's scene, with one pixel for each half block."""
    limit: int = 0
    """The picture's iteration limit, or 0 if it has none."""
    pixels_per_cell: Size = HALF_BLOCKS
    """The pixels per terminal cell with which to compute an inset."""
    missing_kernels: Kernels = NO_KERNELS
    """The tool's compiled kernels that have not loaded yet. Unless `IS_SLOW`, it does without."""


@dataclass(frozen=True, eq=False)
class PanelContent:
    """Everything that a tool shows: text and an inset in the panel, and a path over the picture."""

    headline: str
    lines: tuple[str, ...] = ()
    """The lines of text, most important first, since a short window cuts off the last."""
    inset: Pixels | None = None
    """A small picture to show in the panel."""
    path: Complexes | None = None
    """Positions to join up over the main picture, as column + i row, in half blocks."""
    pixels_per_cell: Size = HALF_BLOCKS
    """The pixels per terminal cell that the inset has."""


class ToolResult(Protocol):
    """A tool's measurement, which can be shown in any colours without measuring again."""

    def panel_content(self, theme: Theme, pixels_per_cell: Size) -> PanelContent:
        """Return what to show. Any inset has at most `pixels_per_cell`."""


class TextResult(NamedTuple):
    """A `ToolResult` that consists only of text."""

    headline: str
    lines: tuple[str, ...] = ()

    @classmethod
    def wrapped(cls, headline: str, text: str) -> "TextResult":
        """Return a result whose lines are a text, wrapped to the width of the panel."""
        return cls(headline, tuple(textwrap.wrap(text, PANEL_TEXT_WIDTH)))

    def panel_content(self, theme: Theme, pixels_per_cell: Size) -> PanelContent:
        return PanelContent(self.headline, self.lines)


@dataclass(frozen=True)
class Tool(ABC):
    """The base class of tools. An instance is immutable, and holds only its crosshair's offset."""

    IS_SLOW: ClassVar[bool] = False
    """Whether the tool waits until the picture is finished and its own kernels have loaded."""

    crosshair_offset: tuple[int, int] = (0, 0)
    """The crosshair's offset from the centre of the picture, as (right, down) in half blocks."""

    @abstractmethod
    def require_applicable(self, subject: Subject) -> None:
        """Raise `InputError` if the tool cannot be used on this fractal."""

    @abstractmethod
    def measure(self, tool_input: ToolInput, job: Job, previous: ToolResult | None) -> ToolResult:
        """Do all the tool's computing, on `job`, which supplies threads and can be cancelled.

        `previous` is the last result of any tool, for reuse.
        """

    def relevant_input(self, tool_input: ToolInput) -> ToolInput:
        """Reset the fields that `measure` ignores, so that a change in them restarts nothing."""
        return tool_input

    def kernels_for(self, scene: Scene) -> Kernels:
        """Return the compiled kernels that `measure` runs for a scene."""
        return backend_for(scene).kernels

    def panel_width(self, picture: Size) -> int:
        """Return the width of the panel in terminal cells, beside a picture of this size.

        `picture` is in half blocks. A tall picture gets a wider panel, within fixed limits.
        """
        # Only the picture's height can be used, since its width depends on the panel's.
        two_thirds_of_height = picture.height // 3 * 2
        return min(max(MIN_PANEL_WIDTH, two_thirds_of_height), _MAX_PANEL_WIDTH)

    def placeholder(self) -> PanelContent | None:
        """Return what to show until the result is ready, or None to leave the last result up."""
        return None

    def has_crosshair(self, subject: Subject) -> bool:
        """Return whether the tool shows a crosshair on this fractal, for choosing a point."""
        return True

    def crosshair_position(self, scene: Scene) -> tuple[float, float]:
        """Return the crosshair's position in the picture, as (column, row)."""
        width, height = scene.grid.size
        right, down = self.crosshair_offset
        return width / 2 + right, height / 2 + down

    def crosshair_point(self, scene: Scene) -> Point:
        """Return the point of the plane that is under the crosshair."""
        return scene.grid.point_at(*self.crosshair_position(scene))

    def with_overlay(
        self, pixels: Pixels, scene: Scene, panel_content: PanelContent | None
    ) -> Pixels:
        """Return the picture with the crosshair and any path drawn on it, leaving `pixels` as is.

        `scene` is measured in half blocks, and `pixels` may have a higher resolution.
        """
        if not self.has_crosshair(scene.subject):
            return pixels
        pixels = pixels.copy()
        height, width = pixels.shape[:2]
        half_block = complex(width / scene.grid.size.width, height / scene.grid.size.height)
        if panel_content and panel_content.path is not None:
            _draw_dotted_path(pixels, panel_content.path, half_block)
        column, row = self.crosshair_position(scene)
        draw_crosshair(pixels, complex(column * half_block.real, row * half_block.imag), half_block)
        return pixels


def _draw_dotted_path(pixels: Pixels, path: Complexes, half_block: complex) -> None:
    """Draw a dot at each position of a path, and lines between the first few.

    `half_block` is the size of a half block in pixels, as width + i height.
    """
    positions = scale_positions(path, half_block)
    dot_radius = int(half_block.real // _HALF_BLOCK_PIXELS_PER_DOT_RADIUS)
    line_opacity = 0.9 if dot_radius else 0.55  # large pixels would hide more of the picture
    draw_path(pixels, positions[:_MAX_JOINED_POINTS], _PATH_COLOR, line_opacity)
    draw_dots(pixels, expand_to_squares(positions, range(-dot_radius, dot_radius + 1)), _DOT_COLOR)


def abbreviated_c_line(c: Point, decimals: int) -> str:
    """Return "c = ..." as one line of the panel, leaving out the middle digits if need be."""
    digits_at_each_end = (PANEL_TEXT_WIDTH - _C_FIXED_WIDTH) // 4  # two parts, each with two ends
    return f"c = {c.rounded_text(decimals, ends=digits_at_each_end)}"
