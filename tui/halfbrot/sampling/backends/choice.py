"""Choosing the back end (the method of computing) for a scene: a fractal on a grid of pixels.

The choice depends on the scene's subject, which is the fractal's mathematics:

- A `PlotSubject`, such as the Buddhabrot, is drawn by plotting points.
- An `EngineSubject` is any formula, which the formula engine interprets.
- A `PowerSubject` is z^p + c or a relative, such as the Burning Ship. It is iterated in floats, or
  in a deep zoom by perturbation: as small differences from one orbit that has every digit.

The pitch is the side of a pixel in the plane. Kernels are compiled functions, which take a while to
load.
"""

from decimal import Decimal

from halfbrot.errors import InputError
from halfbrot.fractals.depth import MIN_FLOAT_PITCH
from halfbrot.fractals.formulas.engine_subject import EngineSubject
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.fractals.plots.plot_subject import PlotSubject
from halfbrot.kernels.catalog import DEEP_KERNELS, Kernels
from halfbrot.sampling.backends.base import Backend, EscapeTimeBackend
from halfbrot.sampling.backends.engine import EngineBackend
from halfbrot.sampling.backends.floats import FloatBackend
from halfbrot.sampling.backends.perturbation import PerturbationBackend
from halfbrot.sampling.backends.plot import PlotBackend
from halfbrot.sampling.scene import Scene

_PERTURB_BELOW = Decimal("1e-11")
"""Down to this pitch, the rounding of floats moves a sample by less than 1e-4 of a pixel."""
_PERTURB_JULIA_BELOW = Decimal("3e-6")
"""The square root of that, for where a Julia set's pixels pass by 0 and are squared."""


def backend_for(scene: Scene) -> Backend:
    """Return the back end that computes a scene."""
    if isinstance(scene.subject, PlotSubject):
        return PlotBackend(scene, scene.subject)
    return escape_time_backend_for(scene)


def escape_time_backend_for(scene: Scene) -> EscapeTimeBackend:
    """Return the back end that computes a scene's orbits. Raises `InputError` for a plot."""
    match scene.subject:
        case PlotSubject(name=name):
            raise InputError(f"{name} has no escape counts")
        case EngineSubject() as subject:
            return EngineBackend(scene, subject)
        case PowerSubject() as subject if _needs_perturbation(scene):
            return PerturbationBackend(scene, subject)
    return FloatBackend(scene)


def _needs_perturbation(scene: Scene) -> bool:
    """Return whether a scene's pixels are too small for plain floats."""
    pitch = scene.grid.min_pitch
    if not scene.missing_kernels.isdisjoint(DEEP_KERNELS):
        return pitch < MIN_FLOAT_PITCH  # meanwhile floats go as deep as they can, less exactly
    return pitch < (_PERTURB_JULIA_BELOW if scene.formula.is_julia else _PERTURB_BELOW)


def fallback_for(scene: Scene, missing: Kernels) -> Scene:
    """Return what to draw in place of a scene while some kernels have not loaded.

    That is the scene itself if it needs none of them. Otherwise it may be plainer or less exact,
    or one of which nothing can be drawn until they have loaded (`Backend.must_wait`).
    """
    backend = backend_for(scene)
    return scene if missing.isdisjoint(backend.kernels) else backend.fallback(missing)
