"""Rough outlines of whole fractals, by which an opening view is framed.

A *cell* is one square of a grid over the plane. A `Formula` is the iteration fold(z)^p + c, where a
*fold* takes the absolute value of a part or changes its sign. Its start offset is added to z_1.
"""

import itertools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from halfbrot.arrays import Complexes, Floats
from halfbrot.kernels.escape.iteration import Formula, step

if TYPE_CHECKING:
    from halfbrot.fractals.language.rule import IterationRule

_CELLS_ACROSS = 129
"""The side of the grid that is searched. It is odd, so that a row of cells lies on each axis."""
_STEPS = 13
"""Cells that have not escaped after so many steps count as a part of the set."""
_SAMPLED_RADIUS = 4.0
"""Half the side of the square in which any formula's set is looked for."""
_MIN_SAMPLES_KEPT = _CELLS_ACROSS // 8
"""Sampling stops before a step that would leave fewer cells, so a thin set still has an outline."""
_PLOTTED_POINT_SIDE = 0.01
"""The side, in the plane, of the square round each point in `points_outline`."""


class Outline(NamedTuple):
    """Squares that cover a fractal: their centres re + i im, and the side of each."""

    re: Floats
    im: Floats
    side: float


def box_outline(corner: complex, opposite_corner: complex) -> Outline:
    """Return the four corners of a box, as squares of side 0."""
    corners = np.array([corner, opposite_corner])
    return Outline(corners.real.repeat(2), np.tile(corners.imag, 2), 0.0)


def points_outline(points: Complexes) -> Outline:
    """Return small squares round some points of a plotted figure."""
    return Outline(points.real, points.imag, _PLOTTED_POINT_SIDE)


def _usual_outline() -> Outline:
    """Return the outline to use where none can be found: from -2 - 2i to 2 + 2i."""
    return Outline(np.array([-2.0, 2.0]), np.array([-2.0, 2.0]), 0.0)


@np.errstate(all="ignore")
def sampled_outline(rule: "IterationRule") -> Outline:
    """Return, for any formula, the cells of a grid whose centres are slow to escape.

    `rule` is the parsed formula. If those cells reach the grid's edge, return the usual outline.
    """
    cells_across = _CELLS_ACROSS // 2  # a coarser grid, since any formula is slow in NumPy
    axis, spacing = np.linspace(-_SAMPLED_RADIUS, _SAMPLED_RADIUS, cells_across, retstep=True)
    points = (axis + 1j * axis[:, np.newaxis]).ravel()
    is_kept = np.ones(len(points), bool)
    # The orbit yields each z from z_0 on, with a mask of the points that have not escaped there.
    for _z, is_going in itertools.islice(rule.orbit(points), 1, _STEPS + 1):
        if (is_kept & is_going).sum() < _MIN_SAMPLES_KEPT:
            break
        is_kept &= is_going
    points = points[is_kept]
    reaches_the_edge = max(abs(points.real).max(), abs(points.imag).max()) == _SAMPLED_RADIUS
    if reaches_the_edge:  # so the set may have no end
        return _usual_outline()
    cell_side = 2 * float(spacing)  # doubled, since the set may reach almost to the next sample
    return Outline(points.real, points.imag, cell_side)


def covering_outline(formula: Formula) -> Outline:
    """Return, for folds and a whole power, cells that are certain to cover the set.

    Points would miss filaments and dust, so this follows a disc for each cell. No fold stretches a
    distance, so one step takes a disc of radius r about z into one of radius (|z| + r)^p - |z|^p.
    A cell is dropped only once its whole disc is beyond the radius of no return.
    """
    power = formula.power
    no_return = _radius_of_no_return(formula)
    axis, side = np.linspace(-no_return, no_return, _CELLS_ACROSS, retstep=True)
    re, im = (part.ravel() for part in np.meshgrid(axis, axis))
    half_diagonal = side / np.sqrt(2)
    if formula.is_julia:
        x, y = re, im
        radius = np.full_like(re, half_diagonal)
        radius_of_c = 0.0
    else:
        x, y = np.zeros_like(re), np.zeros_like(im)
        radius = np.zeros_like(re)
        radius_of_c = half_diagonal
    modulus = np.hypot(x, y)
    # A disc that has grown past all measure is kept: it compares as NaN from then on.
    with np.errstate(over="ignore", invalid="ignore"):
        for count in range(_STEPS):
            cx, cy = (formula.julia.real, formula.julia.imag) if formula.is_julia else (re, im)
            x, y = step(x, y, cx, cy, formula.folds, power)
            if count == 0:
                x, y = x + formula.offset.real, y + formula.offset.imag
            radius = (modulus + radius) ** power - modulus**power + radius_of_c
            modulus = np.hypot(x, y)
            is_kept = ~(modulus - radius > no_return)
            re, im, x, y, modulus, radius = (a[is_kept] for a in (re, im, x, y, modulus, radius))
    return Outline(re, im, float(side)) if len(re) else _usual_outline()


def _radius_of_no_return(formula: Formula) -> float:
    """Return a radius beyond which |z|^p - |c| > |z|, with room for the start offset."""
    radius = 2.0
    if formula.is_julia:
        radius = max(radius, 1 + abs(formula.julia) ** (1 / formula.power))
    return radius + 2 * abs(formula.offset)
