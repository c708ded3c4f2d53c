"""The arguments of the kernels that plot points, and the map from the plane to their pixels.

A kernel is a function compiled by numba. A `portable` function runs both in kernels and in plain
Python.
"""

from typing import NamedTuple

from halfbrot.arrays import Complexes, Floats
from halfbrot.kernels.runtime.portable import portable


class PlotTarget(NamedTuple):
    """The grid of pixels that a kernel plots into, and where it lies in the complex plane."""

    center: complex
    pitch: float
    """The side of a pixel in the plane."""
    pixels_per_real_unit: complex
    """The move on the grid, as columns + i rows, of a step of 1 along the real axis."""
    pixels_per_imag_unit: complex
    """The move on the grid, as columns + i rows, of a step of 1 along the imaginary axis."""
    width: int
    """The width in pixels. `height` is in pixels too."""
    height: int
    radius: float
    """The radius in the plane of a circle about the centre that holds the whole picture."""


class SimilarityMaps(NamedTuple):
    """A list of maps z -> scale z + shift, each of which places a copy of a self-similar figure.

    The figure that they act on must pass through 0, and lie within 1 of it.
    """

    scales: Complexes
    shifts: Complexes


class DiscChain(NamedTuple):
    """A sequence of discs that bound the picture's successive images under z -> z^p + c.

    Disc 0 holds the picture, and disc n its image after n steps. The last is the first that is
    large compared with the Julia set.
    """

    centers: Complexes
    radii: Floats


@portable
def screen_offset(target: PlotTarget, re: float, im: float) -> tuple[float, float]:
    """Return the (column, row) of the point re + i im, measured from the centre of the picture."""
    x, y = re - target.center.real, im - target.center.imag
    column = x * target.pixels_per_real_unit.real + y * target.pixels_per_imag_unit.real
    row = x * target.pixels_per_real_unit.imag + y * target.pixels_per_imag_unit.imag
    return column, row


@portable
def pixel_at(target: PlotTarget, re: float, im: float) -> int:
    """Return the index, row * width + column, of the pixel that holds a point; or -1 if none."""
    column, row = screen_offset(target, re, im)
    column, row = column + target.width / 2, row + target.height / 2
    if (column >= 0) & (column < target.width) & (row >= 0) & (row < target.height):
        return int(row) * target.width + int(column)
    return -1
