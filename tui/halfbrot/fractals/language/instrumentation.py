"""What a picture needs to know of an orbit, as more variables and the terms of an ending."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.assembly import OrbitProgram, variable_after
from halfbrot.fractals.language.derivative import is_conformal, tangents
from halfbrot.fractals.language.rule import CONTINUES, PIXEL, IterationRule
from halfbrot.fractals.language.terms import Term, constant, make_term, variable
from halfbrot.kernels.engine.bytecode import GRADIENT, LAST_Z, NORM, ORBIT_STAT, TALLY
from halfbrot.kernels.engine.operations import Op
from halfbrot.kernels.escape.batch import STRIPES, TRAP_WIDTH, Outputs
from halfbrot.kernels.escape.iteration import Formula

_STRIPES_KEPT, _TRAP_KEPT = 0.85, 0.96
"""Of an orbit's past, at each step. So only its tail counts, as for the built-in formulas."""
_HUGE = 1e300
_MOST_GAUGES = 4


class BailoutTest(NamedTuple):
    """An orbit goes on while the norm of this stays on one side of an edge."""

    term: Term
    edge: float
    is_escape: bool

    def size(self, value: Term) -> Term:
        """Which rises to the end, either way."""
        return f.norm(value) if self.is_escape else f.real(f.reciprocal(f.norm(value)))

    @property
    def max_size(self) -> float:
        return self.edge if self.is_escape else 1 / self.edge


def bailout_tests(rule: IterationRule) -> list[BailoutTest]:
    """The parts of the test that compare a size with a constant. Counts are smoothed by them."""
    return list(_gauges(rule.step[CONTINUES], _MOST_GAUGES))


def _gauges(test: Term, depth: int) -> Iterator[BailoutTest]:
    if test.op is Op.CHOOSE and test.operands[2].value == 0 and depth:  # both of two
        for each in test.operands[:2]:
            yield from _gauges(each, depth - 1)
    elif test.op in (Op.LESS, Op.AT_MOST):
        is_escape = test.operands[0].value is None
        size, edge = test.operands[:: 1 if is_escape else -1]
        if edge.value is not None and 1e-150 < (most := edge.value.real) < 1e150:
            term = size.operands[0] if size.op in (Op.NORM, Op.ABS) else f.real(size)
            yield BailoutTest(term, most if size.op is Op.NORM else most * most, is_escape)


def instrument(
    rule: IterationRule, formula: Formula, outputs: Outputs, tally: Term
) -> OrbitProgram:
    """`tally` is in terms of the rule's variables, before and `variable_after` the last step."""
    watched = [name for name in rule.dependencies_of(CONTINUES, "z") if name != PIXEL]
    gauges: dict[str, BailoutTest] = {}
    for gauge in bailout_tests(rule):
        name = next((name for name, term in rule.step.items() if term is gauge.term), "")
        if not name:
            name = f"#gauge {len(gauges)}"
            rule = rule.with_variable(name, constant(not gauge.is_escape), gauge.term)
        gauges[name] = gauge
    if outputs.tail_stat:
        rule = rule.with_variable("#tail", constant(0), _tail(outputs.tail_stat, rule.step["z"]))
    stages = OrbitProgram(
        rule.start, rule.first, rule.later, {}, watched if formula.shortcuts else None
    )

    # The gauge that ended the orbit. With none, counts stay whole.
    size_before = size = greatest = constant(4)
    for index, (name, gauge) in enumerate(gauges.items()):
        ours = (
            gauge.size(variable(name)),
            gauge.size(variable_after(name)),
            constant(gauge.max_size),
        )
        is_not_it = f.at_most(*ours[1:]) if index else constant(0)
        theirs = size_before, size, greatest
        size_before, size, greatest = (
            f.choose(is_not_it, *pair) for pair in zip(theirs, ours, strict=True)
        )
    overshoot = _overshoot(size_before, size, greatest)
    log_norm = f.exp(overshoot * math.log(2)) * math.log(formula.bailout**2)
    norm = f.exp(log_norm)
    ending = {NORM: norm, ORBIT_STAT: constant(0), LAST_Z: variable_after("z"), TALLY: tally}
    if outputs.tail_stat:
        tail = variable_after("#tail") + (variable("#tail") - variable_after("#tail")) * overshoot
        ending[ORBIT_STAT] = _within(tail + 0.5 if outputs.tail_stat == STRIPES else tail, 1)
    if outputs.derivative:
        stages, known = _with_tangents(stages, watched)
        # If the last size has overflowed, the one before it tells much the same.
        size = f.choose(f.less(size, 1e150), size, size_before)
        gradient = make_term(Op.PAIR, *(tangents({"": size}, each)[""] for each in known))
        # Scaled to give the same distance with the norm that stands in for the size.
        ending[GRADIENT] = gradient / size * (norm * log_norm * 0.5 / f.log(size + 1))
    return stages._replace(ending=ending)


def _within(value: Term, most: float) -> Term:
    """NaN gives the most."""
    return f.choose(f.less(value, most), f.choose(f.less(value, 0), 0, value), most)


def _overshoot(before: Term, size: Term, greatest: Term) -> Term:
    """The share of the last step that lay beyond the edge, on a scale that suits any growth."""
    low, edge, high = (
        f.log(f.log(each + 1) + 1)
        for each in (f.choose(f.less(before, greatest), before, greatest), greatest, size)
    )
    return f.choose(f.at_most(size, greatest), 0, _within(1 - (edge - low) / (high - low), 1))


def _tail(kind: int, z: Term) -> Term:
    so_far = variable("#tail")
    if kind == STRIPES:  # sin(6 arg z), with as much contrast as the built-in formulas get
        turn = z * z / f.norm(z)
        stripe = f.imag(turn * turn * turn) * (0.35 * math.sqrt(1 - _STRIPES_KEPT**2))
        return so_far * _STRIPES_KEPT + f.choose(f.less(f.norm(stripe), 1), stripe, 0)
    x, y = f.real(f.fold(z)), f.imag(f.fold(z))
    glow = constant(TRAP_WIDTH) / (f.choose(f.less(x, y), x, y) + TRAP_WIDTH)
    return f.choose(f.less(so_far * _TRAP_KEPT, glow), glow, so_far * _TRAP_KEPT)


def _with_tangents(
    stages: OrbitProgram, watched: list[str]
) -> tuple[OrbitProgram, list[dict[str, Term]]]:
    """Also, for each axis, the tangents of all that an ending can read."""
    names, known = list(stages.start), []
    start, first, later = (dict(stage) for stage in stages[:3])
    terms = [stage[name] for stage in (start, later) for name in watched]
    conformal = watched if is_conformal(terms) else []
    for axis in (1, 1j):
        found = {PIXEL: constant(axis)}
        for name in names:
            is_turned = axis == 1j and name in conformal
            for read in (variable, variable_after):
                tangent = read(f"{name} along {1 if is_turned else axis}")
                found[read(name).name] = tangent * 1j if is_turned else tangent
        for stage in (start, first, later):
            changes = tangents({name: stage[name] for name in names}, found)
            stage |= {f"{name} along {axis}": change for name, change in changes.items()}
        known.append(found)
    return stages._replace(start=start, first=first, later=later), known
