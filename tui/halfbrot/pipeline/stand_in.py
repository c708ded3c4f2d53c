"""`StandIn`: an approximate picture, to show in place of pixels that are still being computed.

A *scene* says what a picture is of: its `subject` is the fractal, and its `grid` says where the
pixels lie in the plane. `Pixels` are RGB bytes of shape (height, width, 3).
"""

from dataclasses import dataclass

import numpy as np

from halfbrot.arrays import Mask, Pixels
from halfbrot.sampling.scene import Scene


@dataclass(frozen=True)
class StandIn:
    """A picture of a scene, with a measure of how blurred it is."""

    scene: Scene
    pixels: Pixels
    blur: float = 1.0
    """The size of its finest detail in pixels: 1 if sharp, infinite if it shows something else."""

    def reprojected(self, scene: Scene, coarse: Pixels | None) -> "StandIn":
        """Return this picture, moved and rescaled to line up with another scene.

        `coarse` is a small picture of the new scene. It is used for everything if it is the sharper
        of the two, and otherwise for the parts that this picture does not cover. With None, the
        pixels at the edge are stretched over those parts.
        """
        old_grid = self.scene.grid
        if scene.grid.size != old_grid.size and self.scene.resampled(scene.grid.size) == scene:
            return self._resized(scene)  # it covers everything, so `coarse` is not used

        # Find where the centre of each new pixel lies in the old picture.
        width, height = scene.grid.size
        columns, rows = np.meshgrid(np.arange(width) + 0.5, np.arange(height) + 0.5)
        old_columns, old_rows = old_grid.positions_from(scene.grid, columns, rows)
        nearest_columns = old_columns.clip(0, old_grid.size.width - 1).astype(np.intp)
        nearest_rows = old_rows.clip(0, old_grid.size.height - 1).astype(np.intp)
        if scene.subject != self.scene.subject or self.blur == np.inf:
            # There is nothing to line up with, so the old picture just fills the window.
            pixels = _stretched(self.pixels, width, height)
            blur = np.inf
        else:
            pixels = self.pixels[nearest_rows, nearest_columns]
            blur = self._blur_in(scene)
        if coarse is None:
            return StandIn(scene, pixels, blur)

        coarse_pixels = _stretched(coarse, width, height)
        coarse_blur = width / coarse.shape[1]
        if blur > coarse_blur:
            return StandIn(scene, coarse_pixels, coarse_blur)
        is_uncovered = (abs(old_columns - nearest_columns) > 1) | (abs(old_rows - nearest_rows) > 1)
        return StandIn(scene, pixels, blur).patched(coarse_pixels, is_uncovered)

    def patched(self, pixels: Pixels, where: Mask) -> "StandIn":
        """Return a copy that takes its pixels from another picture wherever a mask is set."""
        return StandIn(self.scene, np.where(where[..., np.newaxis], pixels, self.pixels), self.blur)

    def _resized(self, scene: Scene) -> "StandIn":
        """Return this picture for a scene that differs only in its resolution.

        Pillow does that smoothly, and copes well with millions of pixels.
        """
        from PIL import Image

        image = Image.fromarray(self.pixels).resize(scene.grid.size, Image.Resampling.BILINEAR)
        return StandIn(scene, np.asarray(image), self._blur_in(scene))

    def _blur_in(self, scene: Scene) -> float:
        """Return the size of this picture's finest detail, in the pixels of another scene."""
        return max(1.0, self.blur * self.scene.grid.pitch_ratio(scene.grid))


def _stretched(pixels: Pixels, width: int, height: int) -> Pixels:
    """Return a picture resized by nearest-neighbour sampling."""
    rows = np.arange(height) * pixels.shape[0] // height
    columns = np.arange(width) * pixels.shape[1] // width
    stretched: Pixels = pixels[rows][:, columns]
    return stretched
