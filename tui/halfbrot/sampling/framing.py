"""Fitting a whole fractal into a window, whatever the shape of either."""

import functools
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.coordinates import Point, significant
from halfbrot.fractals.outlines import Outline
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Orientation, Size

_MARGIN = 1.04
"""The picture is this many times as large as the fractal needs."""


@functools.lru_cache(maxsize=64)
def frame_whole(subject: Subject, orientation: Orientation, size: Size) -> tuple[Point, Decimal]:
    """Return a centre and a zoom, each of few digits, that put all of a fractal in the picture."""
    outline = _cached_outline(subject)
    right, up = orientation.to_screen(outline.re, outline.im)
    middle = orientation.to_plane(_midrange(right), _midrange(up))
    width = np.ptp(right) + 2 * outline.side
    height = np.ptp(up) + 2 * outline.side
    picture_height = max(height, width * size.height / size.width) * _MARGIN
    real, imag = (Decimal(f"{part:z.2f}").normalize() for part in middle)
    return Point(real, imag), significant(3).create_decimal_from_float(4 / picture_height)


def _midrange(values: Floats) -> float:
    return float(values.min() + values.max()) / 2


@functools.lru_cache(maxsize=8)
def _cached_outline(subject: Subject) -> Outline:
    return subject.outline()
