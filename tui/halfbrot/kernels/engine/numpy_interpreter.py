"""The engine in NumPy, which draws until the compiled one has loaded."""

import numpy as np

from halfbrot.arrays import Ints, Mask
from halfbrot.kernels.engine import bytecode as layout
from halfbrot.kernels.engine.bytecode import Bytecode
from halfbrot.kernels.engine.operations import Op, Parts, complex_from_parts, parts_of, perform
from halfbrot.kernels.escape.batch import UNDECIDED, Batch


@np.errstate(all="ignore")
def interpret(code: Bytecode, batch: Batch, limit: int, cancel: Ints) -> None:
    """As `halfbrot.kernels.engine.interpreter.interpret`, on a single thread. It finds no cycles."""
    points, many = np.arange(len(batch.re)), code.variables
    first, second = (
        slice(code.first_set + n * many, code.first_set + (n + 1) * many) for n in (0, 1)
    )
    registers = [parts_of(0)] * code.registers
    registers[layout.CONSTANTS : code.kept] = map(parts_of, code.constants)
    registers[layout.PIXEL] = batch.re, batch.im
    sections = [
        rows.tolist()
        for rows in np.split(
            code.instructions.reshape(-1, layout.FIELDS), code.starts[1:-1] // layout.FIELDS
        )
    ]

    def run(section: int, values: list[Parts]) -> Parts:
        for op, target, a, b, c in sections[section]:
            values[target] = perform(Op(op), values[a], values[b], values[c])
        return values[int(code.tests[section])]

    for count in range(1, limit + 1):
        if cancel[0] or not len(points):
            return
        x, y = run(layout.OPENING if count == 1 else layout.EVEN_STEP + count % 2, registers)
        is_going = np.broadcast_to(x * x + y * y <= code.edge, points.shape)
        is_over = ~is_going | (count == limit)
        if not is_over.any():
            continue
        ended, where = _taken(registers, is_over, code), points[is_over]
        if count % 2:
            ended[first], ended[second] = ended[second], ended[first]
        run(layout.ENDING, ended)
        _store_results(batch, where, ended)
        batch.counts[where] = np.where(is_going[is_over], UNDECIDED, count)
        registers, points = _taken(registers, ~is_over, code), points[~is_over]


def _taken(registers: list[Parts], which: Mask, code: Bytecode) -> list[Parts]:
    """For some of the orbits, in the registers that last from step to step."""
    taken = list(registers)
    for at in range(code.kept, code.first_set + 2 * code.variables):
        x, y = (part[which] if np.ndim(part) else part for part in registers[at])
        taken[at] = x, y
    return taken


def _store_results(batch: Batch, points: Ints, registers: list[Parts]) -> None:
    batch.norms[points] = registers[layout.NORM][0]
    if len(batch.norm_gradients):
        batch.norm_gradients[points] = complex_from_parts(registers[layout.GRADIENT])
    if len(batch.final_values):
        batch.final_values[2 * points] = complex_from_parts(registers[layout.LAST_Z])
        batch.final_values[2 * points + 1] = complex_from_parts(registers[layout.TALLY])
    if len(batch.orbit_stats):
        batch.orbit_stats[points] = registers[layout.ORBIT_STAT][0]
