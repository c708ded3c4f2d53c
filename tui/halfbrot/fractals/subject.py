"""`Subject`: what a view is of, wherever it looks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from halfbrot.fractals.formulas.source import FormulaSource
from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.language.outcome import gauges_of
from halfbrot.fractals.language.rule import GOING, PIXEL, IterationRule
from halfbrot.fractals.language.terms import variables_in
from halfbrot.fractals.plots.base import Plot
from halfbrot.kernels.deep.reference import ExactConstants
from halfbrot.kernels.engine.bytecode import Bytecode
from halfbrot.kernels.escape.iteration import Formula, step


@dataclass(frozen=True)
class Subject:
    formula: Formula
    program: FormulaSource | None = None
    """If there is one, it takes the place of the formula's folds and power."""
    plot: type[Plot] | None = None
    plot_name: str = ""
    constants: ExactConstants = ExactConstants()  # noqa: RUF009 - a tuple
    indexing: FractintSettings | None = None
    """How each sample gets its entry in a palette, if it does."""
    frame: tuple[complex, complex] | None = None
    """Two corners of the whole fractal, if they are known."""
    has_julia_sets: bool = True

    @property
    def rule(self) -> IterationRule | None:
        return self.program.rule(self.formula) if self.program else None

    @property
    def code(self) -> Bytecode | None:
        return self.program.code(self.formula, self.indexing) if self.program else None

    @property
    def blank_warning(self) -> str:
        """Why its picture will be blank or nearly so, if it will."""
        if not (rule := self.rule) or (self.program and self.program.is_from_fractint):
            return ""
        read = rule.behind(GOING)
        if read in ([], [PIXEL]):
            return "the formula has no z, so nothing is iterated"
        if PIXEL not in read and not variables_in(rule.start[name] for name in read):
            return "the formula has no c, so all pixels are alike; for its Julia set, add --julia 0"
        return ""

    @property
    def may_settle(self) -> bool:
        """Whether its test can end an orbit that comes to rest."""
        return bool(self.rule and not all(gauge.is_rising for gauge in gauges_of(self.rule)))

    @property
    def has_boundary(self) -> bool:
        """Or else it is a density."""
        return self.plot is None or self.plot.IS_FIGURE

    @property
    def supports_perturbation(self) -> bool:
        """Whether it can be drawn by perturbation, and so beyond the digits of a float."""
        return not (self.program or self.plot)

    @property
    def is_polynomial(self) -> bool:
        """Whether the step is just z^p + c."""
        return not (self.program or self.formula.folds)

    @property
    def steps_per_frame(self) -> int:
        """How often `step` can be called for one point within a frame's time."""
        return max(20, int(1500 / code.cost)) if (code := self.code) else 4000

    def step(self, z: Any, c: Any) -> Any:
        """Without a kernel, for complex numbers or arrays of them. A rule must have no memory."""
        if rule := self.rule:
            return rule.next_z(z, c)
        if self.formula.power == 2 and not self.formula.folds:  # the same to the bit, but quicker
            return z * z + c
        x, y = step(z.real, z.imag, c.real, c.imag, self.formula.folds, self.formula.power)
        return x + 1j * y

    def orbit(self, point: complex) -> Iterator[tuple[complex, bool]]:
        """Each z from z_0 on, for a point of the picture, and whether it passed the test."""
        if rule := self.rule:
            yield from ((complex(z), bool(is_going)) for z, is_going in rule.orbit(point))
        formula = self.formula
        z, c = (point, formula.julia) if formula.is_julia else (0j, point)
        yield z, True
        z, edge = self.step(z, c) + formula.offset, formula.bailout * formula.bailout
        while True:
            yield z, z.real * z.real + z.imag * z.imag <= edge
            z = self.step(z, c)
