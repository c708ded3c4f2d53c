"""The orbit inspector."""

import textwrap

import numpy as np

from halfbrot.arrays import Complexes, Pixels
from halfbrot.color.theme import Theme
from halfbrot.coordinates import format_complex
from halfbrot.fractals.bifurcation import SQUASH, Bifurcation
from halfbrot.fractals.orbit import Orbit, follow_orbit, require_orbits
from halfbrot.fractals.scene import FINEST_PITCH, Scene
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline.ink import draw_path
from halfbrot.pipeline.studies import TEXT_CELLS, Study, Tool, panel_width
from halfbrot.view import View

_LISTED_VALUES = 40
_COBWEB_STEPS = 40
_COBWEB_REACH = 2.5
"""Values beyond this are on their way out, and do not set the plot's scale."""


class Inspector(Tool):
    def check(self, subject: Subject) -> None:
        require_orbits(subject)

    def study(self, view: View, scene: Scene, theme: Theme, job: Job) -> Study:
        if scene.grid.pitch < FINEST_PITCH:
            reason = (
                "Orbits are followed in 64-bit arithmetic, which cannot tell these pixels apart."
            )
            return Study("too deep to inspect", tuple(textwrap.wrap(reason, TEXT_CELLS)))
        subject = scene.subject
        limit = min(view.iterations or subject.steps_in_a_moment, subject.steps_in_a_moment)
        orbit = follow_orbit(subject, self.point(scene), limit)
        values = np.array(orbit.values[0 if subject.formula.is_julia else 1 :])
        if subject.plot is Bifurcation:
            values = orbit.c + 1j * SQUASH * values.real
        size = _cobweb_size(scene.grid.size)
        cobweb = _cobweb(orbit, size, theme) if orbit.is_real and size.height >= 12 else None
        headline, *rest = textwrap.wrap(orbit.verdict, TEXT_CELLS)
        return Study(headline, (*rest, *_lines(orbit)), cobweb, scene.grid.positions(values))


def _lines(orbit: Orbit) -> list[str]:
    lines = [f"c = {format_complex(orbit.c, 8)}"]
    if orbit.cycle:
        multiplier = orbit.cycle.multiplier
        lines.append(f"multiplier {format_complex(multiplier, 3)}, |{abs(multiplier):.3f}|")
    if len(fixed_points := orbit.fixed_points) == 2:
        lines += [f"fixed {format_complex(p.point, 4)} {p.stability}" for p in fixed_points]
    listed = enumerate(orbit.values[:_LISTED_VALUES])
    return lines + [f"z{count:<3}{format_complex(z, 6)}" for count, z in listed]


def _cobweb_size(picture: Size) -> Size:
    width = panel_width(picture)
    return Size(width, 2 * min(width // 2, picture.height // 2 - 11))


@np.errstate(all="ignore")
def _cobweb(orbit: Orbit, size: Size, theme: Theme) -> Pixels:
    """A real orbit, going up or down to y = f(x) and across to y = x."""
    xs = np.array(orbit.values[:_COBWEB_STEPS]).real
    near = xs[abs(xs) <= _COBWEB_REACH]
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
