"""The orbit inspector: a tool that follows the orbit of the point under the crosshair.

A *tool* measures the picture and reports in a panel beside it, with text and a small picture, the
*inset*. A *scene* is the fractal (its *subject*) with a grid of pixels. Here those are half blocks:
a terminal cell is one wide and two high. A *back end* computes a scene with compiled functions, or
*kernels*, which load in the background.
"""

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
    abbreviated_c_line,
)
from halfbrot.sampling.backends.choice import backend_for, fallback_for
from halfbrot.sampling.scene import Scene

_LISTED_VALUES = 40
"""The most values of the orbit that the panel lists."""
_C_DECIMALS = 8
"""The decimals with which c is shown, unless the picture is deep enough to need more."""
_TEXT_ROWS = 11
"""The terminal rows of the panel that a cobweb plot must leave for text."""
_MIN_COBWEB_HEIGHT = 12
"""A cobweb plot is left out if it would be less than this many half blocks high."""
_ROWS_PER_COBWEB_STEP = 2
"""A cobweb plot shows one step for every so many rows of pixels. More would fill a small plot."""
_COBWEB_RADIUS = 2.5
"""Values further than this from 0 are escaping, and do not set the scale of a cobweb plot."""
_MIN_COBWEB_SPAN = 0.5
_COBWEB_MARGIN = 0.2
"""The margin on each side of a cobweb plot, as a share of the span of its values."""
_CURVE_POINTS = 32


class Inspector(Tool):
    """A tool that says what becomes of an orbit, lists its values, and draws it on the picture."""

    def require_applicable(self, subject: Subject) -> None:
        """Raise `InputError` for a figure that is not made by iterating a point."""
        subject.require_orbits()

    def relevant_input(self, tool_input: ToolInput) -> ToolInput:
        """Reset the inset's resolution, so that a change in it does not restart `measure`.

        The inset is drawn from the result, at any resolution that is asked for.
        """
        return tool_input._replace(pixels_per_cell=HALF_BLOCKS)

    def kernels_for(self, scene: Scene) -> Kernels:
        """Return the picture's kernels, and for a deep zoom the one that finds a cycle's period."""
        backend = backend_for(scene)
        if backend.is_deep:
            return backend.kernels | {Kernel.DEEP_CYCLES}
        return backend.kernels

    def measure(self, tool_input: ToolInput, job: Job, previous: ToolResult | None) -> ToolResult:
        """Follow the crosshair's orbit, up to the picture's iteration limit.

        While kernels are still loading, it uses a plainer or less exact scene that does without
        them. A deep orbit's period is found only once they have loaded. `job` lets the work be
        cancelled. `previous` is not used.
        """
        scene = fallback_for(tool_input.scene, tool_input.missing_kernels)
        finds_period = backend_for(scene).is_deep and not tool_input.missing_kernels
        position = self.crosshair_position(scene)
        orbit = orbit_at(scene, position, tool_input.limit, job, finds_period=finds_period)
        return _OrbitResult(self, scene, orbit)


@dataclass(frozen=True)
class _OrbitResult:
    """The inspector's `ToolResult`: an orbit, and the scene in which it was picked."""

    tool: Inspector
    scene: Scene
    orbit: Orbit

    def panel_content(self, theme: Theme, pixels_per_cell: Size) -> PanelContent:
        """Return the text, the cobweb plot and the path to draw over the picture.

        The text begins with the verdict on what becomes of the orbit. `pixels_per_cell` is the
        plot's resolution, in pixels across and down a terminal cell.
        """
        headline, *rest_of_verdict = textwrap.wrap(self.orbit.verdict, PANEL_TEXT_WIDTH)
        return PanelContent(
            headline=headline,
            lines=(*rest_of_verdict, self._c_line(), *_detail_lines(self.orbit)),
            inset=self._cobweb(theme, pixels_per_cell),
            path=self._path(),
            pixels_per_cell=pixels_per_cell,
        )

    def _c_line(self) -> str:
        """Return the line of text that shows the orbit's c."""
        decimals = self.scene.grid.decimals
        if not self.scene.formula.is_julia and decimals > _C_DECIMALS:
            # The orbit's own c is a float, which has too few digits to tell these pixels apart.
            return abbreviated_c_line(self.tool.crosshair_point(self.scene), decimals)
        return f"c = {format_complex(self.orbit.c, _C_DECIMALS)}"

    def _path(self) -> Complexes | None:
        """Return the orbit's positions in the picture, as column + i row.

        The result is None if the pitch, which is the side of a pixel, is too small for floats.
        """
        scene = self.scene
        if scene.grid.pitch < MIN_FLOAT_PITCH:
            return None
        # Only in a Julia set is z_0 the point under the crosshair. Elsewhere, start from z_1.
        values = self.orbit.values if scene.formula.is_julia else self.orbit.values[1:]
        # These are the values themselves, except in a bifurcation diagram, which plots z against c.
        points = scene.subject.orbit_in_picture(np.array(values), self.orbit.c)
        return scene.grid.positions(points)

    def _cobweb(self, theme: Theme, pixels_per_cell: Size) -> Pixels | None:
        """Return a cobweb plot, or None if the orbit is not real or the panel has no room."""
        picture_size = self.scene.grid.size
        width = self.tool.panel_width(picture_size)
        # A terminal row is two half blocks. The plot is square, unless the text needs the room.
        terminal_rows = min(width // 2, picture_size.height // 2 - _TEXT_ROWS)
        size = Size(width, 2 * terminal_rows)
        if not self.orbit.is_real or size.height < _MIN_COBWEB_HEIGHT:
            return None
        return _draw_cobweb(self.orbit, half_blocks_to_pixels(size, pixels_per_cell), theme)


def _detail_lines(orbit: Orbit) -> Iterator[str]:
    """Yield lines of text for the cycle's multiplier, the fixed points, and the first values."""
    if orbit.cycle:
        multiplier = orbit.cycle.multiplier
        yield f"multiplier {format_complex(multiplier, 3)}, |{abs(multiplier):.3f}|"
    fixed_points = orbit.fixed_points
    if len(fixed_points) == 2:  # as for z^2 + c; those of higher powers are not listed
        for fixed_point in fixed_points:
            yield f"fixed {_aligned(fixed_point.point, decimals=4)} {fixed_point.stability}"
    for step, z in enumerate(orbit.values[:_LISTED_VALUES]):
        decimals = 6 if abs(z) < 1000 else 1
        yield f"z{step:<5}{_aligned(z, decimals)}"


def _aligned(z: complex, decimals: int) -> str:
    """Format a complex number with a space in place of a minus sign, so that columns line up."""
    text = format_complex(z, decimals)
    return text if text.startswith("-") else f" {text}"


@np.errstate(all="ignore")
def _draw_cobweb(orbit: Orbit, size: Size, theme: Theme) -> Pixels:
    """Return the cobweb plot of a real orbit, which goes to y = f(x) and to y = x in turn."""
    values = np.array(orbit.values[: size.height // _ROWS_PER_COBWEB_STEP]).real
    bounded_values = values[abs(values) <= _COBWEB_RADIUS]
    low, high = bounded_values.min(initial=0), bounded_values.max(initial=0)
    margin = _COBWEB_MARGIN * max(high - low, _MIN_COBWEB_SPAN)
    low, high = low - margin, high + margin

    def to_positions(points: Complexes) -> Complexes:
        """Convert points x + iy of the plot to positions column + i row."""
        columns = (points.real - low) * size.width
        rows = (high - points.imag) * size.height
        positions: Complexes = (columns + 1j * rows) / (high - low)
        return positions

    xs = np.linspace(low, high, _CURVE_POINTS)
    diagonal = xs + 1j * xs
    curve = xs + 1j * orbit.subject.step(xs + 0j, orbit.c).real
    # The corners of the web are (x_0, x_0), (x_0, x_1), (x_1, x_1), (x_1, x_2), ...
    doubled = values.repeat(2)
    web = doubled[:-1] + 1j * doubled[1:]

    pixels = np.full((size.height, size.width, 3), theme.background, np.uint8)
    draw_path(pixels, to_positions(diagonal), theme.foreground, opacity=0.3)
    draw_path(pixels, to_positions(curve), theme.foreground, opacity=0.7)
    draw_path(pixels, to_positions(web), theme.accent, opacity=0.9)
    return pixels
