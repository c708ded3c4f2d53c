"""Bivariate linear approximation: the kernel that makes hops over stretches of the orbit.

While a pixel's difference d is tiny beside Z, a step is linear in d and in the difference dc of c.
So is a run of steps: d <- A d + B dc. Such a hop is valid while d and dc are within its reach,
which does not depend on the view.

Steps are least linear where the orbit dips toward 0, so hops run from one dip to the next, and the
step from the dip itself is taken in full. Each level joins the hops of the level below, and keeps
the ends that are lower than both their neighbours. Near a minibrot, one hop spans a whole period.
"""

import math
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.deep.difference import reference_at, slot_at, tangent
from halfbrot.kernels.deep.floatexp import (
    ZERO_EXPONENT,
    Matrix,
    composed,
    log_stretch,
    rough_log_size,
    summed,
)
from halfbrot.kernels.deep.tables import (
    CREASE,
    EXCESS,
    HOP_FIELDS,
    IMAG,
    LEAD,
    LEVELS,
    REAL,
    SHORTEST_HOP,
    SLOTS,
    Tables,
)
from halfbrot.kernels.escape.iteration import ABS_IMAG, ABS_REAL, ABS_REAL_AFTER, CONJUGATE, Formula
from halfbrot.kernels.runtime.jit import inlined, kernel

LOG_TOLERANCE = -26
"""A step counts as linear while |d| < |Z| 2^this. To a picture, the error is like a shift of that
share of the pixel's distance from the reference."""
_LOG_CLEARANCE = -10
"""The share of its distance from a fold or the bailout that d may take up. It leaves room for the
rounding of all these logarithms."""
_MOST_JOINED = 6
"""So that hops of every length exist even where the orbit has no dips."""
_ANY_SIZE = -ZERO_EXPONENT

# The fields of a stored hop. A and B take five each.
REACH, REACH_C, SHORTER, START, END, _A, _B, _JOINED = 0, 1, 2, 3, 4, 5, 10, 15


class Hop(NamedTuple):
    """From just after the step from row `start`, to row `end`."""

    start: int
    end: int
    a: Matrix
    b: Matrix
    reach: int
    reach_c: int
    """The logarithms of the greatest |d| and |dc|."""


@inlined
def _matrix_at(hops: Floats, at: int) -> Matrix:
    return Matrix(hops[at], hops[at + 1], hops[at + 2], hops[at + 3], int(hops[at + 4]))


@inlined
def hop_at(hops: Floats, index: int) -> Hop:
    at = index * HOP_FIELDS
    a, b = _matrix_at(hops, at + _A), _matrix_at(hops, at + _B)
    reach, reach_c = int(hops[at + REACH]), int(hops[at + REACH_C])
    return Hop(int(hops[at + START]), int(hops[at + END]), a, b, reach, reach_c)


@inlined
def _put(hops: Floats, index: int, hop: Hop) -> None:
    at = index * HOP_FIELDS
    hops[at + START], hops[at + END] = hop.start, hop.end
    hops[at + REACH], hops[at + REACH_C] = hop.reach, hop.reach_c
    for first, m in ((at + _A, hop.a), (at + _B, hop.b)):
        hops[first], hops[first + 1], hops[first + 2], hops[first + 3], hops[first + 4] = m


@inlined
def _linear_step(tables: Tables, formula: Formula, row: int) -> Hop:
    z, at = reference_at(tables, row), row * SLOTS
    size, folds = rough_log_size(z), formula.folds
    reach = size + LOG_TOLERANCE
    clearance = rough_log_size(slot_at(tables, row, EXCESS)) - size
    if tables.values[at + EXCESS] >= 0:
        clearance = ZERO_EXPONENT
    real_sign = imag_sign = crease_sign = 1.0
    if folds & ABS_REAL:
        real_sign = math.copysign(1.0, tables.values[at + REAL])
        clearance = min(clearance, rough_log_size(slot_at(tables, row, REAL)))
    if folds & ABS_IMAG:
        imag_sign = math.copysign(1.0, tables.values[at + IMAG])
        clearance = min(clearance, rough_log_size(slot_at(tables, row, IMAG)))
    if folds & CONJUGATE:
        imag_sign = -imag_sign
    a = tangent(z, (real_sign, imag_sign, crease_sign), formula.power)
    if folds & ABS_REAL_AFTER:
        crease_sign = math.copysign(1.0, tables.values[at + CREASE])
        a = Matrix(a.ax * crease_sign, a.ay, a.bx * crease_sign, a.by, a.exponent)
        clearance = min(clearance, rough_log_size(slot_at(tables, row, CREASE)) - log_stretch(a))
    reach = min(reach, clearance + _LOG_CLEARANCE)
    return Hop(row, row, a, Matrix(1.0, 0.0, 0.0, 1.0, 0), reach, _ANY_SIZE)


@inlined
def _joined(first: Hop, second: Hop) -> Hop:
    return Hop(
        first.start,
        second.end,
        composed(second.a, first.a),
        summed(composed(second.a, first.b), second.b),
        min(first.reach, second.reach - log_stretch(first.a)),
        min(first.reach_c, second.reach_c, second.reach - log_stretch(first.b)),
    )


@inlined
def _height(tables: Tables, row: int) -> float:
    """Orders rows by |Z|. The start of a lead orbit is no dip, wherever it is."""
    if row == LEAD and tables.orbits > 1:
        return math.inf
    z = reference_at(tables, row)
    return float(np.float64(z.x * z.x + z.y * z.y).view(np.int64)) * 2.0**-52 + 2 * z.exponent


@inlined
def _keep(tables: Tables, hop: Hop, kept: Ints) -> None:
    is_long = hop.end - hop.start >= SHORTEST_HOP * tables.orbits
    shorter = tables.longest_hop[hop.start]
    has_room = (kept[0] + 2) * HOP_FIELDS <= len(tables.hops)
    if (
        is_long
        and has_room
        and not (shorter and tables.hops[shorter * HOP_FIELDS + END] == hop.end)
    ):
        kept[0] += 1
        _put(tables.hops, kept[0], hop)
        tables.hops[kept[0] * HOP_FIELDS + SHORTER] = shorter
        tables.longest_hop[hop.start] = kept[0]


@inlined
def _feed(
    growing: Floats, level: int, hop: Hop, tables: Tables, formula: Formula, kept: Ints
) -> None:
    """Join a hop to the one that is growing at a level, or else pass that one up and replace it."""
    while True:
        at = level * HOP_FIELDS
        before, joined = hop_at(growing, level), growing[at + _JOINED]
        height = _height(tables, hop.start)
        is_dip = growing[at + SHORTER] >= height and height < _height(tables, hop.end)
        growing[at + SHORTER] = height  # of the last joint; a growing hop has no other use for it
        if 0 < joined < _MOST_JOINED and not is_dip:
            joint = _linear_step(tables, formula, hop.start)
            _put(growing, level, _joined(_joined(before, joint), hop))
            growing[at + _JOINED] += 1
            return
        _put(growing, level, hop)
        growing[at + _JOINED] = 1
        if not joined:
            return
        _keep(tables, before, kept)
        hop, level = before, level + 1


@kernel
def add_hops(
    tables: Tables, formula: Formula, orbit: int, first_row: int, growing: Floats, kept: Ints
) -> None:
    """Take in an orbit's steps from `first_row` on. `kept[0]` counts the hops in the tables.

    With a first row of -1, finish the hops that are still growing, which spoils `growing`.
    """
    unchanged, nothing = Matrix(1.0, 0.0, 0.0, 1.0, 0), Matrix(0.0, 0.0, 0.0, 0.0, ZERO_EXPONENT)
    steps = (tables.ends[orbit] - first_row) // tables.orbits
    # The two hops on either side of a lead orbit's deepest dip would rise for ever, unjoined.
    for turn in range(LEVELS // 2 if first_row < 0 else steps):
        row = first_row + turn * tables.orbits
        hop, level = Hop(row, row + tables.orbits, unchanged, nothing, _ANY_SIZE, _ANY_SIZE), 0
        if first_row < 0:
            if not growing[turn * HOP_FIELDS + _JOINED]:
                return
            hop, level = hop_at(growing, turn), turn + 1
            _keep(tables, hop, kept)
        _feed(growing, level, hop, tables, formula, kept)


@kernel
def drop_hops(tables: Tables, remaining: int, kept: Ints) -> None:
    """Take the newest hops out again."""
    while kept[0] > remaining:
        at = kept[0] * HOP_FIELDS
        tables.longest_hop[int(tables.hops[at + START])] = int(tables.hops[at + SHORTER])
        kept[0] -= 1
