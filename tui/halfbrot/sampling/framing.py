"""Fitting a whole fractal into a window, whatever the shape of either."""

import functools
import itertools
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.coordinates import Point, significant
from halfbrot.fractals.language.rule import IterationRule
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Orientation, Size
from halfbrot.kernels.escape.iteration import Formula, step

_CELLS = 129  # odd, so that a row of cells lies on each axis
_STEPS = 13
_MARGIN = 1.04
_SAMPLED = 4.0


@functools.lru_cache(maxsize=64)
def frame_whole(subject: Subject, orientation: Orientation, size: Size) -> tuple[Point, Decimal]:
    """A centre and a zoom, both short, at which all of the set is in the picture."""
    re, im, cell = _outline(subject)
    right, up = orientation.to_screen(re, im)
    middle = orientation.to_plane(_middle(right), _middle(up))
    width, height = np.ptp(right) + 2 * cell, np.ptp(up) + 2 * cell
    needed = max(height, width * size.height / size.width) * _MARGIN
    real, imag = (Decimal(f"{part:z.2f}").normalize() for part in middle)
    return Point(real, imag), significant(3).create_decimal_from_float(4 / needed)


def _middle(values: Floats) -> float:
    return float(values.min() + values.max()) / 2


@functools.lru_cache(maxsize=8)
def _outline(subject: Subject) -> tuple[Floats, Floats, float]:
    """Square cells that cover the set: their centres (re, im) and their side."""
    points = subject.plot.outline(subject.plot_name) if subject.plot else None
    if points is not None:
        return points.real, points.imag, 0.01
    if subject.frame:
        corners = np.array(subject.frame)
        return corners.real.repeat(2), np.tile(corners.imag, 2), 0.0
    re, im, cell = _sample(rule) if (rule := subject.rule) else _cover(subject.formula)
    return (re, im, cell) if len(re) else (np.array([-2.0, 2.0]), np.array([-2.0, 2.0]), 0.0)


@np.errstate(all="ignore")
def _sample(rule: IterationRule) -> tuple[Floats, Floats, float]:
    """For any formula, the cells whose middles are slow to escape; or none, if they have no end."""
    axis, cell = np.linspace(-_SAMPLED, _SAMPLED, _CELLS // 2, retstep=True)
    points = (axis + 1j * axis[:, np.newaxis]).ravel()
    kept = np.ones(len(points), bool)
    for _, is_going in itertools.islice(rule.orbit(points), 1, _STEPS + 1):
        if (kept & is_going).sum() < _CELLS // 8:
            break
        kept &= is_going
    points = points[kept]
    if max(abs(points.real).max(), abs(points.imag).max()) == _SAMPLED:
        points = points[:0]
    return points.real, points.imag, 2 * float(cell)


def _cover(formula: Formula) -> tuple[Floats, Floats, float]:
    """For the built-in formulas, cells that are certain to cover the set.

    Points would miss filaments and dust, so this follows discs. No fold stretches a distance, so
    one step takes a disc of radius r about z into one of radius (|z| + r)^p - |z|^p. A cell is
    dropped only once its whole disc is beyond the radius of no return.
    """
    power, size_of_c = formula.power, abs(formula.julia)
    # Beyond this, |z|^p - |c| > |z|.
    no_return = 1 + size_of_c ** (1 / power) if formula.is_julia else 2.0
    no_return = max(no_return, 2.0) + 2 * abs(formula.offset)
    axis, cell = np.linspace(-no_return, no_return, _CELLS, retstep=True)
    re, im = (part.ravel() for part in np.meshgrid(axis, axis))
    x, y = (re, im) if formula.is_julia else np.zeros((2, len(re)))
    modulus, half_diagonal = np.hypot(x, y), cell / np.sqrt(2)
    radius = np.full_like(re, half_diagonal if formula.is_julia else 0)
    radius_of_c = 0.0 if formula.is_julia else half_diagonal

    # A disc that has grown past all measure is kept: it compares as NaN from then on.
    with np.errstate(over="ignore", invalid="ignore"):
        for count in range(_STEPS):
            cx, cy = (formula.julia.real, formula.julia.imag) if formula.is_julia else (re, im)
            x, y = step(x, y, cx, cy, formula.folds, power)
            if count == 0:
                x, y = x + formula.offset.real, y + formula.offset.imag
            radius = (modulus + radius) ** power - modulus**power + radius_of_c
            modulus = np.hypot(x, y)
            kept = ~(modulus - radius > no_return)
            re, im, x, y, modulus, radius = (a[kept] for a in (re, im, x, y, modulus, radius))
    return re, im, float(cell)
