"""What the kernels that plot points take: above all the `PlotTarget`, the picture they aim at."""

from typing import NamedTuple

from halfbrot.arrays import Complexes, Floats
from halfbrot.kernels.runtime.portable import portable


class PlotTarget(NamedTuple):
    center: complex
    pitch: float
    real_step: complex
    """How far, in (columns + i rows), a unit step along the real axis goes."""
    imag_step: complex
    width: int
    height: int
    radius: float
    """Of the circle about the centre that holds the picture."""


class SimilarityMaps(NamedTuple):
    """The maps z -> scale z + shift. The figure passes through 0, and lies within 1 of it."""

    scales: Complexes
    shifts: Complexes


class DiscChain(NamedTuple):
    """Discs that hold the picture and then its images under a map, until one of them is large."""

    centers: Complexes
    radii: Floats


@portable
def screen_offset(target: PlotTarget, re: float, im: float) -> tuple[float, float]:
    """A point's (column, row), measured from the middle of the picture."""
    re, im = re - target.center.real, im - target.center.imag
    column = re * target.real_step.real + im * target.imag_step.real
    return column, re * target.real_step.imag + im * target.imag_step.imag


@portable
def pixel_at(target: PlotTarget, re: float, im: float) -> int:
    """The index of the pixel that holds a point, or -1."""
    column, row = screen_offset(target, re, im)
    column, row = column + target.width / 2, row + target.height / 2
    if (column >= 0) & (column < target.width) & (row >= 0) & (row < target.height):
        return int(row) * target.width + int(column)
    return -1
