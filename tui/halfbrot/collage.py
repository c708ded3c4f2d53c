"""`Collage`: a picture made of layers, each of which has its own place in the plane.

A view that pans or zooms keeps its layers, and only sees them in new places. So a terminal that
holds a layer as an image need only be told where to put it.

A `Grid` says where a picture's pixels lie in the plane. *Blur* is the size of the finest detail
that a picture shows, in pixels.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.boxes import Area, Box, Velocity, area_size, grid_of_box, locate
from halfbrot.coordinates import ORIGIN
from halfbrot.grid import Grid, Orientation, Size

_FILTER_MARGIN = 2
"""How many pixels beyond the edge of a box the resampling filter may read."""
_NEGLIGIBLE_BLUR = 1.05
"""Where a layer's blur is no more than this, in the pixels of a cut, sharper ones add nothing."""
_EDGE_SLACK = 0.3
"""A layer is stretched over a pixel that it fails to cover by only this share of it."""


@dataclass(frozen=True, eq=False)
class Layer:
    """Pixels that have a place in the plane. They must not be changed."""

    grid: Grid
    pixels: Pixels
    blur: float = 1.0
    """The blur in its own pixels: 1 if they are antialiased, and more if not."""
    is_guess: bool = False
    """Whether it only fills a gap until real pixels come, and so is not worth keeping."""


class PlacedLayer(NamedTuple):
    """A layer, with its box and its blur in the pixels of some grid."""

    layer: Layer
    box: Box
    blur: float


@dataclass(frozen=True, eq=False)
class Collage:
    """What a view shows, as layers that between them cover it. They may reach beyond it."""

    grid: Grid
    """The view."""
    layers: tuple[Layer, ...]
    """The layers, from the bottom one to the top one."""
    content_key: object = field(default_factory=object)
    """Collages with equal keys show the same thing in the same style, from anywhere."""
    scale_key: object = None
    """Collages with equal keys here too give each point the same colour, and so can be mixed."""
    velocity: Velocity | None = None
    """How the view is moving, or None if it is still."""
    has_flowing_colors: bool = False
    """Whether the colour scale changes from frame to frame, so that no image of it will last."""

    @classmethod
    def of_pixels(cls, pixels: Pixels, content_key: object) -> "Collage":
        """Return a picture that has no place in the plane, and so never moves."""
        height, width, _ = pixels.shape
        grid = Grid(ORIGIN, Decimal(1), Orientation(), Size(width, height))
        return cls(grid, (Layer(grid, pixels),), (content_key, grid))

    @property
    def flat_layer(self) -> Layer | None:
        """The only layer, if it shows exactly the view, at any resolution. Otherwise None."""
        if len(self.layers) != 1:
            return None
        (layer,) = self.layers
        width, height = self.grid.size
        is_the_view = locate(layer.grid, self.grid).whole_area() == np.s_[0:height, 0:width]
        return layer if is_the_view else None

    def placed_layers(self, grid: Grid) -> Iterator[PlacedLayer]:
        """Yield each layer from the bottom up, as it lies in a grid."""
        for layer in self.layers:
            box = locate(layer.grid, grid)
            yield PlacedLayer(layer, box, layer.blur * box.height / layer.grid.size.height)

    def flattened(self, size: Size) -> Pixels:
        """Return the view as a picture of this size. That may be a layer's own array."""
        flat_layer = self.flat_layer
        if flat_layer and flat_layer.grid.size == size:
            return flat_layer.pixels
        return self.cut(Box.of_size(self.grid.size), size)

    def layer_of(self, box: Box, pixel_side: float) -> Layer:
        """Return a box of the collage as one layer, with pixels of about this side in its own."""
        size = Size(max(1, round(box.width / pixel_side)), max(1, round(box.height / pixel_side)))
        return Layer(grid_of_box(self.grid, box, size), self.cut(box, size))

    def cut(self, box: Box, size: Size) -> Pixels:
        """Return a box of the collage as a picture of this size. What no layer covers is black."""
        whole = Box.of_size(size)
        parts: list[tuple[Area, Layer, Box]] = []
        for layer, layer_box, blur in self.placed_layers(self.grid):
            in_picture = layer_box.mapped(box, whole)
            area = in_picture.grown(_EDGE_SLACK, _EDGE_SLACK).inner_area(size)
            covers_all = area_size(area) == size
            if covers_all:
                parts = []  # the layers beneath it are hidden
            if min(area_size(area)) > 0:
                source = Box.of_area(area).mapped(in_picture, Box.of_size(layer.grid.size))
                parts.append((area, layer, source))
            if covers_all and blur <= _NEGLIGIBLE_BLUR * box.height / size.height:
                break
        return _pasted(parts, size)


def _pasted(parts: list[tuple[Area, Layer, Box]], size: Size) -> Pixels:
    """Return a picture in which each area in turn has been filled from a box of a layer."""
    if len(parts) == 1 and area_size(parts[0][0]) == size:
        _, layer, source = parts[0]
        return _resampled(layer, source, size)
    picture = np.zeros((size.height, size.width, 3), np.uint8)
    for area, layer, source in parts:
        picture[area] = _resampled(layer, source, area_size(area))
    return picture


def _resampled(layer: Layer, box: Box, size: Size) -> Pixels:
    """Return a box of a layer as a picture of this size."""
    box = box.intersection(Box.of_size(layer.grid.size))
    area = box.whole_area()
    if area and area_size(area) == size:
        return layer.pixels[area]
    from PIL import Image

    area = box.grown(_FILTER_MARGIN, _FILTER_MARGIN).outer_area(layer.grid.size)
    box_in_area = box.mapped(Box.of_area(area), Box.of_size(area_size(area)))
    is_reducing = box.height > size.height
    method = Image.Resampling.HAMMING if is_reducing else Image.Resampling.BILINEAR
    image = Image.fromarray(layer.pixels[area])
    return np.asarray(image.resize(size, method, box_in_area.intersection(Box(0, 0, *image.size))))
