"""The quadrant, sextant and octant graphics modes, which draw with Unicode block characters.

A character cell shows 2x2, 2x3 or 2x4 pixels, but in only two colours. So its pixels are split into
a foreground and a background group. A *mask* is an integer that describes such a split. It has a
bit for each pixel, in reading order from the lowest bit, which is set for the foreground.
"""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Ints, Pixels
from halfbrot.color.spaces import linear_to_srgb_bytes, srgb_to_linear
from halfbrot.grid import Size
from halfbrot.terminal.screen.cells import (
    BACKGROUND,
    FOREGROUND,
    GLYPH,
    PICTURE,
    PLANE_COUNT,
    STYLE,
    Cells,
    Colors,
    blank_cells,
    pack_colors,
)

# The number of pixels in a cell, across and down, in each mode.
QUADRANTS = Size(2, 2)
SEXTANTS = Size(2, 3)
OCTANTS = Size(2, 4)


def _quadrant_to_octant_mask(mask: int) -> int:
    """Return the octant mask for the same shape as a quadrant mask, by doubling each row."""
    top, bottom = mask & 0b11, mask >> 2
    return top | top << 2 | bottom << 4 | bottom << 6


_QUADRANT_GLYPHS = {mask: ord(glyph) for mask, glyph in enumerate(" ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█")}
_FIRST_GLYPHS = {SEXTANTS: 0x1FB00, OCTANTS: 0x1CD00}
"""The start of each mode's run of code points. A run is in mask order, but skips some masks."""
_GLYPHS_OUTSIDE_RUN = {
    QUADRANTS: _QUADRANT_GLYPHS,
    SEXTANTS: {0b000000: ord(" "), 0b010101: ord("▌"), 0b101010: ord("▐"), 0b111111: ord("█")},
    OCTANTS: {
        **{_quadrant_to_octant_mask(mask): glyph for mask, glyph in _QUADRANT_GLYPHS.items()},
        0x01: 0x1CEA8,  # the top left pixel
        0x02: 0x1CEAB,  # the top right pixel
        0x40: 0x1CEA3,  # the bottom left pixel
        0x80: 0x1CEA0,  # the bottom right pixel
        0x14: 0x1FBE6,  # the middle two pixels on the left
        0x28: 0x1FBE7,  # the middle two pixels on the right
        0x03: 0x1FB82,  # the top row
        0x3F: 0x1FB85,  # the top three rows
        0xC0: 0x2582,  # the bottom row
        0xFC: 0x2586,  # the bottom three rows
    },
}
"""The code points, by mask, of the shapes that a run skips because Unicode has them elsewhere."""
_LAST_OCTANT = 0x1CDE5
"""The end of the octants' run. Terminals lack some later glyphs, but have their inverses."""
_NEGLIGIBLE_ERROR = 6
"""The squared error per pixel, in 8-bit sRGB, that a split must remove to be worth its bytes."""
_SRGB_TO_LINEAR = srgb_to_linear(np.arange(256) / 255).astype(np.float32)


@functools.cache
def glyph_table(pixels_per_cell: Size) -> NDArray[np.int32]:
    """Return the code point for each mask. The size is `QUADRANTS`, `SEXTANTS` or `OCTANTS`."""
    outside_run = _GLYPHS_OUTSIDE_RUN[pixels_per_cell]
    run = itertools.count(_FIRST_GLYPHS.get(pixels_per_cell, 0))
    masks = range(2 ** (pixels_per_cell.width * pixels_per_cell.height))
    glyphs = [outside_run[mask] if mask in outside_run else next(run) for mask in masks]
    return np.array(glyphs, np.int32)


def from_pixels(pixels: Pixels, pixels_per_cell: Size) -> Cells:
    """Convert a picture to cells, splitting each cell's pixels with least squared error.

    A picture that is not a whole number of cells is padded by repeating its edges. The result has
    the shape (plane, rows, columns), with planes for the glyph, the two colours and the style.
    """
    extra_rows = -pixels.shape[0] % pixels_per_cell.height
    extra_columns = -pixels.shape[1] % pixels_per_cell.width
    pixels = np.pad(pixels, ((0, extra_rows), (0, extra_columns), (0, 0)), "edge")
    rows, columns = (
        pixels.shape[0] // pixels_per_cell.height,
        pixels.shape[1] // pixels_per_cell.width,
    )
    # Reorder the axes to (pixel within its cell, channel, cell).
    by_cell = pixels.reshape(rows, pixels_per_cell.height, -1, pixels_per_cell.width, 3).transpose(
        1, 3, 4, 0, 2
    )
    by_cell = by_cell.reshape(pixels_per_cell.width * pixels_per_cell.height, 3, -1)

    glyphs = glyph_table(pixels_per_cell)
    masks = _best_masks(by_cell)
    if pixels_per_cell == OCTANTS:
        masks[glyphs[masks] > _LAST_OCTANT] ^= 0xFF  # Use the inverse glyph.
    cells = blank_cells(rows, columns)
    flat = cells.reshape(PLANE_COUNT, -1)
    flat[GLYPH] = glyphs[masks]
    flat[FOREGROUND], flat[BACKGROUND] = _mean_colors(by_cell, masks)
    flat[STYLE] = PICTURE
    return cells


def _best_masks(by_cell: NDArray[np.uint8]) -> Ints:
    """Return the mask with the least squared error for each cell of a (pixel, RGB, cell) array."""
    pixel_count = len(by_cell)
    centered = by_cell - by_cell.mean(axis=0, dtype=np.float32)
    # These are the dot products of all pairs of pixels, in the order that `_split_weights` uses.
    products = [
        (centered[first] * centered[first:-1]).sum(axis=1) for first in range(pixel_count - 1)
    ]
    weights = _split_weights(pixel_count)
    # The axes are p for a pair of pixels, c for a cell, and m for a mask.
    error_removed = np.einsum("pc,pm->cm", np.concatenate(products), weights, optimize=True)
    # Mask 0 is a cell of one colour, which wins unless a split is noticeably better.
    error_removed[:, 0] = _NEGLIGIBLE_ERROR * pixel_count
    masks: Ints = error_removed.argmax(axis=1)
    return masks


@functools.cache
def _split_weights(pixel_count: int) -> NDArray[np.float32]:
    """Return the (pairs, masks) matrix from pixels' dot products to the error each mask removes.

    Measure a cell's n pixels from their mean, and let S be the sum of the k foreground pixels. Then
    the split removes |S|^2 n / (k (n - k)) of squared error, and |S|^2 is a sum of dot products of
    pairs of pixels. A mask and its inverse are the same split, so the last pixel is always taken as
    background, and is in no pair.
    """
    masks = np.arange(2 ** (pixel_count - 1))
    bits = ((masks >> np.arange(pixel_count)[:, np.newaxis]) & 1).astype(np.float32)
    foreground_counts = bits.sum(axis=0)
    denominators = np.maximum(foreground_counts * (pixel_count - foreground_counts), 1)
    first, second = np.triu_indices(pixel_count - 1)
    weights = bits[first] * bits[second] * pixel_count / denominators
    weights[first != second] *= 2  # Each pair of different pixels occurs twice in |S|^2.
    return np.asarray(weights, np.float32)


def _mean_colors(by_cell: NDArray[np.uint8], masks: Ints) -> tuple[Colors, Colors]:
    """Return each cell's foreground and background: the means of its two groups, in linear light.

    `by_cell` has the shape (pixel, RGB, cell). A cell with mask 0 gets the same colour twice. The
    colours are returned in sRGB, as 0xRRGGBB.
    """
    pixel_count = len(by_cell)
    linear = _SRGB_TO_LINEAR.take(by_cell)
    is_foreground = ((masks >> np.arange(pixel_count).reshape(-1, 1, 1)) & 1) == 1
    foreground_counts = is_foreground.sum(axis=0)
    foreground_sums = (linear * is_foreground).sum(axis=0)  # the product zeroes the other pixels
    background = (linear.sum(axis=0) - foreground_sums) / (pixel_count - foreground_counts)
    foreground = foreground_sums / np.maximum(foreground_counts, 1)
    foreground = np.where(foreground_counts > 0, foreground, background)
    return pack_colors(linear_to_srgb_bytes(foreground).T), pack_colors(
        linear_to_srgb_bytes(background).T
    )
