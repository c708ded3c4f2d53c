"""`ReferenceOrbit`: the orbit of one point with every digit, as far as pixels have needed it.

In a deep zoom, each pixel is followed as a small difference from this orbit. It is computed in
fixed point, whose digits are called limbs, and rounded into tables for the kernels. The tables also
hold its BLAs (bivariate linear approximations), with which pixels skip many steps at once.

The kernels are the compiled functions that iterate the pixels. The tables have a *row* for each
step of each orbit. A *round* is the `ROUND_STEPS` steps that a kernel takes between checks.
"""

import contextlib
import threading
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from halfbrot.coordinates import EXACT, ORIGIN, Point
from halfbrot.errors import InputError
from halfbrot.kernels.deep.limbs import to_limbs, to_point
from halfbrot.kernels.deep.tables import (
    BLA_FIELDS,
    BLA_LEVELS,
    CRITICAL_ORBIT,
    MIN_BLA_STEPS,
    ROUND_STEPS,
    SLOTS_PER_ROW,
    WORK_ROWS,
    ExactOrbit,
    ReferenceTables,
)
from halfbrot.kernels.escape.iteration import Formula

MEMORY_BUDGET = 2 * 10**9
"""The most bytes that a reference orbit and its BLAs may take up."""
_ROWS_PER_BLA = MIN_BLA_STEPS // 2
"""The tables have room for one BLA in this many rows, and orbits need about one in 10. Any BLAs
that did not fit would be left out, which costs only time."""
_FLOAT_BYTES, _INT_BYTES = 8, 4
_ROW_BYTES = (
    SLOTS_PER_ROW * (_FLOAT_BYTES + _INT_BYTES)  # `values` and `shifts`
    + _INT_BYTES  # `longest_bla`
    + BLA_FIELDS * _FLOAT_BYTES // _ROWS_PER_BLA  # `bla_table`
)
_STEPS_NOT_WORTH_RELEASING = 50_000_000 // _ROW_BYTES
"""An orbit up to this long is kept even when few of its steps are needed. Releasing it would save
little memory, and a zoom out and back in would compute it again."""
_MAX_LENGTH_RATIO = 4
"""A longer orbit is released once it has more than this many times the steps that are needed."""

_GROWTH_SHARE = 0.25
"""Each extension adds this share of the steps that there are."""
_LOG_EXPANDING_GROWTH = 24
"""An orbit counts as expanding once it has magnified a change at its start by 2 to this power."""
_MAX_EXACT_BAILOUT = 2**27
"""The square of a greater bailout would not fit in a limb, and is never compared in fixed point."""

# Amounts of work, in products of two limbs.
_WORK_PER_SLICE = 4_000_000
"""The work between calls of a progress callback, which takes a millisecond or two."""
_STEP_OVERHEAD = 200
"""The work of a step besides its multiplications."""
_SQUARINGS_PER_PRODUCT = 3
"""A general complex product costs about as much as this many squarings."""


class ExactConstants(NamedTuple):
    """The Julia constant and the start offset with every digit. A `Formula` has them as floats."""

    julia: Point | None = None
    """The c of a Julia set, or None if each pixel is a c of its own."""
    offset: Point = ORIGIN
    """The start offset, which is added to z_1."""


class ReferenceOrbit:
    """The exact orbit of a point, and the tables of it that the deep-zoom kernels read.

    It has no steps until `extend` is called. For a Julia set or a start offset it holds two orbits:
    the one on which pixels begin, and the orbit of 0, to which they are rebased (switched)
    when they come close to 0.
    """

    def __init__(
        self, formula: Formula, constants: ExactConstants, point: Point, limbs: int
    ) -> None:
        """`point` is z_0 for a Julia set, and otherwise c. `limbs` counts a number's limbs."""
        self.formula = formula
        self.constants = constants
        self.point = point
        self.limbs = limbs
        self.is_expanding = False
        """Whether the orbit drives nearby orbits apart, so that following it further is useful."""
        self._steps_per_slice = _steps_per_slice(limbs, formula.power)

        c = constants.julia or point
        self._exact_orbits = [_new_exact_orbit(formula, limbs, c=c)]
        if constants != ExactConstants():
            start = point if constants.julia else ORIGIN
            initial = _new_exact_orbit(formula, limbs, c=c, start=start, offset=constants.offset)
            self._exact_orbits.append(initial)
        self.tables = empty_tables(len(self._exact_orbits))

        self._open_blas = np.zeros((len(self._exact_orbits), BLA_LEVELS * BLA_FIELDS))
        """For each orbit and level, the open BLA: the one that later steps may still make longer.
        The BLAs of a higher level span more steps."""
        self._bla_count = np.zeros(1, np.int64)
        """The number of BLAs in the tables, in an array so that the kernels can update it."""
        self._permanent_bla_count = 0
        """The BLAs after this many are copies of open ones, which serve until the orbit grows."""

    @property
    def length(self) -> int:
        """The number of steps that have been computed, in the longer orbit if there are two."""
        return int(self.tables.ends.max()) // self.tables.orbit_count

    def extend(self, limit: int, on_progress: Callable[[], None]) -> None:
        """Make the orbit longer by a share of its length, as far as an iteration limit can use.

        `on_progress` may raise an exception to cancel. The orbit then stays valid, and can be
        extended again. Raises `InputError` if there is no memory for another step.
        """
        from halfbrot.kernels.deep.bla_builder import trim_bla_table

        tables = self.tables
        length = int(tables.ends[tables.escaped == 0].min()) // tables.orbit_count
        growth = max(self._steps_per_slice, ROUND_STEPS, int(length * _GROWTH_SHARE))
        max_useful_length = limit + ROUND_STEPS + 1  # a pixel needs a whole round of rows ahead
        new_length = self._make_room(min(length + growth, max_useful_length), length)
        trim_bla_table(tables, self._permanent_bla_count, self._bla_count)
        try:
            for orbit in range(tables.orbit_count):
                self._extend_orbit(orbit, new_length, on_progress)
        finally:
            self._add_temporary_blas()

    def _extend_orbit(self, orbit: int, new_length: int, on_progress: Callable[[], None]) -> None:
        """Add steps and their BLAs to one orbit, until it has the new length or escapes."""
        from halfbrot.kernels.deep.bla_builder import grow_bla_table
        from halfbrot.kernels.deep.exact import follow

        tables = self.tables
        exact = self._exact_orbits[orbit]
        open_blas = self._open_blas[orbit]
        while not tables.escaped[orbit] and tables.ends[orbit] < new_length * tables.orbit_count:
            first_row = tables.ends[orbit]
            steps = min(self._steps_per_slice, new_length - first_row // tables.orbit_count)
            follow(exact, self.formula, tables, orbit, steps)
            grow_bla_table(tables, self.formula, orbit, first_row, open_blas, self._bla_count)
            if exact.log_growth[0] > _LOG_EXPANDING_GROWTH:
                self.is_expanding = True
            on_progress()

    def _add_temporary_blas(self) -> None:
        """Put the open BLAs in the tables as they are, so that the newest steps can be skipped."""
        from halfbrot.kernels.deep.bla_builder import FLUSH, grow_bla_table

        self._permanent_bla_count = int(self._bla_count[0])
        for orbit, open_blas in enumerate(self._open_blas.copy()):  # a flush overwrites them
            grow_bla_table(self.tables, self.formula, orbit, FLUSH, open_blas, self._bla_count)

    def _make_room(self, wanted_length: int, length: int) -> int:
        """Enlarge the tables toward a wanted length, and return the length that they can hold.

        Raises `InputError` if they cannot grow beyond the present `length`.
        """
        max_length = MEMORY_BUDGET // _ROW_BYTES // self.tables.orbit_count - 1
        new_length = min(wanted_length, max_length)
        if new_length > length:
            with contextlib.suppress(MemoryError):
                _enlarge(self.tables, rows=(new_length + 1) * self.tables.orbit_count)
                return new_length
        raise InputError(
            f"out of memory for the reference orbit after {length:,} steps "
            f"(it may use {MEMORY_BUDGET / 1e9:g} GB); ask for fewer iterations"
        )


class ReferenceCache:
    """Holds the reference orbit from one picture to the next."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        """A lock for one batch of pixels at a time: no kernel may run while an orbit grows."""
        self.reference: ReferenceOrbit | None = None
        """The reference orbit that was used last."""
        self.prepared: ReferenceOrbit | None = None
        """A reference orbit that was computed in advance, for pictures still to come."""
        self.growing_length: int | None = None
        """The reference orbit's length while it is being extended, for a progress display."""

    def release_if_longer_than(self, steps: int) -> None:
        """Drop the reference orbit if it is large, and far longer than the steps now needed."""
        reference = self.reference
        max_length = max(_MAX_LENGTH_RATIO * steps, _STEPS_NOT_WORTH_RELEASING)
        if reference and reference.length > max_length:
            self.reference = None


def orbit_end(
    formula: Formula,
    c: Point,
    offset: Point,
    steps: int,
    limbs: int,
    on_progress: Callable[[], None],
) -> Point | None:
    """Return z after so many steps from 0, with every digit, or None if the orbit escapes.

    `offset` is added to z_1, and `limbs` is the precision. The steps in between are not stored.
    """
    from halfbrot.kernels.deep.exact import follow

    exact = _new_exact_orbit(formula, limbs, c=c, offset=offset)
    tables = empty_tables(1)._replace(orbit_count=0)  # so that every step overwrites the same row
    steps_per_slice = _steps_per_slice(limbs, formula.power)
    for steps_done in range(0, steps, steps_per_slice):
        follow(exact, formula, tables, CRITICAL_ORBIT, min(steps_per_slice, steps - steps_done))
        on_progress()
        if tables.escaped[CRITICAL_ORBIT]:
            return None
    return to_point(exact.z)


def empty_tables(orbits: int) -> ReferenceTables:
    """Return tables for so many orbits, with a first row for each and no steps."""
    tables = ReferenceTables(
        values=np.zeros(0),
        shifts=np.zeros(0, np.int32),
        longest_bla=np.zeros(0, np.int32),
        bla_table=np.zeros(0),
        orbit_count=orbits,
        ends=np.arange(orbits, dtype=np.int64),
        escaped=np.zeros(orbits, np.int64),
    )
    _enlarge(tables, rows=orbits)
    return tables


def _new_exact_orbit(
    formula: Formula, limbs: int, *, c: Point, start: Point = ORIGIN, offset: Point = ORIGIN
) -> ExactOrbit:
    """Return the fixed-point state of an orbit that is at z_0 = start."""
    bailout = Decimal(min(formula.bailout, _MAX_EXACT_BAILOUT))
    max_addend = abs(complex(c)) + abs(complex(offset))
    return ExactOrbit(
        z=to_limbs(start, limbs),
        c=to_limbs(c, limbs),
        offset=to_limbs(offset, limbs),
        bailout_norm=to_limbs([EXACT.multiply(bailout, bailout)], limbs),
        work=np.zeros(WORK_ROWS * limbs, np.int64),
        escape_radius=2 * max(2, max_addend) ** (1 / formula.power),
        log_growth=np.zeros(1),
    )


def _steps_per_slice(limbs: int, power: int) -> int:
    """Return how many steps to compute between calls of a progress callback."""
    squarings = power.bit_length() - 1
    products = power.bit_count() - 1
    work_per_step = limbs * limbs * (squarings + _SQUARINGS_PER_PRODUCT * products) + _STEP_OVERHEAD
    return max(1, _WORK_PER_SLICE // work_per_step)


def _enlarge(tables: ReferenceTables, *, rows: int) -> None:
    """Make room for so many rows, in place to spare a copy. No kernel may be running meanwhile."""
    padding_rows = ROUND_STEPS * tables.orbit_count  # SIMD lanes read up to a round past the end
    max_blas = 1 + rows // _ROWS_PER_BLA + BLA_LEVELS * tables.orbit_count
    for array, size in (
        (tables.values, (rows + padding_rows) * SLOTS_PER_ROW),
        (tables.shifts, rows * SLOTS_PER_ROW),
        (tables.longest_bla, rows),
        (tables.bla_table, max_blas * BLA_FIELDS),
    ):
        array.resize(max(size, len(array)), refcheck=False)
