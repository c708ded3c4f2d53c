"""The Julia picker: the parameter plane as the index of its Julia sets."""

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
    describe_c,
)
from halfbrot.sampling.backends.choice import backend_for, fallback_for
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from halfbrot.view import View

_MAX_VERDICT_DIGITS = 24
"""Of a point picked from a picture in floats."""
_INSET_ITERATIONS = 400
_MAX_STEP_COST_TO_ANTIALIAS = 16
_INSET_ZOOM = Decimal("1.2")
"""Fixed, so that the inset does not breathe as c moves."""


class Picker(Tool):
    """In the plane, it shows the Julia set of the crosshair; in a Julia set, where its c lies."""

    def check(self, subject: Subject) -> None:
        subject.require_julia_sets()

    def kernels_for(self, scene: Scene) -> Kernels:
        """Include the kernel for the inset, which is never deep, nor a plot."""
        return backend_for(scene).kernels | {Kernel.ESCAPE}

    def has_crosshair(self, subject: Subject) -> bool:
        return not subject.formula.is_julia

    def measure(self, tool_input: ToolInput, job: Job, previous: ToolResult | None) -> ToolResult:
        view = tool_input.view
        scene = fallback_for(tool_input.scene, tool_input.missing_kernels)
        constant = julia_constant(view)
        c = constant or self.point(scene)
        plane = replace(
            view,
            fractal=counterpart(view.fractal, julia=False).name,
            julia=None,
            iterations=_INSET_ITERATIONS,
            method="escape",
            rotate=0,
            skew=None,
        )
        if constant:
            inset_view = replace(plane, center=None, zoom=None)
        else:
            inset_view = replace(plane, julia=c, center=ORIGIN, zoom=_INSET_ZOOM)
        inset_scene = self._inset_scene(inset_view, tool_input)
        if isinstance(previous, _PickerResult) and previous.inset.scene == inset_scene:
            inset = previous.inset
        else:
            inset = _Inset(inset_scene, job)

        keys = "Arrows move c. Space goes back." if constant else "Space goes in. Esc closes."
        if not (constant or view.start_offset):
            orbit = orbit_at(scene, self.position(scene), tool_input.limit, job)
            headline, reason = _connectedness(orbit)
        elif c.digits > _MAX_VERDICT_DIGITS:
            headline, reason = "Julia set", "c is too fine for a quick verdict"
        else:
            subject = subject_of(replace(plane, start_offset=None))
            headline, reason = _connectedness(follow_orbit(subject, c, subject.steps_per_frame))
        decimals = min(scene.grid.decimals + 1, 11) if constant else scene.grid.decimals
        text = TextResult(headline, (describe_c(c, decimals), reason, keys))
        return _PickerResult(text, inset, tool_input.cell, marked_point=constant)

    def _inset_scene(self, view: View, tool_input: ToolInput) -> Scene:
        grid = tool_input.scene.grid
        width = self.panel_width(grid.size)
        size = Size(width, 2 * max(1, min(width // 2, grid.size.height // 2 - 4)))
        scene = Scene.of(view, size, grid.orientation.pixel_aspect)
        scene = scene.resampled(half_blocks_to_pixels(size, tool_input.cell))
        return fallback_for(scene, tool_input.missing_kernels)


class _Inset:
    """The samples of the panel's small picture."""

    def __init__(self, scene: Scene, job: Job) -> None:
        self.scene = scene
        survey = take_survey(scene, job)
        self._scale = ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
        self._field = field = SampleField(scene, survey.limit)
        field.fill(job)
        if field.backend.is_compiled and scene.subject.step_cost < _MAX_STEP_COST_TO_ANTIALIAS:
            one_ring = wanted_rings(field, survey, "smooth", job).clip(0, 1)
            job.for_each(functools.partial(field.supersample, one_ring, job), field.bands)
        self._shaded: tuple[Theme, Pixels] | None = None

    def pixels(self, theme: Theme) -> Pixels:
        if self._shaded is None or self._shaded[0] != theme:
            field = self._field
            shader = Shader(self._scale, theme, "smooth")
            pixels = np.empty((*field.ring_counts.shape, 3), np.uint8)
            field.is_changed[:] = True
            Job().for_each(
                lambda band, on_progress: shader.shade_band(field, band, pixels), field.bands
            )
            self._shaded = theme, pixels
        return self._shaded[1]


@dataclass(frozen=True)
class _PickerResult:
    text: TextResult
    inset: _Inset
    inset_cell: Size
    marked_point: Point | None

    def panel_content(self, theme: Theme, cell: Size) -> PanelContent:
        pixels = self.inset.pixels(theme)
        if self.marked_point:
            pixels = pixels.copy()
            (position,) = self.inset.scene.grid.positions(np.array([complex(self.marked_point)]))
            half_block = complex(self.inset_cell.width, self.inset_cell.height / 2)
            draw_crosshair(pixels, position, half_block)
        return PanelContent(self.text.headline, self.text.lines, pixels, cell=self.inset_cell)


def _connectedness(orbit: Orbit) -> tuple[str, str]:
    """For z^p + c and conj(z)^p + c the orbit of 0 decides it. Otherwise it is only a hint."""
    if not orbit.subject.zero_decides_connectedness:
        return "Julia set", f"{'its orbit' if orbit.values[0] else 0}: {orbit.verdict}"
    if orbit.escapes:
        return "dust", f"0 {orbit.verdict}"
    if orbit.is_trapped:
        return "connected", f"0 {orbit.verdict}"
    if orbit.cycle:
        period = orbit.cycle.period
        end = "at a fixed point" if period == 1 else f"in a cycle of period {period}"
        return "connected", f"0 ends {end}"
    return "connected, as far as is known", f"0 stays bounded for {orbit.steps} steps"
