"""`IterationRule`: a parsed formula, in the same form whichever syntax it was written in.

An orbit is the run of values that z takes for one point of the picture, which is called the pixel.
A `Term` is a node of an expression: a constant, a variable, or an operation on other terms.
"""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from halfbrot.fractals.language.terms import (
    Term,
    evaluate,
    make_term,
    variables_in,
    visit_bottom_up,
)
from halfbrot.kernels.engine.operations import Op, complex_from_parts, parts_of

# The compiler's own variables begin with "#", which no name in a formula can.
PIXEL = "#pixel"
"""The name of the read-only variable that holds the point of the plane that is being drawn."""
CONTINUES = "#continues"
"""The name of a step's condition for the orbit to go on. It holds if its real part is not 0."""


@dataclass(frozen=True, eq=False)
class IterationRule:
    """The start and the step of an orbit, as an expression (a `Term`) for each variable."""

    start: dict[str, Term]
    """The initial value of each variable that changes, in terms of PIXEL. One of them is z."""
    step: dict[str, Term]
    """The next value of each variable, in terms of PIXEL and the values before the step.

    It also has the entry CONTINUES. Where the first step differs from the rest, an `Op.AT_FIRST`
    term holds both versions.
    """

    def with_variable(self, name: str, start: Term, step: Term) -> "IterationRule":
        """Return a copy with one more variable, given its initial value and its next value."""
        return IterationRule(self.start | {name: start}, self.step | {name: step})

    def with_condition(self, continues: Term) -> "IterationRule":
        """Return a copy with another condition for the orbit to go on."""
        return IterationRule(self.start, self.step | {CONTINUES: continues})

    @functools.cached_property
    def first_step(self) -> dict[str, Term]:
        """The value of each variable after an orbit's first step, in terms of PIXEL alone."""
        return self._specialized_step(is_first=True)

    @functools.cached_property
    def later_step(self) -> dict[str, Term]:
        """The next value of each variable, in every step of an orbit but the first."""
        return self._specialized_step(is_first=False)

    def _specialized_step(self, *, is_first: bool) -> dict[str, Term]:
        """Return the step without `Op.AT_FIRST`. The first step also gets the initial values."""
        substitutions = self.start if is_first else {}

        def specialize(term: Term, operands: list[Term]) -> Term:
            if term.op is Op.AT_FIRST:
                in_first_step, in_later_steps = operands
                return in_first_step if is_first else in_later_steps
            if operands:
                return make_term(term.op, *operands)
            return substitutions.get(term.name, term)

        return visit_bottom_up(self.step, specialize)

    def dependencies_of(self, *names: str) -> list[str]:
        """Return the variables that feed into the named ones over any number of later steps.

        PIXEL is among them if one of those steps reads it.
        """
        found: dict[str, None] = {}  # an ordered set
        pending = list(names)
        while pending:
            read = variables_in(self.later_step[name] for name in pending if name != PIXEL)
            pending = [name for name in read if name not in found]
            found |= dict.fromkeys(pending)
        return list(found)

    @property
    def has_memory(self) -> bool:
        """Whether the next z depends on any variable besides z and the pixel."""
        return any(name not in ("z", PIXEL) for name in self.dependencies_of("z"))

    @property
    def step_uses_the_pixel(self) -> bool:
        """Whether the pixel enters every step, as c does, and not just the start."""
        return PIXEL in self.dependencies_of("z")

    @property
    def iterates_anything(self) -> bool:
        """Whether the condition that ends an orbit depends on any variable that changes."""
        return any(name != PIXEL for name in self.dependencies_of(CONTINUES))

    @property
    def depends_on_the_pixel(self) -> bool:
        """Whether the condition that ends an orbit can differ from one pixel to another."""
        tested = self.dependencies_of(CONTINUES)
        return PIXEL in tested or bool(variables_in(self.start[name] for name in tested))

    def next_z(self, z: Any, pixel: Any) -> Any:
        """Return the next z, for complex numbers or arrays, by a step that is not the first.

        The next z must depend on no other variable: `has_memory` must be false.
        """
        values = evaluate({"z": self.later_step["z"]}, {"z": parts_of(z), PIXEL: parts_of(pixel)})
        return complex_from_parts(values["z"]) + np.zeros_like(z)  # a constant gets z's shape

    def orbit(self, pixel: Any) -> Iterator[tuple[Any, Any]]:
        """Yield each z from z_0 on, without end, and whether the orbit goes on from there.

        `pixel` is a complex number or an array of them, and both results have its shape.
        """
        inputs = {PIXEL: parts_of(pixel)}
        zeros = np.zeros(np.shape(pixel))  # broadcasts constants to the shape of `pixel`
        state = evaluate(self.start, inputs)
        yield complex_from_parts(state["z"]) + zeros, zeros == 0  # z_0 is never tested
        for step in itertools.chain([self.first_step], itertools.repeat(self.later_step)):
            state = evaluate(step, state | inputs)
            condition, _ = state[CONTINUES]
            yield complex_from_parts(state["z"]) + zeros, abs(condition) > zeros
