"""What `orbit` and `dimension` print."""

import cmath
import json
from collections.abc import Iterator

from halfbrot.analysis.dimension import Dimension
from halfbrot.analysis.orbit import Orbit
from halfbrot.coordinates import format_complex

_DECIMALS = 10
_LISTED_VALUES = 20
_VALUES_PAST_ESCAPE = 3


def _listed(orbit: Orbit) -> list[complex]:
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
    for count, z in enumerate(_listed(orbit)):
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
            "values": [pair(z) for z in _listed(orbit)],
        }
    )


def dimension_table(found: Dimension) -> Iterator[str]:
    yield f"dimension {found.value:.3f} +- {found.error:.3f}, with R^2 = {found.r_squared:.4f}"
    yield ""
    yield f"{'box side':>10}{'boxes':>10}"
    for side, count in zip(found.sides, found.counts, strict=True):
        yield f"{side * found.pitch:10.2e}{count:10}"
