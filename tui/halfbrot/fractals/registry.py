"""The fractals by name."""

from dataclasses import dataclass

from halfbrot.coordinates import Point, parse_point
from halfbrot.errors import one_of
from halfbrot.fractals.plots.base import Plot
from halfbrot.fractals.plots.bifurcation import Bifurcation
from halfbrot.fractals.plots.buddhabrot import Buddhabrot, Nebulabrot
from halfbrot.fractals.plots.self_similar import SelfSimilar
from halfbrot.kernels.escape.iteration import ABS_IMAG, ABS_REAL, ABS_REAL_AFTER, CONJUGATE
from halfbrot.view import View


@dataclass(frozen=True)
class Fractal:
    name: str
    description: str
    folds: int = 0
    flip: bool = False
    """Whether it is usually shown with the imaginary axis pointing down."""
    julia: Point | None = None
    """For an entry that is always a Julia set, its c when the view gives none."""
    plot: type[Plot] | None = None
    """What draws it, if that is not escape time."""
    takes: tuple[str, ...] = ()
    """For a plot, the view's options about the iteration that apply to it."""


_ORBITS = "iterations", "power"
FRACTALS = {
    fractal.name: fractal
    for fractal in (
        Fractal("mandelbrot", "z^p + c"),
        Fractal("julia", "z^p + c with c fixed, and z free", julia=parse_point("-0.74543,0.11301")),
        Fractal("burning-ship", "(|Re z| + i|Im z|)^p + c", ABS_REAL | ABS_IMAG, flip=True),
        Fractal("tricorn", "conj(z)^p + c", CONJUGATE),
        Fractal("celtic", "|Re w| + i Im w + c, where w = z^p", ABS_REAL_AFTER),
        Fractal("buddhabrot", "Where escaping orbits go", plot=Buddhabrot, takes=_ORBITS),
        Fractal("nebulabrot", "Three Buddhabrots in colour", plot=Nebulabrot, takes=_ORBITS),
        Fractal("bifurcation", "Late orbits of x^2 + c", plot=Bifurcation, takes=("iterations",)),
        Fractal("sierpinski", "The Sierpinski triangle", plot=SelfSimilar),
        Fractal("koch", "The Koch snowflake", plot=SelfSimilar),
        Fractal("dragon", "The dragon curve", plot=SelfSimilar),
        Fractal("cantor", "The Cantor set", plot=SelfSimilar),
    )
}


def find_fractal(name: str) -> Fractal:
    return FRACTALS[one_of("fractal", name, FRACTALS)]


def counterpart(name: str, *, julia: bool) -> Fractal:
    """The entry for the Julia sets, or else the parameter plane, of a fractal's formula.

    That is the fractal itself, unless the other side has a name of its own.
    """
    fractal = find_fractal(name)
    if fractal.plot:
        return fractal
    same_formula = (other for other in FRACTALS.values() if other.folds == fractal.folds)
    return next((other for other in same_formula if (other.julia is not None) == julia), fractal)


def julia_constant(view: View) -> Point | None:
    """The c of the Julia set that a view shows, or None for a parameter plane."""
    return view.julia or find_fractal(view.fractal).julia


def shown_fractal(view: View) -> Fractal:
    """The entry to call a view by: `julia` for a Julia set of `mandelbrot`."""
    return counterpart(view.fractal, julia=julia_constant(view) is not None)
