"""`Upload`: an image that goes to the terminal in upright strips, between the frames of a motion.

No other command may come in the middle of one of kitty's images. So a large one on a slow link
would stop the picture from moving. Each strip is an image of its own, which takes about a frame to
send.
"""

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.boxes import Box, Velocity, grid_of_box
from halfbrot.grid import Grid, Size
from halfbrot.terminal.graphics.palette import Palette
from halfbrot.terminal.screen.held_images import HeldImage

_MIN_VISIBLE_STEP = 4
"""Neighbouring pixels that differ by less than this, out of 255, usually compress to nothing."""
_FLAT_PIXEL_COST = 0.15
"""What such a pixel costs to send, where one that differs from its neighbour costs 1 more."""


class Upload:
    """The strips of an image that have yet to be sent, and those that have been."""

    def __init__(
        self,
        grid: Grid,
        pixels: Pixels,
        palette: Palette,
        scale_key: object,
        *,
        velocity: Velocity,
        strip_count: int,
        overlap: int,
    ) -> None:
        """`grid` places the pixels in the plane. Each strip reaches `overlap` into the next."""
        self._grid = grid
        self._pixels = pixels
        self.palette = palette
        """The colours of all the strips, so that no seam shows between them."""
        self.scale_key = scale_key
        """A token for the colour scale in which the image was made."""
        self.velocity = velocity
        """The motion for which it was planned."""
        self._strips = _strips_of_equal_cost(pixels, strip_count, overlap)
        self.sent: list[HeldImage] = []

    @property
    def is_complete(self) -> bool:
        return not self._strips

    def take_strip(self) -> tuple[Grid, Pixels]:
        """Return the next strip, with its place in the plane."""
        columns = self._strips.pop(0)
        size = Size(columns.stop - columns.start, self._grid.size.height)
        box = Box(columns.start, 0, columns.stop, size.height)
        return grid_of_box(self._grid, box, size), self._pixels[:, columns]


def _strips_of_equal_cost(pixels: Pixels, count: int, overlap: int) -> list[slice]:
    """Return the columns of at most so many strips, which take about as many bytes each."""
    height, width, _ = pixels.shape
    greens = pixels[..., 1].astype(np.int16)
    steps = np.count_nonzero(abs(np.diff(greens, axis=0)) >= _MIN_VISIBLE_STEP, axis=0)
    running_cost = np.cumsum(steps + _FLAT_PIXEL_COST * height)
    starts = [0]
    for start in np.searchsorted(running_cost, running_cost[-1] * np.arange(1, count) / count):
        if starts[-1] + 2 * overlap <= start <= width - 2 * overlap:
            starts.append(int(start))
    stops = [start + overlap for start in starts[1:]]
    return [slice(start, stop) for start, stop in zip(starts, [*stops, width], strict=True)]
