"""The arrays in which a reference orbit is passed to the deep-zoom kernels, and their layout.

The reference orbit Z is computed with every digit, and each of its values is rounded into a row of
these tables. Pixels are then followed as small differences from it. A BLA (bivariate linear
approximation) lets a pixel skip many steps at once: while its difference is tiny, a run of steps
is linear in that difference and in the difference in c.

To *rebase* a pixel is to measure its difference from the start of the orbit of 0 instead. A *fold*
takes the absolute value of one part of z, or negates it. A *start offset* is a constant that is
added to z_1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Ints

LIMB_BITS = 56
"""The bits in a limb, which is one digit of a fixed-point number. They are few enough that
thousands of products of limbs add up within 128 bits."""
WORK_ROWS = 9
"""The number of real fixed-point numbers that the kernel in `exact.py` needs as scratch space."""

# The slots in a row of the tables. Each is rounded separately from the exact value.
REAL, IMAG = 0, 1
"""The slots for the two parts of Z."""
POWER_REAL, POWER_IMAG = 2, 3
"""The slots for the two parts of Z^p, before any fold that follows the power. Each is filled in
only if such a fold takes its absolute value, and so depends on its sign."""
BAILOUT_EXCESS = 4
"""The slot for |Z|^2 - bailout^2."""
SLOTS_PER_ROW = 5

BLA_FIELDS = 16
"""The floats that one BLA takes up in a table."""
MIN_BLA_STEPS = 16
"""A shorter BLA is not stored, because its steps are quicker to take one by one."""
BLA_LEVELS = 64
"""The most levels of ever longer BLAs. Each has about a third as many as the one below."""

LOG_ROUND_STEPS = 4
ROUND_STEPS = 2**LOG_ROUND_STEPS
"""The steps that pixels take in SIMD lanes between checks for escapes and for rebasing."""

# The orbits in the tables. The number of each is also the number of its first row.
CRITICAL_ORBIT = 0
"""The orbit of 0, to whose start a pixel is rebased when it comes close to 0."""
INITIAL_ORBIT = 1
"""The orbit on which pixels begin, for a Julia set or a start offset. Otherwise there is none."""


class ReferenceTables(NamedTuple):
    """The rounded values of a reference orbit, with its BLAs.

    If there are two orbits, their rows alternate. So step n of an orbit is in the row
    n * orbits + orbit, and a row belongs to the orbit row & (orbits - 1).
    """

    values: Floats
    """The slots of all the rows, end to end, with SLOTS_PER_ROW for each row."""
    shifts: NDArray[np.int32]
    """An exponent for each slot, whose number is value * 2^shift. It is 0 unless that number is
    too small for a float."""
    longest_bla: NDArray[np.int32]
    """For each row, the index of the longest BLA that begins after the step from it; 0 if none."""
    bla_table: Floats
    """The BLAs, with BLA_FIELDS floats for each. Index 0 is not used."""
    orbit_count: int
    """The number of orbits, 1 or 2. It is 0 in tables that are not meant to hold any steps."""
    ends: Ints
    """The last row of each orbit."""
    escaped: Ints
    """For each orbit, 1 if it ends because it has escaped, and 0 if it can be extended."""


class ExactOrbit(NamedTuple):
    """The fixed-point state from which an orbit is extended.

    A complex number is the limbs of its real part, followed by those of its imaginary part.
    """

    z: Ints
    """The orbit's latest value."""
    c: Ints
    offset: Ints
    """The start offset, which is added in the first step and then set to 0."""
    bailout_norm: Ints
    """The square of the bailout, a real number."""
    work: Ints
    """Scratch space for WORK_ROWS real numbers."""
    escape_radius: float
    """Beyond this |z| the orbit is sure to escape, and is not followed further."""
    log_growth: Floats
    """An array of one number: log2 of how much the steps so far magnify a change at the start."""


class BatchPlacement(NamedTuple):
    """Where a batch of points lies beside the reference point, whose orbit is the reference orbit.

    The batch's points are measured in pixels from the centre of the picture.
    """

    center: complex
    """The centre of the picture, in pixels from the reference point."""
    pitch: float
    """The mantissa of the side of a pixel, which is pitch * 2^exponent."""
    exponent: int
