"""The tallies of Fractint's colouring modes, added to a parsed formula as extra variables.

A tally is a number that is gathered along an orbit, such as its closest approach to 0. An "outside"
mode colours the orbits that end, and an "inside" mode those that do not. Nothing here computes with
floats: it builds expression nodes (`Term`s) for the formula engine.

A *rule* is a parsed formula: a term for each variable's start and for its next value, and under
CONTINUES the condition for an orbit to go on. In a step, `variable(name)` is the value before it.
In a result, that is the value before the last step, and `variable_after(name)` the one after. A
*norm* is |z|^2. A name that begins with "#" cannot clash with one of the formula's.
"""

import math

from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.assembly import variable_after
from halfbrot.fractals.language.rule import CONTINUES, IterationRule
from halfbrot.fractals.language.terms import Term, constant, make_term, variable
from halfbrot.kernels.engine.operations import Op

INSIDE_MODES_NEEDING_EVERY_STEP = "zmag", "fmod", "atan"
"""The inside modes that depend on the last step, so that an orbit must go on even in a cycle."""

_COUNT = "#count"
"""The variable for the number of steps so far, as Fractint counts them."""
_MIN_NORM = "#min norm"
"""The variable for the smallest |z|^2 so far."""
_COUNT_AT_MIN_NORM = "#count at min norm"
"""The variable for the count at which that smallest norm was reached."""
_LAST_SMALL_NORM = "#last small norm"
"""The variable for the latest |z|^2 that was below the setting `proximity`."""
_PATH_LENGTH = "#path length"
"""The variable for the total distance that z has moved."""

# The variable that each mode takes as its tally. The other modes have none.
_OUTSIDE_TALLIES: dict[int | str, str] = {"fmod": _LAST_SMALL_NORM, "tdis": _PATH_LENGTH}
_INSIDE_TALLIES: dict[int | str, str] = {
    "fmod": _LAST_SMALL_NORM,
    "bof60": _MIN_NORM,
    "bof61": _COUNT_AT_MIN_NORM,
}


def with_tallies(rule: IterationRule, settings: FractintSettings) -> tuple[IterationRule, Term]:
    """Return a rule that also keeps the tallies, and the term for an orbit's final tally.

    That term's real part is the outside mode's tally, which leaves out the step that ended the
    orbit. Its imaginary part is the inside mode's tally.
    """
    z = rule.step["z"]
    step_length = f.modulus(z - variable("z"))
    if settings.count_offset and settings.type != "julia":
        # `count_offset` is 1 for the types whose counts are one lower in Fractint. Except for
        # "julia", halfbrot's first step is then Fractint's initialisation, which is neither tested
        # nor measured. AT_FIRST gives its first operand in that step, and its second afterwards.
        step_length = make_term(Op.AT_FIRST, 0, step_length)
        rule = rule.with_condition(make_term(Op.AT_FIRST, 1, rule.step[CONTINUES]))
    rule = _with_tally_variables(rule, settings, step_length)
    if settings.inside == "epsiloncross":  # this mode also ends an orbit that comes near an axis
        is_clear = _is_clear_of_axes(z, abs(settings.proximity))
        rule = rule.with_condition(f.logical_and(rule.step[CONTINUES], is_clear))

    outside_name = _OUTSIDE_TALLIES.get(settings.outside)
    inside_name = _INSIDE_TALLIES.get(settings.inside)
    outside_tally = variable(outside_name) if outside_name else constant(0)
    inside_tally = variable_after(inside_name) if inside_name else constant(0)
    return rule, f.from_real_parts(outside_tally, inside_tally)


def _with_tally_variables(
    rule: IterationRule, settings: FractintSettings, step_length: Term
) -> IterationRule:
    """Return a rule with the variables of every mode. The assembler drops those not in use."""
    norm = f.norm(rule.step["z"])
    count = variable(_COUNT) + 1
    is_new_min = f.less(norm, variable(_MIN_NORM))
    is_small = f.less(norm, settings.proximity)
    starts_and_steps = {
        _MIN_NORM: (math.inf, f.choose(is_new_min, norm, variable(_MIN_NORM))),
        _COUNT: (-settings.count_offset, count),
        _COUNT_AT_MIN_NORM: (0, f.choose(is_new_min, count, variable(_COUNT_AT_MIN_NORM))),
        _LAST_SMALL_NORM: (0, f.choose(is_small, norm, variable(_LAST_SMALL_NORM))),
        _PATH_LENGTH: (0, variable(_PATH_LENGTH) + step_length),
    }
    for name, (start, step) in starts_and_steps.items():
        rule = rule.with_variable(name, constant(start), step)
    return rule


def _is_clear_of_axes(z: Term, distance: float) -> Term:
    """Return the condition that z is at least a given distance from both axes."""
    # `fold` is |Re| + i |Im|, and `flip` swaps the parts. A comparison reads only the real part.
    abs_real = f.fold(z)
    abs_imag = f.fold(f.flip(z))
    return f.logical_and(f.at_most(distance, abs_real), f.at_most(distance, abs_imag))
