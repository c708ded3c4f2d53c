"""`EngineSubject`: a fractal that is given by the text of a formula.

A subject is the mathematics of a fractal, whatever part of it is in the picture. Here the text is
compiled to bytecode, which the formula engine interprets. That is for any step but a whole power
of z with *folds*, which are absolute values or changes of sign, as in the Burning Ship.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from halfbrot.errors import InputError
from halfbrot.fractals.depth import DepthLimit, deepest_float_zoom
from halfbrot.fractals.formulas.source import FormulaSource
from halfbrot.fractals.outlines import Outline, box_outline, sampled_outline
from halfbrot.fractals.subject import Subject

if TYPE_CHECKING:
    from halfbrot.fractals.language.rule import IterationRule
    from halfbrot.kernels.engine.bytecode import Bytecode

_DEEPEST_FRACTINT_ZOOM = Decimal("4e14")
"""The zoom that a Fractint formula may always go to. Files for Fractint go this deep, at its lower
resolution, and it is better to draw them in blocks than to refuse them."""
_DIFFERENCE_STEP = 1e-6
"""The change in z over which a derivative is estimated."""
_MIN_STEPS_PER_FRAME = 20
"""The least that `steps_per_frame` can be, however costly the formula is."""
_COST_PER_FRAME = 1500
"""The total `step_cost` of the steps that Python can take in the time of one frame."""


@dataclass(frozen=True, kw_only=True)
class EngineSubject(Subject):
    """An escape-time fractal of any formula, in 64-bit arithmetic.

    `source` holds the text and its parameters, and defines the step. Of the inherited `formula`,
    which describes z^p + c and its kin, the bailout, the start offset and any Julia constant apply.
    """

    source: FormulaSource
    has_julia_sets: bool = True
    corners: tuple[complex, complex] | None = None
    """Two opposite corners of a box round the whole fractal, if they are known."""

    @property
    def definition(self) -> FormulaSource:
        """What defines the fractal besides `formula`, by which a tour tells two fractals apart."""
        return self.source

    @property
    def rule(self) -> "IterationRule":
        """The parsed formula. Raises `ViewError` if its text has a mistake."""
        return self.source.rule(self.formula)

    @property
    def bytecode(self) -> "Bytecode":
        """The formula as the engine takes it, with code for what the colouring needs too.

        That is the inherited `outputs`, such as the derivative, and `indexing`, which holds any
        Fractint rules for choosing a palette's entry.
        """
        return self.source.bytecode(self.formula, self.outputs, self.indexing)

    def depth_limit(self, rows: int) -> DepthLimit:
        """Return how far floats can zoom a picture that is `rows` pixels high, and why."""
        zoom = deepest_float_zoom(rows)
        if self.source.is_from_fractint:
            zoom = max(zoom, _DEEPEST_FRACTINT_ZOOM)
        kind = "a formula that is not folds and a whole power"
        return DepthLimit(zoom, f"{kind} has only 64-bit arithmetic")

    def outline(self) -> Outline:
        """Return points that must be in the picture for all of the fractal to be."""
        return box_outline(*self.corners) if self.corners else sampled_outline(self.rule)

    @property
    def blank_warning(self) -> str:
        """The reason why the picture will be blank or nearly so; empty if there is none."""
        if self.source.is_from_fractint:
            return ""  # the warnings are in terms of halfbrot's syntax
        if not self.rule.iterates_anything:
            return "the formula has no z, so nothing is iterated"
        if not self.rule.depends_on_the_pixel:
            return "the formula has no c, so all pixels are alike; for its Julia set, add --julia 0"
        return ""

    def require_julia_sets(self) -> None:
        """Raise `InputError` unless the fractal has a Julia set for each of its points."""
        if not self.has_julia_sets:
            raise InputError("this formula has no Julia sets")

    @property
    def is_polynomial(self) -> bool:
        """Whether the step is known to be just z^p + c."""
        return False

    @property
    def zero_decides_connectedness(self) -> bool:
        """Whether a Julia set is known to be connected just when the orbit of 0 is bounded."""
        return False

    @property
    def has_memory(self) -> bool:
        """Whether the next z depends on more than z and c. If so, `step` cannot be used."""
        return self.rule.has_memory

    @property
    def may_settle(self) -> bool:
        """Whether an orbit can end by coming to rest, as in Newton's method."""
        return self.source.may_settle(self.formula)

    @property
    def step_cost(self) -> float:
        """The time of one step in the engine, as a multiple of that of the built-in z^2 + c."""
        return self.bytecode.cost

    @property
    def steps_per_frame(self) -> int:
        """How many steps of one orbit Python can take within a frame's time."""
        return max(_MIN_STEPS_PER_FRAME, int(_COST_PER_FRAME / self.step_cost))

    def step(self, z: Any, c: Any) -> Any:
        """Return the next z, for complex numbers or for arrays of them."""
        return self.rule.next_z(z, c)

    def step_derivatives(self, z: complex, c: complex) -> tuple[complex, complex]:
        """Estimate the derivatives of the step at z, along the real and the imaginary axis."""

        def central_difference(change: complex) -> complex:
            difference = complex(self.step(z + change, c) - self.step(z - change, c))
            return difference / (2 * _DIFFERENCE_STEP)

        return central_difference(_DIFFERENCE_STEP), central_difference(_DIFFERENCE_STEP * 1j)

    def orbit(self, point: complex) -> Iterator[tuple[complex, bool]]:
        """Yield each z of a point's orbit from z_0 on, and whether it is still going there."""
        for z, continues in self.rule.orbit(point):
            yield complex(z), bool(continues)
