"""`PlotSubject`: a fractal that is drawn by plotting points, and not by an orbit for each pixel."""

from dataclasses import dataclass

from halfbrot.arrays import Complexes
from halfbrot.coordinates import Point
from halfbrot.errors import InputError
from halfbrot.fractals.depth import DepthLimit, deepest_float_zoom
from halfbrot.fractals.outlines import Outline, points_outline
from halfbrot.fractals.plots.base import Plot
from halfbrot.fractals.subject import Subject


@dataclass(frozen=True, kw_only=True)
class PlotSubject(Subject):
    """The Buddhabrot, the bifurcation diagram, a self-similar figure, or inverse iteration.

    This says which fractal a view shows, whatever part of it is in the picture. It answers the
    questions that `Subject` documents by asking the class that draws it.
    """

    plot: type[Plot]
    """The class that draws the fractal. An instance of it is made for each picture."""
    name: str
    """The fractal's name, for messages, and for a `plot` that can draw several."""
    escape_time_subject: Subject | None = None
    """The same set as an escape-time picture. Only inverse iteration has one."""

    @property
    def definition(self) -> tuple[type[Plot], str]:
        return self.plot, self.name

    def depth_limit(self, rows: int) -> DepthLimit:
        reason = "a plotted picture has only 64-bit arithmetic"
        return self.plot.DEPTH_LIMIT or DepthLimit(deepest_float_zoom(rows), reason)

    def outline(self) -> Outline:
        points = self.plot.outline(self.name)
        return super().outline() if points is None else points_outline(points)

    @property
    def has_escape_counts(self) -> bool:
        return False

    def by_escape_time(self) -> Subject:
        return self.escape_time_subject or self

    @property
    def has_boundary(self) -> bool:
        return self.plot.IS_FIGURE

    def require_boundary(self, purpose: str) -> None:
        if not self.has_boundary:
            raise InputError(f"{self.name} is a density, and has no {purpose}")

    def require_julia_sets(self) -> None:
        if not self.formula.is_julia:
            raise InputError(f"{self.name} has no Julia sets")

    def require_orbits(self) -> None:
        if not self.plot.HAS_ORBITS:
            raise InputError(f"{self.name} has no orbits")

    def iterated_point(self, point: Point) -> complex:
        return self.plot.iterated_point(point)

    def orbit_in_picture(self, values: Complexes, c: complex) -> Complexes:
        return self.plot.orbit_in_picture(values, c)
