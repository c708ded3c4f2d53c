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
from halfbrot.pipeline.drawing import Drawing
from halfbrot.pipeline.frames import Request
from halfbrot.pipeline.keyframe import SINGLE_SAMPLE_BLUR
from halfbrot.pipeline.keyframe_store import KeyframeStore
from halfbrot.sampling.samples import INSIDE, Samples
from halfbrot.sampling.scene import Scene


class Composer:
    """The maker of one view's pictures, in one set of colours."""

    def __init__(
        self,
        request: Request,
        scene: Scene,
        shader: Shader,
        *,
        is_moving: bool,
        has_lasting_colors: bool,
    ) -> None:
        """`scene` is the view as it is being drawn, at the resolution of the finished picture."""
        self._request = request
        self._scene = scene
        self._shader = shader
        self._is_moving = is_moving
        self._keeps_layers = (
            request.can_move_images and has_lasting_colors and not request.has_overlay
        )

    def from_drawing(self, drawing: Drawing) -> Collage:
        """Return the picture of a drawing that has all its pixels, and shows just the view."""
        return self._collage(drawing.scene.grid, [drawing.layer(self._shader)])

    def from_parts(
        self, keyframes: KeyframeStore, probes: Floats | None, unfinished: Drawing | None
    ) -> Collage | None:
        """Return the keyframes over a backdrop, and under the pixels of an unfinished drawing.

        `probes` are the survey's smooth counts so far. Return None if there is nothing to show.
        """
        grid = self._scene.grid if self._keeps_layers else self._flat_grid()
        if self._keeps_layers:
            layers = keyframes.whole_layers(grid, self._shader)
        else:
            layers = keyframes.layers_for_one_frame(grid, self._shader)
        collage = self._with_backdrop(self._collage(grid, layers), probes)
        if collage is None:
            return None
        if unfinished:
            collage = self._with_known_pixels(collage, unfinished)
        return collage if self._keeps_layers else flattened(collage, grid)

    def _flat_grid(self) -> Grid:
        """Return the view at the resolution of a picture that is sent whole, and will not last."""
        request = self._request
        if self._is_moving or not request.is_link_fast:
            return request.scene_at(request.motion_pixels_per_cell).grid
        return request.scene_at(request.pixels_per_cell).grid

    def _collage(self, grid: Grid, layers: list[Layer]) -> Collage:
        scene = self._scene
        shader = self._shader
        content = scene.subject, scene.iterations, grid.orientation.axes
        return Collage(
            grid,
            tuple(layers),
            content_key=(content, shader.theme, shader.coloring),
            scale_key=shader.scale.identity,
            velocity=self._request.velocity if self._is_moving else None,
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
        placed = collage.placed_layers(layer.grid)
        return replace(
            collage, layers=(rough, *(each.layer for each in placed if each.blur < rough.blur))
        )


def flattened(collage: Collage, grid: Grid) -> Collage:
    """Return a collage of a single layer, stretched to be the picture of a grid."""
    pixels = collage.flattened(grid.size)
    is_guess = any(layer.is_guess for layer in collage.layers)
    return replace(collage, grid=grid, layers=(Layer(grid, pixels, is_guess=is_guess),))
