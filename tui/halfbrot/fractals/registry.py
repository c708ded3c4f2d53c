"""The table of the named fractals, and `subject_of`, which says what a view is a picture of.

A *view* is the set of options that the user chose. A *plot* is a picture made by plotting points.
A *subject* is the mathematics to draw, whatever part of it is in the picture. A *family* is a kind
of fractal, which checks a view's options and makes its subject. The *parameter plane* of a formula
is the picture in which c varies from pixel to pixel, as opposed to its Julia sets, where c is
constant. A *fold* is an absolute value or a conjugate in the step z^p + c.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from halfbrot.coordinates import Point, parse_point
from halfbrot.errors import require_known_name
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
    """A kind of fractal, which checks a view's options and turns the view into a `Subject`.

    In the views that it is given, `julia` is already set for any Julia set, even a default one.
    """

    def option_errors(self, view: View) -> Iterator[ViewError]:
        """Yield an error for each option that does not apply, so that none is silently ignored."""

    def subject(self, view: View) -> Subject:
        """Return what to draw for a view that has no option errors."""


@dataclass(frozen=True)
class Fractal:
    """An entry in the table of fractals, which `--fractal` chooses by its name."""

    name: str
    family: Family
    flip: bool = False
    """Whether the fractal is usually shown with the imaginary axis pointing down."""
    julia: Point | None = None
    """The default c, if this entry is always a Julia set. For all other entries it is None."""

    @property
    def description(self) -> str:
        return FRACTAL_DESCRIPTIONS[self.name]

    @property
    def usual_power(self) -> int:
        """The power of z that is drawn when a view leaves its `power` at the default."""
        return self.family.usual_power if isinstance(self.family, FormulaFamily) else DEFAULT_POWER


_DEFAULT_JULIA_CONSTANT = parse_point("-0.74543,0.11301")

# These formulas are in the syntax of `--formula`, and each {p} is replaced by the view's power.
# `corners` frames the opening view, and `params` holds the default value of p1.
_NEWTON_STEP = "z - p1 (z^{p} - 1) / ({p} z^({p} - 1))"
"""One step of Newton's method for z^p = 1, with p1 as the relaxation factor."""
_NEWTON = FormulaFamily(
    text=f"z = c: {_NEWTON_STEP}; until settled",
    corners=(-1.5 - 1.5j, 1.5 + 1.5j),
    params=(1,),
    usual_power=3,
    has_julia_sets=False,
)
_NOVA = FormulaFamily(
    text=f"z = 1: {_NEWTON_STEP} + c; until settled",
    corners=(-1.3 - 0.8j, 0.7 + 0.8j),
    params=(1,),
    usual_power=3,
    julia_radius=1.5,
)
_MAGNET = FormulaFamily(
    text="((z^2 + c - 1) / (2z + c - 2))^2; until escaped or settled",
    corners=(-1 - 2.5j, 3.6 + 2.5j),
    julia_radius=5.5,
)
_PHOENIX = FormulaFamily(
    text="next = z^{p} + c + p1 last; last = z; next",
    corners=(-2 - 0.7j, 0.7 + 0.7j),
    params=(-0.5,),
)
_LAMBDA = FormulaFamily(text="z = 0.5: c z (1 - z)", corners=(-2.05 - 1.2j, 4.05 + 1.2j))

FRACTALS = {
    fractal.name: fractal
    for fractal in (
        Fractal("mandelbrot", FoldedPowerFamily()),
        Fractal("julia", FoldedPowerFamily(), julia=_DEFAULT_JULIA_CONSTANT),
        Fractal("burning-ship", FoldedPowerFamily(folds=ABS_REAL | ABS_IMAG), flip=True),
        Fractal("tricorn", FoldedPowerFamily(folds=CONJUGATE)),
        Fractal("celtic", FoldedPowerFamily(folds=ABS_REAL_AFTER)),
        Fractal("buffalo", FoldedPowerFamily(folds=ABS_REAL_AFTER | ABS_IMAG_AFTER), flip=True),
        Fractal("perpendicular", FoldedPowerFamily(folds=ABS_REAL | CONJUGATE)),
        Fractal("newton", _NEWTON),
        Fractal("nova", _NOVA),
        Fractal("magnet", _MAGNET),
        Fractal("phoenix", _PHOENIX),
        Fractal("lambda", _LAMBDA),
        Fractal("buddhabrot", PlotFamily(plot=Buddhabrot)),
        Fractal("nebulabrot", PlotFamily(plot=Nebulabrot)),
        Fractal("bifurcation", PlotFamily(plot=Bifurcation)),
        # `SelfSimilar` looks up the maps of a figure by the fractal's name.
        Fractal("sierpinski", PlotFamily(plot=SelfSimilar)),
        Fractal("koch", PlotFamily(plot=SelfSimilar)),
        Fractal("dragon", PlotFamily(plot=SelfSimilar)),
        Fractal("cantor", PlotFamily(plot=SelfSimilar)),
    )
}
"""Every fractal by its name. `names.FRACTAL_DESCRIPTIONS` lists the same names in this order."""


@functools.lru_cache(maxsize=8)
def subject_of(view: View) -> Subject:
    """Return the fractal that a view shows. Raises `InputError` if its options conflict."""
    if error := first_option_error(view):
        raise error
    family, explicit_view = _family_and_explicit_view(view)
    return family.subject(explicit_view)


def first_option_error(view: View) -> ViewError | None:
    """Return the error for an option that does not apply to the view's fractal, if there is one.

    The error blames an option that the view has. So if the fault is a Julia constant that the
    fractal's name only implies, it blames `fractal`.
    """
    family, explicit_view = _family_and_explicit_view(view)
    error = next(family.option_errors(explicit_view), None)
    if error and error.field == "julia" and view.julia is None:
        return ViewError("fractal", f"{explicit_view.fractal} does not apply; {error.problem}")
    return error


def _family_and_explicit_view(view: View) -> tuple[Family, View]:
    """Return a view's family, and the view with its fractal's exact name and any default c set."""
    fractal = find_fractal(view.fractal)
    constant = julia_constant(view)
    if view.fractal != fractal.name or view.julia != constant:
        view = replace(view, fractal=fractal.name, julia=constant)
    return fractal.family, view


def find_fractal(name: str) -> Fractal:
    """Return the fractal with a name, in any case. Raises `InputError` if there is none."""
    return FRACTALS[require_known_name("fractal", name, FRACTALS)]


def counterpart(name: str, *, julia: bool) -> Fractal:
    """Return the entry for the Julia sets of a fractal if `julia`, or for its parameter plane.

    That is the fractal itself, unless the other side has a name of its own, as with `mandelbrot`
    and `julia`.
    """
    fractal = find_fractal(name)
    for candidate in (fractal, *FRACTALS.values()):
        is_julia_entry = candidate.julia is not None
        if candidate.family == fractal.family and is_julia_entry == julia:
            return candidate
    return fractal


def julia_constant(view: View) -> Point | None:
    """Return the c of the Julia set that a view shows, or None for a parameter plane."""
    return view.julia or find_fractal(view.fractal).julia


def shown_fractal(view: View) -> Fractal:
    """Return the entry whose name describes a view: `julia` for a Julia set of `mandelbrot`."""
    return counterpart(view.fractal, julia=julia_constant(view) is not None)
