"""The arrays in which a reference orbit is handed to the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Ints

LIMB_BITS = 56
"""Few enough that thousands of products of limbs add up within 128 bits."""
WORK_ROWS = 9

# The slots in a row of the orbit, each rounded from every digit.
REAL, IMAG = 0, 1
POWER_REAL, POWER_IMAG = 2, 3
"""The parts of Z^p, whose signs the folds after the power depend on."""
BAILOUT_EXCESS = 4
"""|Z|^2 - bailout^2."""
SLOTS_PER_ROW = 5

BLA_FIELDS = 16
MIN_BLA_STEPS = 16
"""Fewer steps than this are quicker to walk."""
BLA_LEVELS = 64
"""Each level of BLAs has about a third as many as the one below."""
LOG_ROUND_STEPS = 4
ROUND_STEPS = 2**LOG_ROUND_STEPS
"""Steps that pixels walk between looks at how they are doing, and chances to rebase."""

CRITICAL_ORBIT, INITIAL_ORBIT = 0, 1
"""The orbit of 0, and the orbit that pixels begin on where that is another."""


class ReferenceTables(NamedTuple):
    """Where there are two orbits they share the arrays, row and row about."""

    values: Floats
    shifts: NDArray[np.int32]
    """A slot holds value * 2^shift. The shift is 0 unless that is too small for a float."""
    longest_bla: NDArray[np.int32]
    """For each row, the longest BLA that follows the step from it, or 0."""
    bla_table: Floats
    orbits: int
    ends: Ints
    """The last row of each orbit."""
    escaped: Ints
    """For each orbit, whether it ends because it has escaped, or could be extended."""


class ExactOrbit(NamedTuple):
    """An orbit in progress. Each complex number is the limbs of two parts, end to end."""

    z: Ints
    c: Ints
    offset: Ints
    bailout_norm: Ints
    work: Ints
    """Room for WORK_ROWS real numbers."""
    radius: float
    """Beyond this the orbit is sure to escape, and is not followed."""
    log_growth: Floats
    """One number: log2 of how much the steps so far magnify a change at the start."""


class BatchPlacement(NamedTuple):
    """Where a batch lies. Its points are in pixels from the centre of the picture."""

    center: complex
    """In pixels from the reference."""
    pitch: float
    exponent: int
    """The side of a pixel is pitch * 2^exponent."""
