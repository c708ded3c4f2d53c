"""The fractals by name."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from halfbrot.coordinates import Point, parse_point
from halfbrot.errors import one_of
from halfbrot.fractals.formulas.folded_power import FoldedPowerFamily
from halfbrot.fractals.formulas.formula_family import FormulaFamily
from halfbrot.fractals.plots.bifurcation import Bifurcation
from halfbrot.fractals.plots.buddhabrot import Buddhabrot, Nebulabrot
from halfbrot.fractals.plots.plot_family import PlotFamily
from halfbrot.fractals.plots.self_similar import SelfSimilar
from halfbrot.fractals.subject import Subject
from halfbrot.kernels.escape.iteration import (
    ABS_IMAG,
    ABS_IMAG_AFTER,
    ABS_REAL,
    ABS_REAL_AFTER,
    CONJUGATE,
)
from halfbrot.names import FRACTAL_DESCRIPTIONS
from halfbrot.view import DEFAULT_POWER, View, ViewError


class Family(Protocol):
    """A kind of fractal. The views that it is given have their Julia constant filled in."""

    def option_errors(self, view: View) -> Iterator[ViewError]:
        """An option that does not apply is explained, never ignored."""

    def subject(self, view: View) -> Subject: ...


@dataclass(frozen=True)
class Fractal:
    name: str
    family: Family
    flip: bool = False
    """Whether it is usually shown with the imaginary axis pointing down."""
    julia: Point | None = None
    """For an entry that is always a Julia set, its c when the view gives none."""

    @property
    def description(self) -> str:
        return FRACTAL_DESCRIPTIONS[self.name]

    @property
    def usual_power(self) -> int:
        """The power that is drawn when a view has the default one."""
        return self.family.usual_power if isinstance(self.family, FormulaFamily) else DEFAULT_POWER


_DEFAULT_JULIA_CONSTANT = parse_point("-0.74543,0.11301")
_SHIP = FoldedPowerFamily(ABS_REAL | ABS_IMAG)
_BUFFALO = FoldedPowerFamily(ABS_REAL_AFTER | ABS_IMAG_AFTER)
_NEWTONS_STEP = "z - p1 (z^{p} - 1) / ({p} z^({p} - 1))"
_NEWTON = FormulaFamily(
    f"z = c: {_NEWTONS_STEP}; until settled",
    (-1.5 - 1.5j, 1.5 + 1.5j),
    (1,),
    3,
    has_julia_sets=False,
)
_NOVA = FormulaFamily(
    f"z = 1: {_NEWTONS_STEP} + c; until settled",
    (-1.3 - 0.8j, 0.7 + 0.8j),
    (1,),
    3,
    julia_radius=1.5,
)
_MAGNET = FormulaFamily(
    "((z^2 + c - 1) / (2z + c - 2))^2; until escaped or settled",
    (-1 - 2.5j, 3.6 + 2.5j),
    julia_radius=5.5,
)
_PHOENIX = FormulaFamily(
    "next = z^{p} + c + p1 last; last = z; next", (-2 - 0.7j, 0.7 + 0.7j), (-0.5,)
)
_LAMBDA = FormulaFamily("z = 0.5: c z (1 - z)", (-2.05 - 1.2j, 4.05 + 1.2j))
FRACTALS = {
    fractal.name: fractal
    for fractal in (
        Fractal("mandelbrot", FoldedPowerFamily()),
        Fractal("julia", FoldedPowerFamily(), julia=_DEFAULT_JULIA_CONSTANT),
        Fractal("burning-ship", _SHIP, flip=True),
        Fractal("tricorn", FoldedPowerFamily(CONJUGATE)),
        Fractal("celtic", FoldedPowerFamily(ABS_REAL_AFTER)),
        Fractal("buffalo", _BUFFALO, flip=True),
        Fractal("perpendicular", FoldedPowerFamily(ABS_REAL | CONJUGATE)),
        Fractal("newton", _NEWTON),
        Fractal("nova", _NOVA),
        Fractal("magnet", _MAGNET),
        Fractal("phoenix", _PHOENIX),
        Fractal("lambda", _LAMBDA),
        Fractal("buddhabrot", PlotFamily(Buddhabrot)),
        Fractal("nebulabrot", PlotFamily(Nebulabrot)),
        Fractal("bifurcation", PlotFamily(Bifurcation)),
        Fractal("sierpinski", PlotFamily(SelfSimilar)),
        Fractal("koch", PlotFamily(SelfSimilar)),
        Fractal("dragon", PlotFamily(SelfSimilar)),
        Fractal("cantor", PlotFamily(SelfSimilar)),
    )
}


@functools.lru_cache(maxsize=8)
def subject_of(view: View) -> Subject:
    """Raises `InputError` if the view's options do not go together."""
    if error := first_option_error(view):
        raise error
    family, full = _family_and_explicit_view(view)
    return family.subject(full)


def first_option_error(view: View) -> ViewError | None:
    """The error for an option that does not apply to the view's fractal, if there is one.

    It blames an option that the view has, and not one that the fractal's name implies.
    """
    family, full = _family_and_explicit_view(view)
    error = next(family.option_errors(full), None)
    if error and error.field == "julia" and view.julia is None:
        return ViewError("fractal", f"{full.fractal} does not apply; {error.problem}")
    return error


def _family_and_explicit_view(view: View) -> tuple[Family, View]:
    fractal = find_fractal(view.fractal)
    if (fractal.name, julia_constant(view)) != (view.fractal, view.julia):
        view = replace(view, fractal=fractal.name, julia=julia_constant(view))
    return fractal.family, view


def find_fractal(name: str) -> Fractal:
    return FRACTALS[one_of("fractal", name, FRACTALS)]


def counterpart(name: str, *, julia: bool) -> Fractal:
    """The entry for the Julia sets, or else the parameter plane, of a fractal's formula.

    That is the fractal itself, unless the other side has a name of its own.
    """
    fractal = find_fractal(name)
    kin = (other for other in (fractal, *FRACTALS.values()) if other.family == fractal.family)
    return next((other for other in kin if (other.julia is not None) == julia), fractal)


def julia_constant(view: View) -> Point | None:
    """The c of the Julia set that a view shows, or None for a parameter plane."""
    return view.julia or find_fractal(view.fractal).julia


def shown_fractal(view: View) -> Fractal:
    """The entry to call a view by: `julia` for a Julia set of `mandelbrot`."""
    return counterpart(view.fractal, julia=julia_constant(view) is not None)
