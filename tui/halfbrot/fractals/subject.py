"""`Subject`: what a view is of, wherever it looks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from halfbrot.fractals.plots.base import Plot
from halfbrot.kernels.deep.reference import Constants
from halfbrot.kernels.escape.instructions import Op, Program
from halfbrot.kernels.escape.iteration import Formula, step


@dataclass(frozen=True)
class Subject:
    formula: Formula
    program: Program | None = None
    """If there is one, it takes the place of the formula's folds and power."""
    plot: type[Plot] | None = None
    plot_name: str = ""
    constants: Constants = Constants()  # noqa: RUF009 - a tuple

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
    def has_edge(self) -> bool:
        """Or else it is a density."""
        return self.plot is None or self.plot.IS_FIGURE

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
