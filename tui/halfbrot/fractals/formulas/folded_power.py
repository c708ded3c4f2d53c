"""The family of the Mandelbrot set: z <- fold(z)^p + c, or a typed formula in its place.

A fold takes the absolute value of a part of z, or negates one, before or after the power, as in the
Burning Ship. With a whole power of 2 or more, the built-in kernels draw such a step at any depth.
Everything else is written as a formula's text, for the slower formula engine.

A *view* is the user's options for a picture, and a *subject* is the fractal that they define,
whatever part of it is shown. A *kernel* is a compiled function. Its fold flags are bits of one
number: ABS_REAL, ABS_IMAG and CONJUGATE before the power, and four higher ones after it.
"""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from halfbrot.coordinates import ORIGIN
from halfbrot.fractals.formulas.escape_options import (
    DEFAULT_BAILOUT,
    engine_subject_of,
    formula_of,
    formula_option_errors,
    fractint_settings_of,
    indexing_of,
    outputs_of,
)
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.fractals.formulas.source import FormulaSource
from halfbrot.fractals.plots.inverse import InverseJulia
from halfbrot.fractals.plots.plot_subject import PlotSubject
from halfbrot.fractals.subject import Subject
from halfbrot.kernels.deep.reference import ExactConstants
from halfbrot.kernels.escape.iteration import ABS_IMAG, ABS_REAL, ABS_REAL_AFTER, CONJUGATE, Formula
from halfbrot.view import View, ViewError, unsupported_option_errors

# The flags of the folds on one side of the power, for `folded_text`. The absolute values are
# taken first. A kernel's flags differ, since they cover both sides in one number.
_FOLD_ABS_REAL = 1
_FOLD_ABS_IMAG = 2
_FOLD_NEGATE_REAL = 4
_FOLD_NEGATE_IMAG = 8

_NEGATIVE_POWER_BAILOUT = 5.0
"""The default bailout for a negative power. Such an orbit is large only just after it passes near
0, and few get as far as the usual 256."""
_MORE_THAN_A_STEP = re.compile("[:{]|until", re.IGNORECASE)
"""The signs that a formula is more than a step: ":" ends statements that run once before the
first step, "{" is Fractint's syntax, and "until" begins a bailout test of its own."""


def has_plain_power(view: View) -> bool:
    """Return whether a view has no typed formula, and a whole power of 2 or more."""
    return view.formula is None and isinstance(view.power, int) and view.power >= 2


def folded_text(name: str, bits: int) -> str:
    """Return the text, in halfbrot's syntax, that applies folds to the variable `name`.

    `bits` is a sum of flags: 1 and 2 take the absolute value of the real and the imaginary part,
    and then 4 and 8 negate those parts.
    """
    if bits == 0:
        return name
    if bits == _FOLD_ABS_REAL | _FOLD_ABS_IMAG:
        return f"fold({name})"
    if bits == _FOLD_NEGATE_IMAG:
        return f"conj({name})"
    real = f"abs(re({name}))" if bits & _FOLD_ABS_REAL else f"re({name})"
    imag = f"abs(im({name}))" if bits & _FOLD_ABS_IMAG else f"im({name})"
    real_sign = "-" if bits & _FOLD_NEGATE_REAL else ""
    imag_sign = "-" if bits & _FOLD_NEGATE_IMAG else "+"
    return f"({real_sign}{real} {imag_sign} i {imag})"


def split_folds(folds: int) -> tuple[int, int]:
    """Split a kernel's fold flags into (before the power, after it), for `folded_text`."""
    before = folds & (ABS_REAL | ABS_IMAG)
    if folds & CONJUGATE:
        before |= _FOLD_NEGATE_IMAG
    after = folds // ABS_REAL_AFTER  # the four highest flags, shifted down
    return before, after


def step_text(folds: int, power: float) -> str:
    """Return the text, in halfbrot's syntax, of the step with a kernel's fold flags and a power."""
    before, after = split_folds(folds)
    raised = f"{folded_text('z', before)}^{power}"
    return f"w = {raised}; {folded_text('w', after)} + c" if after else f"{raised} + c"


@functools.lru_cache(maxsize=16)
def _recognize(source: FormulaSource) -> tuple[int, int] | None:
    """Return the fold flags and the whole power that a typed formula equals, or None.

    Raises `ViewError` if the formula has a mistake.
    """
    from halfbrot.fractals.language.recognition import folds_and_power  # which is slow to import

    rule = source.rule(Formula())
    return None if _MORE_THAN_A_STEP.search(source.text) else folds_and_power(rule)


@dataclass(frozen=True)
class FoldedPowerFamily:
    """The Mandelbrot set or a folded relative, at any power, and its Julia sets."""

    folds: int = 0
    """A kernel's fold flags, such as ABS_REAL, combined with `|`. The Mandelbrot set has none."""

    def option_errors(self, view: View) -> Iterator[ViewError]:
        """Yield an error for each of the view's options that does not go with the others."""
        if view.formula is not None and self.folds:
            problem = f"{view.fractal} has its own formula; use mandelbrot or julia"
            yield ViewError("formula", problem)
        if view.formula is not None and view.power != 2:
            yield ViewError("power", "with a formula, write the power in the formula")
        if view.method == "inverse":
            if view.julia is None:
                yield ViewError("method", "inverse iteration draws only Julia sets")
            if self.folds or not has_plain_power(view) or view.start_offset:
                problem = "inverse iteration needs plain z^p + c, with a whole p >= 2"
                yield ViewError("method", problem)
            yield from unsupported_option_errors(
                view, "inverse iteration", ("julia", "method", "power")
            )
        needs_engine = self._folds_and_power(view) is None
        yield from formula_option_errors(view, view.formula or "", needs_engine=needs_engine)

    def subject(self, view: View) -> Subject:
        """Return the fractal that a view shows. The view must have no option errors."""
        folds_and_power = self._folds_and_power(view)
        if folds_and_power is None:
            bailout = _NEGATIVE_POWER_BAILOUT if view.power < 0 else DEFAULT_BAILOUT
            return engine_subject_of(view, self._source(view), bailout)
        folds, power = folds_and_power
        subject = PowerSubject(
            formula=formula_of(view)._replace(folds=folds, power=power),
            outputs=outputs_of(view),
            indexing=indexing_of(view),
            constants=ExactConstants(view.julia, view.start_offset or ORIGIN),
        )
        if view.method == "inverse":
            return PlotSubject(
                formula=subject.formula,
                plot=InverseJulia,
                name="inverse iteration",
                escape_time_subject=subject,
            )
        return subject

    def _source(self, view: View) -> FormulaSource:
        """Return the view's typed formula, or else this family's step as text."""
        text = step_text(self.folds, view.power) if view.formula is None else view.formula
        return FormulaSource(text, view.params or (), fractint_settings_of(view))

    def _folds_and_power(self, view: View) -> tuple[int, int] | None:
        """Return the fold flags and the whole power of a view, or None if it needs the engine."""
        indexing = indexing_of(view)
        if indexing and indexing.needs_orbits:
            return None  # this Fractint colouring needs more of an orbit than the kernels keep
        if view.formula is not None:
            return _recognize(self._source(view))
        return (self.folds, int(view.power)) if has_plain_power(view) else None
