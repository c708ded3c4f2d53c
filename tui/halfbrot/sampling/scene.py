"""`Scene`: a view at a size, with its defaults filled in and its colours left out.

A *view* is all the options that describe a picture. A *sample* is what is computed for one point,
such as its escape count, before it is coloured.
"""

import bisect
import functools
from dataclasses import dataclass, replace
from decimal import Decimal

from halfbrot.coordinates import Point, decimal_context, format_number
from halfbrot.errors import InputError
from halfbrot.fractals.depth import DepthLimit
from halfbrot.fractals.registry import find_fractal, subject_of
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Grid, Orientation, Size
from halfbrot.kernels.catalog import NO_KERNELS, Kernels
from halfbrot.kernels.escape.batch import Outputs
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.sampling.framing import fit_whole_fractal
from halfbrot.view import View


@dataclass(frozen=True)
class Scene:
    """Everything that decides the samples of a picture, as plain data.

    `subject` says which fractal is drawn, and `grid` says where the pixels lie in the plane. The
    scene computes nothing itself.
    """

    subject: Subject
    grid: Grid
    zoom: Decimal
    """The magnification: the picture is 4 / zoom high in the plane."""
    iterations: int | None
    """The iteration limit, or None to have one chosen by first iterating a sparse grid."""
    missing_kernels: Kernels = NO_KERNELS
    """The compiled functions that the picture must do without, because they have not loaded yet."""

    @classmethod
    @functools.lru_cache(maxsize=8)
    def of(cls, view: View, size: Size, pixel_aspect: float = 1.0) -> "Scene":
        """Return a view's scene. Raises `InputError` if the view's options do not go together.

        `size` is in pixels, and `pixel_aspect` is a pixel's width over its height. A centre or a
        zoom that the view leaves open is the one that shows the whole fractal.
        """
        subject = subject_of(view)
        flip = find_fractal(view.fractal).flip if view.flip is None else view.flip
        orientation = Orientation(view.rotate, flip, pixel_aspect, view.skew)
        center, zoom = view.center, view.zoom
        if center is None or zoom is None:
            whole_center, whole_zoom = fit_whole_fractal(subject, orientation, size)
            center = center or whole_center
            zoom = zoom or whole_zoom
        return cls(subject, Grid.at_zoom(center, zoom, orientation, size), zoom, view.iterations)

    @property
    def formula(self) -> Formula:
        """The parameters of the iteration, such as its power and its bailout."""
        return self.subject.formula

    @property
    def outputs(self) -> Outputs:
        """What is wanted of each orbit besides its escape count, such as its derivative."""
        return self.subject.outputs

    def with_outputs(self, outputs: Outputs) -> "Scene":
        """Return a copy that computes the escape counts and just these outputs."""
        return replace(self, subject=replace(self.subject, outputs=outputs))

    def moved(self, center: Point, zoom: Decimal) -> "Scene":
        """Return a copy with another centre and zoom."""
        grid = Grid.at_zoom(center, zoom, self.grid.orientation, self.grid.size)
        return replace(self, grid=grid, zoom=zoom)

    def resampled(self, size: Size) -> "Scene":
        """Return a copy that shows the same part of the plane with another number of pixels."""
        width, height = self.grid.size
        if size == (width, height):
            return self
        old_aspect = self.grid.orientation.pixel_aspect
        pixel_aspect = old_aspect * (width * size.height) / (height * size.width)
        orientation = replace(self.grid.orientation, pixel_aspect=pixel_aspect)
        return replace(self, grid=Grid.at_zoom(self.grid.center, self.zoom, orientation, size))

    @property
    def depth_limit(self) -> DepthLimit:
        """The zoom past which a picture of this height would be wrong, and the reason."""
        return self.subject.depth_limit(self.grid.size.height)

    def max_rows(self) -> int:
        """Return this picture's height in pixels, reduced if need be until its zoom can be drawn.

        A taller picture has smaller pixels, which can be too small to tell apart. It is at least 1.
        """

        def is_too_tall(rows: int) -> bool:
            return self.zoom > self.subject.depth_limit(rows).zoom

        # The index of the first height that is too tall is also the last height that is not.
        heights = range(1, self.grid.size.height + 1)
        return max(1, bisect.bisect_left(heights, True, key=is_too_tall))

    def require_depth(self) -> None:
        """Raise `InputError` if the zoom is deeper than can be drawn."""
        if self.zoom > self.depth_limit.zoom:
            zoom = format_number(decimal_context(3).plus(self.zoom))
            raise InputError(f"cannot draw zoom {zoom}: {self.depth_limit}")


def clamp_to_depth_limit(view: View, size: Size) -> tuple[View, str]:
    """Return the view, zoomed out if it is too deep to draw, and a notice for the user or ""."""
    scene = Scene.of(view, size)
    limit = scene.depth_limit
    if scene.zoom <= limit.zoom:
        return view, ""
    return replace(view, zoom=limit.zoom), f"Opened at the deepest zoom; {limit}"
