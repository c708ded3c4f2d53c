"""`PowerSubject`: a fractal whose step is z <- fold(z)^p + c, with a whole power p.

A fold takes the absolute value of a part of z, or negates one, before or after the power. The
Mandelbrot set has none, and the Burning Ship has two.

A subject is the mathematics of a fractal, whatever part of it is in the picture. Its `formula`
holds the folds, the power, the bailout, any Julia constant, and the start offset (added to z_1).
"""

from dataclasses import dataclass

from halfbrot.fractals.depth import MAX_ZOOM, DepthLimit
from halfbrot.fractals.subject import Subject
from halfbrot.kernels.deep.reference import ExactConstants


@dataclass(frozen=True, kw_only=True)
class PowerSubject(Subject):
    """An escape-time fractal that `formula` describes fully, so perturbation can draw it deep."""

    constants: ExactConstants = ExactConstants()  # noqa: RUF009 - a tuple
    """The Julia constant and the start offset of `formula` again, with every digit."""

    @property
    def definition(self) -> None:
        """What defines the fractal besides `formula`, which here is nothing."""
        return None

    def depth_limit(self, rows: int) -> DepthLimit:
        """Return the deepest zoom, which here does not depend on the picture's rows of pixels."""
        return DepthLimit(MAX_ZOOM)
