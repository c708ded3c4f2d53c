"""`Coverage`: how well the terminal's images and the wanted picture cover a view, and beyond it.

The wanted picture is a *collage*: layers of pixels, each with a place in the plane. Boxes are in
the pixels of its grid. *Blur* is the size of the finest detail, in those pixels, and is infinite
where there is nothing.
"""

from dataclasses import dataclass

import numpy as np

from halfbrot.arrays import Floats, Mask
from halfbrot.boxes import Area, Box, Velocity, least_blurs
from halfbrot.collage import Collage
from halfbrot.grid import Size
from halfbrot.terminal.screen.held_images import HeldImages

OVERLAP_CELLS = 1.4
"""How far images overlap. It must be more than a cell, even after one step of zooming out."""
_REACH_SHARES = 1, 0.9, 0.8, 0.65, 0.5, 0.3, 0.15


@dataclass(frozen=True)
class Coverage:
    """A collage that is to fill so many cells, and the images that the terminal has for it."""

    collage: Collage
    cells: Size
    images: HeldImages

    @property
    def view(self) -> Box:
        return Box.of_size(self.collage.grid.size)

    @property
    def has_guess(self) -> bool:
        """Whether a part of the collage only fills a gap, until real pixels come."""
        return any(layer.is_guess for layer in self.collage.layers)

    def view_after(self, seconds: float) -> Box:
        """Return what the view will show after so many seconds, if it goes on as it is."""
        velocity = self.collage.velocity or Velocity()
        return velocity.box_after(seconds, self.collage.grid.size)

    def shown_blurs(self, region: Box) -> Floats:
        """Return the blur of the terminal's images in each cell, if a region filled the cells."""
        return self.images.blurs(self.collage.grid, region, self.cells)

    def uncovered_cells(self) -> Mask:
        return np.isinf(self.shown_blurs(self.view))

    def source_blur(self, region: Box) -> float:
        """Return the worst blur of the collage in a region, apart from gaps, and at least 1."""
        blurs = self._source_blurs(region)
        return float(blurs.max(where=np.isfinite(blurs), initial=1))

    def reach(self, seconds: float) -> float:
        """Return for how much of a time the collage covers the motion, roughly. It may be 0."""
        for share in _REACH_SHARES:
            region = self.view.union(self.view_after(share * seconds))
            if np.isfinite(self._source_blurs(region)).all():
                return share * seconds
        return 0

    def box_round(self, area: Area, region: Box) -> Box:
        """Return the box of some cells of a region, with a margin to overlap other images."""
        in_cells = Box.of_area(area).grown(OVERLAP_CELLS, OVERLAP_CELLS)
        return in_cells.mapped(Box.of_size(self.cells), region).intersection(region)

    def _source_blurs(self, region: Box) -> Floats:
        layers = self.collage.placed_layers(self.collage.grid)
        half_cells = Size(self.cells.width, 2 * self.cells.height)
        return least_blurs([(box, blur) for _, box, blur in layers], region, half_cells)
