"""Following pixels step by step in plain floats, one in each SIMD lane.

The inner loop tests nothing, and leaves a trail. The few lanes that have met with something on the
way are then taken back to it, one by one.
"""

import math

from halfbrot.arrays import Floats
from halfbrot.kernels.deep.difference import abs_difference
from halfbrot.kernels.deep.floatexp import (
    FloatExp,
    exponent_of,
    floatexp,
    matrix,
    normalized,
    power_of_two,
    to_floats,
)
from halfbrot.kernels.deep.skipping import OrbitState
from halfbrot.kernels.deep.tables import (
    CRITICAL_ORBIT,
    LOG_ROUND_STEPS,
    POWER_REAL,
    REAL,
    ROUND_STEPS,
    SLOTS_PER_ROW,
    ReferenceTables,
)
from halfbrot.kernels.escape.iteration import (
    ABS_IMAG,
    ABS_IMAG_AFTER,
    ABS_REAL,
    ABS_REAL_AFTER,
    AFTER,
    CONJUGATE,
    Formula,
    fold_before_power,
    negate_after_power,
    second_highest_bit,
    step_tangent,
)
from halfbrot.kernels.runtime.jit import inlined
from halfbrot.kernels.runtime.lanes import (
    gather_pairs,
    lowest_lane,
    split_exponent,
    store,
    to_bits,
    where,
)
from halfbrot.kernels.runtime.lanes import load_narrow as load
from halfbrot.kernels.runtime.portable import Real

LOG_SMALLEST = -350
"""The least |d| that a lane takes on."""
_SMALLEST_NORM = 2.0**-750
_DIP_NORM = 2.0**-16
"""While |z|^2 is above this, putting off a rebase loses a few bits at most."""
_SMALLEST_STRETCH = 2.0**-1000

# Rows of the lane table, which has a column for each lane.
CX, CY, COUNT, NEAREST, NEAREST_NORM, STRETCH, LOG_STRETCH, WAKE_NORM = range(8)
PLACE, END = 8, 9  # in the reference's values: where the lane is, and where its orbit ends
POINT = 10  # of the batch
STEPS, NORMS, FACTOR = 11, 12, 13  # of a round: how many, the product of |z|^2, and of power^2
DX, DY, AX, AY, BX, BY, NORM = range(14, 21)
TRAIL = 7  # these last rows come again, so much further on, for each step of a round
ROWS = DX + (ROUND_STEPS + 1) * TRAIL


@inlined
def load_lane(
    table: Floats,
    lane: int,
    pixel: OrbitState,
    dc: FloatExp,
    tables: ReferenceTables,
    log_wake: int,
) -> None:
    """Put a pixel in a lane. It asks to leave if |d| falls to 2^log_wake."""
    table[DX, lane], table[DY, lane] = to_floats(pixel.d)
    table[CX, lane], table[CY, lane] = to_floats(dc)
    table[PLACE, lane], table[COUNT, lane] = pixel.row * SLOTS_PER_ROW, pixel.count
    table[END, lane] = tables.ends[pixel.row & (tables.orbits - 1)] * SLOTS_PER_ROW
    table[NEAREST, lane], table[NEAREST_NORM, lane] = pixel.nearest, power_of_two(2 * pixel.nearest)
    stretch = normalized(pixel.stretch.x, 0.0, pixel.stretch.exponent)
    table[STRETCH, lane], table[LOG_STRETCH, lane] = stretch.x, stretch.exponent
    table[WAKE_NORM, lane] = power_of_two(2 * log_wake)
    m, scale = pixel.jacobian, power_of_two(pixel.jacobian.exponent)
    table[AX, lane], table[AY, lane] = m.ax * scale, m.ay * scale
    table[BX, lane], table[BY, lane] = m.bx * scale, m.by * scale


@inlined
def unload_lane(table: Floats, lane: int) -> OrbitState:
    """Take a pixel from its lane, which then stands still."""
    nearest_norm = table[NEAREST_NORM, lane]
    pixel = OrbitState(
        floatexp(table[DX, lane], table[DY, lane], 0),
        int(table[PLACE, lane]) // SLOTS_PER_ROW,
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
def plain_step_difference(
    x: Real,
    y: Real,
    creases: tuple[Real, Real],
    dx: Real,
    dy: Real,
    cx: Real,
    cy: Real,
    folds: int,
    power: int,
) -> tuple[Real, Real]:
    """As `difference.step_difference`, from Z = x + iy, and with the difference in c added."""
    if folds & ABS_REAL:
        dx = abs_difference(x, dx)
    if folds & ABS_IMAG:
        dy = abs_difference(y, dy)
    if folds & CONJUGATE:
        dy = -dy
    x, y = fold_before_power(x, y, folds)
    if power == 2 and not folds & AFTER:  # in the order that keeps the next step waiting least
        sx, sy = x + x + dx, y + y + dy
        return sx * dx + (cx - sy * dy), sx * dy + (cy + sy * dx)
    wx, wy, ex, ey = x, y, dx, dy
    bit = second_highest_bit(power)
    while bit:
        sx, sy = wx + wx + ex, wy + wy + ey
        ex, ey = sx * ex - sy * ey, sx * ey + sy * ex
        wx, wy = wx * wx - wy * wy, (wx + wx) * wy
        if power & bit:
            zx, zy = x + dx, y + dy
            ex, ey = ex * zx - ey * zy + wx * dx - wy * dy, ex * zy + ey * zx + wx * dy + wy * dx
            wx, wy = wx * x - wy * y, wx * y + wy * x
        bit >>= 1
    if folds & ABS_REAL_AFTER:
        ex = abs_difference(creases[0], ex)
    if folds & ABS_IMAG_AFTER:
        ey = abs_difference(creases[1], ey)
    ex, ey = negate_after_power(ex, ey, folds)
    return ex + cx, ey + cy


@inlined
def rebase(table: Floats, tables: ReferenceTables) -> None:
    """As in `skip`."""
    dx, dy, place = load(table, DX), load(table, DY), load(table, PLACE)
    x, y = gather_pairs(tables.values, place, REAL)
    x, y = x + dx, y + dy
    is_due = (x * x + y * y < 2.0 * (dx * dx + dy * dy)) | (place == load(table, END))
    if to_bits(is_due):
        store(table, DX, where(is_due, x, dx))
        store(table, DY, where(is_due, y, dy))
        store(table, PLACE, where(is_due, 0.0, place))
        store(
            table,
            END,
            where(is_due, float(tables.ends[CRITICAL_ORBIT] * SLOTS_PER_ROW), load(table, END)),
        )


@inlined
def step_round(
    table: Floats,
    values: Floats,
    orbits: int,
    bailout: float,
    dc: float,
    folds: int,
    power: int,
    with_derivative: bool,
) -> int:
    """ROUND steps, with no rebasing, so that each lane reads its rows in order.

    `dc` is how c changes from one pixel to the next. Gives the lanes that may have gone too far.
    """
    dx, dy, place = load(table, DX), load(table, DY), load(table, PLACE)
    norms = low = high = place * 0.0 + 1.0
    for step in range(ROUND_STEPS):
        at, row = step * orbits * SLOTS_PER_ROW, step * TRAIL
        ref_x, ref_y = gather_pairs(values, place, at + REAL)
        creases = gather_pairs(values, place, at + POWER_REAL) if folds & AFTER else (ref_x, ref_y)
        x, y = ref_x + dx, ref_y + dy
        norm = x * x + y * y
        norms, low, high = norms * norm, min(norm, low), max(norm, high)
        store(table, row + NORM, norm)
        if with_derivative:
            u, v = step_tangent(x, y, load(table, row + AX), load(table, row + AY), folds, power)
            store(table, row + TRAIL + AX, u + dc)
            store(table, row + TRAIL + AY, v)
            u, v = step_tangent(x, y, load(table, row + BX), load(table, row + BY), folds, power)
            store(table, row + TRAIL + BX, u)
            store(table, row + TRAIL + BY, v + dc)
        cx, cy = load(table, CX), load(table, CY)
        dx, dy = plain_step_difference(ref_x, ref_y, creases, dx, dy, cx, cy, folds, power)
        store(table, row + TRAIL + DX, dx)
        store(table, row + TRAIL + DY, dy)
    store(table, NORMS, norms)
    is_far = place + float(ROUND_STEPS * orbits * SLOTS_PER_ROW) <= load(table, END)
    is_high = low > load(table, NEAREST_NORM) * 0.25
    if to_bits(low < _DIP_NORM):  # most dips are the reference's own, and need no rebase
        clearance = low * 0.0 + 1.0
        for row in range(TRAIL, ROUND_STEPS * TRAIL, TRAIL):
            x, y = load(table, row + DX), load(table, row + DY)
            near = min(2.0 * (x * x + y * y), _DIP_NORM)
            clearance = min(load(table, row + NORM) - near, clearance)
        is_high = is_high & (clearance > 0.0)
    is_within = (high <= bailout * bailout) & (dx * dx + dy * dy > _SMALLEST_NORM)
    doubtful: int = to_bits(~(is_far & is_high & is_within))
    return doubtful


@inlined
def _roll_back(table: Floats, lane: int, formula: Formula, orbits: int) -> None:
    """To where the lane escapes, must rebase, or would become too small for floats."""
    room = min(int(table[END, lane] - table[PLACE, lane]) // (orbits * SLOTS_PER_ROW), ROUND_STEPS)
    steps, row, norms, factor = 0, 0, 1.0, 1.0
    d_norm = 0.0  # the first step follows a rebase
    while steps < room:
        norm, dx, dy = (
            table[row + NORM, lane],
            table[row + TRAIL + DX, lane],
            table[row + TRAIL + DY, lane],
        )
        is_dip = norm < _DIP_NORM and norm < 2 * d_norm
        d_norm = dx * dx + dy * dy
        if is_dip or not (norm <= formula.bailout * formula.bailout and d_norm > _SMALLEST_NORM):
            break
        steps, row, norms = steps + 1, row + TRAIL, norms * norm
        factor *= formula.power * formula.power
        if norm * 4 < table[NEAREST_NORM, lane]:
            table[NEAREST_NORM, lane], table[STRETCH, lane], table[LOG_STRETCH, lane] = norm, 1, 0
            norms = factor = 1.0
    table[STEPS, lane], table[NORMS, lane], table[FACTOR, lane] = steps, norms, factor
    for field in range(DX, NORM):
        table[ROUND_STEPS * TRAIL + field, lane] = table[row + field, lane]


@inlined
def finish_round(
    table: Floats, busy: int, doubtful: int, formula: Formula, orbits: int, with_derivative: bool
) -> int:
    """After a stride. Gives the lanes that have stopped, or ask to leave."""
    zero, factor = load(table, PLACE) * 0.0, float(formula.power)
    for _ in range(LOG_ROUND_STEPS + 1):
        factor *= factor
    store(table, STEPS, where(load(table, DX) == load(table, DX), float(ROUND_STEPS), zero))
    store(table, FACTOR, zero + factor)
    doubtful &= busy
    stopped = 0
    while doubtful:
        lane = lowest_lane(doubtful)
        doubtful &= doubtful - 1
        _roll_back(table, lane, formula, orbits)
        has_escaped = table[int(table[STEPS, lane]) * TRAIL + NORM, lane] > formula.bailout**2
        stopped |= (table[STEPS, lane] == 0 or has_escaped) << lane
    for field in range(DX, NORM if with_derivative else AX):
        store(table, field, load(table, ROUND_STEPS * TRAIL + field))
    steps, dx, dy = load(table, STEPS), load(table, DX), load(table, DY)
    store(table, PLACE, load(table, PLACE) + steps * float(orbits * SLOTS_PER_ROW))
    store(table, COUNT, load(table, COUNT) + steps)

    norms, log_norms = split_exponent(max(load(table, NORMS), _SMALLEST_STRETCH))
    stretch = load(table, STRETCH) * load(table, FACTOR)
    for _ in range(formula.power - 1):
        stretch = stretch * norms
    stretch, doublings = split_exponent(stretch)
    doublings = doublings + log_norms * float(formula.power - 1)
    store(table, STRETCH, stretch)
    store(table, LOG_STRETCH, load(table, LOG_STRETCH) + doublings)
    waking: int = to_bits(dx * dx + dy * dy < load(table, WAKE_NORM))
    return stopped | waking
