"""`Subject`: the fractal that a view shows, whatever part of it is in the picture.

An escape-time picture colours each pixel by the orbit of its own point. A plot instead marks the
points that orbits or maps visit, and is either a figure with an edge or a density. A step is z <-
fold(z)^p + c unless a subclass says otherwise; a fold is an absolute value or a change of sign of
one part.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

from halfbrot.arrays import Complexes
from halfbrot.coordinates import Point
from halfbrot.fractals.depth import DepthLimit
from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.outlines import Outline, covering_outline
from halfbrot.kernels.escape.batch import COUNTS_ONLY, Outputs
from halfbrot.kernels.escape.iteration import CONJUGATE, Formula, step, step_tangent


@dataclass(frozen=True, kw_only=True)
class Subject(ABC):
    """The mathematics of a fractal, and the outputs that its colouring needs of each orbit.

    There are three kinds: `PowerSubject` for folds and a whole power, `EngineSubject` for any other
    formula, and `PlotSubject`. Other code asks a subject what it needs to know, so as not to depend
    on the kind. The answers in this class are those for an escape-time picture of `formula`, and
    each kind overrides the ones that differ.
    """

    formula: Formula
    outputs: Outputs = COUNTS_ONLY
    """What to compute of each orbit besides its escape count, such as the derivative."""
    indexing: FractintSettings | None = None
    """For the `indexed` colouring, the rules by which a sample gets its entry in a palette."""

    @property
    @abstractmethod
    def definition(self) -> Hashable:
        """Whatever defines the fractal besides `formula`, as a value to compare."""

    def without_coloring(self) -> Self:
        """Return a copy that is equal for all views of this fractal, whatever their colouring."""
        return replace(self, outputs=COUNTS_ONLY, indexing=None)

    # The picture.

    @abstractmethod
    def depth_limit(self, rows: int) -> DepthLimit:
        """Return how far a picture of so many rows of pixels can be zoomed."""

    def outline(self) -> Outline:
        """Return points that must be in the picture for all of the fractal to be."""
        return covering_outline(self.formula)

    @property
    def has_escape_counts(self) -> bool:
        """Whether each pixel is coloured by its own orbit. In a plot, it is not."""
        return True

    def by_escape_time(self) -> "Subject":
        """Return the same set as an escape-time picture if there is one, or else this subject."""
        return self

    @property
    def has_boundary(self) -> bool:
        """Whether the picture is a set with an edge. A density, such as the Buddhabrot, is not."""
        return True

    @property
    def blank_warning(self) -> str:
        """The reason why the picture will be blank or nearly so; empty if there is none."""
        return ""

    # Each of these raises `InputError` if the subject lacks the feature.

    def require_boundary(self, purpose: str) -> None:  # noqa: B027 - most subjects have one
        """Refuse a density. `purpose` is what it lacks, such as "edge to steer by"."""

    def require_julia_sets(self) -> None:  # noqa: B027
        """Refuse a fractal that has no Julia set for each of its points."""

    def require_orbits(self) -> None:  # noqa: B027
        """Refuse a figure that is not made by iterating a point."""

    # Single orbits, followed in Python.

    @property
    def is_polynomial(self) -> bool:
        """Whether the step is just z^p + c."""
        return not self.formula.folds

    @property
    def zero_decides_connectedness(self) -> bool:
        """Whether a Julia set is connected just when the orbit of 0 is bounded."""
        return self.formula.folds in (0, CONJUGATE)

    @property
    def has_memory(self) -> bool:
        """Whether the next z depends on more than z and c. If so, `step` cannot be used."""
        return False

    @property
    def may_settle(self) -> bool:
        """Whether an orbit can end by coming to rest, as in Newton's method."""
        return False

    @property
    def step_cost(self) -> float:
        """The time of one step in compiled code, as a multiple of that of z^2 + c."""
        return 1.0

    @property
    def steps_per_frame(self) -> int:
        """How many steps of one orbit Python can take within a frame's time."""
        return 4000

    def step(self, z: Any, c: Any) -> Any:
        """Return the next z, for complex numbers or for arrays of them."""
        if self.formula.power == 2 and not self.formula.folds:  # the same to the bit, but quicker
            return z * z + c
        x, y = step(z.real, z.imag, c.real, c.imag, self.formula.folds, self.formula.power)
        return x + 1j * y

    def step_derivatives(self, z: complex, c: complex) -> tuple[complex, complex]:
        """Return the derivatives of the step at z, along the real and the imaginary axis."""
        folds, power = self.formula.folds, self.formula.power
        along_real = step_tangent(z.real, z.imag, 1.0, 0.0, folds, power)
        along_imag = step_tangent(z.real, z.imag, 0.0, 1.0, folds, power)
        return complex(*along_real), complex(*along_imag)

    def orbit(self, point: complex) -> Iterator[tuple[complex, bool]]:
        """Yield each z from z_0 on, without end, and whether the orbit is still going there."""
        formula = self.formula
        z, c = (point, formula.julia) if formula.is_julia else (0j, point)
        yield z, True
        z = self.step(z, c) + formula.offset
        max_norm = formula.bailout * formula.bailout
        while True:
            yield z, z.real * z.real + z.imag * z.imag <= max_norm
            z = self.step(z, c)

    def iterated_point(self, point: Point) -> complex:
        """Return the point to give to `orbit`, for a point of the picture.

        They differ only where the picture is not the complex plane, as in a bifurcation diagram.
        """
        return complex(point)

    def orbit_in_picture(self, values: Complexes, c: complex) -> Complexes:
        """Return the points of the picture at which an orbit's values are shown."""
        return values
