"""What the inside and outside modes gather along an orbit, as more variables of its rule."""

import math

from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.assembly import after
from halfbrot.fractals.language.rule import GOING, IterationRule
from halfbrot.fractals.language.terms import Term, make, number, variable
from halfbrot.kernels.engine.operations import Op

DEPEND_ON_THE_LAST_STEP = "zmag", "fmod", "atan"
"""With these inside modes, an orbit must go on even if it is in a cycle."""


def with_tallies(rule: IterationRule, settings: FractintSettings) -> tuple[IterationRule, Term]:
    """The tally's real part is for an orbit that ends, and leaves out the step that ended it. Its
    imaginary part is for one that does not."""
    z = rule.step["z"]
    norm, least, steps = f.norm(z), variable("#least"), variable("#steps") + 1
    is_least = f.less(norm, least)
    stride = f.modulus(z - variable("z"))
    if settings.lag and settings.type != "julia":  # our first step is their opening, untested
        stride = make(Op.AT_FIRST, 0, stride)
        rule = IterationRule(
            rule.start, rule.step | {GOING: make(Op.AT_FIRST, 1, rule.step[GOING])}
        )
    tallies = {
        "#least": (math.inf, f.choose(is_least, norm, least)),
        "#steps": (-settings.lag, steps),
        "#least at": (0, f.choose(is_least, steps, variable("#least at"))),
        "#near": (0, f.choose(f.less(norm, settings.proximity), norm, variable("#near"))),
        "#way": (0, variable("#way") + stride),
    }
    for name, (start, step) in tallies.items():
        rule = rule.extended(name, number(start), step)
    if settings.inside == "epsiloncross":
        x, y = (f.at_most(abs(settings.proximity), f.fold(part)) for part in (z, f.flip(z)))
        rule = IterationRule(
            rule.start, rule.step | {GOING: f.both(rule.step[GOING], f.both(x, y))}
        )
    outside = {"fmod": "#near", "tdis": "#way"}.get(str(settings.outside))
    inside = {"fmod": "#near", "bof60": "#least", "bof61": "#least at"}.get(str(settings.inside))
    return rule, make(Op.PAIR, variable(outside) if outside else 0, after(inside) if inside else 0)
