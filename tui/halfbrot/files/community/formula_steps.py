"""The steps of other programs, written in halfbrot's syntax and then made a part of a view."""

import functools
from collections.abc import Sequence
from typing import Any

from halfbrot.fractals.formulas.engine_subject import EngineSubject
from halfbrot.fractals.formulas.folded_power import FoldedPowerFamily, spelled_out, split_folds
from halfbrot.fractals.registry import FRACTALS, subject_of
from halfbrot.view import View

FOLDS = "absx", "absy", "negx", "negy"
"""In the order in which a set of them applies."""


def fold_bits(names: Sequence[str]) -> int:
    return sum(1 << FOLDS.index(name) for name in names)


def fold_names(folds: int) -> tuple[list[str], list[str]]:
    """Those before the power, and those after it."""
    before, after = split_folds(folds)
    return _names_of(before), _names_of(after)


def _names_of(bits: int) -> list[str]:
    return [name for place, name in enumerate(FOLDS) if bits >> place & 1]


@functools.lru_cache(maxsize=64)
def step_options(text: str) -> dict[str, Any]:
    """As arguments of a view: a fractal and a power if any has that step, or else a formula."""
    subject = subject_of(View(formula=text))
    if isinstance(subject, EngineSubject):
        return {"formula": text}
    folds, power = subject.formula.folds, subject.formula.power
    named = (each.name for each in FRACTALS.values() if each.family == FoldedPowerFamily(folds))
    name = next(named, None)
    return {"fractal": name, "power": power} if name else {"formula": spelled_out(folds, power)}


def hybrid_options(
    steps: Sequence[str], repeats: Sequence[int], loop_start: int = 0
) -> dict[str, Any]:
    """Each step is statements that change z, and is taken so many times before the next. After the
    last, they go on from the one at `loop_start`."""
    if all(step_options(step) == step_options(steps[0]) for step in steps):
        return step_options(steps[0])
    lines, taken = ["was = z"], 0
    for step, times in zip(steps, repeats, strict=True):
        lines += [step, f"next = if(n >= {taken}, z, next)" if taken else "next = z", "was"]
        taken += times
    lines[-1] = f"next; n = if(n < {taken - 1}, n + 1, {sum(repeats[:loop_start])})"
    return {"formula": "; ".join(lines)}
