"""`PowerSubject`: a fractal whose step is folds and a whole power, as the Mandelbrot set's is."""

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
        return None

    def depth_limit(self, rows: int) -> DepthLimit:
        return DepthLimit(MAX_ZOOM)
