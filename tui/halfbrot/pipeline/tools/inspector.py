"""The orbit inspector."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from halfbrot.analysis.deep_orbit import orbit_at
from halfbrot.analysis.orbit import Orbit
from halfbrot.arrays import Complexes, Pixels
from halfbrot.color.theme import Theme
from halfbrot.coordinates import format_complex
from halfbrot.fractals.depth import MIN_FLOAT_PITCH
from halfbrot.fractals.subject import Subject
from halfbrot.grid import HALF_BLOCKS, Size, half_blocks_to_pixels
from halfbrot.kernels.catalog import Kernel, Kernels
from halfbrot.kernels.job import Job
from halfbrot.pipeline.overlay import draw_path
from halfbrot.pipeline.tools.tool import (
    PANEL_TEXT_WIDTH,
    PanelContent,
    Tool,
    ToolInput,
    ToolResult,
    describe_c,
)
from halfbrot.sampling.backends.choice import backend_for, fallback_for
from halfbrot.sampling.scene import Scene

_LISTED_VALUES = 40
_ROWS_PER_COBWEB_STEP = 2
"""Any more steps would fill a small plot."""
_COBWEB_RADIUS = 2.5
"""Values beyond this are on their way out, and do not set the plot's scale."""


class Inspector(Tool):
    def check(self, subject: Subject) -> None:
        subject.require_orbits()

    def relevant_input(self, tool_input: ToolInput) -> ToolInput:
        return tool_input._replace(cell=HALF_BLOCKS)

    def kernels_for(self, scene: Scene) -> Kernels:
        """Include the kernel that finds a cycle's period, if the picture is deep."""
        backend = backend_for(scene)
        return backend.kernels | {Kernel.DEEP_CYCLES} if backend.is_deep else backend.kernels

    def measure(self, tool_input: ToolInput, job: Job, previous: ToolResult | None) -> ToolResult:
        scene = fallback_for(tool_input.scene, tool_input.missing_kernels)
        finds_period = backend_for(scene).is_deep and not tool_input.missing_kernels
        position = self.position(scene)
        orbit = orbit_at(scene, position, tool_input.limit, job, finds_period=finds_period)
        return _OrbitResult(self, scene, orbit)


@dataclass(frozen=True)
class _OrbitResult:
    tool: Inspector
    scene: Scene
    orbit: Orbit

    def panel_content(self, theme: Theme, cell: Size) -> PanelContent:
        scene, orbit = self.scene, self.orbit
        values = np.array(orbit.values[0 if scene.formula.is_julia else 1 :])
        values = scene.subject.orbit_in_picture(values, orbit.c)
        path = scene.grid.positions(values) if scene.grid.pitch >= MIN_FLOAT_PITCH else None
        width = self.tool.panel_width(scene.grid.size)
        size = Size(width, 2 * min(width // 2, scene.grid.size.height // 2 - 11))
        has_cobweb = orbit.is_real and size.height >= 12
        cobweb = (
            _draw_cobweb(orbit, half_blocks_to_pixels(size, cell), theme) if has_cobweb else None
        )
        headline, *rest = textwrap.wrap(orbit.verdict, PANEL_TEXT_WIDTH)
        c = f"c = {format_complex(orbit.c, 8)}"
        if not scene.formula.is_julia and scene.grid.decimals > 8:
            c = describe_c(self.tool.point(scene), scene.grid.decimals)
        return PanelContent(headline, (*rest, c, *_detail_lines(orbit)), cobweb, path, cell)


def _detail_lines(orbit: Orbit) -> Iterator[str]:
    if orbit.cycle:
        multiplier = orbit.cycle.multiplier
        yield f"multiplier {format_complex(multiplier, 3)}, |{abs(multiplier):.3f}|"
    if len(fixed_points := orbit.fixed_points) == 2:
        yield from (f"fixed {_aligned(p.point, 4)} {p.stability}" for p in fixed_points)
    for count, z in enumerate(orbit.values[:_LISTED_VALUES]):
        yield f"z{count:<5}{_aligned(z, 6 if abs(z) < 1000 else 1)}"


def _aligned(z: complex, decimals: int) -> str:
    text = format_complex(z, decimals)
    return text if text.startswith("-") else f" {text}"


@np.errstate(all="ignore")
def _draw_cobweb(orbit: Orbit, size: Size, theme: Theme) -> Pixels:
    """A real orbit, going up or down to y = f(x) and across to y = x."""
    xs = np.array(orbit.values[: size.height // _ROWS_PER_COBWEB_STEP]).real
    near = xs[abs(xs) <= _COBWEB_RADIUS]
    low, high = near.min(initial=0), near.max(initial=0)
    margin = 0.2 * max(high - low, 0.5)
    low, high = low - margin, high + margin

    def positions(points: Complexes) -> Complexes:
        columns, rows = (points.real - low) * size.width, (high - points.imag) * size.height
        scaled: Complexes = (columns + 1j * rows) / (high - low)
        return scaled

    pixels = np.full((size.height, size.width, 3), theme.background, np.uint8)
    axis = np.linspace(low, high, 32)
    curve = axis + 1j * orbit.subject.step(axis + 0j, orbit.c).real
    corners = xs.repeat(2)
    draw_path(pixels, positions(axis + 1j * axis), theme.foreground, 0.3)
    draw_path(pixels, positions(curve), theme.foreground, 0.7)
    draw_path(pixels, positions(corners[:-1] + 1j * corners[1:]), theme.accent, 0.9)
    return pixels
