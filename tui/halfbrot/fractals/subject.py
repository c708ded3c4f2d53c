"""`Subject`: what a view is of, wherever it looks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from halfbrot.coordinates import ORIGIN
from halfbrot.fractals.formulas.expression import parse_formula
from halfbrot.fractals.plots.base import Plot
from halfbrot.fractals.plots.inverse import InverseJulia
from halfbrot.fractals.registry import find_fractal, julia_constant
from halfbrot.fractals.rules import check_options, has_plain_power
from halfbrot.kernels.deep.reference import Constants
from halfbrot.kernels.escape.instructions import Op, Program
from halfbrot.kernels.escape.iteration import (
    ABS_IMAG,
    ABS_REAL,
    ABS_REAL_AFTER,
    CONJUGATE,
    Formula,
    step,
)
from halfbrot.view import SLOPE_COLORINGS, View

_BAILOUT = 256.0
_BAILOUT_NEAR_A_POLE = 5.0
"""With a negative power an orbit is large only just after passing 0, and few get to 256."""


@dataclass(frozen=True)
class Subject:
    formula: Formula
    program: Program | None = None
    """If there is one, it takes the place of the formula's folds and power."""
    plot: type[Plot] | None = None
    plot_name: str = ""
    constants: Constants = Constants()  # noqa: RUF009 - a tuple

    @classmethod
    def of(cls, view: View) -> "Subject":
        """Raises `InputError` if the view's options do not go together."""
        check_options(view)
        fractal, julia = find_fractal(view.fractal), julia_constant(view)
        formula = Formula(
            bailout=view.bailout or (_BAILOUT if view.power > 0 else _BAILOUT_NEAR_A_POLE),
            is_julia=julia is not None,
            julia=complex(julia or 0),
            offset=complex(view.start_offset or 0),
            slopes=view.coloring in SLOPE_COLORINGS,
        )
        constants = Constants(julia, view.start_offset or ORIGIN)
        if not has_plain_power(view):
            text = _spelled_out(fractal.folds, view.power) if view.formula is None else view.formula
            return cls(formula, parse_formula(text))
        formula = formula._replace(folds=fractal.folds, power=int(view.power))
        if fractal.plot:
            return cls(formula, plot=fractal.plot, plot_name=fractal.name)
        if view.method == "inverse":
            return cls(formula, plot=InverseJulia)
        return cls(formula, constants=constants)

    @property
    def doubt(self) -> str:
        """Why its picture will be blank or nearly so, if it will."""
        uses = {op for op, _ in self.program.instructions} if self.program else {Op.Z, Op.C}
        if Op.Z not in uses:
            return "the formula has no z, so nothing is iterated"
        if Op.C not in uses and not self.formula.is_julia:
            return "the formula has no c, so all pixels are alike; for its Julia set, add --julia 0"
        return ""

    @property
    def has_deep_path(self) -> bool:
        """Whether it can be drawn by perturbation, and so beyond the digits of a float."""
        return not (self.program or self.plot)

    @property
    def is_polynomial(self) -> bool:
        """Whether the step is just z^p + c."""
        return not (self.program or self.formula.folds)

    @property
    def steps_in_a_moment(self) -> int:
        """How often `step` can be called for one point within a frame's time."""
        return 200 if self.program else 4000

    def step(self, z: Any, c: Any) -> Any:
        """Without a kernel, for complex numbers or arrays of them."""
        if self.program:
            return self.program.evaluate(z, c)
        if self.formula.power == 2 and not self.formula.folds:  # the same to the bit, but quicker
            return z * z + c
        x, y = step(z.real, z.imag, c.real, c.imag, self.formula.folds, self.formula.power)
        return x + 1j * y

    def first_step(self, point: Any) -> Any:
        """z_1 for a point of the picture."""
        if self.formula.is_julia:
            return self.step(point, self.formula.julia) + self.formula.offset
        z = self.step(0 * point, point)
        return np.where(np.isfinite(z), z, point) + self.formula.offset  # as the kernel does


def _spelled_out(folds: int, power: float) -> str:
    real = "abs(re(z))" if folds & ABS_REAL else "re(z)"
    imag = "abs(im(z))" if folds & ABS_IMAG else "im(z)"
    sign = "-" if folds & CONJUGATE else "+"
    w = f"({real} {sign} i {imag})^{power}" if folds & ~ABS_REAL_AFTER else f"z^{power}"
    return f"abs(re({w})) + i im({w}) + c" if folds & ABS_REAL_AFTER else f"{w} + c"
