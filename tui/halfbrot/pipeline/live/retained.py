"""`Retained`: all that the explorer keeps from one request for the next.

A *scene* is a fractal with a grid of pixels in the plane. A *drawing* is the work in progress on
one, and a *survey* is the sparse pre-pass that settles its iteration limit. *Keyframes* are
complete pictures that are kept for their place in the plane, from which the frames of a motion are
cut.
"""

import math
from dataclasses import replace

from halfbrot.collage import Collage
from halfbrot.color.scale_keeper import ScaleKeeper
from halfbrot.pipeline.drawing import Drawing
from halfbrot.pipeline.keyframe_store import KeyframeStore
from halfbrot.pipeline.live.look_ahead import LookAhead
from halfbrot.pipeline.reuse import Reuse, what_to_reuse
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import Survey


class Retained:
    """The results of earlier work, as far as `what_to_reuse` finds them still of use."""

    def __init__(self) -> None:
        self.keyframes = KeyframeStore()
        self.look_ahead = LookAhead()
        self.scales = ScaleKeeper()
        self.drawing: Drawing | None = None
        """The latest drawing at full resolution, with all its samples."""
        self.survey: Survey | None = None
        """The survey of the current scene, if it has been taken."""
        self.picture: Collage | None = None
        """The picture that was composed last: the one on the screen, or one for the next frame."""
        self.seconds_per_pixel = math.inf
        """A running estimate of the time that a pixel takes, or infinity if there is none yet."""
        self.was_antialiased = False
        """Whether the last first picture had time for antialiasing."""
        self.has_skipped_recoloring = False
        """Whether the last frame left no newly coloured picture for this one."""
        self.calm_at = 0.0
        """When the view was last seen not to be in a very fast zoom, by `time.monotonic`."""
        self._scene: Scene | None = None

    def move_to(self, scene: Scene) -> None:
        """Drop whatever is of no use for the scene that is to be drawn next."""
        if scene == self._scene:
            return
        self.survey = None
        reuse = what_to_reuse(self._scene, scene) if self._scene else Reuse()
        if not reuse.scale:
            self.scales.forget()
        if self.picture and not reuse.picture:
            self.picture = replace(self.picture, velocity=None)  # it can only stay where it is
        self.keyframes.keep_only_parts_of(scene)
        if self.look_ahead.scene and not what_to_reuse(self.look_ahead.scene, scene).picture:
            self.look_ahead.cancel()
        if self.drawing and not what_to_reuse(self.drawing.scene, scene).samples:
            self.drawing = None
        self._scene = scene

    def missing_pixels(self, scene: Scene) -> int:
        """Return how many of a scene's pixels are not among those of the drawing."""
        pixel_count = math.prod(scene.grid.size)
        drawing = self.drawing
        if drawing is None or not drawing.has_all_pixels:
            return pixel_count
        shared = what_to_reuse(drawing.scene, scene).samples
        if shared is None:  # it is a plot, of this very scene
            return 0
        rows, columns = shared.theirs
        return int(pixel_count - (rows.stop - rows.start) * (columns.stop - columns.start))

    def record_cost(self, seconds_per_pixel: float | None) -> None:
        """Blend a measurement, if there is one, into the estimate, by their geometric mean."""
        if seconds_per_pixel and self.seconds_per_pixel < math.inf:
            self.seconds_per_pixel = math.sqrt(self.seconds_per_pixel * seconds_per_pixel)
        elif seconds_per_pixel:
            self.seconds_per_pixel = seconds_per_pixel
