"""Following pixels step by step in plain floats, one in each SIMD lane.

A lane stands still once it has escaped, or if its next difference would be too small for floats.
"""

import math

from halfbrot.arrays import Floats
from halfbrot.kernels.deep.difference import abs_difference
from halfbrot.kernels.deep.floatexp import (
    FloatExp,
    exponent_of,
    floatexp,
    matrix,
    normalised,
    power_of_two,
    to_floats,
)
from halfbrot.kernels.deep.skipping import Pixel
from halfbrot.kernels.deep.tables import CREASE, CRITICAL, REAL, ROUND, SLOTS, STRIDE, Tables
from halfbrot.kernels.escape.iteration import (
    ABS_IMAG,
    ABS_REAL,
    ABS_REAL_AFTER,
    CONJUGATE,
    Formula,
    folded,
    second_bit,
    step_tangent,
)
from halfbrot.kernels.runtime.jit import inlined
from halfbrot.kernels.runtime.lanes import gather_pairs, split_exponent, store, to_bits, where
from halfbrot.kernels.runtime.lanes import load_narrow as load
from halfbrot.kernels.runtime.portable import Real

LOG_SMALLEST = -350
"""The least |d| that a lane takes on."""
_SMALLEST_NORM = 2.0**-750
_DIP_NORM = 2.0**-8
"""While |z|^2 is above this, putting off a rebase loses a few bits at most."""
_SMALLEST_STRETCH = 2.0**-1000

# Rows of the lane table, which has a column for each lane.
DX, DY, CX, CY, COUNT, NEAREST, NEAREST_NORM, STRETCH, LOG_STRETCH, WAKE_NORM = range(10)
PLACE, END = 10, 11  # in the reference's values: where the lane is, and where its orbit ends
AX, AY, BX, BY = range(12, 16)
ROWS = 16


@inlined
def board(
    table: Floats, lane: int, pixel: Pixel, dc: FloatExp, tables: Tables, log_wake: int
) -> None:
    """Put a pixel in a lane. It asks to leave if |d| falls to 2^log_wake."""
    table[DX, lane], table[DY, lane] = to_floats(pixel.d)
    table[CX, lane], table[CY, lane] = to_floats(dc)
    table[PLACE, lane], table[COUNT, lane] = pixel.row * SLOTS, pixel.count
    table[END, lane] = tables.ends[pixel.row & (tables.orbits - 1)] * SLOTS
    table[NEAREST, lane], table[NEAREST_NORM, lane] = pixel.nearest, power_of_two(2 * pixel.nearest)
    stretch = normalised(pixel.stretch.x, 0.0, pixel.stretch.exponent)
    table[STRETCH, lane], table[LOG_STRETCH, lane] = stretch.x, stretch.exponent
    table[WAKE_NORM, lane] = power_of_two(2 * log_wake)
    m, scale = pixel.jacobian, power_of_two(pixel.jacobian.exponent)
    table[AX, lane], table[AY, lane] = m.ax * scale, m.ay * scale
    table[BX, lane], table[BY, lane] = m.bx * scale, m.by * scale


@inlined
def alight(table: Floats, lane: int) -> Pixel:
    """Take a pixel from its lane, which then stands still."""
    nearest_norm = table[NEAREST_NORM, lane]
    pixel = Pixel(
        floatexp(table[DX, lane], table[DY, lane], 0),
        int(table[PLACE, lane]) // SLOTS,
        int(table[COUNT, lane]),
        matrix(table[AX, lane], table[AY, lane], table[BX, lane], table[BY, lane], 0),
        exponent_of(nearest_norm) // 2
        if 0 < nearest_norm < 2.0**1000
        else int(table[NEAREST, lane]),
        FloatExp(table[STRETCH, lane], 0.0, int(table[LOG_STRETCH, lane])),
    )
    table[DX, lane] = math.nan
    return pixel


@inlined
def _step_difference(
    x: Real, y: Real, crease: Real, dx: Real, dy: Real, folds: int, power: int
) -> tuple[Real, Real]:
    """As `difference.step_difference`, from Z = x + iy."""
    if folds & ABS_REAL:
        dx = abs_difference(x, dx)
    if folds & ABS_IMAG:
        dy = abs_difference(y, dy)
    if folds & CONJUGATE:
        dy = -dy
    x, y = folded(x, y, folds)
    wx, wy, ex, ey = x, y, dx, dy
    bit = second_bit(power)
    while bit:
        sx, sy = wx + ex + wx, wy + ey + wy
        ex, ey = sx * ex - sy * ey, sx * ey + sy * ex
        wx, wy = wx * wx - wy * wy, (wx + wx) * wy
        if power & bit:
            zx, zy = x + dx, y + dy
            ex, ey = ex * zx - ey * zy + wx * dx - wy * dy, ex * zy + ey * zx + wx * dy + wy * dx
            wx, wy = wx * x - wy * y, wx * y + wy * x
        bit >>= 1
    if folds & ABS_REAL_AFTER:
        ex = abs_difference(crease, ex)
    return ex, ey


@inlined
def _step_slopes(table: Floats, going: Real, x: Real, y: Real, formula: Formula, dc: float) -> None:
    for row in (AX, BX):
        before_x, before_y = load(table, row), load(table, row + 1)
        u, v = step_tangent(x, y, before_x, before_y, formula.folds, formula.power)
        store(table, row, where(going, u + (dc if row == AX else 0.0), before_x))
        store(table, row + 1, where(going, v + (dc if row == BX else 0.0), before_y))


@inlined
def _rebase(table: Floats, tables: Tables) -> None:
    """As in `skip`."""
    dx, dy, place = load(table, DX), load(table, DY), load(table, PLACE)
    x, y = gather_pairs(tables.values, place, REAL)
    x, y = x + dx, y + dy
    rebase = (x * x + y * y < 2.0 * (dx * dx + dy * dy)) | (place == load(table, END))
    store(table, DX, where(rebase, x, dx))
    store(table, DY, where(rebase, y, dy))
    store(table, PLACE, where(rebase, 0.0, place))
    store(table, END, where(rebase, float(tables.ends[CRITICAL] * SLOTS), load(table, END)))


@inlined
def _stride(table: Floats, formula: Formula, tables: Tables, pitch: float) -> Real:
    """Up to STRIDE steps, with no rebasing, so that each lane reads its rows in order.

    A lane that dips toward 0 waits for the end of the stride. Gives the steps that each has taken.
    """
    folds, power, bailout_norm = formula.folds, formula.power, formula.bailout * formula.bailout
    row_size = tables.orbits * SLOTS
    dx, dy, place = load(table, DX), load(table, DY), load(table, PLACE)
    nearest, stretch = load(table, NEAREST_NORM), load(table, STRETCH)
    room = (load(table, END) - place) * (1 / row_size)
    steps = least_norm = room * 0.0
    for step in range(STRIDE):
        ref_x, ref_y = gather_pairs(tables.values, place, step * row_size + REAL)
        crease = ref_x
        if folds & ABS_REAL_AFTER:
            crease, _ = gather_pairs(tables.values, place, step * row_size + CREASE)
        x, y = ref_x + dx, ref_y + dy
        norm = x * x + y * y
        ex, ey = _step_difference(ref_x, ref_y, crease, dx, dy, folds, power)
        ex, ey = ex + load(table, CX), ey + load(table, CY)
        d_norm = ex * ex + ey * ey
        going = (float(step) < room) & (least_norm <= norm) & (norm <= bailout_norm)
        going = going & (d_norm > _SMALLEST_NORM)
        room = where(going, room, 0.0)
        dx, dy, steps = where(going, ex, dx), where(going, ey, dy), where(going, steps + 1.0, steps)
        least_norm = min(d_norm + d_norm, _DIP_NORM)

        factor = norm * float(power * power)
        for _ in range(power - 2):
            factor = factor * norm
        stretch = where(going, stretch * factor, stretch)
        if tables.orbits > 1:
            is_nearest = going & (norm * 4.0 < nearest)
            nearest, stretch = where(is_nearest, norm, nearest), where(is_nearest, 1.0, stretch)
        if formula.slopes:
            _step_slopes(table, going, x, y, formula, 0.0 if formula.is_julia else pitch)
    store(table, DX, dx)
    store(table, DY, dy)
    store(table, PLACE, place + steps * float(row_size))
    store(table, COUNT, load(table, COUNT) + steps)
    store(table, NEAREST_NORM, nearest)
    store(table, STRETCH, stretch)
    return steps


@inlined
def walk(table: Floats, formula: Formula, tables: Tables, pitch: float) -> int:
    """Up to ROUND steps. Gives the lanes that have stopped or ask to leave."""
    nearest = steps = load(table, NEAREST_NORM)
    for _ in range(ROUND // STRIDE):
        _rebase(table, tables)
        steps = _stride(table, formula, tables, pitch)
    log_stretch = where(nearest == load(table, NEAREST_NORM), load(table, LOG_STRETCH), 0.0)
    stretch, doublings = split_exponent(max(load(table, STRETCH), _SMALLEST_STRETCH))
    store(table, LOG_STRETCH, log_stretch + doublings)
    store(table, STRETCH, stretch)
    dx, dy = load(table, DX), load(table, DY)
    leaving: int = to_bits((steps == 0.0) | (dx * dx + dy * dy < load(table, WAKE_NORM)))
    return leaving
