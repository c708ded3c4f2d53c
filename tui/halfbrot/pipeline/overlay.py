"""Drawing lines, dots and crosshairs over a picture, in place.

A position is a complex number, column + i row, measured from the picture's top left corner.

The explorer measures in half blocks: a terminal cell is one wide and two high. A picture may have
many pixels for each, so some functions take `half_block`, its size in pixels as width + i height.
"""

from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Complexes, Ints, Pixels
from halfbrot.color.theme import Color

_WHITE = Color(255, 255, 255)
_BLACK = Color(0, 0, 0)
_MAX_COORDINATE = 1e100
"""Positions beyond about this are dropped from a path, before arithmetic on them can overflow."""
_MIN_LINE_LENGTH = 1e-9
"""A lower bound that keeps the direction of a line between equal positions finite."""

# Each arm of a crosshair runs between these distances from its centre, in half blocks.
_ARM_START = 2
_ARM_END = 4
_ARM_DIRECTIONS = [1, -1, 1j, -1j]
_MIN_WIDTH_FOR_OUTLINE = 4
"""A crosshair gets an outline if a half block is at least this many pixels wide."""
_LUMA_WEIGHTS = [0.3, 0.6, 0.1]
_MAX_DARK_LUMA = 140
"""Over a pixel that is brighter than this, out of 255, a crosshair is black rather than white."""


class Label(NamedTuple):
    """Text for a display to write over the picture, centred on a position in half blocks."""

    column: float
    row: float
    text: str


def draw_path(pixels: Pixels, positions: Complexes, color: Color, opacity: float = 1.0) -> None:
    """Join positions in pixels with straight lines. They may lie far outside the picture."""
    height, width = pixels.shape[:2]
    positions = positions[abs(positions.real / 2) + abs(positions.imag / 2) < _MAX_COORDINATE]
    starts = positions[:-1]
    spans = np.diff(positions)
    lengths = np.maximum(abs(spans), _MIN_LINE_LENGTH)
    directions = spans / lengths

    # A line may be enormously long, so sample only the stretch of it that can cross the picture.
    center = complex(width, height) / 2
    radius = np.hypot(width, height) / 2
    distance_to_closest_point = ((center - starts) * directions.conj()).real
    distances = distance_to_closest_point[:, np.newaxis] + np.arange(-radius, radius)
    points = starts[:, np.newaxis] + directions[:, np.newaxis] * distances
    is_between_ends = (distances >= 0) & (distances <= lengths[:, np.newaxis])
    draw_dots(pixels, points[is_between_ends], color, opacity)


def draw_dots(pixels: Pixels, positions: Complexes, color: Color, opacity: float = 1.0) -> None:
    """Blend a colour into the picture at positions in pixels, ignoring any that lie outside it."""
    rows, columns = _pixels_at(pixels, positions)
    pixels[rows, columns] = pixels[rows, columns] * (1 - opacity) + np.array(color) * opacity


def expand_to_squares(positions: Complexes, offsets: range) -> Complexes:
    """Return a square of positions for each one, made by adding the offsets along both axes."""
    square = np.add.outer(offsets, 1j * np.array(offsets))
    return np.ravel(np.add.outer(positions, square))


def scale_positions(positions: Complexes, half_block: complex) -> Complexes:
    """Convert positions from half blocks to pixels, given a half block's width + i height."""
    with np.errstate(all="ignore"):
        return np.asarray(positions.real * half_block.real + 1j * positions.imag * half_block.imag)


def draw_crosshair(pixels: Pixels, position: complex, half_block: complex) -> None:
    """Draw a crosshair round a position in pixels, at a size that is set by `half_block`.

    A large one is white with a black outline. In a small one, each pixel is black or white,
    whichever stands out from the picture.
    """
    arm_pixels = (_ARM_END - _ARM_START) * max(half_block.real, half_block.imag)
    distances = np.linspace(_ARM_START, _ARM_END, int(2 * arm_pixels) + 1)  # two dots to a pixel
    arms = position + scale_positions(np.outer(distances + 0j, _ARM_DIRECTIONS).ravel(), half_block)
    if half_block.real >= _MIN_WIDTH_FOR_OUTLINE:
        draw_dots(pixels, expand_to_squares(arms, range(-2, 2)), _BLACK)
        draw_dots(pixels, expand_to_squares(arms, range(-1, 1)), _WHITE)
    else:
        rows, columns = _pixels_at(pixels, arms)
        is_light = pixels[rows, columns] @ _LUMA_WEIGHTS > _MAX_DARK_LUMA
        pixels[rows, columns] = np.where(is_light[:, np.newaxis], _BLACK, _WHITE)


def _pixels_at(pixels: Pixels, positions: Complexes) -> tuple[Ints, Ints]:
    """Return the rows and the columns of those positions that lie within the picture."""
    height, width = pixels.shape[:2]
    columns, rows = positions.real, positions.imag
    is_visible = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
    return rows[is_visible].astype(np.int64), columns[is_visible].astype(np.int64)
