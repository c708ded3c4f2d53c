"""`ReferenceOrbit`: the orbit of one point with every digit, as far as pixels have needed it."""

import contextlib
import functools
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
"""Bytes, for an orbit and its BLAs."""
_ROWS_PER_BLA = MIN_BLA_STEPS // 2
"""Orbits have about 10. Any BLAs beyond this would be left out, which costs only time."""
_ROW_BYTES = SLOTS_PER_ROW * (8 + 4) + 4 + BLA_FIELDS * 8 // _ROWS_PER_BLA
_STEPS_NOT_WORTH_RELEASING = 50_000_000 // _ROW_BYTES
"""A zoom out and back in would compute them again, for the sake of little memory."""
_LOG_EXPANSION = 24
_GROWTH = 0.25
_SLICE_WORK = 4_000_000
"""Products of limbs between pulses: a millisecond or two."""
_STEP_OVERHEAD = 200
"""What the rest of a step costs, in products of limbs."""


class ExactConstants(NamedTuple):
    """Those of a `Formula`, with every digit."""

    julia: Point | None = None
    offset: Point = ORIGIN


class ReferenceOrbit:
    """Extending it can be cancelled at any pulse, and taken up again."""

    def __init__(
        self, formula: Formula, constants: ExactConstants, point: Point, limbs: int
    ) -> None:
        self.formula, self.constants = formula, constants
        self.point, self.limbs = point, limbs
        c, start = (constants.julia, point) if constants.julia else (point, ORIGIN)
        self._orbits = [_exact(formula, ORIGIN, c, ORIGIN, limbs)]
        if constants != ExactConstants():
            self._orbits.append(_exact(formula, start, c, constants.offset, limbs))
        self.is_expanding = False
        """Whether it is driving its neighbours apart, so that following it further will tell."""
        self.tables = empty_tables(len(self._orbits))
        self._growing = np.zeros((len(self._orbits), BLA_LEVELS * BLA_FIELDS))
        self._kept = np.zeros(1, np.int64)
        self._lasting = 0
        """BLAs after these were finished early, to serve until the orbit grows."""

    @property
    def length(self) -> int:
        return int(self.tables.ends.max()) // self.tables.orbits

    def extend(self, limit: int, on_progress: Callable[[], None]) -> None:
        """Add a share of the steps that there are, but no more than an iteration limit can use."""
        from halfbrot.kernels.deep.bla_builder import grow_bla_table, trim_bla_table
        from halfbrot.kernels.deep.exact import follow

        tables, steps = self.tables, _steps_in_a_slice(self.limbs, self.formula.power)
        reached = int(tables.ends[tables.escaped == 0].min()) // tables.orbits
        wanted = min(
            reached + max(steps, ROUND_STEPS, int(reached * _GROWTH)), limit + ROUND_STEPS + 1
        )
        goal = self._make_room(wanted, reached)
        trim_bla_table(tables, self._lasting, self._kept)
        try:
            for orbit, exact in enumerate(self._orbits):
                while not tables.escaped[orbit] and tables.ends[orbit] < goal * tables.orbits:
                    first = tables.ends[orbit]
                    some = min(steps, goal - first // tables.orbits)
                    follow(exact, self.formula, tables, orbit, some)
                    grow_bla_table(
                        tables, self.formula, orbit, first, self._growing[orbit], self._kept
                    )
                    self.is_expanding |= bool(exact.log_growth[0] > _LOG_EXPANSION)
                    on_progress()
        finally:
            self._lasting = int(self._kept[0])
            for orbit, growing in enumerate(self._growing.copy()):
                grow_bla_table(tables, self.formula, orbit, -1, growing, self._kept)

    def _make_room(self, wanted: int, reached: int) -> int:
        """Gives the steps that there is now room for."""
        steps = min(wanted, MEMORY_BUDGET // _ROW_BYTES // self.tables.orbits - 1)
        if steps > reached:
            with contextlib.suppress(MemoryError):
                _resize(self.tables, (steps + 1) * self.tables.orbits)
                return steps
        raise InputError(
            f"out of memory for the reference orbit after {reached:,} steps "
            f"(it may use {MEMORY_BUDGET / 1e9:g} GB); ask for fewer iterations"
        )


class ReferenceCache:
    """Holds the reference from one picture to the next."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        """For one batch at a time, since no kernel may run while the reference grows."""
        self.reference: ReferenceOrbit | None = None
        self.prepared: ReferenceOrbit | None = None
        """One that was computed ahead, for pictures to come."""
        self.growing_length: int | None = None
        """The reference's length, while it is being extended."""

    def release_if_longer_than(self, steps: int) -> None:
        """Let go of the reference if most of its memory holds steps that are not needed now."""
        reference = self.reference
        if reference and reference.length > max(4 * steps, _STEPS_NOT_WORTH_RELEASING):
            self.reference = None


def orbit_end(
    formula: Formula,
    c: Point,
    offset: Point,
    steps: int,
    limbs: int,
    on_progress: Callable[[], None],
) -> Point | None:
    """z after so many steps from 0, or None if it escapes. The steps are not stored."""
    from halfbrot.kernels.deep.exact import follow

    exact, tables = _exact(formula, ORIGIN, c, offset, limbs), empty_tables(1)._replace(orbits=0)
    at_a_time = _steps_in_a_slice(limbs, formula.power)
    for done in range(0, steps, at_a_time):
        follow(exact, formula, tables, CRITICAL_ORBIT, min(at_a_time, steps - done))
        on_progress()
        if tables.escaped[CRITICAL_ORBIT]:
            return None
    return to_point(exact.z)


def _exact(formula: Formula, start: Point, c: Point, offset: Point, limbs: int) -> ExactOrbit:
    convert = functools.partial(to_limbs, limbs=limbs)
    bailout = Decimal(min(formula.bailout, 2**27))  # a greater one is never compared in limbs
    radius = 2 * max(2, abs(complex(c)) + abs(complex(offset))) ** (1 / formula.power)
    bailout_norm = convert([EXACT.multiply(bailout, bailout)])
    work = np.zeros(WORK_ROWS * limbs, np.int64)
    z, constant, first_offset = map(convert, (start, c, offset))
    return ExactOrbit(z, constant, first_offset, bailout_norm, work, radius, np.zeros(1))


def _steps_in_a_slice(limbs: int, power: int) -> int:
    multiplications = power.bit_length() - 1 + 3 * (power.bit_count() - 1)
    return max(1, _SLICE_WORK // (limbs * limbs * multiplications + _STEP_OVERHEAD))


def empty_tables(orbits: int) -> ReferenceTables:
    floats, ints = np.zeros(0), np.zeros(0, np.int32)
    ends, escaped = np.arange(orbits, dtype=np.int64), np.zeros(orbits, np.int64)
    tables = ReferenceTables(floats, ints, ints.copy(), floats.copy(), orbits, ends, escaped)
    _resize(tables, orbits)
    return tables


def _resize(tables: ReferenceTables, rows: int) -> None:
    """In place, which spares a copy. No kernel may be running."""
    bla_table = 1 + rows // _ROWS_PER_BLA + BLA_LEVELS * tables.orbits
    for array, size in (
        (tables.values, (rows + ROUND_STEPS * tables.orbits) * SLOTS_PER_ROW),  # a walk reads ahead
        (tables.shifts, rows * SLOTS_PER_ROW),
        (tables.longest_bla, rows),
        (tables.bla_table, bla_table * BLA_FIELDS),
    ):
        array.resize(max(size, len(array)), refcheck=False)
