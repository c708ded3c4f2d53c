"""Following the orbit of one point of a picture, however long the orbit or deep the zoom.

`orbit.py` follows an orbit in Python floats. This module turns to the picture's compiled kernel
when that would take too long, or when floats cannot tell the picture's points apart.

A *scene* is a fractal (its `subject`) with a grid of pixels in the plane. Its *back end* runs the
kernel on a *batch* of points. A `PowerSubject` iterates z^p + c, perhaps with folds, which take
absolute values of z's parts or negate them. "A frame's time" is that of one frame of the explorer,
in which Python takes `steps_per_frame` steps.
"""

import decimal
from dataclasses import replace

import numpy as np

from halfbrot.analysis.orbit import KEPT_VALUES, Fate, Orbit, follow_orbit
from halfbrot.coordinates import ORIGIN, Point, decimal_context
from halfbrot.fractals.depth import MIN_FLOAT_PITCH
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.kernels.escape.batch import MEMBER, Outputs
from halfbrot.kernels.escape.iteration import step
from halfbrot.kernels.job import Job
from halfbrot.sampling.backends.choice import escape_time_backend_for
from halfbrot.sampling.scene import Scene

_DIGITS = 200
"""The precision in which the first values of a deep orbit are computed.

A step magnifies an error 32 times at most, so this is enough for `KEPT_VALUES` steps.
"""


def orbit_at(
    scene: Scene, position: tuple[float, float], limit: int, job: Job, *, finds_period: bool = False
) -> Orbit:
    """Return the orbit of the point at a position (column, row) in a scene's picture.

    An orbit that Python cannot decide within a frame's time goes to the picture's kernel, for up
    to `limit` steps. With `finds_period`, the kernel also finds the period of the orbit's cycle.
    """
    orbit = _follow_briefly(scene, scene.grid.point_at(*position))
    needs_more_steps = orbit.fate is Fate.UNDECIDED and orbit.steps < limit
    if not (needs_more_steps and scene.subject.has_escape_counts):
        return orbit
    backend = escape_time_backend_for(scene.with_outputs(Outputs(periods=finds_period)))
    if not backend.is_compiled:  # the NumPy fallback would be too slow
        return orbit

    column, row = position
    batch = backend.batch_at(np.array([column]), np.array([row]))
    backend.iterate(batch, limit, job)
    # This is the escape count, or else negative. MEMBER means that the orbit can never escape.
    count = int(batch.counts[0])
    if count > 0:
        return replace(orbit, steps=count, escapes=True)
    is_trapped = count == MEMBER
    # The orbit statistic of a member is -(period + the multiplier's size), or 0 if not found.
    period = int(-batch.orbit_stats[0]) if finds_period and is_trapped else 0
    return replace(orbit, steps=limit, is_trapped=is_trapped, trapped_period=period)


def _follow_briefly(scene: Scene, point: Point) -> Orbit:
    """Return what Python can find out about a point's orbit within a frame's time.

    At a zoom too deep for floats, that is only the first values, and the fate is left undecided.
    """
    subject = scene.subject
    if scene.grid.min_pitch < MIN_FLOAT_PITCH and isinstance(subject, PowerSubject):
        c = complex(subject.constants.julia or point)
        return Orbit(subject, c, _precise_first_values(subject, point), steps=0)
    max_steps = subject.steps_per_frame
    return follow_orbit(subject, point, min(scene.iterations or max_steps, max_steps))


def _precise_first_values(subject: PowerSubject, point: Point) -> list[complex]:
    """Return an orbit from z_0 until it escapes or has `KEPT_VALUES`, computed in `Decimal`s."""
    formula = subject.formula
    julia = subject.constants.julia
    z, c = (point, julia) if julia else (ORIGIN, point)
    offset = subject.constants.offset
    values = [complex(z)]
    with decimal.localcontext(decimal_context(_DIGITS)):
        # A unary plus rounds a number to the context's precision.
        z = Point(+z.real, +z.imag)
        c = Point(+c.real, +c.imag)
        while len(values) < KEPT_VALUES:
            x, y = step(z.real, z.imag, c.real, c.imag, formula.folds, formula.power)
            z = Point(x + offset.real, y + offset.imag)
            offset = ORIGIN  # only z_1 is offset
            values.append(complex(z))
            if abs(values[-1]) > formula.bailout:
                break
    return values
