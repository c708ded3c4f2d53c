"""Turning the iteration steps of Kalles Fraktaler and Fraktaler 3 into the options of a view.

A step is what one iteration does to z. The readers write each step as text in halfbrot's formula
syntax, such as "fold(z)^2 + c". A fold takes the absolute value of one part of z, or negates it. A
hybrid is a formula that uses several steps in turn. `ViewOptions` is a dict of keyword arguments
for a `View`, which describes a picture.
"""

import functools
from collections.abc import Sequence

from halfbrot.files.community.conversions import ViewOptions
from halfbrot.fractals.formulas.engine_subject import EngineSubject
from halfbrot.fractals.formulas.folded_power import (
    FoldedPowerFamily,
    folded_text,
    split_folds,
    step_text,
)
from halfbrot.fractals.registry import FRACTALS, subject_of
from halfbrot.view import View

FOLD_NAMES = "absx", "absy", "negx", "negy"
"""The four folds of z = x + iy: x to |x|, y to |y|, x to -x and y to -y.

Several folds apply in this order. It is also the order of their bits in a mask, from the lowest.
"""


def folded_z(names: Sequence[str]) -> str:
    """Return an expression, in halfbrot's syntax, for z after the named folds."""
    mask = sum(1 << FOLD_NAMES.index(name) for name in names)
    return folded_text("z", mask)


def fold_names(folds: int) -> tuple[list[str], list[str]]:
    """Return the names of the folds before the power and after it, from `Formula.folds`.

    `folds` has a bit for each of absx, absy and negy before the power, from the lowest, and then a
    bit for each of the four folds after it.
    """
    mask_before, mask_after = split_folds(folds)
    return _names_in_mask(mask_before), _names_in_mask(mask_after)


def _names_in_mask(mask: int) -> list[str]:
    """Return the folds whose bits are set, where bit k stands for `FOLD_NAMES[k]`."""
    return [name for bit, name in enumerate(FOLD_NAMES) if mask & (1 << bit)]


@functools.lru_cache(maxsize=64)
def step_options(step: str) -> ViewOptions:
    """Return the view options that draw a step, which is given in halfbrot's syntax.

    They are `fractal` and `power` if a built-in fractal has that step, and `formula` otherwise.
    Steps of only folds and a whole power return equal options however they were written.

    The result is cached, so callers must not change it.
    """
    subject = subject_of(View(formula=step))
    if isinstance(subject, EngineSubject):  # the step is more than folds and a whole power
        return {"formula": step}
    folds = subject.formula.folds
    power = subject.formula.power
    for fractal in FRACTALS.values():
        if fractal.family == FoldedPowerFamily(folds):
            return {"fractal": fractal.name, "power": power}
    return {"formula": step_text(folds, power)}


def hybrid_options(
    steps: Sequence[str], repeats: Sequence[int], loop_start: int = 0
) -> ViewOptions:
    """Return the view options that draw a hybrid: a cycle of steps in halfbrot's syntax.

    `steps[k]` is used for `repeats[k]` iterations before the next step takes over. After the last
    step, the cycle goes on from `steps[loop_start]`.
    """
    if all(step_options(step) == step_options(steps[0]) for step in steps):
        return step_options(steps[0])

    # The syntax has no `if` statement, so each iteration computes every step and selects one.
    # In the formula, `n` is the position in the cycle, `was` is z before the iteration, and `next`
    # is the result selected so far. A statement that is only a value assigns that value to z.
    statements = ["was = z"]
    position = 0  # the value of n at which the current step takes over
    for step, count in zip(steps, repeats, strict=True):
        select = f"next = if(n >= {position}, z, next)" if position else "next = z"
        statements += [step, select, "was"]
        position += count
    statements.pop()  # z need not be restored after the last step
    last_position = position - 1
    loop_position = sum(repeats[:loop_start])
    statements += ["next", f"n = if(n < {last_position}, n + 1, {loop_position})"]
    return {"formula": "; ".join(statements)}
