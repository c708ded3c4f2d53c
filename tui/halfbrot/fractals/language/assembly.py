"""Compiling the expressions (`Term`s) of an orbit into bytecode for the formula engine.

The assembler drops dead variables, eliminates common subexpressions, and hoists loop invariants out
of the step. The bytecode has four sections:

- The prologue computes the invariants, the initial values and the first step, from the pixel.
- The even step reads the variables from one set of registers, and writes them to a second.
- The odd step does the reverse, so that nothing is copied between steps.
- The epilogue computes the results, from the variables before and after the last step.

The engine is an interpreter with complex registers. Two names are special: PIXEL is the read-only
variable for the point being drawn, and CONTINUES is a step's condition for the orbit to go on. A
norm is a squared modulus.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.register_allocation import Section, compile_section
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

_Key = TypeVar("_Key")

_AFTER_SUFFIX = "'"
"""The ending of a name that stands for a variable after the last step, as in z'."""
_VARIABLE_SETS = 3
"""The sets of registers for the variables: two for the steps, and one to detect cycles with."""
_TRANSCENDENTAL_COST = 8
"""The time of an instruction such as exp, log or sqrt, as a multiple of that of any other."""


class OrbitProgram(NamedTuple):
    """Everything that the engine computes for one orbit, as expressions."""

    start: dict[str, Term]
    """The initial value of each variable, in terms of the pixel."""
    first_step: dict[str, Term]
    """Each variable and CONTINUES after the first step, in terms of the pixel."""
    later_step: dict[str, Term]
    """Each variable and CONTINUES after any other step, in terms of the values before it too."""
    results: dict[int, Term]
    """The values that the epilogue computes, by the register in which the engine expects each."""
    cycle_variables: list[str] | None
    """The variables that must all repeat for an orbit to be in a cycle; None to seek no cycles."""


def variable_after(name: str) -> Term:
    """Return the term by which a result reads a variable as it is after the orbit's last step.

    A plain `variable(name)` in a result reads it as it was before that step.
    """
    return variable(name + _AFTER_SUFFIX)


class _Expressions(NamedTuple):
    """The expressions to compile. Each of the three lists has one for every live variable."""

    zero: Term
    """The constant 0, which the engine needs in the first register for constants."""
    start: list[Term]
    first_step: list[Term]
    later_step: list[Term]
    first_test: Term
    later_test: Term
    """The orbit goes on while the norm of a step's test is at most the bytecode's `max_norm`."""
    results: dict[int, Term]

    def all_terms(self) -> list[Term]:
        """Return every node of every expression, with `zero` first and operands before users."""
        return topological_order(
            [
                self.zero,
                *self.start,
                *self.first_step,
                *self.later_step,
                self.first_test,
                self.later_test,
                *self.results.values(),
            ]
        )


class _RegisterLayout:
    """The registers that have the same use in every section.

    After the engine's own registers come the constants, the loop invariants, the sets of variables,
    and last the temporaries.
    """

    def __init__(self, names: list[str], expressions: _Expressions) -> None:
        """`names` are the live variables. `expressions` must have no common subexpressions."""
        terms = expressions.all_terms()
        constants = [term for term in terms if term.value is not None]
        invariants = _loop_invariants(
            [*expressions.later_step, expressions.later_test, *expressions.results.values()]
        )
        self.first_invariant = bytecode.CONSTANTS + len(constants)
        self.first_variable = self.first_invariant + len(invariants)
        self.first_temporary = self.first_variable + _VARIABLE_SETS * len(names)

        # Each of these maps a term, or the name of a variable, to its register.
        self.constants = _numbered(constants, bytecode.CONSTANTS)
        self.invariants = _numbered(invariants, self.first_invariant)
        self.first_set = _numbered(names, self.first_variable)
        self.second_set = _numbered(names, self.first_variable + len(names))

        self._variable_terms = {term.name: term for term in terms if term.name}

    def by_term(self, registers: dict[str, int]) -> dict[Term, int]:
        """Return the registers of named variables by their terms, without any that is not read."""
        return {
            self._variable_terms[name]: register
            for name, register in registers.items()
            if name in self._variable_terms
        }


def assemble(program: OrbitProgram) -> Bytecode:
    """Optimise a program, and compile it for the formula engine."""
    names = _live_variables(program)
    first_test, later_test, max_norm = _as_norm_tests(
        program.first_step[CONTINUES], program.later_step[CONTINUES]
    )
    expressions = _Expressions(
        zero=constant(0),
        start=[program.start[name] for name in names],
        first_step=[program.first_step[name] for name in names],
        later_step=[program.later_step[name] for name in names],
        first_test=first_test,
        later_test=later_test,
        results=program.results,
    )
    expressions = _eliminate_common_subexpressions(expressions)
    layout = _RegisterLayout(names, expressions)

    prologue = _compile_prologue(expressions, layout)
    even_step = _compile_step(expressions, layout, reads=layout.first_set, writes=layout.second_set)
    odd_step = _compile_step(expressions, layout, reads=layout.second_set, writes=layout.first_set)
    epilogue = _compile_epilogue(expressions, layout)
    sections = [prologue, even_step, odd_step, epilogue]

    instructions = [instruction for section in sections for instruction in section.instructions]
    lengths = [bytecode.INSTRUCTION_FIELDS * len(section.instructions) for section in sections]
    return Bytecode(
        instructions=np.array(instructions, np.int64).ravel(),
        section_starts=np.cumsum([0, *lengths], dtype=np.int64),
        test_registers=np.array([section.test_register for section in sections], np.int64),
        max_norm=max_norm,
        constants=np.array([term.value for term in layout.constants], complex),
        first_invariant=layout.first_invariant,
        first_set=layout.first_variable,
        variable_count=len(names),
        cycle_variable_count=-1
        if program.cycle_variables is None
        else len(program.cycle_variables),
        register_count=max(section.register_count for section in sections),
        cost=_step_cost(even_step),
    )


# Optimisation.


def _live_variables(program: OrbitProgram) -> list[str]:
    """Return the variables on which the condition, the results or cycle detection depend.

    The cycle variables come first, which is where the engine expects them.
    """
    live: dict[str, None] = {}  # an ordered set
    roots = [program.later_step[CONTINUES], *program.results.values()]
    read = [*(program.cycle_variables or ()), *variables_in(roots)]
    while read:
        names = (name.removesuffix(_AFTER_SUFFIX) for name in read)
        new_names = [name for name in names if name != PIXEL and name not in live]
        live |= dict.fromkeys(new_names)
        read = variables_in(program.later_step[name] for name in new_names)
    return list(live)


def _as_norm_tests(first_condition: Term, later_condition: Term) -> tuple[Term, Term, float]:
    """Restate the conditions for an orbit to go on in the engine's form, |test|^2 <= max_norm.

    Return the test for the first step, the test for later steps, and max_norm. A condition that
    already has that form, as the usual bailout does, then costs no instruction in later steps.
    """
    # `f.choose(condition, a, b)` is a if the condition holds, and otherwise b.
    if later_condition.op in (Op.LESS, Op.AT_MOST):
        size, bound = later_condition.operands
        if size.op is Op.NORM and bound.value is not None and 0 < bound.value.real < math.inf:
            max_norm = bound.value.real
            if later_condition.op is Op.LESS:
                max_norm = math.nextafter(max_norm, 0)
            return f.choose(first_condition, 0, math.inf), size.operands[0], max_norm
    return f.choose(first_condition, 0, 1), f.choose(later_condition, 0, 1), 0.0


def _eliminate_common_subexpressions(expressions: _Expressions) -> _Expressions:
    """Return a copy in which all equal terms are one object, and so are computed once."""
    merged: dict[Term, Term] = {}
    by_content: dict[object, Term] = {}
    for term in expressions.all_terms():
        operands = tuple(merged[operand] for operand in term.operands)
        # The repr tells 0.0 from -0.0, which are equal but lie on two sides of a branch cut.
        content = term.op, operands, repr(term.value), term.name
        if content not in by_content:
            by_content[content] = Term(term.op, operands, term.value, term.name)
        merged[term] = by_content[content]
    return _Expressions(
        zero=merged[expressions.zero],
        start=[merged[term] for term in expressions.start],
        first_step=[merged[term] for term in expressions.first_step],
        later_step=[merged[term] for term in expressions.later_step],
        first_test=merged[expressions.first_test],
        later_test=merged[expressions.later_test],
        results={register: merged[term] for register, term in expressions.results.items()},
    )


def _loop_invariants(roots: list[Term]) -> list[Term]:
    """Return the largest subexpressions of the roots that depend on the pixel and nothing else."""
    varying: set[Term] = set()
    candidates = list(roots)  # and the operands of each term that varies
    for term in topological_order(roots):
        is_changing_variable = term.op is Op.VARIABLE and term.name != PIXEL
        if is_changing_variable or not varying.isdisjoint(term.operands):
            varying.add(term)
            candidates += term.operands
    return [
        term for term in dict.fromkeys(candidates) if term not in varying and term.value is None
    ]


# Code generation.


def _numbered(keys: list[_Key], first_register: int) -> dict[_Key, int]:
    """Return consecutive registers for the keys."""
    return {key: register for register, key in enumerate(keys, first_register)}


def _compile_prologue(expressions: _Expressions, layout: _RegisterLayout) -> Section:
    """Compile the start of an orbit. It leaves the two sets of variables as an odd step would."""
    outputs = {register: term for term, register in layout.invariants.items()}
    outputs.update(zip(layout.first_set.values(), expressions.first_step, strict=True))
    outputs.update(zip(layout.second_set.values(), expressions.start, strict=True))
    return compile_section(
        inputs=layout.by_term({PIXEL: bytecode.PIXEL}) | layout.constants,
        outputs=outputs,
        test=expressions.first_test,
        first_temporary=layout.first_temporary,
    )


def _compile_step(
    expressions: _Expressions,
    layout: _RegisterLayout,
    *,
    reads: dict[str, int],
    writes: dict[str, int],
) -> Section:
    """Compile a later step, which reads the variables from one set and writes them to the other."""
    return compile_section(
        inputs=layout.by_term(reads) | layout.constants | layout.invariants,
        outputs=dict(zip(writes.values(), expressions.later_step, strict=True)),
        test=expressions.later_test,
        first_temporary=layout.first_temporary,
    )


def _compile_epilogue(expressions: _Expressions, layout: _RegisterLayout) -> Section:
    """Compile the results of an orbit.

    The engine puts the variables from before the last step in the first set, and those from after
    it in the second.
    """
    before = layout.first_set
    after = {name + _AFTER_SUFFIX: register for name, register in layout.second_set.items()}
    return compile_section(
        inputs=layout.by_term(before | after) | layout.constants | layout.invariants,
        outputs=expressions.results,
        test=expressions.zero,  # the engine ignores it
        first_temporary=layout.first_temporary,
    )


def _step_cost(step: Section) -> float:
    """Estimate the time of a step, as a multiple of that of z^2 + c in the built-in kernel."""
    ops = (instruction[0] for instruction in step.instructions)
    # The costly operations are numbered last, from `Op.EXP` on.
    return 1.0 + sum(_TRANSCENDENTAL_COST if op >= Op.EXP else 1 for op in ops)
