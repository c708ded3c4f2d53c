"""The family of the Mandelbrot set: z <- fold(z)^p + c, or a typed formula in its place."""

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

_NEGATE_IMAG = 8
"""Among the bits that `folded` takes."""
_BAILOUT_NEAR_A_POLE = 5.0
"""With a negative power an orbit is large only just after passing 0, and few get to 256."""


def has_plain_power(view: View) -> bool:
    return view.formula is None and isinstance(view.power, int) and view.power >= 2


def folded(name: str, bits: int) -> str:
    """In halfbrot's syntax. The bits, from the lowest: the size of each part, then its negation."""
    real, imag = (f"{part}({name})" for part in ("re", "im"))
    real, imag = f"abs({real})" if bits & 1 else real, f"abs({imag})" if bits & 2 else imag
    text = f"({'-' * bool(bits & 4)}{real} {'-' if bits & 8 else '+'} i {imag})"
    return {0: name, 3: f"fold({name})", 8: f"conj({name})"}.get(bits, text)


def split_folds(folds: int) -> tuple[int, int]:
    """A kernel's folds as those before the power and those after, each as `folded` takes them."""
    before = folds & (ABS_REAL | ABS_IMAG)
    if folds & CONJUGATE:
        before |= _NEGATE_IMAG
    return before, folds // ABS_REAL_AFTER


def spelled_out(folds: int, power: float) -> str:
    before, after = split_folds(folds)
    raised = f"{folded('z', before)}^{power}"
    return f"w = {raised}; {folded('w', after)} + c" if after else f"{raised} + c"


@functools.lru_cache(maxsize=16)
def _recognised(source: FormulaSource) -> tuple[int, int] | None:
    from halfbrot.fractals.language.recognition import folds_and_power  # which is slow to import

    rule = source.rule(Formula())
    is_only_a_step = not re.search("(?i)[:{]|until", source.text)
    return folds_and_power(rule) if is_only_a_step else None


@dataclass(frozen=True)
class FoldedPowerFamily:
    folds: int = 0

    def option_errors(self, view: View) -> Iterator[ViewError]:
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
        folds_and_power = self._folds_and_power(view)
        if folds_and_power is None:
            bailout = _BAILOUT_NEAR_A_POLE if view.power < 0 else DEFAULT_BAILOUT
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
        text = spelled_out(self.folds, view.power) if view.formula is None else view.formula
        return FormulaSource(text, view.params or (), fractint_settings_of(view))

    def _folds_and_power(self, view: View) -> tuple[int, int] | None:
        """Return the folds and the whole power that draw the view, or None if it needs the engine."""
        if (indexing := indexing_of(view)) and indexing.needs_orbits:
            return None
        if view.formula is not None:
            return _recognised(self._source(view))
        return (self.folds, int(view.power)) if has_plain_power(view) else None
