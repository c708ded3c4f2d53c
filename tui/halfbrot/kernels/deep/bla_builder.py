"""The kernels that build the table of BLAs for a reference orbit. `bla.py` says what they are."""

import math

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.deep.bla import (
    END,
    JOINED,
    LOG_TOLERANCE,
    MATRIX_A,
    MATRIX_B,
    RADIUS,
    RADIUS_C,
    SHORTER,
    START,
    Bla,
    bla_at,
)
from halfbrot.kernels.deep.difference import reference_at, slot_at, tangent
from halfbrot.kernels.deep.floatexp import (
    ZERO_EXPONENT,
    Matrix,
    add_matrices,
    log_gain,
    multiply_matrices,
    rough_log_size,
)
from halfbrot.kernels.deep.tables import (
    BAILOUT_EXCESS,
    BLA_FIELDS,
    BLA_LEVELS,
    IMAG,
    INITIAL_ORBIT,
    MIN_BLA_STEPS,
    POWER_REAL,
    REAL,
    SLOTS_PER_ROW,
    ReferenceTables,
)
from halfbrot.kernels.escape.iteration import (
    ABS_IMAG,
    ABS_REAL,
    ABS_REAL_AFTER,
    AFTER,
    CONJUGATE,
    Formula,
    negate_after_power,
)
from halfbrot.kernels.runtime.jit import inlined, lean_kernel

_LOG_CLEARANCE = -10
"""The share of its distance from a fold or the bailout that d may take up. It leaves room for the
rounding of all these logarithms."""
_MOST_JOINED = 6
"""So that BLAs of every length exist even where the orbit has no dips."""
_ANY_SIZE = -ZERO_EXPONENT


@inlined
def _put(bla_table: Floats, index: int, bla: Bla) -> None:
    at = index * BLA_FIELDS
    bla_table[at + START], bla_table[at + END] = bla.start, bla.end
    bla_table[at + RADIUS], bla_table[at + RADIUS_C] = bla.radius, bla.radius_c
    for first, m in ((at + MATRIX_A, bla.a), (at + MATRIX_B, bla.b)):
        (
            bla_table[first],
            bla_table[first + 1],
            bla_table[first + 2],
            bla_table[first + 3],
            bla_table[first + 4],
        ) = m


@inlined
def _linear_step(tables: ReferenceTables, formula: Formula, row: int) -> Bla:
    z, at = reference_at(tables, row), row * SLOTS_PER_ROW
    size, folds = rough_log_size(z), formula.folds
    radius = size + LOG_TOLERANCE
    clearance = rough_log_size(slot_at(tables, row, BAILOUT_EXCESS)) - size
    if tables.values[at + BAILOUT_EXCESS] >= 0:
        clearance = ZERO_EXPONENT
    real_sign = imag_sign = 1.0
    if folds & ABS_REAL:
        real_sign = math.copysign(1.0, tables.values[at + REAL])
        clearance = min(clearance, rough_log_size(slot_at(tables, row, REAL)))
    if folds & ABS_IMAG:
        imag_sign = math.copysign(1.0, tables.values[at + IMAG])
        clearance = min(clearance, rough_log_size(slot_at(tables, row, IMAG)))
    if folds & CONJUGATE:
        imag_sign = -imag_sign
    a = tangent(z, (real_sign, imag_sign, 1.0, 1.0), formula.power)
    if folds & AFTER:
        u, v = negate_after_power(1.0, 1.0, folds)
        for half in range(2):
            if folds & ABS_REAL_AFTER << half:
                crease = slot_at(tables, row, POWER_REAL + half)
                sign = math.copysign(1.0, tables.values[at + POWER_REAL + half])
                u, v = (u, v * sign) if half else (u * sign, v)
                clearance = min(clearance, rough_log_size(crease) - log_gain(a))
        a = Matrix(a.ax * u, a.ay * v, a.bx * u, a.by * v, a.exponent)
    radius = min(radius, clearance + _LOG_CLEARANCE)
    return Bla(row, row, a, Matrix(1.0, 0.0, 0.0, 1.0, 0), radius, _ANY_SIZE)


@inlined
def _joined(first: Bla, second: Bla) -> Bla:
    return Bla(
        first.start,
        second.end,
        multiply_matrices(second.a, first.a),
        add_matrices(multiply_matrices(second.a, first.b), second.b),
        min(first.radius, second.radius - log_gain(first.a)),
        min(first.radius_c, second.radius_c, second.radius - log_gain(first.b)),
    )


@inlined
def _height(tables: ReferenceTables, row: int) -> float:
    """Orders rows by |Z|. The start of a lead orbit is no dip, wherever it is."""
    if row == INITIAL_ORBIT and tables.orbits > 1:
        return math.inf
    z = reference_at(tables, row)
    return float(np.float64(z.x * z.x + z.y * z.y).view(np.int64)) * 2.0**-52 + 2 * z.exponent


@inlined
def _add_to_table(tables: ReferenceTables, bla: Bla, kept: Ints) -> None:
    is_long = bla.end - bla.start >= MIN_BLA_STEPS * tables.orbits
    shorter = tables.longest_bla[bla.start]
    has_room = (kept[0] + 2) * BLA_FIELDS <= len(tables.bla_table)
    if (
        is_long
        and has_room
        and not (shorter and tables.bla_table[shorter * BLA_FIELDS + END] == bla.end)
    ):
        kept[0] += 1
        _put(tables.bla_table, kept[0], bla)
        tables.bla_table[kept[0] * BLA_FIELDS + SHORTER] = shorter
        tables.longest_bla[bla.start] = kept[0]


@inlined
def _append_at_level(
    growing: Floats, level: int, bla: Bla, tables: ReferenceTables, formula: Formula, kept: Ints
) -> None:
    """Join a BLA to the one that is growing at a level, or else pass that one up and replace it."""
    while True:
        at = level * BLA_FIELDS
        before, joined = bla_at(growing, level), growing[at + JOINED]
        height = _height(tables, bla.start)
        is_dip = growing[at + SHORTER] >= height and height < _height(tables, bla.end)
        growing[at + SHORTER] = height  # of the last joint; a growing BLA has no other use for it
        if 0 < joined < _MOST_JOINED and not is_dip:
            joint = _linear_step(tables, formula, bla.start)
            _put(growing, level, _joined(_joined(before, joint), bla))
            growing[at + JOINED] += 1
            return
        _put(growing, level, bla)
        growing[at + JOINED] = 1
        if not joined:
            return
        _add_to_table(tables, before, kept)
        bla, level = before, level + 1


@lean_kernel
def grow_bla_table(
    tables: ReferenceTables,
    formula: Formula,
    orbit: int,
    first_row: int,
    growing: Floats,
    kept: Ints,
) -> None:
    """Take in an orbit's steps from `first_row` on. `kept[0]` counts the BLAs in the tables.

    With a first row of -1, finish the BLAs that are still growing, which spoils `growing`.
    """
    unchanged, nothing = Matrix(1.0, 0.0, 0.0, 1.0, 0), Matrix(0.0, 0.0, 0.0, 0.0, ZERO_EXPONENT)
    steps = (tables.ends[orbit] - first_row) // tables.orbits
    # The two BLAs on either side of a lead orbit's deepest dip would rise for ever, unjoined.
    for turn in range(BLA_LEVELS // 2 if first_row < 0 else steps):
        row = first_row + turn * tables.orbits
        bla, level = Bla(row, row + tables.orbits, unchanged, nothing, _ANY_SIZE, _ANY_SIZE), 0
        if first_row < 0:
            if not growing[turn * BLA_FIELDS + JOINED]:
                return
            bla, level = bla_at(growing, turn), turn + 1
            _add_to_table(tables, bla, kept)
        _append_at_level(growing, level, bla, tables, formula, kept)


@lean_kernel
def trim_bla_table(tables: ReferenceTables, remaining: int, kept: Ints) -> None:
    """Take the newest BLAs out again."""
    while kept[0] > remaining:
        at = kept[0] * BLA_FIELDS
        tables.longest_bla[int(tables.bla_table[at + START])] = int(tables.bla_table[at + SHORTER])
        kept[0] -= 1
