"""`Batch`: the points that an escape-time kernel is given, and the arrays for its results.

A *kernel* is a compiled function. In a deep zoom it works by perturbation: it follows each orbit as
a small difference from one *reference orbit*, which is kept in a table with a row for each step.
"""

from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Complexes, Floats, Ints

# The values in `Batch.counts` of a point that has no escape count.
PENDING = 0
"""The point has not been computed yet."""
MEMBER = -1
"""The orbit is proven never to escape."""
UNDECIDED = -2
"""The orbit was still within the bailout at the iteration limit."""

# The statistics that can be taken from the tail of an escaping orbit, which is its last steps.
NO_TAIL_STAT = 0
STRIPES = 1
"""The stripe average: a weighted mean of sin(6 arg z)."""
TRAP = 2
"""An orbit trap: how near the orbit comes to either axis."""
TAIL_STEPS = 24
"""The length of the tail."""
TRAP_WIDTH = 0.05
"""The distance from an axis at which the trap's value has fallen to a half."""

# The fields of a checkpoint, which is a point of an orbit from which a later kernel can go on:
# z_count is the reference orbit's value at a row, plus (x + iy) 2^exponent. Without perturbation
# there is no reference orbit, and z_count is just x + iy.
CHECK_X, CHECK_Y, CHECK_EXPONENT, CHECK_ROW, CHECK_COUNT = range(5)
CHECK_FIELDS = 5


class Outputs(NamedTuple):
    """What is wanted of each orbit, besides its escape count. The default is nothing more."""

    derivative: bool = False
    """Whether to follow the derivative, for distance estimates and relief."""
    tail_stat: int = NO_TAIL_STAT
    """The statistic to take from an orbit that escapes: STRIPES, TRAP or NO_TAIL_STAT."""
    periods: bool = False
    """Whether to find the period of the cycle of an orbit that does not escape."""
    final_z: bool = False
    """Whether to fill in `Batch.final_values`. Only the engine for typed formulas can."""

    @property
    def has_orbit_stats(self) -> bool:
        return self.tail_stat != NO_TAIL_STAT or self.periods


COUNTS_ONLY = Outputs()
WITH_DERIVATIVE = Outputs(derivative=True)


class Batch(NamedTuple):
    """Points of the plane, and the arrays that a kernel fills in for them as it goes.

    An array that `outputs` does not call for is empty.
    """

    re: Floats
    im: Floats
    """`re` and `im` are the parts of each point. In a deep zoom they are measured in pixels from
    the centre of the picture."""
    outputs: Outputs
    counts: Ints
    """The smallest n >= 1 with |z_n| > bailout, or PENDING, MEMBER or UNDECIDED."""
    norms: Floats
    """The value of |z_n|^2 at the escape count n."""
    norm_gradients: Complexes
    """The gradient of |z_n|^2 / 2 over the plane, as d/d(re) + i d/d(im)."""
    checkpoints: Floats
    """A run of CHECK_FIELDS numbers for each point in turn: where its orbit was about TAIL_STEPS
    before it escaped, or else at its end. A second kernel resumes from there to compute
    `orbit_stats`. The second half of the array is scratch space for the deep kernel."""
    orbit_stats: Floats
    """For each point, the tail statistic if it escaped, or else -(period + |multiplier|) of its
    cycle, which is 0 if none was found. It is NaN until it has been computed."""
    final_values: Complexes
    """A pair for each point in turn: its last z, and its tally. That is what a Fractint colouring
    gathers along the orbit, such as its closest approach to 0."""


def new_batch(re: Floats, im: Floats, outputs: Outputs = COUNTS_ONLY) -> Batch:
    """Return a batch of the points re + i im, flattened, with nothing computed yet."""
    points = re.size
    points_with_stats = points if outputs.has_orbit_stats else 0
    return Batch(
        re=re.ravel(),
        im=im.ravel(),
        outputs=outputs,
        counts=np.full(points, PENDING, np.int64),
        norms=np.empty(points),
        norm_gradients=np.empty(points if outputs.derivative else 0, complex),
        checkpoints=np.zeros(2 * CHECK_FIELDS * points_with_stats),
        orbit_stats=np.full(points_with_stats, np.nan),
        final_values=np.zeros(2 * points if outputs.final_z else 0, complex),
    )
