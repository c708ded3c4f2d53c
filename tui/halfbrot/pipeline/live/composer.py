"""`Composer`: puts together the best picture of a view from whatever there is so far.

The parts are these, from the bottom up:

- A *backdrop* fills any gaps. It is made from the probes of the survey, which is a sparse pre-pass,
  or until there are any, by stretching the edges of the rest.
- *Keyframes* are complete pictures, perhaps of earlier views, that are kept for their place.
- A *drawing* is the work in progress on this view, and its finished pixels go over all else.

The result is a *collage*: layers of pixels, each with a grid that places it in the plane. It is
*flattened* into one layer, unless the terminal can move images and the layers will last. A
`pixels_per_cell` is a resolution, as the pixels across and down one terminal cell.
"""

import math
from dataclasses import replace

import numpy as np

from halfbrot.arrays import Floats, Pixels
from halfbrot.boxes import Box, bounding_area, grid_of_box, least_blurs
from halfbrot.collage import Collage, Layer
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.grid import Grid, Size
from halfbrot.pipeline.antialiasing import SMALL_PICTURE_PIXELS
from halfbrot.pipeline.drawing import Drawing
from halfbrot.pipeline.frames import Request
from halfbrot.pipeline.keyframe import SINGLE_SAMPLE_BLUR, scene_of_box
from halfbrot.pipeline.keyframe_store import KeyframeStore
from halfbrot.sampling.samples import INSIDE, Samples
from halfbrot.sampling.scene import Scene

_NEXT_FRAMES_SECONDS = 0.075
"""A picture in flowing colours must do for the frames within this time of the one that made it."""
_NO_GAPS = 1e9
"""A blur that only a gap exceeds."""
_ENOUGH_BLUR_IF_HURRIED = 1.25 * SINGLE_SAMPLE_BLUR
"""A large frame in motion makes do with a keyframe that has about a sample for each pixel."""


class Composer:
    """The maker of one view's pictures, in one set of colours."""

    def __init__(
        self,
        request: Request,
        scene: Scene,
        shader: Shader,
        *,
        is_moving: bool,
        has_flowing_colors: bool,
    ) -> None:
        """`scene` is the view as it is being drawn, at the resolution of the finished picture."""
        self._request = request
        self._scene = scene
        self._shader = shader
        self._is_moving = is_moving
        self._may_be_moved = request.can_move_images and not request.has_overlay
        """Whether the terminal can use the picture for other views too."""
        self._keeps_layers = self._may_be_moved and not has_flowing_colors
        self._has_flowing_colors = has_flowing_colors

    @property
    def content_key(self) -> object:
        """All that decides how the pictures look, apart from the place and the colour scale."""
        scene = self._scene
        style = self._shader.theme, self._shader.coloring
        return scene.subject, scene.iterations, scene.grid.orientation.axes, style

    def from_drawing(self, drawing: Drawing) -> Collage:
        """Return the picture of a drawing that has all its pixels, and shows just the view."""
        return self._collage(drawing.scene.grid, [drawing.layer(self._shader)])

    def from_parts(
        self, keyframes: KeyframeStore, probes: Floats | None, unfinished: Drawing | None
    ) -> Collage | None:
        """Return the keyframes over a backdrop, and under the pixels of an unfinished drawing.

        `probes` are the survey's smooth counts so far. Return None if there is nothing to show.
        """
        if self._keeps_layers:
            grid = self._scene.grid
            layers = keyframes.whole_layers(grid, self._shader)
        else:
            grid = self._grid_ahead(keyframes) or self._flat_grid()
            is_hurried = self._is_moving and math.prod(grid.size) > SMALL_PICTURE_PIXELS
            enough_blur = _ENOUGH_BLUR_IF_HURRIED if is_hurried else 0
            layers = keyframes.layers_for_one_frame(grid, self._shader, enough_blur)
        collage = self._with_backdrop(self._collage(grid, layers), probes)
        if collage is None:
            return None
        if unfinished:
            collage = self._with_known_pixels(collage, unfinished)
        if self._keeps_layers:
            return collage
        collage = flattened(collage, grid)
        return replace(collage, grid=self._scene.grid) if self._may_be_moved else collage

    def _grid_ahead(self, keyframes: KeyframeStore) -> Grid | None:
        """Return a grid that will also do for the next frames, or None if that is of no use."""
        velocity = self._request.velocity
        if not (self._may_be_moved and velocity):
            return None
        view = self._scene.grid
        next_view = velocity.box_after(_NEXT_FRAMES_SECONDS, view.size)
        box = Box.of_size(view.size).union(next_view)
        if keyframes.lacking_boxes(view, box, _NO_GAPS, self._shader):
            return None
        # A zoom in enlarges it, so it has the usual resolution part of the way through that time.
        side = (
            self._flat_grid().pitch_ratio(view) * min(1, next_view.height / view.size.height) ** 0.7
        )
        return scene_of_box(self._scene, box, side).grid

    def _flat_grid(self) -> Grid:
        """Return the view at the resolution of a picture that is sent whole, and will not last."""
        request = self._request
        if self._is_moving or not request.is_link_fast:
            return request.motion_scene.grid
        return request.scene_at(request.pixels_per_cell).grid

    def _collage(self, grid: Grid, layers: list[Layer]) -> Collage:
        return Collage(
            grid,
            tuple(layers),
            content_key=self.content_key,
            scale_key=self._shader.scale.identity,
            velocity=self._request.velocity if self._is_moving else None,
            has_flowing_colors=self._has_flowing_colors,
        )

    def _with_backdrop(self, collage: Collage, probes: Floats | None) -> Collage | None:
        """Return a collage with its gaps filled, or None if there is nothing to fill them with.

        The probes also replace any layer that is more blurred than they are.
        """
        placed = [*collage.placed_layers(collage.grid)]
        whole = Box.of_size(collage.grid.size)
        blurs = least_blurs([(each.box, each.blur) for each in placed], whole, self._request.size)
        backdrop = None if probes is None else self._shade_probes(probes)
        if backdrop:
            backdrop_blur = backdrop.blur * backdrop.grid.pitch_ratio(collage.grid)
            if blurs.max() <= backdrop_blur:
                return collage
            sharper = [each.layer for each in placed if each.blur <= backdrop_blur]
            return replace(collage, layers=(backdrop, *sharper))
        is_covered = blurs < math.inf
        if is_covered.all():
            return collage
        if not is_covered.any():
            return None
        rows, columns = bounding_area(is_covered)
        width, height = self._request.size
        margins = (rows.start, height - rows.stop), (columns.start, width - columns.stop), (0, 0)
        stretched = np.pad(collage.flattened(self._request.size)[rows, columns], margins, "edge")
        return replace(collage, layers=(self._guess(stretched), *collage.layers))

    def _shade_probes(self, probes: Floats) -> Layer | None:
        """Return the probes as a picture, or None if too few of them have escaped yet."""
        own_scale = ColorScale.fit(probes)
        if own_scale is None:
            return None
        shader = self._shader
        if shader.scale.is_guess:
            shader = shader._replace(scale=own_scale)
        smooth_counts = np.where(np.isnan(probes), INSIDE, probes)
        samples = Samples.from_smooth_counts(smooth_counts, self._scene.subject)
        return self._guess(shader.shade(samples))

    def _guess(self, pixels: Pixels) -> Layer:
        """Return a small picture of the whole view as a layer that is not worth keeping."""
        height, width, _ = pixels.shape
        view = self._scene.grid
        grid = grid_of_box(view, Box.of_size(view.size), Size(width, height))
        return Layer(grid, pixels, SINGLE_SAMPLE_BLUR, is_guess=True)

    def _with_known_pixels(self, collage: Collage, drawing: Drawing) -> Collage:
        """Return a collage with one more layer: an unfinished drawing, with its gaps filled."""
        # Take the mask before shading, or it could include pixels that other threads finish later.
        is_known = drawing.known_pixels()
        if is_known is None:
            return collage
        layer = drawing.layer(self._shader)
        beneath = replace(collage, grid=layer.grid).flattened(layer.grid.size)
        pixels = np.where(is_known[..., np.newaxis], layer.pixels, beneath)
        if layer.grid == self._scene.grid:
            return replace(collage, layers=(replace(layer, pixels=pixels),))
        # A rough drawing lies under whatever is sharper.
        rough = replace(layer, pixels=pixels, is_guess=True)
        under: list[Layer] = []
        over: list[Layer] = []
        for each in collage.placed_layers(layer.grid):
            (over if each.blur < rough.blur and not each.layer.is_guess else under).append(
                each.layer
            )
        return replace(collage, layers=(*under, rough, *over))


def flattened(collage: Collage, grid: Grid) -> Collage:
    """Return a collage of a single layer, stretched to be the picture of a grid."""
    pixels = collage.flattened(grid.size)
    is_guess = any(layer.is_guess for layer in collage.layers)
    return replace(collage, grid=grid, layers=(Layer(grid, pixels, is_guess=is_guess),))
