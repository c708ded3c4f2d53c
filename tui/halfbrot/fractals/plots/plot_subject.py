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

    A *subject* says which fractal is shown, whatever part of it is in the picture. This one gets
    most of its answers from the class that draws it. Such a plot is either a *density*, which
    counts the points that land in each pixel, or a *figure*, which is a set drawn in thin lines.
    Inverse iteration draws a Julia set as a figure, by running z^p + c backwards.
    """

    plot: type[Plot]
    """The class that draws the fractal. An instance of it is made for each picture."""
    name: str
    """The fractal's name, for messages, and for a `plot` that can draw several."""
    escape_time_subject: Subject | None = None
    """The same set as an escape-time picture. Only inverse iteration has one."""

    @property
    def definition(self) -> tuple[type[Plot], str]:
        """What defines the fractal besides `formula`, as a value to compare."""
        return self.plot, self.name

    def depth_limit(self, rows: int) -> DepthLimit:
        """Return how far a picture of so many rows of pixels can be zoomed, and why no further."""
        reason = "a plotted picture has only 64-bit arithmetic"
        return self.plot.DEPTH_LIMIT or DepthLimit(deepest_float_zoom(rows), reason)

    def outline(self) -> Outline:
        """Return points that must be in the picture for all of the fractal to be."""
        points = self.plot.outline(self.name)
        return super().outline() if points is None else points_outline(points)

    @property
    def has_escape_counts(self) -> bool:
        """Whether each pixel is coloured by its own orbit. In a plot, it is not."""
        return False

    def by_escape_time(self) -> Subject:
        """Return the same set as an escape-time picture if there is one, or else this subject."""
        return self.escape_time_subject or self

    @property
    def has_boundary(self) -> bool:
        """Whether the picture is a set with an edge. A figure is, and a density is not."""
        return self.plot.HAS_BOUNDARY

    def require_boundary(self, purpose: str) -> None:
        """Raise `InputError` for a density. `purpose` is what it lacks: "edge to steer by", say."""
        if not self.has_boundary:
            raise InputError(f"{self.name} is a density, and has no {purpose}")

    def require_julia_sets(self) -> None:
        """Raise `InputError` unless this is a Julia set already. Other plots have none to enter."""
        if not self.formula.is_julia:
            raise InputError(f"{self.name} has no Julia sets")

    def require_orbits(self) -> None:
        """Raise `InputError` for a figure that is not made by iterating a point."""
        if not self.plot.HAS_ORBITS:
            raise InputError(f"{self.name} has no orbits")

    def iterated_point(self, point: Point) -> complex:
        """Return the number whose orbit belongs to a point of the picture."""
        return self.plot.iterated_point(point)

    def orbit_in_picture(self, values: Complexes, c: complex) -> Complexes:
        """Return the points of the picture at which the values of c's orbit are shown."""
        return self.plot.orbit_in_picture(values, c)
