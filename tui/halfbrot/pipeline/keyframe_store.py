"""`KeyframeStore`: the pictures that have been computed near the view, kept by their place.

A *keyframe* is a complete picture, uncoloured, with a *grid* that says where it lies in the plane.
Each frame of the explorer or of a movie is cut from the sharpest keyframes that cover it. *Blur* is
the size of the finest detail that a picture shows, in pixels.
"""

import math

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.boxes import Box, area_size, areas_round, least_blurs, locate
from halfbrot.collage import Layer
from halfbrot.color.shading import Shader
from halfbrot.grid import Grid, Size
from halfbrot.pipeline.keyframe import Keyframe
from halfbrot.pipeline.reuse import what_to_reuse
from halfbrot.sampling.samples import UNKNOWN
from halfbrot.sampling.scene import Scene

_MAX_KEYFRAMES = 24
# Keyframes that cannot be seen are kept in case the view turns back, within both of these limits.
_MAX_HIDDEN_KEYFRAMES = 5
_MAX_HIDDEN_PIXELS = 2_200_000
_COVERAGE_CELLS = Size(96, 64)
"""What covers what is worked out on a lattice of so many cells."""
_OVERLAP_CELLS = 2
_MARGINS = 0, 1, 7
"""The regions that a terminal may look ahead into, as margins in widths and heights of the view."""


class KeyframeStore:
    """Some keyframes of one fractal, and what they have to show for any view of it."""

    def __init__(self, *keyframes: Keyframe) -> None:
        self._keyframes = list(keyframes)
        """From the oldest to the newest."""

    @property
    def is_empty(self) -> bool:
        return not self._keyframes

    @property
    def limit(self) -> int | None:
        """The iteration limit of the newest keyframe, if there is one."""
        return self._keyframes[-1].limit if self._keyframes else None

    def add(self, keyframe: Keyframe, view: Grid, shader: Shader | None) -> None:
        """Keep a keyframe, and make room by dropping the oldest of those hidden from a view."""
        older = [each for each in self._keyframes if each.scene.grid != keyframe.scene.grid]
        self._keyframes = [*older, keyframe][-_MAX_KEYFRAMES:]
        visible = self._visible(view, shader)
        hidden = [
            each for each in reversed(older) if each in self._keyframes and each not in visible
        ]
        room = _MAX_HIDDEN_PIXELS
        for count, each in enumerate(hidden):
            room -= each.pixel_count
            if room < 0 or count >= _MAX_HIDDEN_KEYFRAMES:
                self._keyframes.remove(each)

    def keep_only_parts_of(self, scene: Scene) -> None:
        """Drop the keyframes that are of no use for a scene."""
        self._keyframes = [
            each for each in self._keyframes if what_to_reuse(each.scene, scene).picture
        ]

    def clear(self) -> None:
        self._keyframes = []

    def lacking_boxes(
        self, grid: Grid, region: Box, max_blur: float, shader: Shader | None
    ) -> list[Box]:
        """Return a few boxes round all that is too blurred in a region, or none if nothing is.

        Each has a margin, so that a keyframe of that box overlaps those beside it.
        """
        is_lacking = self._blurs(grid, region, shader) > max_blur
        if not is_lacking.any():
            return []
        lattice = Box.of_size(_COVERAGE_CELLS)
        boxes = (Box.of_area(area) for area in areas_round(is_lacking))
        return [
            box.grown(_OVERLAP_CELLS, _OVERLAP_CELLS).intersection(lattice).mapped(lattice, region)
            for box in boxes
        ]

    def whole_layers(self, view: Grid, shader: Shader) -> list[Layer]:
        """Return the keyframes that show in a view or reach beyond it, the sharpest last."""
        width, height = view.size
        regions = [Box.of_size(view.size).grown(width * each, height * each) for each in _MARGINS]
        in_use = {each for region in regions for each in self._visible(view, shader, region)}
        return [
            each.whole_layer(shader, view)
            for each in self._sharpest_last(view, shader)
            if each in in_use
        ]

    def layers_for_one_frame(
        self, frame: Grid, shader: Shader, enough_blur: float = 0
    ) -> list[Layer]:
        """Return those parts of the keyframes that a frame needs, the sharpest last.

        To save time, one that covers the frame with no more than `enough_blur` is used alone.
        """
        keyframes = self._visible(frame, shader)
        if keyframes and keyframes[0].blur_in(frame, shader) <= enough_blur:
            covered = locate(keyframes[0].scene.grid, frame).inner_area(frame.size)
            if area_size(covered) == frame.size:
                del keyframes[1:]
        return [each.layer_for_one_frame(shader, frame) for each in keyframes]

    def smooth_counts(self, grid: Grid) -> Floats:
        """Return an escape count, made continuous, for each pixel. It is NaN where uncovered."""
        smooth_counts = np.full((grid.size.height, grid.size.width), UNKNOWN)
        for keyframe in self._visible(grid, shader=None):
            keyframe.copy_counts(grid, smooth_counts)
        return smooth_counts

    def _blurs(self, grid: Grid, region: Box, shader: Shader | None) -> Floats:
        """Return the blur in a grid's pixels all over a region, which is infinite if uncovered."""
        pieces = [
            (locate(each.scene.grid, grid), each.blur_in(grid, shader)) for each in self._keyframes
        ]
        return least_blurs(pieces, region, _COVERAGE_CELLS)

    def _sharpest_last(self, grid: Grid, shader: Shader | None) -> list[Keyframe]:
        """Return the keyframes in the order in which to lay them on one another."""
        return sorted(self._keyframes, key=lambda each: -round(_rank(each, grid, shader), 2))

    def _visible(
        self, grid: Grid, shader: Shader | None, region: Box | None = None
    ) -> list[Keyframe]:
        """Return the keyframes that are not hidden in a region, by default all of the grid."""
        region = region or Box.of_size(grid.size)
        lattice = Box.of_size(_COVERAGE_CELLS)
        is_covered = np.zeros((_COVERAGE_CELLS.height, _COVERAGE_CELLS.width), bool)
        visible = []
        for keyframe in reversed(self._sharpest_last(grid, shader)):
            box = locate(keyframe.scene.grid, grid).mapped(region, lattice)
            is_hidden = is_covered[box.outer_area(_COVERAGE_CELLS)].all()
            if not is_hidden and keyframe.blur_in(grid, shader) < math.inf:
                visible.append(keyframe)
                is_covered[box.inner_area(_COVERAGE_CELLS)] = True
        return visible[::-1]


def _rank(keyframe: Keyframe, grid: Grid, shader: Shader | None) -> float:
    """Return a number that is lower for a keyframe that shows a grid's pixels better.

    That is its blur. But one whose pixels are far smaller than the grid's is no better for that.
    """
    blur = keyframe.blur_in(grid, shader)
    return blur if blur >= 1 else 1 + 0.1 * -math.log2(blur)
