"""`Bytecode`: a formula as the kernel takes it."""

from typing import NamedTuple

from halfbrot.arrays import Complexes, Ints

FIELDS = 5
"""Of an instruction: the operation, the register for its result, and those of three operands."""
OPENING, EVEN_STEP, ODD_STEP, ENDING = range(4)
"""Sections. An even step reads the first set of variables and writes the second, and an odd step
does the reverse, so nothing is copied. The opening takes an orbit's first step, as an odd one.
The ending reads the variables as they were before the last step, and after it."""

# Registers. The opening is given PIXEL, and the ending COUNT, from which it makes the results.
PIXEL, COUNT, POINT, NEXT_SAVE, NORM, GRADIENT, ORBIT_STAT, LAST_Z, TALLY, CONSTANTS = range(10)


class Bytecode(NamedTuple):
    instructions: Ints
    starts: Ints
    """Of each section, and the end of the last."""
    tests: Ints
    """For each section but the ending, the register whose norm says whether an orbit goes on."""
    edge: float
    """The greatest norm with which it does."""
    constants: Complexes
    kept: int
    """The first register of those that the opening sets for good."""
    first_set: int
    variables: int
    """In each of three sets. The third holds earlier values, for finding cycles."""
    watched: int
    """So many of the variables decide an orbit's future. Negative, if no cycle is to be sought."""
    registers: int
    cost: float
    """About how many steps of the built-in z^2 + c take as long as one of these."""
