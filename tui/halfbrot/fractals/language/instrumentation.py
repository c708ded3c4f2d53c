"""Adding to a parsed formula the code that computes what a picture needs of each orbit.

That is the fraction of the smooth count, and on request a derivative and an orbit statistic
(stripes or a trap). What must be followed along the orbit becomes extra variables. The rest is
computed once, in the epilogue, from the variables before and after the orbit's last step.

Nothing here computes with floats: it builds expression nodes (`Term`s). "Norm" means |z|^2.

The *smooth count* is the escape count made continuous. A *rule* is a parsed formula: a term for
each variable's start and for its next value, and under CONTINUES the condition to go on. A *bailout
test* in that condition compares a value with a constant. Its *size* grows as the orbit nears its
end: it is the value's norm in a test for escape, and the reciprocal of that for convergence.
"""

import math
from typing import NamedTuple

from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.assembly import OrbitProgram, variable_after
from halfbrot.fractals.language.bailout import BailoutTest, bailout_tests
from halfbrot.fractals.language.derivative import is_conformal, tangents
from halfbrot.fractals.language.rule import CONTINUES, PIXEL, IterationRule
from halfbrot.fractals.language.terms import Term, constant, variable
from halfbrot.kernels.engine.bytecode import GRADIENT, LAST_Z, NORM, ORBIT_STAT, TALLY
from halfbrot.kernels.escape.batch import STRIPES, TRAP_WIDTH, Outputs
from halfbrot.kernels.escape.iteration import Formula

_STAT = "#stat"
"""The name of the variable that holds the orbit statistic so far."""
# The share of a statistic that survives each step. As in the built-in kernels, only an orbit's
# last steps count.
_STRIPES_DECAY = 0.85
_TRAP_DECAY = 0.96
_STRIPE_WEIGHT = 0.35 * math.sqrt(1 - _STRIPES_DECAY**2)
"""The weight of each step's stripe, which gives as much contrast as the built-in kernels do."""
_MAX_DIFFERENTIABLE_SIZE = 1e150
"""The size beyond which a value counts as having overflowed, and its derivative is not used."""


class _FinalSizes(NamedTuple):
    """The `BailoutTest.size` on each side of an orbit's last step, and the limit that it passed."""

    before: Term
    after: Term
    limit: Term


def instrument(
    rule: IterationRule, formula: Formula, outputs: Outputs, tally: Term
) -> OrbitProgram:
    """Return the program that iterates a rule, and computes the wanted outputs of each orbit.

    `formula` supplies the bailout, and says whether to detect cycles. `tally` is the result for
    Fractint's colourings. It may read the rule's variables as they are before the last step, and
    through `variable_after` as they are after it.
    """
    # These variables decide the orbit's future. Once they all repeat, it is in a cycle.
    state_variables = [name for name in rule.dependencies_of(CONTINUES, "z") if name != PIXEL]
    rule, tests = _with_tested_values(rule)
    if outputs.tail_stat:
        update = _next_stripes if outputs.tail_stat == STRIPES else _next_trap
        rule = rule.with_variable(_STAT, constant(0), update(rule.step["z"]))
    program = OrbitProgram(
        start=rule.start,
        first_step=rule.first_step,
        later_step=rule.later_step,
        results={},
        cycle_variables=state_variables if formula.shortcuts else None,
    )

    # The smooth count is later derived from a norm, as if the step were z^2 + c. So report the norm
    # that such an orbit would have with the same overshoot: log(norm) doubles in each of its steps.
    sizes = _final_sizes(tests)
    overshoot = _overshoot(sizes)
    log_norm = f.exp(overshoot * math.log(2)) * math.log(formula.bailout**2)
    norm = f.exp(log_norm)
    results = {
        NORM: norm,
        ORBIT_STAT: _final_stat(outputs.tail_stat, overshoot) if outputs.tail_stat else constant(0),
        LAST_Z: variable_after("z"),
        TALLY: tally,
    }
    if outputs.derivative:
        program, tangents_by_axis = _with_tangents(program, state_variables)
        results[GRADIENT] = _norm_gradient(sizes, tangents_by_axis, norm=norm, log_norm=log_norm)
    return program._replace(results=results)


# The smooth count.


def _with_tested_values(rule: IterationRule) -> tuple[IterationRule, dict[str, BailoutTest]]:
    """Keep the value of each bailout test in a variable, so that the epilogue can read it.

    Return the rule with any new variables, and the tests by the names of their variables.
    """
    tests: dict[str, BailoutTest] = {}
    for test in bailout_tests(rule):
        name = next((name for name, term in rule.step.items() if term is test.term), None)
        if name is None:
            name = f"#tested {len(tests)}"
            start = constant(0 if test.is_escape else 1)  # convergence takes its reciprocal
            rule = rule.with_variable(name, start, test.term)
        tests[name] = test
    return rule, tests


def _final_sizes(tests: dict[str, BailoutTest]) -> _FinalSizes:
    """Return the sizes for the test that ended the orbit: the last to fail, or else the first."""
    if not tests:
        any_size = constant(4)  # equal sizes make no overshoot, so counts stay whole
        return _FinalSizes(before=any_size, after=any_size, limit=any_size)
    candidates = [
        _FinalSizes(
            before=test.size(variable(name)),
            after=test.size(variable_after(name)),
            limit=constant(test.max_size),
        )
        for name, test in tests.items()
    ]
    chosen = candidates[0]
    for candidate in candidates[1:]:
        has_passed = f.at_most(candidate.after, candidate.limit)
        chosen = _FinalSizes(
            before=f.choose(has_passed, chosen.before, candidate.before),
            after=f.choose(has_passed, chosen.after, candidate.after),
            limit=f.choose(has_passed, chosen.limit, candidate.limit),
        )
    return chosen


def _overshoot(sizes: _FinalSizes) -> Term:
    """Return the fraction of the last step, from 0 to 1, that lay beyond the limit.

    Sizes are compared on a log-log scale, which suits any rate of growth.
    """
    before = _log_log(_minimum(sizes.before, sizes.limit))
    limit = _log_log(sizes.limit)
    after = _log_log(sizes.after)
    fraction_within = (limit - before) / (after - before)
    return f.choose(f.at_most(sizes.after, sizes.limit), 0, _clamp_to_unit(1 - fraction_within))


def _log_log(size: Term) -> Term:
    """Return log(log(size + 1) + 1). The ones keep it finite and rising from a size of 0."""
    return f.log(f.log(size + 1) + 1)


def _minimum(a: Term, b: Term) -> Term:
    """Return whichever value has the smaller real part, or b if either is NaN."""
    return f.choose(f.less(a, b), a, b)


def _clamp_to_unit(value: Term) -> Term:
    """Return a value limited to the range from 0 to 1. NaN becomes 1."""
    return f.choose(f.less(value, 1), f.choose(f.less(value, 0), 0, value), 1)


# Orbit statistics.


def _next_stripes(z: Term) -> Term:
    """Return the stripe statistic after a step to z: a decaying sum of sin(6 arg z)."""
    doubled_angle = z * z / f.norm(z)  # exp(2i arg z)
    stripe = f.imag(doubled_angle * doubled_angle * doubled_angle) * _STRIPE_WEIGHT
    is_number = f.less(f.norm(stripe), 1)  # false for NaN, as at z = 0
    return variable(_STAT) * _STRIPES_DECAY + f.choose(is_number, stripe, 0)


def _next_trap(z: Term) -> Term:
    """Return the trap statistic after a step to z: a decaying maximum of nearness to an axis."""
    # `fold` takes the absolute value of each part. The nearness is 1 on an axis, and 1/2 at
    # TRAP_WIDTH from it.
    distance_to_axes = _minimum(f.real(f.fold(z)), f.imag(f.fold(z)))
    nearness = constant(TRAP_WIDTH) / (distance_to_axes + TRAP_WIDTH)
    decayed = variable(_STAT) * _TRAP_DECAY
    return f.choose(f.less(decayed, nearness), nearness, decayed)


def _final_stat(kind: int, overshoot: Term) -> Term:
    """Return the statistic from 0 to 1, interpolated to where the last step crossed the limit.

    `kind` is STRIPES, or else TRAP.
    """
    before = variable(_STAT)
    after = variable_after(_STAT)
    stat = after + (before - after) * overshoot
    if kind == STRIPES:
        stat += 0.5  # a sum of sines is centred on 0
    return _clamp_to_unit(stat)


# Derivatives.


def _with_tangents(
    program: OrbitProgram, state_variables: list[str]
) -> tuple[OrbitProgram, list[dict[str, Term]]]:
    """Add variables for the tangents: the derivatives of each variable as the pixel moves.

    Return the new program, and a table for the real and for the imaginary axis. Each table has the
    tangent along that axis of every variable that the epilogue can read, by the variable's name.
    `state_variables` are those that decide the orbit's future.
    """
    names = list(program.start)
    start = dict(program.start)
    first_step = dict(program.first_step)
    later_step = dict(program.later_step)
    state_terms = [stage[name] for stage in (start, later_step) for name in state_variables]
    # Conformal terms have a complex derivative, so the tangent along 1 gives that along i for free.
    conformal_names = state_variables if is_conformal(state_terms) else []

    tangents_by_axis = []
    for axis in (1, 1j):
        variable_tangents = _variable_tangents(names, axis, conformal_names)
        for stage in (start, first_step, later_step):
            values = {name: stage[name] for name in names}
            for name, tangent in tangents(values, variable_tangents).items():
                stage[_tangent_name(name, axis)] = tangent
        tangents_by_axis.append(variable_tangents)
    program = program._replace(start=start, first_step=first_step, later_step=later_step)
    return program, tangents_by_axis


def _variable_tangents(
    names: list[str], axis: complex, conformal_names: list[str]
) -> dict[str, Term]:
    """Return the terms that read each variable's tangent along an axis, before and after a step.

    For a variable in `conformal_names`, the tangent along i is i times that along 1. Its own
    variable for that tangent is then never read, and the assembler drops it.
    """
    variable_tangents = {PIXEL: constant(axis)}
    for name in names:
        for read in (variable, variable_after):
            if axis == 1j and name in conformal_names:
                tangent = read(_tangent_name(name, axis=1)) * 1j
            else:
                tangent = read(_tangent_name(name, axis))
            variable_tangents[read(name).name] = tangent
    return variable_tangents


def _tangent_name(name: str, axis: complex) -> str:
    return f"{name} along {axis}"


def _norm_gradient(
    sizes: _FinalSizes, tangents_by_axis: list[dict[str, Term]], *, norm: Term, log_norm: Term
) -> Term:
    """Return the gradient of norm / 2 over the plane, as d/d(re) + i d/d(im).

    `norm` is reported in place of the final size. So the size's gradient is rescaled, to yield the
    same distance estimate with that norm.
    """
    # If the last size has overflowed, the one before it tells much the same.
    size = f.choose(f.less(sizes.after, _MAX_DIFFERENTIABLE_SIZE), sizes.after, sizes.before)
    along_real, along_imag = (
        tangents({"size": size}, variable_tangents)["size"]
        for variable_tangents in tangents_by_axis
    )
    size_gradient = f.from_real_parts(along_real, along_imag)
    return size_gradient / size * (norm * log_norm * 0.5 / f.log(size + 1))
