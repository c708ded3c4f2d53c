"""`halfbrot orbit` and `halfbrot dimension`, which print what they have measured."""

import cmath
import json
from collections.abc import Iterator
from typing import Any

import click

from halfbrot.analysis.dimension import Dimension, measure_dimension
from halfbrot.analysis.orbit import Orbit, follow_orbit
from halfbrot.cli.choices import chosen_view
from halfbrot.cli.messages import warn
from halfbrot.cli.options import DEFAULT_FILE_SIZE
from halfbrot.cli.progress import ProgressLine
from halfbrot.coordinates import Point, format_complex
from halfbrot.files.places import Place
from halfbrot.fractals.registry import subject_of
from halfbrot.grid import Size
from halfbrot.pipeline.still import drawable_scene

_DECIMALS = 10
_LISTED_VALUES = 20
_VALUES_PAST_ESCAPE = 3
_FLOAT_DIGITS = 20
"""A float may be printed with this many digits, so only a longer point is worth a warning."""
_DEFAULT_LIMIT_IN_FRAMES = 50
"""How long `orbit` goes on by default, as a multiple of the steps that fit in a frame's time."""


def report_orbit(point: Point, options: dict[str, Any], *, as_json: bool) -> None:
    """Follow the orbit of a point, and print what becomes of it."""
    view = chosen_view(None, options)
    subject = subject_of(view)
    limit = view.iterations or _DEFAULT_LIMIT_IN_FRAMES * subject.steps_per_frame
    orbit = follow_orbit(subject, point, limit)
    if point.digits > _FLOAT_DIGITS:
        warn("the point is rounded to 64-bit arithmetic, which has 16 digits")
    click.echo(orbit_json(orbit) if as_json else "\n".join(orbit_table(orbit)))


def report_dimension(place: Place | None, size: Size | None, options: dict[str, Any]) -> None:
    """Measure the box-counting dimension of the boundary in a view, and print it."""
    scene = drawable_scene(chosen_view(place, options), size or Size(*DEFAULT_FILE_SIZE))
    with ProgressLine() as progress:
        dimension = measure_dimension(scene, progress.job)
    click.echo("\n".join(dimension_table(dimension)))


def _listed_values(orbit: Orbit) -> list[complex]:
    last = (
        min(orbit.steps + _VALUES_PAST_ESCAPE, len(orbit.values))
        if orbit.escapes
        else _LISTED_VALUES
    )
    return orbit.values[: last + 1]


def orbit_table(orbit: Orbit) -> Iterator[str]:
    def real(number: float) -> str:
        return f"{number:z20.{_DECIMALS}{'f' if abs(number) < 1e7 else 'e'}}"

    yield f"c = {format_complex(orbit.c, _DECIMALS)}"
    yield f"{'n':>3}{'Re z':>20}{'Im z':>20}{'|z|':>20}"
    for count, z in enumerate(_listed_values(orbit)):
        yield f"{count:3}{real(z.real)}{real(z.imag)}{real(abs(z))}"
    yield ""
    past = f", where |z| > {orbit.subject.formula.bailout:g}" if orbit.escapes else ""
    yield f"verdict: {orbit.verdict}{past}"
    if cycle := orbit.cycle:
        size = f"of size {abs(cycle.multiplier):.6f}, {cycle.stability}"
        yield f"multiplier: {format_complex(cycle.multiplier, 6)}, {size}"
    for fixed in orbit.fixed_points:
        multiplier = f"multiplier {format_complex(fixed.multiplier, 6)}, {fixed.stability}"
        yield f"f(z) = z at {format_complex(fixed.point, _DECIMALS)}, {multiplier}"


def orbit_json(orbit: Orbit) -> str:
    def pair(z: complex) -> list[float] | None:
        return [z.real, z.imag] if cmath.isfinite(z) else None

    cycle = orbit.cycle
    return json.dumps(
        {
            "c": pair(orbit.c),
            "verdict": orbit.fate,
            "escape_count": orbit.steps if orbit.escapes else None,
            "period": cycle and cycle.period,
            "multiplier": cycle and pair(cycle.multiplier),
            "fixed_points": [
                {"z": pair(p.point), "multiplier": pair(p.multiplier), "stability": p.stability}
                for p in orbit.fixed_points
            ],
            "values": [pair(z) for z in _listed_values(orbit)],
        }
    )


def dimension_table(found: Dimension) -> Iterator[str]:
    yield f"dimension {found.value:.3f} +- {found.error:.3f}, with R^2 = {found.r_squared:.4f}"
    yield ""
    yield f"{'box side':>10}{'boxes':>10}"
    for side, count in zip(found.sides, found.counts, strict=True):
        yield f"{side * found.pitch:10.2e}{count:10}"
