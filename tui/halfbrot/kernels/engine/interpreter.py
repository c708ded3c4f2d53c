"""The kernel that runs `Bytecode`.

Each instruction is applied to a whole group of orbits, which spreads the cost of decoding it. So a
new formula needs no compiler. Orbits pass through three tables of registers, with a lane each: they
are opened in one, stepped in the next, and wait in the last until there are enough to end.
"""

import math

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.engine.bytecode import (
    CONSTANTS,
    COUNT,
    ENDING,
    EVEN_STEP,
    FIELDS,
    GRADIENT,
    LAST_Z,
    NEXT_SAVE,
    NORM,
    OPENING,
    ORBIT_STAT,
    PIXEL,
    POINT,
    TALLY,
    Bytecode,
)
from halfbrot.kernels.engine.operations import Op, Parts, arithmetic, simple
from halfbrot.kernels.engine.transcendental import transcendental
from halfbrot.kernels.escape.batch import MEMBER, UNDECIDED, Batch
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.flat import subarray
from halfbrot.kernels.runtime.jit import inlined, lean_kernel, subroutine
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

GROUP = 64
"""Lanes in a table. Register r is its rows 2r and 2r + 1, the real and the imaginary parts."""
ROUND_STEPS = 8
"""Steps between refills of the lanes. Even."""
_CHUNKS, _NARROW_CHUNKS = GROUP // WIDTH, GROUP // NARROW_WIDTH
_LONGEST_WAIT = 128
"""In rounds, for an orbit's ending."""
_ZERO = CONSTANTS
"""The first constant is always 0."""


@inlined
def _read(table: Floats, register: int, chunk: int) -> Parts:
    row = 2 * register * _CHUNKS + chunk
    return load(table, row), load(table, row + _CHUNKS)


@inlined
def _write(table: Floats, register: int, chunk: int, value: Parts) -> None:
    row = 2 * register * _CHUNKS + chunk
    store(table, row, value[0])
    store(table, row + _CHUNKS, value[1])


@inlined
def _calculate(op: int, table: Floats, at: Ints, chunks: int) -> None:
    target, a, b, c = at[1], at[2], at[3], at[4]
    for chunk in range(chunks):
        x, y, z = _read(table, a, chunk), _read(table, b, chunk), _read(table, c, chunk)
        _write(table, target, chunk, arithmetic(op, x, y, z))


@subroutine
def _apply(table: Floats, at: Ints, chunks: int) -> None:
    """Any operation but arithmetic. The dear ones take narrow lanes, and may fuse products."""
    op, target, a, b, c = at[0], at[1], at[2], at[3], at[4]
    if op < Op.EXP:
        for chunk in range(chunks):
            x, y, z = _read(table, a, chunk), _read(table, b, chunk), _read(table, c, chunk)
            _write(table, target, chunk, simple(op, x, y, z, _read(table, _ZERO, 0)[0]))
        return
    zero = load_narrow(table, 2 * _ZERO * _NARROW_CHUNKS)
    for chunk in range(2 * chunks):
        source, row = 2 * a * _NARROW_CHUNKS + chunk, 2 * target * _NARROW_CHUNKS + chunk
        re, im = load_narrow(table, source), load_narrow(table, source + _NARROW_CHUNKS)
        re, im = transcendental(op, re, im, zero)
        store(table, row, re)
        store(table, row + _NARROW_CHUNKS, im)


@subroutine
def _run(table: Floats, instructions: Ints, chunks: int, test: int, edge: float) -> int:
    """Gives the lanes that pass the test."""
    for first in range(0, len(instructions), FIELDS):
        at = subarray(instructions, first, FIELDS)
        # The same loop for each: a constant lets the compiler drop the branches within it.
        if at[0] == Op.SQUARE_ADD:
            _calculate(Op.SQUARE_ADD, table, at, chunks)
        elif at[0] == Op.MULTIPLY_ADD:
            _calculate(Op.MULTIPLY_ADD, table, at, chunks)
        elif at[0] == Op.MULTIPLY:
            _calculate(Op.MULTIPLY, table, at, chunks)
        elif at[0] == Op.ADD:
            _calculate(Op.ADD, table, at, chunks)
        elif at[0] == Op.SUBTRACT:
            _calculate(Op.SUBTRACT, table, at, chunks)
        else:
            _apply(table, at, chunks)
    passing = 0
    for chunk in range(chunks):
        x, y = _read(table, test, chunk)
        passing |= to_bits(x * x + y * y <= edge) << chunk * WIDTH
    return passing


@inlined
def _run_section(table: Floats, code: Bytecode, section: int, lanes: int) -> int:
    first = code.starts[section]
    instructions = subarray(code.instructions, first, code.starts[section + 1] - first)
    return _run(table, instructions, (lanes + WIDTH - 1) // WIDTH, code.tests[section], code.edge)


@inlined
def _move(
    source: Floats, lane: int, first: int, target: Floats, to: int, at: int, many: int
) -> None:
    """So many registers, from `first` in one lane to `at` in another."""
    for row in range(2 * many):
        target[2 * at + row, to] = source[2 * first + row, lane]


@inlined
def _queue_for_ending(
    table: Floats, lane: int, is_odd: bool, count: int, code: Bytecode, out: Floats, to: int
) -> None:
    first, many = code.first_set, code.variables
    _move(table, lane, code.kept, out, to, code.kept, first - code.kept)
    _move(table, lane, first + many * is_odd, out, to, first, many)
    _move(table, lane, first + many * (not is_odd), out, to, first + many, many)
    out[2 * COUNT, to], out[2 * POINT, to] = count, table[2 * POINT, lane]


@inlined
def _value(table: Floats, register: int, lane: int) -> complex:
    return complex(table[2 * register, lane], table[2 * register + 1, lane])


@inlined
def _end(out: Floats, lanes: int, code: Bytecode, batch: Batch) -> None:
    _run_section(out, code, ENDING, lanes)
    for lane in range(lanes):
        point = int(out[2 * POINT, lane])
        if len(batch.norm_gradients):
            batch.norm_gradients[point] = _value(out, GRADIENT, lane)
        if len(batch.final_values):
            batch.final_values[2 * point] = _value(out, LAST_Z, lane)
            batch.final_values[2 * point + 1] = _value(out, TALLY, lane)
        batch.norms[point] = out[2 * NORM, lane]
        batch.counts[point] = int(out[2 * COUNT, lane])
        if len(batch.orbit_stats):
            batch.orbit_stats[point] = out[2 * ORBIT_STAT, lane]


@inlined
def _at_limit(table: Floats, lanes: int, count: int) -> int:
    """The lanes that had at least this count when the round began."""
    found = 0
    for chunk in range((lanes + WIDTH - 1) // WIDTH):
        found |= to_bits(float(count) <= _read(table, COUNT, chunk)[0]) << chunk * WIDTH
    return found


@inlined
def _close_round(table: Floats, lanes: int, code: Bytecode) -> int:
    """Count its steps, and give the lanes in a cycle, found as the built-in kernel does."""
    cycling, earlier = 0, code.first_set + 2 * code.variables
    for chunk in range((lanes + WIDTH - 1) // WIDTH):
        count = _read(table, COUNT, chunk)[0] + float(ROUND_STEPS)
        renew_at = _read(table, NEXT_SAVE, chunk)[0]
        renew, is_same = renew_at <= count, renew_at > 0.0
        store(table, 2 * COUNT * _CHUNKS + chunk, count)
        for variable in range(code.watched):
            x, y = _read(table, code.first_set + variable, chunk)
            seen_x, seen_y = _read(table, earlier + variable, chunk)
            is_same = is_same & (x == seen_x) & (y == seen_y)
            if to_bits(renew):
                seen = where(renew, x, seen_x), where(renew, y, seen_y)
                _write(table, earlier + variable, chunk, seen)
        store(table, 2 * NEXT_SAVE * _CHUNKS + chunk, where(renew, count + count, renew_at))
        cycling |= to_bits(is_same) << chunk * WIDTH
    return cycling if code.watched >= 0 else 0


@inlined
def _compact_lanes(table: Floats, busy: int, lanes: int, code: Bytecode) -> tuple[int, int]:
    """Move orbits into the lowest lanes, so that the last few cost little."""
    while lanes and (busy >> lanes - 1 & 1 == 0 or (busy != -1 and lowest_lane(~busy) < lanes)):
        lanes -= 1
        if busy >> lanes & 1:
            free = lowest_lane(~busy)
            busy ^= 1 << lanes | 1 << free
            _move(table, lanes, COUNT, table, free, COUNT, NEXT_SAVE + 1 - COUNT)
            carried = code.first_set + 3 * code.variables - code.kept
            _move(table, lanes, code.kept, table, free, code.kept, carried)
    return busy, lanes


@lean_kernel
def _iterate(
    code: Bytecode, batch: Batch, limit: int, room: Floats, claimed: Ints, cancel: Ints
) -> None:
    size = len(room) // 3
    fresh, table, out = (
        subarray(room, 0, GROUP),
        subarray(room, size, GROUP),
        subarray(room, 2 * size, GROUP),
    )
    busy = opened = boarded = passing = waiting = rounds = 0  # `busy` has a bit for each lane
    lanes, is_exhausted = GROUP, False

    while not atomic_load(cancel):
        while busy != -1 and not is_exhausted and not atomic_load(cancel):
            if boarded == opened:
                first = fetch_add(claimed, GROUP)
                opened, boarded = max(0, min(GROUP, len(batch.re) - first)), 0
                for lane in range(opened):
                    fresh[2 * PIXEL, lane] = batch.re[first + lane]
                    fresh[2 * PIXEL + 1, lane] = batch.im[first + lane]
                    fresh[2 * POINT, lane] = first + lane
                passing, is_exhausted = _run_section(fresh, code, OPENING, opened), opened == 0
                continue
            if passing >> boarded & 1 and limit > 1:
                lane = lowest_lane(~busy)
                busy |= 1 << lane
                carried = code.first_set + code.variables - code.kept
                _move(fresh, boarded, code.kept, table, lane, code.kept, carried)
                table[2 * COUNT, lane], table[2 * NEXT_SAVE, lane] = 1.0, 0.0
                table[2 * POINT, lane] = fresh[2 * POINT, boarded]
            else:
                count = UNDECIDED if passing >> boarded & 1 else 1
                _queue_for_ending(fresh, boarded, True, count, code, out, waiting)
                waiting += 1
                if waiting == GROUP:
                    _end(out, waiting, code, batch)
                    waiting = 0
            boarded += 1
        if is_exhausted:
            busy, lanes = _compact_lanes(table, busy, lanes, code)
        rounds += 1
        if waiting and (not busy or rounds % _LONGEST_WAIT == 0):
            _end(out, waiting, code, batch)
            waiting = 0
        if not busy:
            return

        for step in range(1, ROUND_STEPS + 1):
            is_odd = step & 1 == 0
            ended = finished = ~_run_section(table, code, EVEN_STEP + is_odd, lanes)
            if (limit - step) % ROUND_STEPS == 1:
                finished |= _at_limit(table, lanes, limit - step)
            cycling = _close_round(table, lanes, code) if step == ROUND_STEPS else 0
            finished = (finished | cycling) & busy
            busy &= ~finished
            while finished:
                lane = lowest_lane(finished)
                finished &= finished - 1
                count = MEMBER if cycling >> lane & 1 else UNDECIDED
                if ended >> lane & 1:
                    count = int(table[2 * COUNT, lane]) + step % ROUND_STEPS
                _queue_for_ending(table, lane, is_odd, count, code, out, waiting)
                waiting += 1
                if waiting == GROUP:
                    _end(out, waiting, code, batch)
                    waiting = 0


def interpret(code: Bytecode, batch: Batch, limit: int, claimed: Ints, cancel: Ints) -> None:
    """As `halfbrot.kernels.escape.simd.escape`."""
    shape = 3, code.registers, 2, GROUP
    room = np.zeros(math.prod(shape) + 8)
    room = room[-room.ctypes.data // 8 % 8 :][: math.prod(shape)]  # from the start of a cache line
    constants = code.constants.view(float).reshape(-1, 2, 1)
    room.reshape(shape)[:, CONSTANTS : CONSTANTS + len(constants)] = constants
    _iterate(code, batch, limit, room, claimed, cancel)
