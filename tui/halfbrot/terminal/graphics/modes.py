"""The graphics modes, and how each turns a picture into something for the screen.

A graphics mode is a method of showing pixels. It uses either block characters (half blocks,
quadrants, sextants or octants) or an image protocol (kitty, iTerm2 or sixel). Throughout, a
`pixels_per_cell` is the number of a picture's pixels, across and down, that go into one character
cell. A size in half blocks counts each cell as one wide and two high.

An image protocol is *layered* if the terminal scales its images and keeps them over the cells.
Those protocols are imported when they are first used, for a quicker start.
"""

import math
from dataclasses import dataclass

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.collage import Collage
from halfbrot.grid import Size, half_blocks_to_pixels
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.graphics import glyphs, half_blocks, sixel
from halfbrot.terminal.graphics.availability import available_modes
from halfbrot.terminal.graphics.images import ImageProtocol, resized
from halfbrot.terminal.screen.cells import Cells, Patch

DEFAULT_PIXELS_PER_CELL = Size(10, 20)
"""The size of a cell in pixels that is assumed if the terminal does not report one."""
_MAX_MOVING_PIXELS = 330_000
"""The most pixels in an image that is sent afresh for every frame of a motion."""
_MIN_HALVED_CELL_WIDTH = 4
"""Resolution is halved to save work only with at least this many pixels across a cell."""
_GLYPH_CELLS = {
    "octants": glyphs.OCTANTS,
    "sextants": glyphs.SEXTANTS,
    "quadrants": glyphs.QUADRANTS,
}
"""The pixels per cell of each mode that uses block characters, other than half blocks."""


@dataclass(frozen=True)
class GraphicsMode:
    """A method of showing pixels in the terminal. The default is half blocks."""

    name: str = "half-blocks"
    pixels_per_cell: Size = half_blocks.CELL
    """The number of pixels in a character cell of a finished picture."""
    protocol: ImageProtocol | None = None
    """The encoder for images, or None if the mode draws with block characters."""

    @property
    def can_move_images(self) -> bool:
        """Whether the terminal can move and scale the images that it has."""
        return self.protocol is not None and self.protocol.IS_LAYERED

    def motion_resolution(self, size: Size) -> Size:
        """Return the pixels per cell for a picture of `size` half blocks that is new every frame.

        Block characters keep their own. A layered image has at most half of the terminal's, which
        enlarges it. Other images are too slow for that, and give way to half blocks.
        """
        if self.protocol is None:
            return self.pixels_per_cell
        if not self.can_move_images:
            return half_blocks.CELL
        width, height = self.pixels_per_cell
        full_pixels = math.prod(half_blocks_to_pixels(size, self.pixels_per_cell))
        share = min(0.5, math.sqrt(_MAX_MOVING_PIXELS / full_pixels))
        across = max(1, round(width * share))
        return Size(across, max(2, min(round(height * across / width), math.ceil(height * share))))

    def limited_resolution(self, size: Size, max_pixels: int) -> Size:
        """Return the pixels per cell for a finished picture whose `size` is in half blocks.

        For an image, this halves the mode's resolution until the picture has at most `max_pixels`,
        or until the cell is too small to halve.
        """
        pixels_per_cell = self.pixels_per_cell
        while (
            self.protocol
            and pixels_per_cell.width >= _MIN_HALVED_CELL_WIDTH
            and math.prod(half_blocks_to_pixels(size, pixels_per_cell)) > max_pixels
        ):
            pixels_per_cell = Size(pixels_per_cell.width // 2, pixels_per_cell.height // 2)
        return pixels_per_cell

    def cells_of(self, pixels: Pixels, pixels_per_cell: Size) -> Cells:
        """Convert a picture that has `pixels_per_cell` pixels per cell to block characters.

        They are this mode's own characters if the picture was drawn for those, else half blocks.
        """
        if pixels_per_cell == half_blocks.CELL:
            return half_blocks.from_pixels(pixels)
        if pixels_per_cell == self.pixels_per_cell and not self.protocol:
            return glyphs.from_pixels(pixels, pixels_per_cell)
        height, width = pixels.shape[:2]
        size = half_blocks.pixels_in(
            width // pixels_per_cell.width, height // pixels_per_cell.height
        )
        return half_blocks.from_pixels(resized(pixels, size))

    def patch_of(self, picture: Collage, pixels_per_cell: Size, surface: str) -> Patch:
        """Prepare a picture for the screen: as block characters, as an image, or as both.

        `surface` is a name that is shared by the patches that replace one another.
        """
        width, height = picture.grid.size
        if self.can_move_images:  # which cover the cells
            size = half_blocks.pixels_in(
                width // pixels_per_cell.width, height // pixels_per_cell.height
            )
            black = np.zeros((size.height, size.width, 3), np.uint8)
            return Patch(half_blocks.from_pixels(black), picture, surface)
        cells = self.cells_of(picture.flattened(picture.grid.size), pixels_per_cell)
        is_image = self.protocol and pixels_per_cell != half_blocks.CELL
        return Patch(cells, picture if is_image else None, surface)


def mode_named(name: str, capabilities: Capabilities) -> GraphicsMode:
    """Return the mode with a name, whether or not the terminal is known to support it.

    The name "best" selects the sharpest mode that the terminal is known to support. Any
    name that is not a mode's gives half blocks.
    """
    if name == "best":
        name = available_modes(capabilities)[0]
    if name in _GLYPH_CELLS:
        return GraphicsMode(name, _GLYPH_CELLS[name])
    pixels_per_cell = capabilities.cell_size() or DEFAULT_PIXELS_PER_CELL
    if name == "kitty":
        from halfbrot.terminal.graphics.kitty import Kitty, KittyInTmux

        kitty = (
            KittyInTmux(pixels_per_cell)
            if capabilities.multiplexer == "tmux"
            else Kitty(pixels_per_cell)
        )
        return GraphicsMode(name, pixels_per_cell, kitty)
    if name == "iterm2":
        from halfbrot.terminal.graphics.iterm2 import ITerm2

        return GraphicsMode(name, pixels_per_cell, ITerm2(pixels_per_cell))
    if name == "sixel":
        registers = capabilities.sixel_registers or sixel.MAX_COLORS
        limit = capabilities.sixel_limit or sixel.DEFAULT_SIZE_LIMIT
        return GraphicsMode(name, pixels_per_cell, sixel.Sixel(pixels_per_cell, registers, limit))
    return GraphicsMode()
