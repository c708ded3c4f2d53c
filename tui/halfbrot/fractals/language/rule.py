"""`IterationRule`: what a formula does, whichever syntax it was written in."""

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

# No name in a formula can be like these.
PIXEL, CONTINUES = "#pixel", "#going"


@dataclass(frozen=True, eq=False)
class IterationRule:
    start: dict[str, Term]
    """Each variable that changes, in terms of the variable PIXEL. One of them is z."""
    step: dict[str, Term]
    """Their next values, in terms of themselves too. GOING is whether the orbit then goes on."""

    def with_variable(self, name: str, start: Term, step: Term) -> "IterationRule":
        return IterationRule(self.start | {name: start}, self.step | {name: step})

    @functools.cached_property
    def first(self) -> dict[str, Term]:
        """The first step, in terms of PIXEL."""
        return self._unrolled(self.start, 0)

    @functools.cached_property
    def later(self) -> dict[str, Term]:
        """Any other step."""
        return self._unrolled({}, 1)

    def _unrolled(self, known: dict[str, Term], choice: int) -> dict[str, Term]:
        def visit(term: Term, operands: list[Term]) -> Term:
            if term.op is Op.AT_FIRST:
                return operands[choice]
            return make_term(term.op, *operands) if operands else known.get(term.name, term)

        return visit_bottom_up(self.step, visit)

    def dependencies_of(self, *names: str) -> list[str]:
        """The variables on which these depend in the long run, and PIXEL if they depend on that."""
        found: dict[str, None] = {}
        pending = list(names)
        while pending:
            read = variables_in(self.later[name] for name in pending if name != PIXEL)
            pending = [name for name in read if name not in found]
            found |= dict.fromkeys(pending)
        return list(found)

    @property
    def has_memory(self) -> bool:
        """Whether the next z takes more to find than z and the pixel."""
        return bool({*self.dependencies_of("z")} - {"z", PIXEL})

    @property
    def step_uses_the_pixel(self) -> bool:
        """Whether the pixel enters every step, as c does, and not just the start."""
        return PIXEL in self.dependencies_of("z")

    @property
    def iterates_anything(self) -> bool:
        """Whether the test that ends an orbit depends on any variable that changes."""
        return self.dependencies_of(CONTINUES) not in ([], [PIXEL])

    @property
    def depends_on_the_pixel(self) -> bool:
        """Whether the test that ends an orbit can come out otherwise for another pixel."""
        tested = self.dependencies_of(CONTINUES)
        return PIXEL in tested or bool(variables_in(self.start[name] for name in tested))

    def next_z(self, z: Any, pixel: Any) -> Any:
        """For a rule with no memory, on numbers or arrays."""
        found = evaluate({"z": self.later["z"]}, {"z": parts_of(z), PIXEL: parts_of(pixel)})
        return complex_from_parts(found["z"]) + np.zeros_like(z)

    def orbit(self, pixel: Any) -> Iterator[tuple[Any, Any]]:
        """Each z from z_0 on, and whether it passed the test. It has no end."""
        place, zeros = {PIXEL: parts_of(pixel)}, np.zeros(np.shape(pixel))
        state = evaluate(self.start, place)
        yield complex_from_parts(state["z"]) + zeros, zeros == 0
        for step in itertools.chain([self.first], itertools.repeat(self.later)):
            state = evaluate(step, state | place)
            yield complex_from_parts(state["z"]) + zeros, abs(state[CONTINUES][0]) > zeros
