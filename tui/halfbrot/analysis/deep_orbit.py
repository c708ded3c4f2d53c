"""The orbit of a point of a picture, however long it is and however deep the picture."""

import decimal
from dataclasses import replace

import numpy as np

from halfbrot.analysis.orbit import KEPT_VALUES, Fate, Orbit, follow_orbit
from halfbrot.coordinates import ORIGIN, Point, significant
from halfbrot.fractals.depth import MIN_FLOAT_PITCH
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.kernels.escape.batch import MEMBER, Outputs
from halfbrot.kernels.escape.iteration import step
from halfbrot.kernels.job import Job
from halfbrot.sampling.backends.choice import escape_time_backend_for
from halfbrot.sampling.scene import Scene

_DIGITS = 200
"""A step magnifies an error 32 times at most, so this is enough for the values that are kept."""


def orbit_at(
    scene: Scene, position: tuple[float, float], limit: int, job: Job, finds_period: bool = False
) -> Orbit:
    """What floats cannot decide in a moment goes to the picture's kernel, up to `limit`."""
    subject, point = scene.subject, scene.grid.point_at(*position)
    if scene.grid.least_pitch < MIN_FLOAT_PITCH and isinstance(subject, PowerSubject):
        c = complex(subject.constants.julia or point)
        orbit = Orbit(subject, c, _first_values(subject, point), steps=0)
    else:
        moment = subject.steps_per_frame
        orbit = follow_orbit(subject, point, min(scene.iterations or moment, moment))
    is_open = orbit.fate is Fate.UNDECIDED and orbit.steps < limit
    if not (is_open and subject.has_escape_counts):
        return orbit
    backend = escape_time_backend_for(scene.with_outputs(Outputs(periods=finds_period)))
    if not backend.is_compiled:
        return orbit
    batch = backend.batch_at(np.array(position[:1]), np.array(position[1:]))
    backend.iterate(batch, limit, job)
    if (count := int(batch.counts[0])) > 0:
        return replace(orbit, steps=count, escapes=True)
    period = int(-batch.orbit_stats[0]) if finds_period and count == MEMBER else 0
    return replace(orbit, steps=limit, is_trapped=count == MEMBER, trapped_period=period)


def _first_values(subject: PowerSubject, point: Point) -> list[complex]:
    formula, (julia, offset) = subject.formula, subject.constants
    z, c = (point, julia) if julia else (ORIGIN, point)
    values = [complex(z)]
    with decimal.localcontext(significant(_DIGITS)):
        z, c = Point(+z.real, +z.imag), Point(+c.real, +c.imag)
        while len(values) < 2 or (len(values) < KEPT_VALUES and abs(values[-1]) <= formula.bailout):
            x, y = step(*z, *c, formula.folds, formula.power)
            z, offset = Point(x + offset.real, y + offset.imag), ORIGIN
            values.append(complex(z))
    return values
