"""`Bytecode`: a formula as a program for the engine, which is a machine with complex registers.

A program has four sections:

- The prologue runs once for each orbit. It works out the values that never change along the orbit,
  and takes the first step, which counts as an odd one.
- An even step reads the first set of variables, and writes the second.
- An odd step reads the second set, and writes the first. So no variable is ever copied.
- The epilogue runs once the orbit has finished, and makes its results. It finds the variables from
  before the last step in the first set, and those from after it in the second.

The registers come in this order: the special ones that are named below, the constants, the orbit's
unchanging values, three sets of variables, and temporaries.

The engine is run on a *batch*: some points of the plane, with arrays for their results.
"""

from typing import NamedTuple

from halfbrot.arrays import Complexes, Ints

INSTRUCTION_FIELDS = 5
"""The integers in an instruction: an `Op`, the register for its result, and three for operands."""

# The sections, in the order in which they are stored.
PROLOGUE = 0
EVEN_STEP = 1
ODD_STEP = 2
EPILOGUE = 3

# The special registers. The interpreter fills in these:
PIXEL = 0  # the point of the plane, for the prologue
COUNT = 1  # the steps taken; for the epilogue, the escape count, or negative if there is none
POINT = 2  # the index of the point in the batch
NEXT_SAVE = 3  # the count at which the variables are next saved, for cycle detection
# The epilogue writes these, and the interpreter copies them to the batch:
NORM = 4  # to `norms`: |z|^2 at the escape
GRADIENT = 5  # to `norm_gradients`: the gradient of |z|^2 / 2 over the plane
ORBIT_STAT = 6  # to `orbit_stats`: a number for a colouring, such as the stripe average
LAST_Z = 7  # to the first of the point's two `final_values`
TALLY = 8  # to the second: what a Fractint colouring gathers along the orbit, such as its length

CONSTANTS = 9
"""The register of the first constant. That constant is always 0."""


class Bytecode(NamedTuple):
    """The instructions of a formula, and the layout of the registers that they use."""

    instructions: Ints
    """The instructions of all four sections, end to end, of INSTRUCTION_FIELDS integers each."""
    section_starts: Ints
    """The index in `instructions` at which each section starts, and then where the last ends."""
    test_registers: Ints
    """For each section, the register that says whether an orbit goes on. The last is unused."""
    max_norm: float
    """An orbit goes on while the squared modulus of its test register is at most this."""
    constants: Complexes
    """The values of the registers from CONSTANTS on."""
    first_invariant: int
    """The first of the registers for the orbit's unchanging values, which the prologue writes."""
    first_set: int
    """The first register of the first set of variables."""
    variable_count: int
    """The number of variables in each set. The third set holds saved values, to detect cycles."""
    cycle_variable_count: int
    """The number of variables, at the start of a set, that decide the orbit's future. The orbit is
    in a cycle once they all repeat. A negative number turns cycle detection off."""
    register_count: int
    """The total number of registers."""
    cost: float
    """The time of one step, roughly, in steps of the built-in z^2 + c."""
