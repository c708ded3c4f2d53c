"""The Julia picker: a tool that treats the parameter plane as a map of its Julia sets.

Each point c of a parameter plane, such as the Mandelbrot set, has a Julia set. The picker's panel
shows the other of the two as a small picture, the inset, and says whether the Julia set is
connected.

A tool measures the picture, and reports in a panel beside it. A view holds the fractal (the
subject), its position and its options; a scene is a view on a grid of pixels. The scene that a tool
is given has one pixel for each half block, which is the upper or lower half of a terminal cell.
"""

import functools
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from halfbrot.analysis.deep_orbit import orbit_at
from halfbrot.analysis.orbit import Orbit, follow_orbit
from halfbrot.arrays import Pixels
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.color.theme import Theme
from halfbrot.coordinates import ORIGIN, Point
from halfbrot.fractals.registry import counterpart, julia_constant, subject_of
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size, half_blocks_to_pixels
from halfbrot.kernels.catalog import Kernel, Kernels
from halfbrot.kernels.job import Job
from halfbrot.pipeline.antialiasing import wanted_rings
from halfbrot.pipeline.overlay import draw_crosshair
from halfbrot.pipeline.tools.tool import (
    PanelContent,
    TextResult,
    Tool,
    ToolInput,
    ToolResult,
    abbreviated_c_line,
)
from halfbrot.sampling.backends.choice import backend_for, fallback_for
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from halfbrot.view import View

_MAX_VERDICT_DIGITS = 24
"""The most digits in a c whose connectedness is judged in floats. A longer c gets no verdict."""
_MAX_JULIA_DECIMALS = 11
"""The most decimals with which the c of a Julia set is shown."""
_TEXT_ROWS = 4
"""The terminal rows of the panel that the inset must leave for text."""
_INSET_ITERATIONS = 400
_INSET_COLORING = "smooth"
_INSET_ZOOM = Decimal("1.2")
"""The zoom of a Julia set in the inset. It is fixed, so that the size is steady as c moves."""
_MAX_STEP_COST_TO_ANTIALIAS = 16
"""An inset is not antialiased if a step of its formula costs this many steps of z^2 + c."""


class Picker(Tool):
    """A tool that shows the Julia set for the crosshair, or in a Julia set, where its c lies."""

    def require_applicable(self, subject: Subject) -> None:
        """Raise `InputError` if the fractal has no Julia set for each of its points."""
        subject.require_julia_sets()

    def kernels_for(self, scene: Scene) -> Kernels:
        """Return the compiled functions that `measure` needs: the picture's, and the inset's.

        The inset is always an escape-time picture in plain floats.
        """
        return backend_for(scene).kernels | {Kernel.ESCAPE}

    def has_crosshair(self, subject: Subject) -> bool:
        return not subject.formula.is_julia

    def measure(self, tool_input: ToolInput, job: Job, previous: ToolResult | None) -> ToolResult:
        """Compute the inset, and judge whether the Julia set is connected.

        The inset of the `previous` result is reused if its scene is the same. While kernels are
        still loading, plainer scenes that do without them are used.
        """
        view = tool_input.view
        scene = fallback_for(tool_input.scene, tool_input.missing_kernels)
        julia_c = julia_constant(view)  # None in the parameter plane
        c = julia_c or self.crosshair_point(scene)
        plane = _parameter_plane(view)
        if julia_c:
            inset_view = replace(plane, center=None, zoom=None)
            decimals = min(scene.grid.decimals + 1, _MAX_JULIA_DECIMALS)
            key_hints = "Arrows move c. Space goes back."
        else:
            inset_view = replace(plane, julia=c, center=ORIGIN, zoom=_INSET_ZOOM)
            decimals = scene.grid.decimals
            key_hints = "Space goes in. Esc closes."

        inset_scene = self._inset_scene(inset_view, tool_input)
        if isinstance(previous, _PickerResult) and previous.inset.scene == inset_scene:
            inset = previous.inset
        else:
            inset = _Inset(inset_scene, job)

        if not (julia_c or view.start_offset):
            # With no offset added in the first step, the picture itself follows the orbit of 0. So
            # this works at any depth.
            orbit = orbit_at(scene, self.crosshair_position(scene), tool_input.limit, job)
            headline, reason = _describe_connectedness(orbit)
        elif c.digits > _MAX_VERDICT_DIGITS:
            headline, reason = "Julia set", "c is too fine for a quick verdict"
        else:
            subject = subject_of(replace(plane, start_offset=None))
            orbit = follow_orbit(subject, c, subject.steps_per_frame)
            headline, reason = _describe_connectedness(orbit)
        text = TextResult(headline, (abbreviated_c_line(c, decimals), reason, key_hints))
        return _PickerResult(text, inset, tool_input.pixels_per_cell, crosshair_point=julia_c)

    def _inset_scene(self, view: View, tool_input: ToolInput) -> Scene:
        """Return the scene of the inset's view, at a size that fits the panel."""
        grid = tool_input.scene.grid
        width = self.panel_width(grid.size)
        # A terminal row is two half blocks. The inset is square, unless the text needs the room.
        terminal_rows = max(1, min(width // 2, grid.size.height // 2 - _TEXT_ROWS))
        size = Size(width, 2 * terminal_rows)
        scene = Scene.of(view, size, grid.orientation.pixel_aspect)
        scene = scene.resampled(half_blocks_to_pixels(size, tool_input.pixels_per_cell))
        return fallback_for(scene, tool_input.missing_kernels)


class _Inset:
    """The computed points of the panel's small picture, which can be shaded in any theme."""

    def __init__(self, scene: Scene, job: Job) -> None:
        """Compute the samples, with a little antialiasing if that is quick."""
        self.scene = scene
        survey = take_survey(scene, job)  # a sparse pre-pass, for the limit and the colour scale
        self._scale = ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
        field = SampleField(scene, survey.limit)
        field.fill(job)
        if field.backend.is_compiled and scene.subject.step_cost < _MAX_STEP_COST_TO_ANTIALIAS:
            # A ring is four more samples within a pixel.
            at_most_one_ring = wanted_rings(field, survey, _INSET_COLORING, job).clip(0, 1)
            job.for_each(functools.partial(field.supersample, at_most_one_ring, job), field.bands)
        self._field = field
        self._shaded_theme: Theme | None = None
        self._pixels: Pixels | None = None

    def pixels(self, theme: Theme) -> Pixels:
        """Return the picture in a theme. The array is cached, so the caller must not change it."""
        if self._pixels is None or self._shaded_theme != theme:
            field = self._field
            shader = Shader(self._scale, theme, _INSET_COLORING)
            pixels = np.empty((field.size.height, field.size.width, 3), np.uint8)
            field.is_changed[:] = True
            Job().for_each(
                lambda band, on_progress: shader.shade_band(field, band, pixels), field.bands
            )
            self._shaded_theme = theme
            self._pixels = pixels
        return self._pixels


@dataclass(frozen=True)
class _PickerResult:
    """The picker's `ToolResult`: its text, and an inset that is not coloured yet."""

    text: TextResult
    inset: _Inset
    inset_cell: Size
    """The pixels across and down a terminal cell, in the inset."""
    crosshair_point: Point | None
    """The point of the inset to put a crosshair on: c, if the inset is the parameter plane."""

    def panel_content(self, theme: Theme, pixels_per_cell: Size) -> PanelContent:
        """Return the text, and the inset in a theme's colours with any crosshair on it.

        `pixels_per_cell` is ignored: the inset keeps the resolution at which it was computed.
        """
        pixels = self.inset.pixels(theme)
        if self.crosshair_point:
            pixels = pixels.copy()
            (position,) = self.inset.scene.grid.positions(np.array([complex(self.crosshair_point)]))
            half_block = complex(self.inset_cell.width, self.inset_cell.height / 2)
            draw_crosshair(pixels, position, half_block)
        return PanelContent(
            self.text.headline, self.text.lines, inset=pixels, pixels_per_cell=self.inset_cell
        )


def _parameter_plane(view: View) -> View:
    """Return the parameter plane of a view's formula, upright and with an inset's iterations."""
    return replace(
        view,
        fractal=counterpart(view.fractal, julia=False).name,
        julia=None,
        iterations=_INSET_ITERATIONS,
        method="escape",
        rotate=0,
        skew=None,
    )


def _describe_connectedness(orbit: Orbit) -> tuple[str, str]:
    """Return a headline that says whether a Julia set is connected, and a line that says why.

    For z^p + c and conj(z)^p + c, the orbit of 0 decides that. For other formulas it is only a
    hint, so the headline makes no claim.
    """
    if not orbit.subject.zero_decides_connectedness:
        starts_at_zero = orbit.values[0] == 0
        orbit_name = "0" if starts_at_zero else "its orbit"
        return "Julia set", f"{orbit_name}: {orbit.verdict}"
    if orbit.escapes:
        return "dust", f"0 {orbit.verdict}"
    if orbit.is_trapped:
        return "connected", f"0 {orbit.verdict}"
    if orbit.cycle:
        period = orbit.cycle.period
        end = "at a fixed point" if period == 1 else f"in a cycle of period {period}"
        return "connected", f"0 ends {end}"
    return "connected, as far as is known", f"0 stays bounded for {orbit.steps} steps"
