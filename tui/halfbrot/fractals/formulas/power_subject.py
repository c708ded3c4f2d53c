"""`PowerSubject`: a fractal whose step is z <- fold(z)^p + c, with a whole power p.

A fold takes the absolute value of a part of z, or negates one, before or after the power. The
Mandelbrot set has none, and the Burning Ship has two.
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
        return None  # `formula` says everything

    def depth_limit(self, rows: int) -> DepthLimit:
        return DepthLimit(MAX_ZOOM)
