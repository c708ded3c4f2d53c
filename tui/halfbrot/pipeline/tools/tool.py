"""`Tool`: something that studies the scene, and reports in a panel beside the picture."""

import textwrap
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

from halfbrot.analysis.dimension import measure_dimension, require_boundary, tracing_scene
from halfbrot.arrays import Complexes, Pixels
from halfbrot.color.theme import Color, Theme
from halfbrot.coordinates import Point
from halfbrot.errors import InputError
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

_PATH_COLOR, _DOT_COLOR = Color(70, 255, 140), Color(255, 255, 255)
_MAX_JOINED_POINTS = 16
"""More lines than this would only make a blot."""
PANEL_TEXT_WIDTH = 34
"""The width of a study's lines."""


class ToolInput(NamedTuple):
    """The picture that a tool is to measure, with its colours left out."""

    view: View
    scene: Scene
    limit: int = 0
    """Its iteration limit, or 0."""
    cell: Size = HALF_BLOCKS
    """The pixels in a cell of an inset. All else is measured in half blocks."""
    missing_kernels: Kernels = NO_KERNELS
    """Those of the tool's kernels that have not loaded. A quick tool makes do without them."""


@dataclass(frozen=True, eq=False)
class PanelContent:
    headline: str
    lines: tuple[str, ...] = ()
    """The most important first: a short window loses the last."""
    inset: Pixels | None = None
    path: Complexes | None = None
    """Positions, as column + i row, to join over the picture."""
    cell: Size = HALF_BLOCKS
    """Of the inset."""


class ToolResult(Protocol):
    """What a tool has measured. It can be shown in any colours, without measuring again."""

    def panel_content(self, theme: Theme, cell: Size) -> PanelContent:
        """The panel's content. An inset has at most `cell` pixels in each cell."""


class TextResult(NamedTuple):
    """Findings that are only text."""

    headline: str
    lines: tuple[str, ...] = ()

    @classmethod
    def wrapped(cls, headline: str, text: str) -> "TextResult":
        return cls(headline, tuple(textwrap.wrap(text, PANEL_TEXT_WIDTH)))

    def panel_content(self, theme: Theme, cell: Size) -> PanelContent:
        return PanelContent(self.headline, self.lines)


@dataclass(frozen=True)
class Tool(ABC):
    IS_SLOW: ClassVar[bool] = False
    """A slow tool waits until the picture is finished."""

    aim: tuple[int, int] = (0, 0)
    """The crosshair's place, in pixels to the right of the middle and below it."""

    @abstractmethod
    def check(self, subject: Subject) -> None:
        """Raise `InputError` if it has nothing to say of this subject."""

    @abstractmethod
    def measure(self, tool_input: ToolInput, job: Job, previous: ToolResult | None) -> ToolResult:
        """Do all the computing. `previous` is the last result of any tool, for reuse."""

    def relevant_input(self, tool_input: ToolInput) -> ToolInput:
        """The specimen without what `measure` ignores, so that a change there restarts nothing."""
        return tool_input

    def kernels_for(self, scene: Scene) -> Kernels:
        """The kernels that `measure` runs."""
        return backend_for(scene).kernels

    def panel_width(self, picture: Size) -> int:
        """It goes by the picture's height, since the picture's width goes by it."""
        return min(max(PANEL_TEXT_WIDTH + 2, picture.height // 3 * 2), 80)

    def placeholder(self) -> PanelContent | None:
        """What to show until the study is ready. None leaves the last one up."""
        return None

    def has_crosshair(self, subject: Subject) -> bool:
        return True

    def position(self, scene: Scene) -> tuple[float, float]:
        width, height = scene.grid.size
        return width / 2 + self.aim[0], height / 2 + self.aim[1]

    def point(self, scene: Scene) -> Point:
        return scene.grid.point_at(*self.position(scene))

    def with_overlay(
        self, pixels: Pixels, scene: Scene, panel_content: PanelContent | None
    ) -> Pixels:
        if not self.has_crosshair(scene.subject):
            return pixels
        pixels, (width, height) = pixels.copy(), scene.grid.size
        half_block = complex(pixels.shape[1] / width, len(pixels) / height)
        if panel_content and panel_content.path is not None:
            path, radius = (
                scale_positions(panel_content.path, half_block),
                int(half_block.real // 5),
            )
            draw_path(pixels, path[:_MAX_JOINED_POINTS], _PATH_COLOR, 0.9 if radius else 0.55)
            draw_dots(pixels, expand_to_squares(path, range(-radius, radius + 1)), _DOT_COLOR)
        column, row = self.position(scene)
        draw_crosshair(pixels, complex(column * half_block.real, row * half_block.imag), half_block)
        return pixels


class DimensionTool(Tool):
    IS_SLOW = True

    def check(self, subject: Subject) -> None:
        require_boundary(subject)

    def has_crosshair(self, subject: Subject) -> bool:
        return False

    def placeholder(self) -> PanelContent:
        return PanelContent("counting boxes...")

    def panel_width(self, picture: Size) -> int:
        return PANEL_TEXT_WIDTH + 2

    def relevant_input(self, tool_input: ToolInput) -> ToolInput:
        return ToolInput(tool_input.view, tool_input.scene)

    def kernels_for(self, scene: Scene) -> Kernels:
        return backend_for(tracing_scene(scene)).kernels

    def measure(self, tool_input: ToolInput, job: Job, previous: ToolResult | None) -> TextResult:
        try:
            found = measure_dimension(tool_input.scene, job)
        except InputError as error:
            return TextResult.wrapped("no dimension", str(error))
        boxes = zip(found.sides, found.counts, strict=True)
        return TextResult(
            f"dimension {found.value:.3f} ± {found.error:.3f}",
            (
                f"by box counting; R² = {found.r_squared:.4f}",
                "",
                "  box side     boxes",
                *(f"{side * found.pitch:10.2e} {count:9d}" for side, count in boxes),
            ),
        )


def describe_c(c: Point, decimals: int) -> str:
    """Within a line, and shortened in the middle if need be."""
    return f"c = {c.rounded_text(decimals, ends=(PANEL_TEXT_WIDTH - 13) // 4)}"
