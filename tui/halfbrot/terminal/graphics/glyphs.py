"""Quadrants, sextants and octants: two pixels across a cell, and two to four down, in two colours.

A mask has a bit for each pixel, in reading order, which is set for ink.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Pixels
from halfbrot.color.spaces import srgb_to_linear, to_pixels
from halfbrot.grid import Size
from halfbrot.terminal.screen.cells import (
    BACKGROUND,
    FOREGROUND,
    GLYPH,
    PICTURE,
    STYLE,
    Cells,
    blank_cells,
    pack_colors,
)

QUADRANTS, SEXTANTS, OCTANTS = Size(2, 2), Size(2, 3), Size(2, 4)

_QUADRANT_GLYPHS = [*map(ord, " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█")]
# Unicode runs through the masks in order, but leaves out those that it had already.
_FIRST_GLYPHS = {SEXTANTS: 0x1FB00, OCTANTS: 0x1CD00}
_OLDER_GLYPHS = {
    QUADRANTS: dict(enumerate(_QUADRANT_GLYPHS)),
    SEXTANTS: dict(zip((0, 21, 42, 63), _QUADRANT_GLYPHS[::5], strict=True)),
    OCTANTS: {5 * (n & 3) + 0x50 * (n >> 2): glyph for n, glyph in enumerate(_QUADRANT_GLYPHS)}
    | {0x01: 0x1CEA8, 0x02: 0x1CEAB, 0x40: 0x1CEA3, 0x80: 0x1CEA0, 0x14: 0x1FBE6, 0x28: 0x1FBE7}
    | {0x03: 0x1FB82, 0x3F: 0x1FB85, 0xC0: 0x2582, 0xFC: 0x2586},
}
_LAST_OCTANT = 0x1CDE5
"""Terminals lack some of the glyphs after it, but have their inverses."""
_NEGLIGIBLE_ERROR = 6
"""A split that takes away less squared error than this, in sRGB, is not worth its bytes."""
_SRGB_TO_LINEAR = srgb_to_linear(np.arange(256) / 255).astype(np.float32)


@functools.cache
def glyph_table(cell: Size) -> NDArray[np.int32]:
    """By mask."""
    older, masks = _OLDER_GLYPHS[cell], range(1 << cell.width * cell.height)
    newer = iter(range(_FIRST_GLYPHS.get(cell, 0), 0x20000))
    return np.array([older.get(mask) or next(newer) for mask in masks], np.int32)


@functools.cache
def _split_weights(count: int) -> NDArray[np.float32]:
    """Those that give the merit of each mask whose last pixel is paper.

    With pixels measured from their mean, a split takes away |S|^2 n / (k (n - k)) of squared error,
    where S is the sum of its k inked pixels. That is linear in the pixels' products, two by two.
    """
    bits = (np.arange(1 << count - 1) >> np.arange(count)[:, np.newaxis] & 1).astype(np.float32)
    inked, (first, second) = bits.sum(axis=0), np.triu_indices(count - 1)
    weights = bits[first] * bits[second] * count / np.maximum(inked * (count - inked), 1)
    weights[first != second] *= 2
    return np.asarray(weights, np.float32)


def from_pixels(pixels: Pixels, cell: Size) -> Cells:
    """Each cell has the split with the least squared error. Its sides are averaged as light."""
    spare = -len(pixels) % cell.height, -pixels.shape[1] % cell.width
    pixels = np.pad(pixels, ((0, spare[0]), (0, spare[1]), (0, 0)), "edge")
    rows, count = len(pixels) // cell.height, cell.width * cell.height
    parts = pixels.reshape(rows, cell.height, -1, cell.width, 3).transpose(1, 3, 4, 0, 2)
    parts = parts.reshape(count, 3, -1)  # pixel, channel, cell

    centered = parts - parts.mean(axis=0, dtype=np.float32)
    products = [(centered[n] * centered[n:-1]).sum(axis=1) for n in range(count - 1)]
    scores = np.einsum("pc,pm->cm", np.concatenate(products), _split_weights(count), optimize=True)
    scores[:, 0] = _NEGLIGIBLE_ERROR * count
    masks = scores.argmax(axis=1)
    if cell == OCTANTS:
        masks[glyph_table(cell)[masks] > _LAST_OCTANT] ^= 0xFF

    light, is_ink = (
        _SRGB_TO_LINEAR.take(parts),
        masks >> np.arange(count).reshape(-1, 1, 1) & 1 == 1,
    )
    ink, inked = (light * is_ink).sum(axis=0), is_ink.sum(axis=0)
    paper = (light.sum(axis=0) - ink) / (count - inked)
    ink = np.where(inked, ink / np.maximum(inked, 1), paper)
    cells = blank_cells(rows, pixels.shape[1] // cell.width)
    flat = cells.reshape(4, -1)
    flat[GLYPH], flat[STYLE] = glyph_table(cell)[masks], PICTURE
    flat[FOREGROUND], flat[BACKGROUND] = (
        pack_colors(to_pixels(ink).T),
        pack_colors(to_pixels(paper).T),
    )
    return cells
