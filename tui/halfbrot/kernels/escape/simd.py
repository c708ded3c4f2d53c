"""The compiled escape-time kernel for 64-bit floats.

Each SIMD lane follows one orbit. All the lanes take a round of steps with no tests, and record a
history of the norm |z|^2 at each step. After the round, a lane that has finished looks up its
escape count in that history and takes the next point. So one slow orbit keeps no others waiting.

The orbits' state is in the lane table, which has a row for each variable and a column for each
lane. A set of lanes, such as `busy`, is an integer with a bit for each lane.

A batch holds points of the plane, and the arrays for their results. A point's count is the first n
with |z_n| beyond the bailout. Without one, it is MEMBER if the orbit is proven never to escape, and
otherwise UNDECIDED; both are negative. A step is z <- fold(z)^power + c, where `folds` has a flag
for each absolute value or change of sign, and is 0 for none.
"""

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.escape.batch import (
    CHECK_COUNT,
    CHECK_FIELDS,
    CHECK_X,
    CHECK_Y,
    MEMBER,
    TAIL_STEPS,
    UNDECIDED,
    Batch,
    Outputs,
)
from halfbrot.kernels.escape.iteration import (
    Formula,
    first_iterate,
    first_tangents,
    in_main_bulbs,
    skips_main_bulbs,
    step,
    step_tangent,
)
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.flat import new_stack_table
from halfbrot.kernels.runtime.jit import flat_kernel, inlined
from halfbrot.kernels.runtime.lanes import (
    QUARTERS,
    WIDTH,
    load,
    load_quarter,
    lowest_lane,
    store,
    to_bits,
    where,
)
from halfbrot.kernels.runtime.portable import Real

ROUND_STEPS = 32
"""The steps between checks of which lanes have finished. A multiple of `_SEARCH_BLOCK`."""
_SEARCH_BLOCK = 8
"""A lane's history is searched in blocks of this many steps."""

# A thread claims a share of the points that are left. So it takes many at first, which keeps the
# threads out of each other's cache lines, and few near the end, so that they finish together.
_CLAIM_DIVISOR = 64
_MIN_CLAIM = WIDTH
_MAX_CLAIM = 4096

# The rows of the lane table.
X, Y = 0, 1  # the current z, which is z_(COUNT + 1)
CX, CY = 2, 3  # the constant c
COUNT = 4  # the steps taken since z_1
SAVED_X, SAVED_Y = 5, 6  # an earlier z, for cycle detection
NEXT_SAVE = 7  # the COUNT at which the saved z is next replaced
AX, AY = 8, 9  # a = dz/d(re), the derivative along the picture's real axis
BX, BY = 10, 11  # b = dz/d(im), the derivative along its imaginary axis
POINT = 12  # the index of the lane's point in the batch
ROUND_START_X, ROUND_START_Y = 13, 14  # z as the latest round began, for checkpoints
PREVIOUS_START_X, PREVIOUS_START_Y = 15, 16  # z as the round before that began
FIRST_NORM = 17  # the history: a row for |z|^2 before each step of the latest round
LAST_NORM = FIRST_NORM + ROUND_STEPS - 1  # its last row, which is |z_COUNT|^2
FIRST_GRADIENT = LAST_NORM + 1  # two rows for each of those steps: the gradient of |z|^2 / 2
ROWS = FIRST_GRADIENT + 2 * ROUND_STEPS


@inlined
def _step_round(table: Floats, folds: int, power: int) -> None:
    """Take a round of steps in every lane, and record the norms. An escaped lane just overflows.

    With no test in it, the loop needs few enough values to keep most of them in registers.
    The norm comes after the step and reuses its squares; in the other order, they spill. Even
    the order in which the variables are first assigned affects how well LLVM allocates registers.
    """
    x = load(table, X)
    y = load(table, Y)
    cx = load(table, CX)
    cy = load(table, CY)
    for row in range(FIRST_NORM, LAST_NORM + 1):
        next_x, next_y = step(x, y, cx, cy, folds, power)
        store(table, row, x * x + y * y)
        x, y = next_x, next_y
    store(table, X, x)
    store(table, Y, y)


@inlined
def _load_z(table: Floats, quarter: int) -> tuple[Real, Real]:
    """Return z in one quarter of the lanes."""
    x = load_quarter(table, QUARTERS * X + quarter)
    y = load_quarter(table, QUARTERS * Y + quarter)
    return x, y


@inlined
def _store_z(table: Floats, quarter: int, z: tuple[Real, Real]) -> None:
    store(table, QUARTERS * X + quarter, z[0])
    store(table, QUARTERS * Y + quarter, z[1])


@inlined
def _square_quarter(
    table: Floats, quarter: int, z: tuple[Real, Real], norm_row: int, folds: int
) -> tuple[Real, Real]:
    """Record the norm of z in one quarter of the lanes, and return the next z, for power 2."""
    x, y = z
    cx = load_quarter(table, QUARTERS * CX + quarter)
    cy = load_quarter(table, QUARTERS * CY + quarter)
    next_z = step(x, y, cx, cy, folds, 2)
    store(table, QUARTERS * norm_row + quarter, x * x + y * y)
    return next_z


@inlined
def _square_round(table: Floats, folds: int) -> None:
    """Take a round of steps of power 2, as `_step_round` would, but a fifth sooner on AVX2.

    Given whole rows, LLVM begins on all four registers at once, and runs out of room for the
    intermediate values. Here it finishes with each register before it begins on the next.
    """
    z0 = _load_z(table, 0)
    z1 = _load_z(table, 1)
    z2 = _load_z(table, 2)
    z3 = _load_z(table, 3)
    for row in range(FIRST_NORM, LAST_NORM + 1):
        z0 = _square_quarter(table, 0, z0, row, folds)
        z1 = _square_quarter(table, 1, z1, row, folds)
        z2 = _square_quarter(table, 2, z2, row, folds)
        z3 = _square_quarter(table, 3, z3, row, folds)
    _store_z(table, 0, z0)
    _store_z(table, 1, z1)
    _store_z(table, 2, z2)
    _store_z(table, 3, z3)


@inlined
def _step_round_with_derivative(table: Floats, folds: int, power: int, is_julia: bool) -> None:
    """Take a round of steps of z and its derivatives, and record the norms and their gradients."""
    x = load(table, X)
    y = load(table, Y)
    cx = load(table, CX)
    cy = load(table, CY)
    ax = load(table, AX)
    ay = load(table, AY)
    bx = load(table, BX)
    by = load(table, BY)
    dc = 0.0 if is_julia else 1.0  # how c changes with the point
    for index in range(ROUND_STEPS):
        gradient_row = FIRST_GRADIENT + 2 * index
        store(table, gradient_row, x * ax + y * ay)
        if folds:
            store(table, gradient_row + 1, x * bx + y * by)
            u, v = step_tangent(x, y, bx, by, folds, power)
            bx, by = u, v + dc
        else:  # the step is conformal, so b = i a, and need not be followed
            store(table, gradient_row + 1, y * ax - x * ay)
        u, v = step_tangent(x, y, ax, ay, folds, power)
        ax, ay = u + dc, v
        next_x, next_y = step(x, y, cx, cy, folds, power)
        store(table, FIRST_NORM + index, x * x + y * y)
        x, y = next_x, next_y
    store(table, X, x)
    store(table, Y, y)
    store(table, AX, ax)
    store(table, AY, ay)
    store(table, BX, bx)
    store(table, BY, by)


@inlined
def _advance(table: Floats, formula: Formula, outputs: Outputs, folds: int, power: int) -> None:
    """Take a round of steps, and count them. `folds` and `power` repeat those of the formula."""
    if outputs.derivative:
        _step_round_with_derivative(table, folds, power, formula.is_julia)
    elif power == 2:
        _square_round(table, folds)
    else:
        _step_round(table, folds, power)
    store(table, COUNT, load(table, COUNT) + float(ROUND_STEPS))


@inlined
def _may_return_after_escape(formula: Formula) -> bool:
    """Return whether an orbit might come back within the bailout. If not, z^p outgrows c."""
    return formula.bailout < max(4.0, abs(formula.julia), abs(formula.offset))


@inlined
def _latch_escapes(table: Floats, bailout_norm: float) -> None:
    """Repeat each lane's first norm beyond the bailout to the end of its history.

    An orbit that came back within the bailout then looks like one that stayed outside.
    """
    norm = load(table, FIRST_NORM)
    for row in range(FIRST_NORM + 1, LAST_NORM + 1):
        norm = where(norm <= bailout_norm, load(table, row), norm)
        store(table, row, norm)


@inlined
def _row_of_escape(table: Floats, lane: int, bailout_norm: float) -> int:
    """Return the row of the first norm beyond the bailout, for a lane that has escaped.

    To avoid branches, it counts the blocks that end within the bailout, and then the rows of the
    next block that do.
    """
    block_start = FIRST_NORM
    for block_end in range(FIRST_NORM + _SEARCH_BLOCK - 1, LAST_NORM, _SEARCH_BLOCK):
        block_start += _SEARCH_BLOCK * (table[block_end, lane] <= bailout_norm)
    row = block_start
    for offset in range(_SEARCH_BLOCK - 1):
        row += table[block_start + offset, lane] <= bailout_norm
    return row


@inlined
def _detect_cycles(table: Floats) -> int:
    """Return the lanes whose z equals their saved z, and save z anew at doubling intervals.

    This is Brent's cycle detection, with an exact comparison. An orbit that returns to the very
    same floats repeats for ever, so stopping it cannot change an answer, as a tolerance could.
    """
    x = load(table, X)
    y = load(table, Y)
    count = load(table, COUNT)
    saved_x = load(table, SAVED_X)
    saved_y = load(table, SAVED_Y)
    next_save = load(table, NEXT_SAVE)
    must_save = next_save <= count
    store(table, SAVED_X, where(must_save, x, saved_x))
    store(table, SAVED_Y, where(must_save, y, saved_y))
    store(table, NEXT_SAVE, where(must_save, count + count, next_save))
    cycling: int = to_bits((x == saved_x) & (y == saved_y))
    return cycling


@inlined
def _load_lane(
    table: Floats, lane: int, re: float, im: float, formula: Formula, outputs: Outputs
) -> None:
    """Start the orbit of the point re + i im in a lane, at z_1."""
    x, y, cx, cy = first_iterate(re, im, formula)
    table[X, lane] = table[SAVED_X, lane] = x
    table[Y, lane] = table[SAVED_Y, lane] = y
    table[CX, lane] = cx
    table[CY, lane] = cy
    table[COUNT, lane] = 0.0
    table[NEXT_SAVE, lane] = 0.0
    if outputs.derivative:
        ax, ay, bx, by = first_tangents(re, im, formula)
        table[AX, lane], table[AY, lane] = ax, ay
        table[BX, lane], table[BY, lane] = bx, by


@inlined
def _store_checkpoint(table: Floats, lane: int, count: int, checkpoints: Floats, base: int) -> None:
    """Write a finished lane's checkpoint: a z and its step number, for a later kernel to resume.

    `count` is the lane's result, and `base` is the index of the checkpoint's first field. An orbit
    that escaped gets a z from at least TAIL_STEPS earlier, or else z_1. Any other gets its last z.
    """
    x_row = X
    z_count = int(table[COUNT, lane]) + 1
    if count > 0:
        x_row = ROUND_START_X
        z_count -= ROUND_STEPS
        if count - z_count < TAIL_STEPS and z_count > 1:
            x_row = PREVIOUS_START_X
            z_count -= ROUND_STEPS
    x, y = table[x_row, lane], table[x_row + 1, lane]
    checkpoints[base + CHECK_X] = x
    checkpoints[base + CHECK_Y] = y
    checkpoints[base + CHECK_COUNT] = z_count


@flat_kernel
def escape(batch: Batch, formula: Formula, limit: int, claimed: Ints, cancel: Ints) -> None:
    """Fill in a batch, following each orbit for at most `limit` steps. Stop if `cancel[0]` is set.

    Any number of threads may share a batch; `claimed[0]` counts the points that they have taken.
    """
    re, im = batch.re, batch.im
    outputs = batch.outputs
    bailout_norm = formula.bailout * formula.bailout
    skips_bulbs = skips_main_bulbs(formula)  # the main cardioid and the period-2 disc never escape
    latches_escapes = _may_return_after_escape(formula)
    table = new_stack_table(ROWS, WIDTH)
    all_lanes = (1 << WIDTH) - 1
    busy = 0
    next_point = claim_end = 0  # the range of points that this thread has claimed and not begun
    is_batch_exhausted = False

    while not atomic_load(cancel):
        # Give each free lane a point.
        while busy != all_lanes and not is_batch_exhausted:
            if next_point == claim_end:
                unclaimed = len(re) - atomic_load(claimed)
                claim_size = min(max(unclaimed // _CLAIM_DIVISOR, _MIN_CLAIM), _MAX_CLAIM)
                next_point = fetch_add(claimed, claim_size)
                claim_end = min(next_point + claim_size, len(re))
                is_batch_exhausted = next_point >= claim_end
                continue
            x, y = re[next_point], im[next_point]
            if skips_bulbs and in_main_bulbs(x, y):
                batch.counts[next_point] = MEMBER
            else:
                lane = lowest_lane(~busy)
                busy |= 1 << lane
                table[POINT, lane] = next_point
                _load_lane(table, lane, x, y, formula, outputs)
            next_point += 1
        if not busy:
            return

        # Take a round of steps.
        if outputs.tail_stat:  # a statistic of the last steps needs a z from before the escape
            for axis in range(2):
                store(table, PREVIOUS_START_X + axis, load(table, ROUND_START_X + axis))
                store(table, ROUND_START_X + axis, load(table, X + axis))
        # The same loop three times over: constants let the compiler drop the branches of `step`.
        if formula.power != 2:
            _advance(table, formula, outputs, folds=formula.folds, power=formula.power)
        elif formula.folds:
            _advance(table, formula, outputs, folds=formula.folds, power=2)
        else:
            _advance(table, formula, outputs, folds=0, power=2)
        if latches_escapes:
            _latch_escapes(table, bailout_norm)

        # Store the results of the lanes that have finished, and free them.
        escaped = ~to_bits(load(table, LAST_NORM) <= bailout_norm)  # overflow to NaN counts too
        cycling = _detect_cycles(table) if formula.shortcuts else 0
        at_limit = to_bits(float(limit) <= load(table, COUNT))
        finished = busy & (escaped | cycling | at_limit)
        busy &= ~finished
        while finished:
            lane = lowest_lane(finished)
            finished &= finished - 1  # clears the lowest bit
            if (escaped >> lane) & 1:
                norm_row = _row_of_escape(table, lane, bailout_norm)
                count = int(table[COUNT, lane]) - (LAST_NORM - norm_row)
            else:
                norm_row = LAST_NORM
                count = MEMBER if (cycling >> lane) & 1 else UNDECIDED
            point = int(table[POINT, lane])
            if outputs.derivative:
                row = FIRST_GRADIENT + 2 * (norm_row - FIRST_NORM)
                batch.norm_gradients[point] = complex(table[row, lane], table[row + 1, lane])
            if len(batch.checkpoints):
                _store_checkpoint(table, lane, count, batch.checkpoints, point * CHECK_FIELDS)
            batch.norms[point] = table[norm_row, lane]
            # The last round can run past the limit, and an escape out there does not count.
            batch.counts[point] = count if count <= limit else UNDECIDED
