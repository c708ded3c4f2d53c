"""`HeldImages`: the images of one picture that a terminal holds, kept by their place in the plane.

When the view pans or zooms, each image is placed again where it now belongs. The terminal can show
any rectangle of an image's pixels, stretched over any rectangle of cells. So an image is shown in
just those cells that it covers wholly, and neighbouring images must overlap by a cell.

A *grid* says where a picture's pixels lie in the plane. A *slot* is the number that identifies an
image in the terminal. *Blur* is the size of the finest detail that an image shows, in pixels.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from halfbrot.arrays import Floats, Ints, Mask, Pixels
from halfbrot.boxes import Area, Box, least_blurs, locate
from halfbrot.grid import Grid, Size
from halfbrot.terminal.graphics.images import ImageProtocol, Placement

NO_IMAGE = -1
# Images that cannot be seen are kept in case the view turns back, within both of these limits.
MAX_HIDDEN_PIXELS = 1_600_000
_MAX_HIDDEN_IMAGES = 64


@dataclass(eq=False)
class HeldImage:
    """An image that has been sent to the terminal."""

    slot: int
    grid: Grid
    blur: float = 1.0
    """The blur in its own pixels."""
    is_guess: bool = False
    """Whether it only fills a gap, until the next picture."""
    original: Pixels | None = None
    """The pixels from which it was made, if it shows them as well as this link ever will."""
    view: Grid | None = None
    """The view for which it was sent, if it has an `original`."""
    layer: int = 0
    """Its position in the terminal's stacking order, where higher images cover lower ones."""
    placements: tuple[Placement, ...] = ()
    """Where the terminal shows it now."""


class HeldImages:
    """Images that all show one thing in the same colours, and so may be seen side by side."""

    def __init__(self, protocol: ImageProtocol) -> None:
        self._protocol = protocol
        self._images: list[HeldImage] = []
        """From the oldest to the newest."""
        self._view: Grid | None = None
        self._boxes: dict[HeldImage, Box] = {}
        """The boxes of the images in the pixels of that view, as far as they have been needed."""

    def __len__(self) -> int:
        return len(self._images)

    @property
    def slots(self) -> set[int]:
        return {image.slot for image in self._images}

    def add(self, images: Iterable[HeldImage]) -> None:
        self._images += images

    def clear(self) -> None:
        self._images = []

    @property
    def pixel_count(self) -> int:
        return sum(math.prod(image.grid.size) for image in self._images)

    def forget_originals(self) -> None:
        """Let no image count as exact any more, so that all are replaced."""
        for image in self._images:
            image.original = None

    def drop_guesses(self) -> None:
        self._images = [image for image in self._images if not image.is_guess]

    def box_of(self, image: HeldImage, view: Grid) -> Box:
        """Return where an image lies in the pixels of a view."""
        if view is not self._view:
            self._view = view
            self._boxes = {}
        if image not in self._boxes:
            self._boxes[image] = locate(image.grid, view)
        return self._boxes[image]

    def blurs(self, view: Grid, region: Box, cells: Size) -> Floats:
        """Divide a region of a view into cells, and return the blur of the images in each."""
        pieces = [
            (self.box_of(image, view), image.blur * self._pixel_side(image, view))
            for image in self._images
        ]
        return least_blurs(pieces, region, cells)

    def on_top(self, view: Grid, cells: Size) -> Iterator[tuple[HeldImage, Area, Mask]]:
        """Yield each image that can be seen, from the bottom up, with the cells that it covers.

        The mask tells in which of those cells no other image lies over it.
        """
        # A stable sort, so that a newer image lies over an older one that is as good.
        stack = sorted(self._images, key=lambda image: -self._mismatch(image, view))
        areas = [self._box_in_cells(image, view, cells).inner_area(cells) for image in stack]
        topmost: Ints = np.full((cells.height, cells.width), NO_IMAGE)
        for index, area in enumerate(areas):
            topmost[area] = index
        for index, (image, area) in enumerate(zip(stack, areas, strict=True)):
            is_on_top = topmost[area] == index
            if is_on_top.any():
                yield image, area, is_on_top

    def place(self, view: Grid, is_visible: Mask, top: int, left: int) -> bytes:
        """Return the bytes that put the images where a view has them, and forget some hidden ones.

        The view fills a rectangle of cells, with its corner at (`top`, `left`) of the screen.
        `is_visible` has a flag for each of those cells, which is false where text lies over it.
        """
        cells = Size(*is_visible.shape[::-1])
        data = b""
        shown = set()
        layer = 0
        for image, area, _ in self.on_top(view, cells):
            shown.add(image)
            box = self._box_in_cells(image, view, cells)
            placements = tuple(
                _placement(image.grid.size, box, part, top, left)
                for part in _rectangles(is_visible, area)
            )
            layer = max(layer + 1, image.layer)  # as few images as possible change their layer
            data += self._move(image, layer, placements)

        hidden = [image for image in self._images if image not in shown]
        room = MAX_HIDDEN_PIXELS
        for count, image in enumerate(reversed(hidden)):
            room -= math.prod(image.grid.size)
            if room < 0 or count >= _MAX_HIDDEN_IMAGES:
                self._images.remove(image)
            else:
                data += self._move(image, 0, ())
        return data

    def _move(self, image: HeldImage, layer: int, placements: tuple[Placement, ...]) -> bytes:
        """Return the bytes that give an image these placements, unless it has them."""
        if (layer, placements) == (image.layer, image.placements):
            return b""
        data = self._protocol.place(image.slot, layer, placements, len(image.placements))
        image.layer = layer
        image.placements = placements
        return data

    def _box_in_cells(self, image: HeldImage, view: Grid, cells: Size) -> Box:
        return self.box_of(image, view).mapped(Box.of_size(view.size), Box.of_size(cells))

    def _pixel_side(self, image: HeldImage, view: Grid) -> float:
        return self.box_of(image, view).height / image.grid.size.height

    def _mismatch(self, image: HeldImage, view: Grid) -> float:
        """Return how badly an image's pixels fit a view's. Those that are too small shimmer."""
        side = self._pixel_side(image, view)
        return round(max(side, side**-0.5), 2)


def _rectangles(mask: Mask, area: Area) -> Iterator[Box]:
    """Yield rectangles that make up exactly the true cells of a mask within an area.

    Consecutive rows that are alike share their rectangles.
    """
    rows, columns = area
    part = mask[area]
    if part.all():
        yield Box.of_area(area)
        return
    tops = np.flatnonzero(np.diff(part, axis=0).any(axis=1)) + 1
    for top, bottom in itertools.pairwise([0, *tops.tolist(), len(part)]):
        edges = np.flatnonzero(np.diff(part[top], prepend=False, append=False)) + columns.start
        for left, right in edges.reshape(-1, 2).tolist():
            yield Box(left, rows.start + top, right, rows.start + bottom)


def _placement(size: Size, image_box: Box, part: Box, top: int, left: int) -> Placement:
    """Return the placement that shows an image of some size in a part of the box that it covers.

    Both boxes are in cells, counted from the cell at (`top`, `left`) of the screen.
    """
    source = part.mapped(image_box, Box.of_size(size))
    x = min(max(round(source.left), 0), size.width - 1)
    y = min(max(round(source.top), 0), size.height - 1)
    width = min(max(round(source.right), x + 1), size.width) - x
    height = min(max(round(source.bottom), y + 1), size.height) - y
    destination = left + int(part.left), top + int(part.top), int(part.width), int(part.height)
    return Placement((x, y, width, height), destination)
