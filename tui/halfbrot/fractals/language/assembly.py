"""Giving terms their registers.

Equal terms are worked out once. What stays the same along an orbit is worked out in its opening,
and what nothing needs is left out.
"""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.rule import CONTINUES, PIXEL
from halfbrot.fractals.language.terms import (
    Term,
    constant,
    topological_order,
    variable,
    variables_in,
)
from halfbrot.kernels.engine import bytecode
from halfbrot.kernels.engine.bytecode import Bytecode
from halfbrot.kernels.engine.operations import Op

_AFTER = "'"
_COST_OF_THE_DEAR = 8


class OrbitProgram(NamedTuple):
    """Each variable as an orbit starts, after its first step, and after any later one."""

    start: dict[str, Term]
    first: dict[str, Term]
    later: dict[str, Term]
    ending: dict[int, Term]
    """By register."""
    watched: list[str] | None
    """The variables in which to look for a cycle, if that is wanted."""


def variable_after(name: str) -> Term:
    """For an ending, the variable after the last step."""
    return variable(name + _AFTER)


def assemble(stages: OrbitProgram) -> Bytecode:
    names = _needed(stages)
    tests, edge = _tested(stages.first[CONTINUES], stages.later[CONTINUES])
    start, first, later = ([stage[name] for name in names] for stage in stages[:3])
    zero = constant(0)
    ending = list(stages.ending.values())
    same = _merged([zero, *start, *first, *later, *tests, *ending])

    constants = [term for term in dict.fromkeys(same.values()) if term.value is not None]
    kept = _invariants([same[term] for term in (*later, tests[1], *ending)])
    first_kept = bytecode.CONSTANTS + len(constants)
    first_set = first_kept + len(kept)
    sets = [range(first_set + n * len(names), first_set + (n + 1) * len(names)) for n in range(3)]
    fixed = {term: bytecode.CONSTANTS + at for at, term in enumerate(constants)}
    carried = {term: first_kept + at for at, term in enumerate(kept)}
    leaves = {term.name: term for term in same.values() if term.name}

    def section(given: dict[str, int], results: Iterable[tuple[int, Term]], test: Term) -> _Section:
        inputs = {leaves[name]: at for name, at in given.items() if name in leaves}
        inputs |= fixed if PIXEL in given else fixed | carried
        return _Section(
            inputs, [(at, same.get(t, t)) for at, t in results], same[test], sets[2].stop
        )

    old, new = (dict(zip(names, each, strict=True)) for each in sets[:2])
    opened = zip(range(first_kept, sets[1].stop), (*kept, *first, *start), strict=True)
    sections = [
        section({PIXEL: bytecode.PIXEL}, opened, tests[0]),
        section(old, zip(sets[1], later, strict=True), tests[1]),
        section(new, zip(sets[0], later, strict=True), tests[1]),
        section(old | {name + _AFTER: at for name, at in new.items()}, stages.ending.items(), zero),
    ]
    lengths = [bytecode.FIELDS * len(each.instructions) for each in sections]
    ops = [each[0] for each in sections[bytecode.EVEN_STEP].instructions]
    return Bytecode(
        instructions=np.array(
            [row for each in sections for row in each.instructions], np.int64
        ).ravel(),
        starts=np.cumsum([0, *lengths], dtype=np.int64),
        tests=np.array([each.test for each in sections], np.int64),
        edge=edge,
        constants=np.array([term.value for term in constants], complex),
        kept=first_kept,
        first_set=first_set,
        variables=len(names),
        watched=-1 if stages.watched is None else len(stages.watched),
        registers=max(each.registers for each in sections),
        cost=1.0 + sum(_COST_OF_THE_DEAR if op >= Op.EXP else 1 for op in ops),
    )


def _needed(stages: OrbitProgram) -> list[str]:
    """The watched variables come first."""
    names: dict[str, None] = {PIXEL: None}
    pending = [
        *(stages.watched or ()),
        *variables_in([stages.later[CONTINUES], *stages.ending.values()]),
    ]
    while pending := [name for each in pending if (name := each.removesuffix(_AFTER)) not in names]:
        names |= dict.fromkeys(pending)
        pending = variables_in(stages.later[name] for name in pending)
    return list(names)[1:]


def _tested(first: Term, later: Term) -> tuple[list[Term], float]:
    """Terms whose norms are at most an edge while the orbit goes on, which is the kernel's test."""
    if later.op in (Op.LESS, Op.AT_MOST):
        size, most = later.operands
        if size.op is Op.NORM and most.value is not None and 0 < most.value.real < math.inf:
            edge = most.value.real if later.op is Op.AT_MOST else math.nextafter(most.value.real, 0)
            return [f.choose(first, 0, math.inf), size.operands[0]], edge
    return [f.choose(each, 0, 1) for each in (first, later)], 0.0


def _merged(roots: list[Term]) -> dict[Term, Term]:
    """For each term, the one that stands for all that are equal to it."""
    same: dict[Term, Term] = {}
    by_content: dict[object, Term] = {}
    for term in topological_order(roots):
        operands = tuple(same[each] for each in term.operands)
        content = term.op, operands, repr(term.value), term.name  # a zero's sign shows in its repr
        same[term] = by_content.setdefault(content, Term(term.op, operands, term.value, term.name))
    return same


def _invariants(roots: list[Term]) -> list[Term]:
    """The largest terms that depend on the pixel alone."""
    varying: set[Term] = set()
    used = list(roots)
    for term in topological_order(roots):
        if term.name not in ("", PIXEL) or varying.intersection(term.operands):
            varying.add(term)
            used += term.operands
    return [term for term in dict.fromkeys(used) if term not in varying and term.value is None]


class _Section:
    def __init__(
        self, inputs: dict[Term, int], results: list[tuple[int, Term]], test: Term, spare: int
    ) -> None:
        """Results go to their registers. Those from `spare` on are free for anything else."""
        self.instructions: list[tuple[int, ...]] = []
        self.registers = spare
        roots = [*(term for _, term in results), test]
        steps = _fused(_yet_to_find(roots, inputs), roots)
        readers = Counter([*roots, *(each for _, operands in steps.values() for each in operands)])
        homes, targets, free = dict(inputs), {term: at for at, term in results}, list[int]()
        for term, (op, operands) in steps.items():
            for operand in operands:
                readers[operand] -= 1
                if not readers[operand] and homes[operand] >= spare:
                    free.append(homes[operand])
            if term not in targets and not free:
                free.append(self.registers)
                self.registers += 1
            homes[term] = targets[term] if term in targets else free.pop()
            self._add(op, homes[term], *(homes[each] for each in operands))
        for at, term in results:
            if homes[term] != at:
                self._add(Op.COPY, at, homes[term])
        self.test = homes[test]

    def _add(self, op: Op, target: int, *operands: int) -> None:
        self.instructions.append(
            (op, target, *operands, operands[0], operands[0])[: bytecode.FIELDS]
        )


def _yet_to_find(roots: list[Term], inputs: dict[Term, int]) -> list[Term]:
    wanted, terms = set(roots), []
    for term in reversed(topological_order(roots)):
        if term in wanted and term not in inputs:
            terms.append(term)
            wanted.update(term.operands)
    return terms[::-1]


def _fused(terms: list[Term], roots: list[Term]) -> dict[Term, tuple[Op, tuple[Term, ...]]]:
    """A product that only one sum needs becomes a part of that sum's instruction."""
    readers = Counter([*roots, *(each for term in terms for each in term.operands)])
    steps = {term: (term.op, term.operands) for term in terms}
    for term in terms:
        for product, other in (term.operands, term.operands[::-1]) if term.op is Op.ADD else ():
            if product.op is Op.MULTIPLY and product in steps and readers[product] == 1:
                a, b = steps.pop(product)[1]
                is_square = a is b
                steps[term] = (
                    (Op.SQUARE_ADD, (a, other)) if is_square else (Op.MULTIPLY_ADD, (a, b, other))
                )
                break
    return steps
