"""`FramePublisher`: turns the state of the work on one request into frames, at the right moments.

A *drawing* is the work in progress on a scene's picture. The *best* drawing shows exactly the view,
at full resolution, and a *rough* one has fewer pixels. *Keyframes* are complete pictures that are
kept for their place in the plane. A *survey* is a sparse pre-pass, whose points are probes.

All times are in seconds, by `time.perf_counter`.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.boxes import area_size
from halfbrot.collage import Collage, Layer
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.grid import HALF_BLOCKS, Size
from halfbrot.kernels.job import Job
from halfbrot.motion.detail_map import DetailMap
from halfbrot.pipeline.antialiasing import SMALL_PICTURE_PIXELS
from halfbrot.pipeline.drawing import Drawing
from halfbrot.pipeline.frames import Frame, Phase, Request, blank_picture
from halfbrot.pipeline.live.composer import Composer, flattened
from halfbrot.pipeline.live.retained import Retained
from halfbrot.pipeline.tools.panel_updater import PanelUpdater
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import MIN_AUTO_ITERATIONS, Surveyor

_HUGE_PICTURE_PIXELS = 3_000_000

# How long to wait for a complete picture before showing whatever there is.
_FIRST_FRAME_SECONDS = 0.024
_FIRST_FRAME_SECONDS_IN_MOTION = 0.05
"""The wait is longer in motion, when a stand-in would take time from a picture nearly done."""
_FIRST_FRAME_SECONDS_AT_LAUNCH = 0.15
"""The wait for the very first picture, when there is no older one that could look stale."""
_FIRST_FRAME_SECONDS_IF_LARGE = 0.085
"""The wait for a large picture, whose stand-in would take a while to send and to replace."""

# The time between the frames that show the progress of the work.
_DRAWING_INTERVAL_SECONDS = 0.05
_SMOOTHING_INTERVAL_SECONDS = 0.2
_LARGE_PICTURE_INTERVAL_SECONDS = 0.8
_HUGE_PICTURE_INTERVAL_SECONDS = 3.0
_MIN_WORK_PER_DISPLAY_TIME = 3
"""The gap after a frame is at least this many times as long as it took to make the frame."""


class FramePublisher:
    """The sender of one request's frames. Whoever does the work keeps its attributes up to date."""

    def __init__(
        self,
        request: Request,
        scene: Scene,
        retained: Retained,
        job: Job,
        publish: Callable[[Frame], None],
    ) -> None:
        """`scene` is that of the best drawing, and `retained` has what earlier requests left."""
        self._request = request
        self._scene = scene
        self._retained = retained
        self._job = job
        self._publish = publish
        self.phase = Phase.WAITING
        self.is_moving = request.velocity is not None
        """Whether another request is still expected at once."""
        self.surveyor: Surveyor | None = None
        self.drawing: Drawing | None = None
        """The drawing that is being worked on, best or rough."""
        self.panel: PanelUpdater | None = None
        self._shown_picture: Collage | None = None
        self._started = time.perf_counter()
        self._seconds_to_complete: float | None = None
        self._detail_map: DetailMap | None = None
        self._due_at = self._started + self._first_frame_seconds()

    @property
    def is_large(self) -> bool:
        """Whether the finished picture has so many pixels that they are not seen one by one."""
        return math.prod(self._scene.grid.size) > SMALL_PICTURE_PIXELS

    @property
    def is_huge(self) -> bool:
        """Whether it has so many that each copy of the picture counts."""
        return math.prod(self._scene.grid.size) > _HUGE_PICTURE_PIXELS

    @property
    def is_complete(self) -> bool:
        """Whether there is a picture of the view that lacks nothing, however rough it is."""
        return self._seconds_to_complete is not None

    @property
    def limit(self) -> int | None:
        """The iteration limit, or the best guess at it, or None for a picture that has none."""
        if self.drawing:
            return self.drawing.limit
        if not self._scene.subject.has_escape_counts:
            return self._retained.keyframes.limit
        return self._scene.iterations or self._retained.keyframes.limit or MIN_AUTO_ITERATIONS

    @property
    def shader(self) -> Shader:
        """The colours in which to show the picture now."""
        scale = self._retained.scales.scale or ColorScale.up_to(self.limit or MIN_AUTO_ITERATIONS)
        return Shader(scale, self._request.theme, self._request.view.coloring)

    @property
    def has_shown_these_colors(self) -> bool:
        """Whether the latest frame, if there is one, has the colour scale that is now in use."""
        picture = self._shown_picture
        return picture is not None and picture.scale_key is self.shader.scale.identity

    def mark_complete(self, smooth_counts: Floats | None) -> None:
        """Note that the view has a whole picture, and make its map of detail from these counts."""
        if self._seconds_to_complete is None:
            self._seconds_to_complete = time.perf_counter() - self._started
        if smooth_counts is not None:
            height, width = smooth_counts.shape
            rows = _center_indices(height, parts=self._request.size.height)
            columns = _center_indices(width, parts=self._request.size.width)
            self._detail_map = DetailMap(self._view_scene, smooth_counts[np.ix_(rows, columns)])

    def show_if_due(self) -> None:
        """Publish a frame if it is time for one. This is the progress callback of all the work."""
        if time.perf_counter() >= self._due_at:
            self._job.raise_if_cancelled()
            self.show()

    def moved_last_picture(self) -> Collage | None:
        """Return the last picture as this view sees it, if that is sharp and has no gaps."""
        last = self._retained.picture
        if (
            last is None
            or last.velocity is None
            or len(last.layers) != 1
            or last.layers[0].is_guess
        ):
            return None
        if last.content_key != self._composer().content_key:
            return None
        moved = replace(last, grid=self._scene.grid, velocity=self._request.velocity)
        ((_, box, _),) = moved.placed_layers(moved.grid)
        return moved if area_size(box.inner_area(moved.grid.size)) == moved.grid.size else None

    def show(self, problem: str = "", picture: Collage | None = None) -> None:
        """Publish a frame of the work as it stands, or of a given picture, and schedule the next.

        `problem` tells the user why the work has stopped early, if it has.
        """
        began = time.perf_counter()
        picture = self._shown_picture = self._with_overlay(picture or self.compose())
        self._publish(
            Frame(
                request=self._request,
                scene=self._view_scene,
                picture=picture,
                pixels_per_cell=self._pixels_per_cell_of(picture),
                panel_content=self.panel.content if self.panel else None,
                limit=self.limit,
                phase=self.phase,
                progress=self.drawing.progress(self._job) if self.drawing else self._job.progress,
                trial_limit=self._job.trial_limit,
                elapsed=time.perf_counter() - self._started,
                seconds_to_complete=self._seconds_to_complete,
                detail_map=self._detail_map,
                scale=self._retained.scales.scale,
                reference_length=self._job.reference_cache.growing_length,
                problem=problem,
            )
        )
        now = time.perf_counter()
        # However large the window, most of the time must go to the kernels.
        self._due_at = now + max(self._interval(), _MIN_WORK_PER_DISPLAY_TIME * (now - began))

    def postpone(self) -> None:
        """Put off the next frame of progress, as if one had just been shown."""
        self._due_at = time.perf_counter() + self._interval()

    # When to show.

    def _first_frame_seconds(self) -> float:
        if self._retained.picture is None:
            return _FIRST_FRAME_SECONDS_AT_LAUNCH
        if self.is_moving:
            return _FIRST_FRAME_SECONDS_IN_MOTION
        return _FIRST_FRAME_SECONDS_IF_LARGE if self.is_large else _FIRST_FRAME_SECONDS

    def _interval(self) -> float:
        """Return the time from one frame of progress to the next."""
        if self.is_large and (self.is_complete or self._is_covered()):
            return (
                _HUGE_PICTURE_INTERVAL_SECONDS if self.is_huge else _LARGE_PICTURE_INTERVAL_SECONDS
            )
        return _SMOOTHING_INTERVAL_SECONDS if self.is_complete else _DRAWING_INTERVAL_SECONDS

    def _is_covered(self) -> bool:
        """Return whether the last picture had no gaps, and the work is on the best drawing."""
        picture = self._retained.picture
        has_gaps = picture is None or any(layer.is_guess for layer in picture.layers)
        return not has_gaps and self.phase is not Phase.SURVEYING and not self._is_rough

    # What to show.

    @property
    def _view_scene(self) -> Scene:
        """The scene with one pixel for each half block, which is how the explorer measures."""
        return replace(self._scene, grid=self._request.scene.grid)

    @property
    def _is_rough(self) -> bool:
        return self.drawing is not None and self.drawing.scene != self._scene

    def compose(self) -> Collage:
        """Return the best picture that there is of the view, or else the last one of any view."""
        retained = self._retained
        composer = self._composer()
        drawing = self.drawing
        picture: Collage | None
        if drawing and drawing.has_all_pixels and self._is_best_on_its_own(drawing):
            picture = composer.from_drawing(drawing)
        else:
            probes = self.surveyor.smooth_counts if self.surveyor and not self.is_complete else None
            picture = composer.from_parts(retained.keyframes, probes, self._unfinished_drawing())
        retained.picture = picture or self._stale_picture()
        return retained.picture

    def _composer(self) -> Composer:
        return Composer(
            self._request,
            self._scene,
            self.shader,
            is_moving=self.is_moving,
            has_flowing_colors=self._retained.scales.is_flowing,
        )

    def _is_best_on_its_own(self, drawing: Drawing) -> bool:
        """Return whether a complete drawing beats the keyframes of earlier views, all over."""
        if self._is_rough:
            return False
        is_late = time.perf_counter() - self._started > _LARGE_PICTURE_INTERVAL_SECONDS
        is_better = drawing.is_refined_in_part or (self.is_huge and is_late)
        return not self.is_large or is_better or self.phase is Phase.FINISHED

    def _unfinished_drawing(self) -> Drawing | None:
        """Return the drawing if it lacks pixels, and those that it has are worth showing."""
        drawing = self.drawing
        if drawing is None or drawing.has_all_pixels:
            return None
        is_early = time.perf_counter() - self._started < _LARGE_PICTURE_INTERVAL_SECONDS
        is_large = math.prod(drawing.scene.grid.size) > SMALL_PICTURE_PIXELS
        return None if is_large and (is_early or self.is_huge) else drawing

    def _stale_picture(self) -> Collage:
        """Return the picture that is on the screen, stretched if the window has changed."""
        picture = self._retained.picture
        if picture is None:
            return blank_picture(self._request)
        request = self._request
        resolutions = HALF_BLOCKS, request.motion_pixels_per_cell, request.pixels_per_cell
        is_usable = request.can_move_images or picture.flat_layer
        if is_usable and any(
            request.scene_at(each).grid.size == picture.grid.size for each in resolutions
        ):
            return picture if picture.velocity is None else replace(picture, velocity=None)
        return replace(flattened(picture, request.scene.grid), content_key=object())

    def _with_overlay(self, picture: Collage) -> Collage:
        """Return a picture with the crosshair and any path of the tool drawn on it."""
        tool = self._request.tool
        if not (tool and self._request.has_overlay):
            return picture
        content = self.panel.content if self.panel else None
        pixels = tool.with_overlay(picture.flattened(picture.grid.size), self._view_scene, content)
        # The overlay does not move with the fractal, so no other view can use these pixels.
        content_key = picture.content_key, self._request.scene.grid
        return replace(picture, layers=(Layer(picture.grid, pixels),), content_key=content_key)

    def _pixels_per_cell_of(self, picture: Collage) -> Size:
        width, height = picture.grid.size
        columns, half_rows = self._request.size
        return Size(width // columns, height * HALF_BLOCKS.height // half_rows)


def _center_indices(length: int, *, parts: int) -> Ints:
    """Divide `range(length)` into equal parts, and return the index at the centre of each."""
    return (2 * np.arange(parts) + 1) * length // (2 * parts)
