"""`halfbrot orbit` and `halfbrot dimension`, which print what they have measured.

Each `options` holds the command line's options by name, which choose the fractal and the view of
it. A *multiplier* is the derivative of the step round a cycle: the cycle attracts if its size is
below 1.
"""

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

_POINT_DECIMALS = 10
_MULTIPLIER_DECIMALS = 6
_MAX_FIXED_NOTATION = 1e7
"""The magnitude from which the table shows a number with an exponent, to fit its column."""
_LISTED_STEPS = 20
"""The number of steps that are listed for an orbit that does not escape."""
_LISTED_STEPS_PAST_ESCAPE = 3
_FLOAT_DIGITS = 20
"""The most digits that a printed float has. Only a longer point gets a warning of rounding."""
_DEFAULT_LIMIT_IN_FRAMES = 50
"""The default iteration limit of `orbit`, as a multiple of `steps_per_frame`.

That is how many steps of the formula Python can take in the time of one frame of the explorer.
"""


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
    """Measure the box-counting dimension of the boundary in a view, and print it.

    `place` is a named view, such as a bookmark, to which the options are applied; with None they
    alone make the view. `size` is that of the measured picture in pixels, or None for the default.
    """
    scene = drawable_scene(chosen_view(place, options), size or Size(*DEFAULT_FILE_SIZE))
    with ProgressLine() as progress:
        dimension = measure_dimension(scene, progress.job)
    click.echo("\n".join(dimension_table(dimension)))


def _listed_values(orbit: Orbit) -> list[complex]:
    """Return the values of z to print, from z_0 on."""
    last_step = orbit.steps + _LISTED_STEPS_PAST_ESCAPE if orbit.escapes else _LISTED_STEPS
    return orbit.values[: last_step + 1]


def orbit_table(orbit: Orbit) -> Iterator[str]:
    """Yield the lines of a report on an orbit: its first values, its fate and the fixed points."""
    yield f"c = {format_complex(orbit.c, _POINT_DECIMALS)}"
    yield f"{'n':>3}{'Re z':>20}{'Im z':>20}{'|z|':>20}"
    for step, z in enumerate(_listed_values(orbit)):
        yield f"{step:3}{_table_cell(z.real)}{_table_cell(z.imag)}{_table_cell(abs(z))}"
    yield ""
    escape_condition = f", where |z| > {orbit.subject.formula.bailout:g}" if orbit.escapes else ""
    yield f"verdict: {orbit.verdict}{escape_condition}"
    if cycle := orbit.cycle:
        multiplier = format_complex(cycle.multiplier, _MULTIPLIER_DECIMALS)
        magnitude = f"{abs(cycle.multiplier):.{_MULTIPLIER_DECIMALS}f}"
        yield f"multiplier: {multiplier}, of size {magnitude}, {cycle.stability}"
    for fixed in orbit.fixed_points:
        point = format_complex(fixed.point, _POINT_DECIMALS)
        multiplier = format_complex(fixed.multiplier, _MULTIPLIER_DECIMALS)
        yield f"f(z) = z at {point}, multiplier {multiplier}, {fixed.stability}"


def _table_cell(number: float) -> str:
    """Format a number for a column of the orbit's table, with no minus sign on a zero."""
    notation = "f" if abs(number) < _MAX_FIXED_NOTATION else "e"
    return f"{number:z20.{_POINT_DECIMALS}{notation}}"


def orbit_json(orbit: Orbit) -> str:
    """Return an orbit's report as JSON. A complex number is [re, im], or null if not finite."""

    def pair(z: complex) -> list[float] | None:
        return [z.real, z.imag] if cmath.isfinite(z) else None

    cycle = orbit.cycle
    return json.dumps(
        {
            "c": pair(orbit.c),
            "verdict": orbit.fate,
            "escape_count": orbit.steps if orbit.escapes else None,
            "period": cycle.period if cycle else None,
            "multiplier": pair(cycle.multiplier) if cycle else None,
            "fixed_points": [
                {
                    "z": pair(fixed.point),
                    "multiplier": pair(fixed.multiplier),
                    "stability": fixed.stability,
                }
                for fixed in orbit.fixed_points
            ],
            "values": [pair(z) for z in _listed_values(orbit)],
        }
    )


def dimension_table(dimension: Dimension) -> Iterator[str]:
    """Yield the lines of a report on a dimension: the estimate, and the box counts behind it."""
    yield (
        f"dimension {dimension.value:.3f} +- {dimension.error:.3f}, "
        f"with R^2 = {dimension.r_squared:.4f}"
    )
    yield ""
    yield f"{'box side':>10}{'boxes':>10}"
    for side_in_pixels, count in zip(dimension.sides, dimension.counts, strict=True):
        side_in_plane = side_in_pixels * dimension.pitch
        yield f"{side_in_plane:10.2e}{count:10}"
