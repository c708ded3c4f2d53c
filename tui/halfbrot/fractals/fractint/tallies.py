"""What the inside and outside modes gather along an orbit, as more variables of its rule."""

import math

from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.assembly import variable_after
from halfbrot.fractals.language.rule import CONTINUES, IterationRule
from halfbrot.fractals.language.terms import Term, constant, make_term, variable
from halfbrot.kernels.engine.operations import Op

INSIDE_MODES_NEEDING_EVERY_STEP = "zmag", "fmod", "atan"
"""With these inside modes, an orbit must go on even if it is in a cycle."""


def with_tallies(rule: IterationRule, settings: FractintSettings) -> tuple[IterationRule, Term]:
    """The tally's real part is for an orbit that ends, and leaves out the step that ended it. Its
    imaginary part is for one that does not."""
    z = rule.step["z"]
    norm, least, steps = f.norm(z), variable("#least"), variable("#steps") + 1
    is_least = f.less(norm, least)
    stride = f.modulus(z - variable("z"))
    if settings.lag and settings.type != "julia":  # our first step is their opening, untested
        stride = make_term(Op.AT_FIRST, 0, stride)
        rule = IterationRule(
            rule.start, rule.step | {CONTINUES: make_term(Op.AT_FIRST, 1, rule.step[CONTINUES])}
        )
    tallies = {
        "#least": (math.inf, f.choose(is_least, norm, least)),
        "#steps": (-settings.lag, steps),
        "#least at": (0, f.choose(is_least, steps, variable("#least at"))),
        "#near": (0, f.choose(f.less(norm, settings.proximity), norm, variable("#near"))),
        "#way": (0, variable("#way") + stride),
    }
    for name, (start, step) in tallies.items():
        rule = rule.with_variable(name, constant(start), step)
    if settings.inside == "epsiloncross":
        x, y = (f.at_most(abs(settings.proximity), f.fold(part)) for part in (z, f.flip(z)))
        rule = IterationRule(
            rule.start,
            rule.step | {CONTINUES: f.logical_and(rule.step[CONTINUES], f.logical_and(x, y))},
        )
    outside = {"fmod": "#near", "tdis": "#way"}.get(str(settings.outside))
    inside = {"fmod": "#near", "bof60": "#least", "bof61": "#least at"}.get(str(settings.inside))
    return rule, make_term(
        Op.PAIR, variable(outside) if outside else 0, variable_after(inside) if inside else 0
    )
