"""The Julia picker: the parameter plane as the index of its Julia sets."""

import functools
from dataclasses import replace
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.color.theme import Theme
from halfbrot.coordinates import Point, parse_point
from halfbrot.errors import InputError
from halfbrot.fractals.field import STAGES
from halfbrot.fractals.orbit import follow_orbit
from halfbrot.fractals.registry import counterpart, julia_constant
from halfbrot.fractals.scene import FINEST_PITCH, Scene
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size
from halfbrot.kernels.formula import CONJUGATE
from halfbrot.kernels.job import Job
from halfbrot.kernels.loader import Kernel
from halfbrot.pipeline.ink import draw_crosshair
from halfbrot.pipeline.still import draw_escapes
from halfbrot.pipeline.studies import TEXT_CELLS, Study, Tool, panel_width
from halfbrot.view import View

_INSET_ITERATIONS = 400
_INSET_ZOOM = Decimal("1.2")
"""Fixed, so that the inset does not breathe as c moves."""


class Picker(Tool):
    """In the plane, it shows the Julia set of the crosshair; in a Julia set, where its c lies."""

    def check(self, subject: Subject) -> None:
        if subject.plot_name:
            raise InputError(f"{subject.plot_name} has no Julia sets")

    def has_crosshair(self, subject: Subject) -> bool:
        return not subject.formula.is_julia

    def study(self, view: View, scene: Scene, theme: Theme, job: Job) -> Study:
        constant = julia_constant(view)
        c = constant or self.point(scene)
        plain = replace(
            view, iterations=_INSET_ITERATIONS, method="escape", coloring="smooth", rotate=0
        )
        plane = replace(plain, fractal=counterpart(view.fractal, julia=False).name, julia=None)
        size, stretch = _inset_size(scene.grid.size), scene.grid.orientation.stretch
        if constant:
            index = Scene.of(replace(plane, center=None, zoom=None), size, stretch)
            inset = _inset(index, theme, job.kernel).copy()
            draw_crosshair(inset, index.grid.positions(np.array([complex(c)]))[0])
        else:
            julia = replace(plane, julia=c, center=parse_point("0"), zoom=_INSET_ZOOM)
            inset = _inset(Scene.of(julia, size, stretch), theme, job.kernel)

        keys = "Arrows move c. Space goes back." if constant else "Space goes in. Esc closes."
        decimals = min(scene.grid.decimals + bool(constant), (TEXT_CELLS - 11) // 2)
        headline, reason = _connectedness(Subject.of(replace(plane, start_offset=None)), c)
        if scene.grid.pitch < FINEST_PITCH or (constant and _has_many_digits(constant)):
            headline, reason = "Julia set", "c is too fine for a quick verdict"
        return Study(headline, (f"c = {c.rounded_text(decimals)}", reason, keys), inset)


@functools.lru_cache(maxsize=1)
def _inset(scene: Scene, theme: Theme, kernel: Kernel) -> Pixels:
    """Small and shallow enough to need no cancelling."""
    stages = STAGES[:2] if kernel.is_compiled and not scene.subject.program else STAGES[:1]
    return draw_escapes(scene, theme, "smooth", Job(kernel), stages)


def _has_many_digits(c: Point) -> bool:
    """More than a point picked from a picture in floats can have."""
    return any(len(part.as_tuple().digits) > 24 for part in c)


def _inset_size(picture: Size) -> Size:
    width = panel_width(picture)
    return Size(width, 2 * max(1, min(width // 2, picture.height // 2 - 4)))


def _connectedness(plane: Subject, c: Point) -> tuple[str, str]:
    """For z^p + c and conj(z)^p + c the orbit of 0 decides it. Otherwise it is only a hint."""
    orbit = follow_orbit(plane, c, plane.steps_in_a_moment)

    if plane.program or plane.formula.folds & ~CONJUGATE:
        return "Julia set", f"0: {orbit.verdict}"
    if orbit.escapes:
        return "dust", f"the orbit of 0 {orbit.verdict}"
    if orbit.cycle:
        period = orbit.cycle.period
        end = "at a fixed point" if period == 1 else f"in a cycle of period {period}"
        return "connected", f"0 ends {end}"
    return "connected, as far as is known", f"0 stays bounded for {orbit.steps} steps"
