"""The NumPy fallback for the formula engine, which draws until the compiled kernel has loaded.

The engine is a machine with complex registers, and a formula is bytecode for it in four sections: a
prologue that includes the first step, an even step, an odd step, and an epilogue for the results.
The steps write to two sets of variables by turns. A *batch* holds the points to iterate, and the
arrays for their results.

This runs the bytecode on all the unfinished orbits at once. A register is a pair (real, imaginary).
Each part is an array with an element for each orbit, or a single number if they all share it.
"""

import numpy as np

from halfbrot.arrays import Ints, Mask
from halfbrot.kernels.engine import bytecode as layout
from halfbrot.kernels.engine.bytecode import Bytecode
from halfbrot.kernels.engine.operations import Op, Parts, complex_from_parts, parts_of, perform
from halfbrot.kernels.escape.batch import UNDECIDED, Batch


@np.errstate(all="ignore")
def interpret(code: Bytecode, batch: Batch, limit: int, cancel: Ints) -> None:
    """Fill in a batch, following each orbit for at most `limit` steps. Stop if `cancel[0]` is set.

    A point's count is the step at which it escaped, or UNDECIDED if it reached the limit. Unlike
    the compiled kernel, this runs on a single thread, and does not detect cycles.
    """
    points = np.arange(len(batch.re))  # the indices in the batch of the unfinished orbits
    sections = _split_into_sections(code)
    registers = [parts_of(0)] * code.register_count
    registers[layout.CONSTANTS : code.first_invariant] = map(parts_of, code.constants)
    registers[layout.PIXEL] = batch.re, batch.im

    for count in range(1, limit + 1):
        if cancel[0] or not len(points):
            return
        section = _section_for_step(count)
        _run(sections[section], registers)
        x, y = registers[int(code.test_registers[section])]
        passes_test = np.broadcast_to(x * x + y * y <= code.max_norm, points.shape)
        is_finished = ~passes_test | (count == limit)
        if not is_finished.any():
            continue

        finished_points = points[is_finished]
        finished_registers = _select_orbits(registers, is_finished, code)
        if count % 2 == 1:  # the epilogue expects the newest values in the second set
            _swap_variable_sets(finished_registers, code)
        _run(sections[layout.EPILOGUE], finished_registers)
        _store_results(batch, finished_points, finished_registers)
        batch.counts[finished_points] = np.where(passes_test[is_finished], UNDECIDED, count)

        registers = _select_orbits(registers, ~is_finished, code)
        points = points[~is_finished]


def _split_into_sections(code: Bytecode) -> list[list[list[int]]]:
    """Return a list of instructions for each section of the bytecode."""
    instructions = code.instructions.reshape(-1, layout.INSTRUCTION_FIELDS)
    boundaries = code.section_starts[1:-1] // layout.INSTRUCTION_FIELDS
    return [section.tolist() for section in np.split(instructions, boundaries)]


def _section_for_step(count: int) -> int:
    """Return the section of the bytecode that takes an orbit's step number `count`, from 1."""
    if count == 1:
        return layout.PROLOGUE
    return layout.EVEN_STEP if count % 2 == 0 else layout.ODD_STEP


def _run(instructions: list[list[int]], registers: list[Parts]) -> None:
    for op, target, a, b, c in instructions:
        registers[target] = perform(Op(op), registers[a], registers[b], registers[c])


def _swap_variable_sets(registers: list[Parts], code: Bytecode) -> None:
    first = slice(code.first_set, code.first_set + code.variable_count)
    second = slice(first.stop, first.stop + code.variable_count)
    registers[first], registers[second] = registers[second], registers[first]


def _select_orbits(registers: list[Parts], is_selected: Mask, code: Bytecode) -> list[Parts]:
    """Return the registers of only the selected orbits.

    Only the registers that last from step to step are filtered. Of the others, none that holds an
    array is read again before it is written.
    """
    selected = list(registers)
    for register in range(code.first_invariant, code.first_set + 2 * code.variable_count):
        x, y = (part[is_selected] if np.ndim(part) else part for part in registers[register])
        selected[register] = x, y
    return selected


def _store_results(batch: Batch, points: Ints, registers: list[Parts]) -> None:
    """Copy the results of the epilogue to these points of the batch, except to empty arrays."""
    batch.norms[points] = registers[layout.NORM][0]
    if len(batch.norm_gradients):
        batch.norm_gradients[points] = complex_from_parts(registers[layout.GRADIENT])
    if len(batch.final_values):
        batch.final_values[2 * points] = complex_from_parts(registers[layout.LAST_Z])
        batch.final_values[2 * points + 1] = complex_from_parts(registers[layout.TALLY])
    if len(batch.orbit_stats):
        batch.orbit_stats[points] = registers[layout.ORBIT_STAT][0]
