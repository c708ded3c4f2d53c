"""Lines and marks drawn over a picture, in place."""

from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Complexes, Ints, Pixels
from halfbrot.color.theme import Color

_WHITE, _BLACK = Color(255, 255, 255), Color(0, 0, 0)
_ARM = 2, 4
"""From and to, in half blocks."""


class Label(NamedTuple):
    """Text for a display to write over the picture, centred on a position."""

    column: float
    row: float
    text: str


def draw_path(pixels: Pixels, positions: Complexes, color: Color, opacity: float = 1.0) -> None:
    """Join positions, given as column + i row, which may lie far outside the picture."""
    height, width = pixels.shape[:2]
    positions = positions[abs(positions.real / 2) + abs(positions.imag / 2) < 1e100]
    starts, spans = positions[:-1], np.diff(positions)
    # Each line is sampled only where it passes the circle round the picture.
    lengths = np.maximum(abs(spans), 1e-9)
    directions, radius = spans / lengths, np.hypot(width, height) / 2
    nearest = ((complex(width, height) / 2 - starts) * directions.conj()).real
    along = nearest[:, np.newaxis] + np.arange(-radius, radius)
    points = starts[:, np.newaxis] + directions[:, np.newaxis] * along
    draw_dots(pixels, points[(along >= 0) & (along <= lengths[:, np.newaxis])], color, opacity)


def draw_dots(pixels: Pixels, positions: Complexes, color: Color, opacity: float = 1.0) -> None:
    rows, columns = _pixels_at(pixels, positions)
    pixels[rows, columns] = pixels[rows, columns] * (1 - opacity) + np.array(color) * opacity


def expand_to_squares(positions: Complexes, steps: range) -> Complexes:
    """Each becomes a square."""
    return np.ravel(np.add.outer(positions, np.add.outer(steps, 1j * np.array(steps))))


def scale_positions(positions: Complexes, half_block: complex) -> Complexes:
    """`half_block` is the pixels across a half block + i those down it."""
    with np.errstate(all="ignore"):
        return np.asarray(positions.real * half_block.real + 1j * positions.imag * half_block.imag)


def draw_crosshair(pixels: Pixels, position: complex, half_block: complex = 1 + 1j) -> None:
    """In black or white, pixel by pixel, whichever stands out. A large one is white in black."""
    steps = np.linspace(
        *_ARM, int((_ARM[1] - _ARM[0]) * max(half_block.real, half_block.imag) * 2) + 1
    )
    arms = scale_positions(np.outer(steps + 0j, [1, -1, 1j, -1j]).ravel(), half_block)
    if half_block.real >= 4:
        for radius, color in ((2, _BLACK), (1, _WHITE)):
            draw_dots(pixels, expand_to_squares(position + arms, range(-radius, radius)), color)
        return
    rows, columns = _pixels_at(pixels, position + arms)
    is_light = pixels[rows, columns] @ [0.3, 0.6, 0.1] > 140
    pixels[rows, columns] = np.where(is_light[:, np.newaxis], _BLACK, _WHITE)


def _pixels_at(pixels: Pixels, positions: Complexes) -> tuple[Ints, Ints]:
    height, width = pixels.shape[:2]
    columns, rows = positions.real, positions.imag
    seen = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
    return rows[seen].astype(np.int64), columns[seen].astype(np.int64)
