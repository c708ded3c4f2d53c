"""The compiled kernel that iterates any formula, by interpreting its `Bytecode`.

A new formula therefore needs no compiler. Each instruction is applied to a whole table of orbits,
which spreads the cost of decoding it.

A table has a column, or lane, for each of 64 orbits. Register r is its rows 2r and 2r + 1, the real
and the imaginary parts. A row is processed in chunks of one SIMD vector. A set of lanes, such as
`busy`, is an integer with a bit for each lane. An orbit passes through three such tables:

1. In the opening table, the bytecode's prologue sets it up and takes its first step.
2. In the step table it takes the rest of its steps. A lane that finishes is soon refilled.
3. In the ending table it waits with others for the bytecode's epilogue, which makes their results.

An instruction is five integers: an `Op`, the register for its result, and three for its operands.
The registers come in this order:

- special ones, such as PIXEL (the point of the plane), POINT (its index in the batch) and COUNT;
- the constants, and from `first_invariant` the values that do not change along an orbit;
- from `first_set`, three sets of the formula's variables. Even steps read the first and write the
  second, and odd steps do the reverse. The third holds earlier values, for detecting cycles;
- temporaries.

A *batch* holds the points to iterate, and the arrays for their results. A point's count is the step
at which it escaped, or MEMBER if its orbit is in a cycle, or UNDECIDED if it reached the limit.
"""

import math

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.engine.bytecode import (
    CONSTANTS,
    COUNT,
    EPILOGUE,
    EVEN_STEP,
    GRADIENT,
    INSTRUCTION_FIELDS,
    LAST_Z,
    NEXT_SAVE,
    NORM,
    ORBIT_STAT,
    PIXEL,
    POINT,
    PROLOGUE,
    TALLY,
    Bytecode,
)
from halfbrot.kernels.engine.operations import Op, Parts, arithmetic, simple_operation
from halfbrot.kernels.engine.transcendental import transcendental
from halfbrot.kernels.escape.batch import MEMBER, UNDECIDED, Batch
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.flat import subarray
from halfbrot.kernels.runtime.jit import flat_kernel, inlined, subroutine
from halfbrot.kernels.runtime.lanes import (
    NARROW_WIDTH,
    WIDTH,
    load,
    load_narrow,
    lowest_lane,
    store,
    to_bits,
    where,
)

_TABLES = 3
_TABLE_LANES = 64
_ALL_LANES = -1
"""The set of all 64 lanes, as a signed integer."""
_CHUNKS = _TABLE_LANES // WIDTH
"""The wide SIMD vectors in a row of a table."""
_NARROW_CHUNKS = _TABLE_LANES // NARROW_WIDTH
"""The narrow SIMD vectors in a row. Each has half the lanes of a wide one."""

ROUND_STEPS = 8
"""The steps in a round, between refills of the lanes.

It is even, so that all lanes take odd steps together.
"""
_MAX_QUEUED_ROUNDS = 128
"""The epilogue is run at least once in this many rounds, even if its table is not full."""
_ZERO_REGISTER = CONSTANTS
"""The first constant is always 0."""
_FLOATS_PER_CACHE_LINE = 8


# Running instructions.


@inlined
def _read(table: Floats, register: int, chunk: int) -> Parts:
    """Return one chunk of a register, as a pair of wide vectors."""
    index = 2 * register * _CHUNKS + chunk
    return load(table, index), load(table, index + _CHUNKS)


@inlined
def _write(table: Floats, register: int, chunk: int, value: Parts) -> None:
    """Set one chunk of a register to a pair of wide vectors."""
    index = 2 * register * _CHUNKS + chunk
    store(table, index, value[0])
    store(table, index + _CHUNKS, value[1])


@inlined
def _execute_arithmetic(op: int, table: Floats, instruction: Ints, chunks: int) -> None:
    """Apply an instruction from ADD to SQUARE_ADD to the first chunks of a table."""
    target = instruction[1]
    a_register = instruction[2]
    b_register = instruction[3]
    c_register = instruction[4]
    for chunk in range(chunks):
        a = _read(table, a_register, chunk)
        b = _read(table, b_register, chunk)
        c = _read(table, c_register, chunk)
        _write(table, target, chunk, arithmetic(op, a, b, c))


@subroutine
def _execute_other(table: Floats, instruction: Ints, chunks: int) -> None:
    """Apply any instruction but an arithmetic one to the first chunks of a table."""
    op = instruction[0]
    target = instruction[1]
    a_register = instruction[2]
    b_register = instruction[3]
    c_register = instruction[4]
    if op < Op.EXP:  # the cheap operations are numbered before the expensive functions
        for chunk in range(chunks):
            a = _read(table, a_register, chunk)
            b = _read(table, b_register, chunk)
            c = _read(table, c_register, chunk)
            zero = _read(table, _ZERO_REGISTER, 0)[0]
            _write(table, target, chunk, simple_operation(op, a, b, c, zero))
        return
    # The expensive functions take narrow vectors, two to a chunk, which allow fused multiply-adds.
    narrow_zero = load_narrow(table, 2 * _ZERO_REGISTER * _NARROW_CHUNKS)
    for chunk in range(2 * chunks):
        a_index = 2 * a_register * _NARROW_CHUNKS + chunk
        target_index = 2 * target * _NARROW_CHUNKS + chunk
        re, im = load_narrow(table, a_index), load_narrow(table, a_index + _NARROW_CHUNKS)
        re, im = transcendental(op, re, im, narrow_zero)
        store(table, target_index, re)
        store(table, target_index + _NARROW_CHUNKS, im)


@subroutine
def _run(table: Floats, instructions: Ints, chunks: int, test: int, max_norm: float) -> int:
    """Run instructions on the first chunks of a table, and return the lanes whose orbits go on.

    Those are the lanes in which the register `test` has a squared modulus of at most `max_norm`.
    """
    for start in range(0, len(instructions), INSTRUCTION_FIELDS):
        instruction = subarray(instructions, start, INSTRUCTION_FIELDS)
        op = instruction[0]
        # The same loop five times over: a constant lets the compiler drop the branches within it.
        if op == Op.SQUARE_ADD:
            _execute_arithmetic(Op.SQUARE_ADD, table, instruction, chunks)
        elif op == Op.MULTIPLY_ADD:
            _execute_arithmetic(Op.MULTIPLY_ADD, table, instruction, chunks)
        elif op == Op.MULTIPLY:
            _execute_arithmetic(Op.MULTIPLY, table, instruction, chunks)
        elif op == Op.ADD:
            _execute_arithmetic(Op.ADD, table, instruction, chunks)
        elif op == Op.SUBTRACT:
            _execute_arithmetic(Op.SUBTRACT, table, instruction, chunks)
        else:
            _execute_other(table, instruction, chunks)
    continuing = 0
    for chunk in range(chunks):
        x, y = _read(table, test, chunk)
        continuing |= to_bits(x * x + y * y <= max_norm) << (chunk * WIDTH)
    return continuing


@inlined
def _run_section(table: Floats, code: Bytecode, section: int, lane_count: int) -> int:
    """Run a section of bytecode on a table's first lanes. Return the lanes whose orbits go on."""
    start = code.section_starts[section]
    instructions = subarray(code.instructions, start, code.section_starts[section + 1] - start)
    chunks = (lane_count + WIDTH - 1) // WIDTH
    return _run(table, instructions, chunks, code.test_registers[section], code.max_norm)


# Moving orbits between lanes and tables.


@inlined
def _copy_registers(
    source: Floats,
    source_lane: int,
    source_register: int,
    target: Floats,
    target_lane: int,
    target_register: int,
    count: int,
) -> None:
    """Copy `count` consecutive registers from a lane of one table to a lane of another."""
    for row in range(2 * count):
        value = source[2 * source_register + row, source_lane]
        target[2 * target_register + row, target_lane] = value


@inlined
def _queue_for_ending(
    table: Floats,
    lane: int,
    count: int,
    code: Bytecode,
    ending_table: Floats,
    ending_lane: int,
    was_odd_step: bool,
) -> None:
    """Copy a finished orbit to the ending table. `count` is its result for `Batch.counts`.

    The epilogue expects the newest variables in the second set, so after an odd step the two sets
    change places.
    """
    set_size = code.variable_count
    first_set = code.first_set
    second_set = first_set + set_size
    # Arithmetic on the flag picks each set, because conditionals compile to slower code here.
    before_step = first_set + set_size * was_odd_step
    after_step = first_set + set_size * (not was_odd_step)
    unchanging_count = first_set - code.first_invariant
    _copy_registers(
        table,
        lane,
        code.first_invariant,
        ending_table,
        ending_lane,
        code.first_invariant,
        unchanging_count,
    )
    _copy_registers(table, lane, before_step, ending_table, ending_lane, first_set, set_size)
    _copy_registers(table, lane, after_step, ending_table, ending_lane, second_set, set_size)
    point = table[2 * POINT, lane]
    ending_table[2 * COUNT, ending_lane] = count
    ending_table[2 * POINT, ending_lane] = point


@inlined
def _complex_at(table: Floats, register: int, lane: int) -> complex:
    return complex(table[2 * register, lane], table[2 * register + 1, lane])


@inlined
def _run_ending(table: Floats, lane_count: int, code: Bytecode, batch: Batch) -> None:
    """Run the epilogue on the first lanes of its table, and copy their results to the batch.

    The batch's array for a result that is not wanted is empty.
    """
    _run_section(table, code, EPILOGUE, lane_count)
    for lane in range(lane_count):
        point = int(table[2 * POINT, lane])
        if len(batch.norm_gradients):
            batch.norm_gradients[point] = _complex_at(table, GRADIENT, lane)
        if len(batch.final_values):
            batch.final_values[2 * point] = _complex_at(table, LAST_Z, lane)
            batch.final_values[2 * point + 1] = _complex_at(table, TALLY, lane)
        batch.norms[point] = table[2 * NORM, lane]
        batch.counts[point] = int(table[2 * COUNT, lane])
        if len(batch.orbit_stats):
            batch.orbit_stats[point] = table[2 * ORBIT_STAT, lane]


@inlined
def _compact_lanes(table: Floats, busy: int, lane_count: int, code: Bytecode) -> tuple[int, int]:
    """Move orbits into the lowest lanes, so that a batch's last few cost little.

    `lane_count` is how many lanes are being stepped. Return the new `busy` and `lane_count`.
    """
    # Drop the top lane as long as it is idle, or a lower one is free to take its orbit.
    while lane_count and (
        (busy >> (lane_count - 1)) & 1 == 0
        or (busy != _ALL_LANES and lowest_lane(~busy) < lane_count)
    ):
        lane_count -= 1
        top = lane_count
        if (busy >> top) & 1:
            free = lowest_lane(~busy)
            busy ^= (1 << top) | (1 << free)
            _copy_registers(table, top, COUNT, table, free, COUNT, NEXT_SAVE + 1 - COUNT)
            lasting_count = code.first_set + 3 * code.variable_count - code.first_invariant
            _copy_registers(
                table, top, code.first_invariant, table, free, code.first_invariant, lasting_count
            )
    return busy, lane_count


# Iterating.


@inlined
def _lanes_with_count_at_least(table: Floats, lane_count: int, min_count: int) -> int:
    """Return the lanes that had taken at least so many steps when the round began."""
    lanes = 0
    for chunk in range((lane_count + WIDTH - 1) // WIDTH):
        lanes |= to_bits(float(min_count) <= _read(table, COUNT, chunk)[0]) << (chunk * WIDTH)
    return lanes


@inlined
def _finish_round(table: Floats, lane_count: int, code: Bytecode) -> int:
    """Add a round's steps to every count, and return the lanes that are in a cycle.

    This is Brent's cycle detection: the watched variables are compared exactly with earlier values,
    which are saved anew at doubling intervals.
    """
    cycling = 0
    saved_set = code.first_set + 2 * code.variable_count
    for chunk in range((lane_count + WIDTH - 1) // WIDTH):
        count = _read(table, COUNT, chunk)[0] + float(ROUND_STEPS)
        next_save = _read(table, NEXT_SAVE, chunk)[0]
        must_save = next_save <= count
        is_same = next_save > 0.0  # in its first round, an orbit has saved nothing yet
        store(table, 2 * COUNT * _CHUNKS + chunk, count)
        for variable in range(code.cycle_variable_count):
            x, y = _read(table, code.first_set + variable, chunk)
            saved_x, saved_y = _read(table, saved_set + variable, chunk)
            is_same = is_same & (x == saved_x) & (y == saved_y)
            if to_bits(must_save):
                saved = where(must_save, x, saved_x), where(must_save, y, saved_y)
                _write(table, saved_set + variable, chunk, saved)
        store(table, 2 * NEXT_SAVE * _CHUNKS + chunk, where(must_save, count + count, next_save))
        cycling |= to_bits(is_same) << (chunk * WIDTH)
    return cycling if code.cycle_variable_count >= 0 else 0


@flat_kernel
def _iterate(
    code: Bytecode, batch: Batch, limit: int, memory: Floats, claimed: Ints, cancel: Ints
) -> None:
    """Do the work of `interpret`. `memory` holds the three tables, with their constants set."""
    table_size = len(memory) // _TABLES
    # Each of these is indexed as [row, lane]. The length that it is given is that of one row.
    opening_table = subarray(memory, 0, _TABLE_LANES)
    step_table = subarray(memory, table_size, _TABLE_LANES)
    ending_table = subarray(memory, 2 * table_size, _TABLE_LANES)
    opened_count = 0  # the orbits in the opening table
    next_opened = 0  # the first of them that has not been moved on
    continuing = 0  # the lanes of the opening table whose orbits go on after their first step
    busy = 0  # the lanes of the step table that hold an orbit
    lane_count = _TABLE_LANES  # how many of its lanes are stepped
    queued = 0  # the orbits in the ending table
    rounds = 0
    is_batch_exhausted = False

    while not atomic_load(cancel):
        # Fill the free lanes of the step table from the opening table, and that from the batch.
        while busy != _ALL_LANES and not is_batch_exhausted and not atomic_load(cancel):
            if next_opened == opened_count:
                first_point = fetch_add(claimed, _TABLE_LANES)
                opened_count = max(0, min(_TABLE_LANES, len(batch.re) - first_point))
                next_opened = 0
                for lane in range(opened_count):
                    opening_table[2 * PIXEL, lane] = batch.re[first_point + lane]
                    opening_table[2 * PIXEL + 1, lane] = batch.im[first_point + lane]
                    opening_table[2 * POINT, lane] = first_point + lane
                continuing = _run_section(opening_table, code, PROLOGUE, opened_count)
                is_batch_exhausted = opened_count == 0
                continue
            goes_on = (continuing >> next_opened) & 1
            if goes_on and limit > 1:
                lane = lowest_lane(~busy)
                busy |= 1 << lane
                # The unchanging values and the first set of variables are consecutive.
                live_count = code.first_set + code.variable_count - code.first_invariant
                _copy_registers(
                    opening_table,
                    next_opened,
                    code.first_invariant,
                    step_table,
                    lane,
                    code.first_invariant,
                    live_count,
                )
                step_table[2 * COUNT, lane] = 1.0
                step_table[2 * NEXT_SAVE, lane] = 0.0
                step_table[2 * POINT, lane] = opening_table[2 * POINT, next_opened]
            else:
                count = UNDECIDED if goes_on else 1
                _queue_for_ending(
                    opening_table, next_opened, count, code, ending_table, queued, was_odd_step=True
                )
                queued += 1
                if queued == _TABLE_LANES:
                    _run_ending(ending_table, queued, code, batch)
                    queued = 0
            next_opened += 1

        if is_batch_exhausted:
            busy, lane_count = _compact_lanes(step_table, busy, lane_count, code)
        rounds += 1
        if queued and (not busy or rounds % _MAX_QUEUED_ROUNDS == 0):
            _run_ending(ending_table, queued, code, batch)
            queued = 0
        if not busy:
            return

        # Take a round of steps. As it begins, every count is 1 more than a multiple of ROUND_STEPS.
        # So its first step is an even one, and only one of its steps can be at the limit.
        for step in range(1, ROUND_STEPS + 1):
            is_odd_step = step & 1 == 0
            section = EVEN_STEP + is_odd_step  # ODD_STEP is the next section
            escaped = ~_run_section(step_table, code, section, lane_count)
            finished = escaped
            if (limit - step) % ROUND_STEPS == 1:
                finished |= _lanes_with_count_at_least(step_table, lane_count, limit - step)
            cycling = _finish_round(step_table, lane_count, code) if step == ROUND_STEPS else 0
            finished = (finished | cycling) & busy
            busy &= ~finished
            while finished:
                lane = lowest_lane(finished)
                finished &= finished - 1  # clears the lowest bit
                count = MEMBER if (cycling >> lane) & 1 else UNDECIDED
                if (escaped >> lane) & 1:
                    # After the round's last step, COUNT includes the round already.
                    count = int(step_table[2 * COUNT, lane]) + step % ROUND_STEPS
                _queue_for_ending(
                    step_table, lane, count, code, ending_table, queued, was_odd_step=is_odd_step
                )
                queued += 1
                if queued == _TABLE_LANES:
                    _run_ending(ending_table, queued, code, batch)
                    queued = 0


def interpret(code: Bytecode, batch: Batch, limit: int, claimed: Ints, cancel: Ints) -> None:
    """Fill in a batch, following each orbit for at most `limit` steps. Stop if `cancel[0]` is set.

    Any number of threads may share a batch; `claimed[0]` counts the points that they have taken.
    """
    shape = _TABLES, code.register_count, 2, _TABLE_LANES
    memory = _aligned_zeros(math.prod(shape))
    constants = code.constants.view(float).reshape(-1, 2, 1)
    memory.reshape(shape)[:, CONSTANTS : CONSTANTS + len(constants)] = constants
    _iterate(code, batch, limit, memory, claimed, cancel)


def _aligned_zeros(size: int) -> Floats:
    """Return an array of zeros that begins at the start of a cache line."""
    padded = np.zeros(size + _FLOATS_PER_CACHE_LINE)
    address_in_floats = padded.ctypes.data // padded.itemsize
    start = -address_in_floats % _FLOATS_PER_CACHE_LINE
    return padded[start : start + size]
