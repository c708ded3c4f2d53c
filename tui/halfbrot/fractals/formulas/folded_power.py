"""The family of the Mandelbrot set: z <- fold(z)^p + c, or a typed formula in its place."""

from collections.abc import Iterator
from dataclasses import dataclass

from halfbrot.coordinates import ORIGIN
from halfbrot.fractals.formulas.expression import parse_formula
from halfbrot.fractals.plots.inverse import InverseJulia
from halfbrot.fractals.subject import Subject
from halfbrot.kernels.deep.reference import Constants
from halfbrot.kernels.escape.iteration import (
    ABS_IMAG,
    ABS_REAL,
    ABS_REAL_AFTER,
    CONJUGATE,
    STRIPES,
    TRAP,
    Formula,
)
from halfbrot.view import COLORINGS, View, ViewError, refusals

_TAILS = {"": 0, "stripes": STRIPES, "trap": TRAP}
_BAILOUT = 256.0
_BAILOUT_NEAR_A_POLE = 5.0
"""With a negative power an orbit is large only just after passing 0, and few get to 256."""


def has_plain_power(view: View) -> bool:
    """Whether the vector kernel can take the view's step."""
    return view.formula is None and isinstance(view.power, int) and view.power >= 2


@dataclass(frozen=True)
class FoldedPower:
    folds: int = 0

    def objections(self, view: View) -> Iterator[ViewError]:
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
            yield from refusals(view, "inverse iteration", ("julia", "method", "power"))
        needs = {"coloring": any(COLORINGS[view.coloring]), "interior": view.interior != "flat"}
        for option, is_needy in needs.items():
            if is_needy and not has_plain_power(view):
                name = getattr(view, option)
                yield ViewError(option, f"{name} needs a built-in formula with a whole power >= 2")

    def subject(self, view: View) -> Subject:
        formula = Formula(
            bailout=view.bailout or (_BAILOUT if view.power > 0 else _BAILOUT_NEAR_A_POLE),
            is_julia=view.julia is not None,
            julia=complex(view.julia or 0),
            offset=complex(view.start_offset or 0),
            slopes=COLORINGS[view.coloring].slopes,
            tail=_TAILS[COLORINGS[view.coloring].tail],
            periods=view.interior == "period",
        )
        if not has_plain_power(view):
            text = self._spelled_out(view.power) if view.formula is None else view.formula
            return Subject(formula, parse_formula(text))
        formula = formula._replace(folds=self.folds, power=int(view.power))
        if view.method == "inverse":
            return Subject(formula, plot=InverseJulia)
        return Subject(formula, constants=Constants(view.julia, view.start_offset or ORIGIN))

    def _spelled_out(self, power: float) -> str:
        folds = self.folds
        real = "abs(re(z))" if folds & ABS_REAL else "re(z)"
        imag = "abs(im(z))" if folds & ABS_IMAG else "im(z)"
        sign = "-" if folds & CONJUGATE else "+"
        w = f"({real} {sign} i {imag})^{power}" if folds & ~ABS_REAL_AFTER else f"z^{power}"
        return f"abs(re({w})) + i im({w}) + c" if folds & ABS_REAL_AFTER else f"{w} + c"
