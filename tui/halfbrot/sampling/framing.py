"""Choosing the centre and zoom that fit a whole fractal into a picture of any shape."""

import functools
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.coordinates import Point, decimal_context
from halfbrot.fractals.outlines import Outline
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Orientation, Size

_MARGIN = 1.04
"""The picture is this many times as large as the fractal needs."""
_HEIGHT_AT_ZOOM_ONE = 4
"""The height of a picture in the plane, when its zoom is 1."""


@functools.lru_cache(maxsize=64)
def fit_whole_fractal(
    subject: Subject, orientation: Orientation, size: Size
) -> tuple[Point, Decimal]:
    """Return a centre and a zoom, each of few digits, that put all of a fractal in the picture.

    `subject` is the fractal's mathematics. `orientation` is the picture's rotation, flip, skew and
    pixel shape, and `size` is in pixels.
    """
    outline = _cached_outline(subject)
    right, up = orientation.to_screen(outline.re, outline.im)
    center = orientation.to_plane(_midrange(right), _midrange(up))
    width = np.ptp(right) + 2 * outline.side
    height = np.ptp(up) + 2 * outline.side
    picture_height = max(height, width * size.height / size.width) * _MARGIN
    real, imag = (Decimal(f"{part:z.2f}").normalize() for part in center)
    zoom = decimal_context(3).create_decimal_from_float(_HEIGHT_AT_ZOOM_ONE / picture_height)
    return Point(real, imag), zoom


def _midrange(values: Floats) -> float:
    return float(values.min() + values.max()) / 2


@functools.lru_cache(maxsize=8)
def _cached_outline(subject: Subject) -> Outline:
    """Return squares that cover a fractal: their centres `re` + i `im`, and their `side`."""
    return subject.outline()
