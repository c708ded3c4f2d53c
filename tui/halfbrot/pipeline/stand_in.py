"""What to show in place of pixels that are still being computed."""

from dataclasses import dataclass

import numpy as np

from halfbrot.arrays import Mask, Pixels
from halfbrot.sampling.scene import Scene


@dataclass(frozen=True)
class StandIn:
    """A picture of a scene, perhaps a poor one."""

    scene: Scene
    pixels: Pixels
    blur: float = 1.0
    """The side of its finest detail, in pixels."""

    def reprojected(self, scene: Scene, coarse: Pixels | None) -> "StandIn":
        """This picture moved and rescaled to another scene.

        `coarse`, a small picture of the new scene, takes over wherever it is the better guide.
        """
        width, height = scene.grid.size
        if (
            scene.grid.size != self.scene.grid.size
            and self.scene.resampled(scene.grid.size) == scene
        ):
            return self._resampled(scene)
        columns, rows = np.meshgrid(np.arange(width) + 0.5, np.arange(height) + 0.5)
        old_columns, old_rows = self.scene.grid.locate(scene.grid, columns, rows)
        old_width, old_height = self.scene.grid.size
        nearest_columns = old_columns.clip(0, old_width - 1).astype(np.intp)
        nearest_rows = old_rows.clip(0, old_height - 1).astype(np.intp)
        if scene.subject != self.scene.subject or self.blur == np.inf:
            pixels = _stretched(self.pixels, width, height)
            blur = np.inf
        else:
            pixels = self.pixels[nearest_rows, nearest_columns]
            blur = max(1.0, self.blur * self.scene.grid.pitch_ratio(scene.grid))
        if coarse is None:
            return StandIn(scene, pixels, blur)

        stretched, coarse_blur = _stretched(coarse, width, height), width / coarse.shape[1]
        if blur > coarse_blur:
            return StandIn(scene, stretched, coarse_blur)
        uncovered = (abs(old_columns - nearest_columns) > 1) | (abs(old_rows - nearest_rows) > 1)
        return StandIn(scene, pixels, blur).patched(stretched, uncovered)

    def _resampled(self, scene: Scene) -> "StandIn":
        """Smoothly, and in a way that suits millions of pixels."""
        from PIL import Image

        image = Image.fromarray(self.pixels).resize(scene.grid.size, Image.Resampling.BILINEAR)
        blur = max(1.0, self.blur * self.scene.grid.pitch_ratio(scene.grid))
        return StandIn(scene, np.asarray(image), blur)

    def patched(self, pixels: Pixels, where: Mask) -> "StandIn":
        return StandIn(self.scene, np.where(where[..., np.newaxis], pixels, self.pixels), self.blur)


def _stretched(pixels: Pixels, width: int, height: int) -> Pixels:
    rows = np.arange(height) * pixels.shape[0] // height
    columns = np.arange(width) * pixels.shape[1] // width
    stretched: Pixels = pixels[rows][:, columns]
    return stretched
