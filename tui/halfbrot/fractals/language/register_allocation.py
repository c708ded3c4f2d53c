"""Turning expressions (`Term`s) into straight-line instructions on the formula engine's registers.

The engine is the interpreter that runs a user's formula. A `Term` is a node of an expression graph,
with an `op` and `operands`, and compares by identity. The *roots* are the terms whose values are
wanted at the end.

Each register holds one complex number. A temporary register is reused once its value has been read
for the last time.
"""

from collections import Counter
from typing import NamedTuple

from halfbrot.fractals.language.terms import Term, topological_order
from halfbrot.kernels.engine import bytecode
from halfbrot.kernels.engine.operations import Op


class Section(NamedTuple):
    """A run of instructions with no jumps, such as one step of an orbit."""

    instructions: list[tuple[int, ...]]
    """The instructions, each as (operation, target register, and three operand registers)."""
    test_register: int
    """The register whose value says, after the section, whether the orbit goes on."""
    register_count: int
    """The number of registers needed, counting from register 0."""


class _Operation(NamedTuple):
    """An instruction that has no registers yet."""

    op: Op
    operands: tuple[Term, ...]


def compile_section(
    *, inputs: dict[Term, int], outputs: dict[int, Term], test: Term, first_temporary: int
) -> Section:
    """Return the instructions that compute the outputs and the test.

    `inputs` has the register of each term that is known beforehand. `outputs` has the term to leave
    in each of some other registers. `test` is the condition for the orbit to go on, and may end up
    in any register. The registers from `first_temporary` on are free for intermediate values.
    """
    roots = [*outputs.values(), test]
    operations = _select_operations(_terms_to_compute(roots, inputs), roots)

    # A root counts as read once more, so its register is never freed.
    reads_left = Counter(roots)
    reads_left.update(operand for each in operations.values() for operand in each.operands)
    output_registers = {term: register for register, term in outputs.items()}
    register_of = dict(inputs)
    free_temporaries: list[int] = []
    register_count = first_temporary
    instructions = []
    for term, (op, operands) in operations.items():
        # Operands are freed first, so that the result can overwrite one of them.
        for operand in operands:
            reads_left[operand] -= 1
            if reads_left[operand] == 0 and register_of[operand] >= first_temporary:
                free_temporaries.append(register_of[operand])
        if term in output_registers:
            register_of[term] = output_registers[term]
        elif free_temporaries:
            register_of[term] = free_temporaries.pop()
        else:
            register_of[term] = register_count
            register_count += 1
        sources = [register_of[operand] for operand in operands]
        instructions.append(_encode(op, register_of[term], sources))

    # An output needs a copy if it is one of the inputs, or if two registers want the same term.
    for register, term in outputs.items():
        if register_of[term] != register:
            instructions.append(_encode(Op.COPY, register, [register_of[term]]))
    return Section(instructions, test_register=register_of[test], register_count=register_count)


def _encode(op: Op, target: int, sources: list[int]) -> tuple[int, ...]:
    """Return an instruction of the fixed length. Its unused operands repeat the first."""
    fields = (op, target, *sources)
    return fields + (sources[0],) * (bytecode.INSTRUCTION_FIELDS - len(fields))


def _terms_to_compute(roots: list[Term], inputs: dict[Term, int]) -> list[Term]:
    """Return the terms that lie between the inputs and the roots, with operands before users."""
    needed = set(roots)
    terms = []
    for term in reversed(topological_order(roots)):
        if term in needed and term not in inputs:
            terms.append(term)
            needed.update(term.operands)
    return terms[::-1]


def _select_operations(terms: list[Term], roots: list[Term]) -> dict[Term, _Operation]:
    """Return the operation that computes each term, in the order in which to run them.

    A product that is read by one sum and nothing else gets no operation of its own. The sum
    becomes a multiply-add or a square-add.
    """
    reads = Counter(roots)
    reads.update(operand for term in terms for operand in term.operands)
    operations = {term: _Operation(term.op, term.operands) for term in terms}
    for term in terms:
        if term.op is not Op.ADD:
            continue
        left, right = term.operands
        for product, addend in ((left, right), (right, left)):
            if product.op is Op.MULTIPLY and product in operations and reads[product] == 1:
                a, b = operations.pop(product).operands
                if a is b:
                    operations[term] = _Operation(Op.SQUARE_ADD, (a, addend))
                else:
                    operations[term] = _Operation(Op.MULTIPLY_ADD, (a, b, addend))
                break
    return operations
