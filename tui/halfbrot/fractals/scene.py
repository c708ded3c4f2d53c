"""`Scene`: a view at a size, with its defaults filled in and its colours left out."""

from dataclasses import dataclass
from decimal import ROUND_DOWN, Decimal

from halfbrot.coordinates import format_number, significant
from halfbrot.errors import InputError
from halfbrot.fractals.framing import frame_whole
from halfbrot.fractals.registry import find_fractal, julia_constant
from halfbrot.grid import Grid, Orientation, Size
from halfbrot.kernels.formula import Formula
from halfbrot.view import View

_FINEST_PITCH = Decimal("1e-15")
"""A few times the spacing of floats near |z| = 2. Finer pixels fall together into blocks."""


@dataclass(frozen=True)
class Scene:
    formula: Formula
    grid: Grid
    zoom: Decimal
    iterations: int | None

    @classmethod
    def of(cls, view: View, size: Size) -> "Scene":
        fractal = find_fractal(view.fractal)
        julia = julia_constant(view)
        formula = Formula(
            fractal.folds, view.power, view.bailout, julia is not None, complex(julia or 0)
        )
        orientation = Orientation(view.rotate, fractal.flip if view.flip is None else view.flip)
        center, zoom = view.center, view.zoom
        if center is None or zoom is None:
            whole_center, whole_zoom = frame_whole(formula, orientation, size)
            center, zoom = center or whole_center, zoom or whole_zoom
        return cls(formula, Grid.at_zoom(center, zoom, orientation, size), zoom, view.iterations)

    @property
    def deepest_zoom(self) -> Decimal:
        """The zoom past which a picture of this size would be wrong."""
        context = significant(2)
        context.rounding = ROUND_DOWN
        return context.divide(4, _FINEST_PITCH * self.grid.size.height)

    def describe_limit(self) -> str:
        deepest = format_number(self.deepest_zoom)
        return f"64-bit arithmetic ends at zoom {deepest} for a picture of this height"

    def require_depth(self) -> None:
        if self.zoom > self.deepest_zoom:
            zoom = format_number(significant(3).plus(self.zoom))
            raise InputError(f"cannot draw zoom {zoom}: {self.describe_limit()}")
