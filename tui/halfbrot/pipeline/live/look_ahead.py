"""Computing keyframes ahead of a moving view, so that its frames need only be cut from them.

A *keyframe* is a complete picture that is kept for its place in the plane. A *scene* is a fractal
with a grid of pixels. *Blur* is the size of the finest detail that a picture shows, in pixels.
"""

import functools
import math
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from halfbrot.boxes import Box, Velocity, locate
from halfbrot.color.shading import Shader
from halfbrot.grid import Grid
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress
from halfbrot.kernels.runtime.threads import lower_thread_priority, usable_cores
from halfbrot.pipeline.field_drawing import FieldDrawing
from halfbrot.pipeline.frames import Request
from halfbrot.pipeline.keyframe import SINGLE_SAMPLE_BLUR, Keyframe, scene_of_box
from halfbrot.pipeline.keyframe_store import KeyframeStore
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import Surveyor

_ZOOM_PER_KEYFRAME = 1.4
"""A keyframe is meant to take as long to compute as the view takes to zoom by this factor."""
# The bounds on that time.
_MIN_SECONDS = 0.08
_MAX_SECONDS = 0.3
_MIN_GAIN = 1.3
"""A keyframe is computed only where it divides the blur by this."""
# How long a keyframe may take to reach a terminal that moves images, once it has been computed.
_FAST_DELIVERY_SECONDS = 0.15
_SLOW_DELIVERY_SECONDS = 0.75
_ARRIVAL_SHARE = 0.35
"""The share of that time after which the terminal first shows it."""
_MAX_PIXELS = 1_400_000
"""The largest keyframe. Shading more for each frame would take too long."""
_MAX_PIXELS_ON_SLOW_LINK = 260_000
"""The largest for images on a slow link, which could not carry more before the next is due."""
_FINEST_SIDE_IF_FLATTENED = 0.6
"""The least side of a keyframe's pixel, in a frame's, if each frame is sent as one picture.

That is about three samples for a pixel, which antialiases it.
"""


class Plan(NamedTuple):
    """A keyframe to compute, and the time that it is meant to take."""

    scene: Scene
    seconds: float


class Result(NamedTuple):
    """A keyframe that has been computed, and the time that a pixel would take on all cores."""

    keyframe: Keyframe
    seconds_per_pixel: float | None


def plan_keyframe(
    request: Request,
    scene: Scene,
    velocity: Velocity,
    keyframes: KeyframeStore,
    shader: Shader,
    seconds_per_pixel: float,
) -> Plan | None:
    """Return the keyframe that a moving view will need next, or None if it is too soon for one.

    `scene` is the view now, at full resolution, and all lengths here are in its pixels.
    """
    size = scene.grid.size
    fewest_pixels = math.prod(request.size)
    seconds_per_pixel *= usable_cores() / _thread_count()
    seconds = max(_seconds_for_keyframe(velocity), fewest_pixels * seconds_per_pixel)
    is_link_bound = request.can_move_images and not request.is_link_fast
    max_pixels = _MAX_PIXELS_ON_SLOW_LINK if is_link_bound else _MAX_PIXELS
    pixel_count = min(seconds / seconds_per_pixel, max_pixels)

    # The keyframe must serve from when it is ready until the one after it has been delivered.
    delivery = _delivery_seconds(request)
    # A zoom in stays covered meanwhile, so its keyframe need not begin before it arrives.
    arrival = _ARRIVAL_SHARE * delivery if velocity.inward > 0 and not request.is_link_fast else 0
    when_ready = velocity.box_after(seconds + arrival, size)
    needed_soon = when_ready.union(velocity.box_after(1.5 * seconds + delivery, size))
    last_view = velocity.box_after(2.2 * seconds + delivery, size)
    region = when_ready.union(last_view)

    frame_side = 1.0
    if not request.can_move_images:
        frame_rows = request.motion_scene.grid.size.height
        frame_side = _FINEST_SIDE_IF_FLATTENED * size.height / frame_rows
    finest_side = frame_side * when_ready.height / size.height

    def affordable_side(box: Box) -> float:
        area = box.width * scene.grid.orientation.pixel_aspect * box.height
        return max(finest_side, math.sqrt(area / pixel_count))

    too_blurred = _MIN_GAIN * SINGLE_SAMPLE_BLUR * affordable_side(region)
    if not keyframes.lacking_boxes(scene.grid, needed_soon, too_blurred, shader):
        return None
    if lacking := keyframes.lacking_boxes(scene.grid, region, too_blurred, shader):
        region = functools.reduce(Box.union, lacking)
    return Plan(scene_of_box(scene, region, affordable_side(region)), seconds)


def _seconds_for_keyframe(velocity: Velocity) -> float:
    """Return how long a keyframe may take to compute. A slower motion leaves more time."""
    rate = max(abs(velocity.inward), abs(velocity.right), abs(velocity.down))
    return min(max(math.log(_ZOOM_PER_KEYFRAME) / rate, _MIN_SECONDS), _MAX_SECONDS)


def _thread_count() -> int:
    """Return the threads for a keyframe. One core is left for the frames, and for the terminal."""
    return max(1, usable_cores() - 1)


def _delivery_seconds(request: Request) -> float:
    if not request.can_move_images:
        return 0.0
    return _FAST_DELIVERY_SECONDS if request.is_link_fast else _SLOW_DELIVERY_SECONDS


class LookAhead:
    """A thread that computes one keyframe at a time. New requests do not interrupt it."""

    def __init__(self) -> None:
        self._executor = ThreadPoolExecutor(
            max_workers=1,
            thread_name_prefix="halfbrot-look-ahead",
            initializer=lower_thread_priority,
        )
        self.scene: Scene | None = None
        """The scene of the keyframe that is being computed, or that has not been taken yet."""
        self._job = Job()
        self._future: Future[Result] | None = None

    def start(self, plan: Plan, shader: Shader, job: Job) -> None:
        """Begin a keyframe. It shares the job's reference orbit, on which a deep zoom is based."""
        self.cancel()
        self.scene = plan.scene
        self._job = Job(threads=_thread_count(), reference_cache=job.reference_cache)
        self._future = self._executor.submit(_compute, plan, shader, self._job)

    def will_cover(self, view: Grid) -> bool:
        """Return whether the keyframe on its way covers the whole of a view."""
        if self.scene is None:
            return False
        whole = Box.of_size(view.size)
        return locate(self.scene.grid, view).grown(1, 1).intersection(whole) == whole

    def wait(self, job: Job, on_progress: ProgressCallback) -> None:
        """Wait until the keyframe is ready. Cancelling `job` ends only the wait."""
        if self._future:
            job.result_of(self._future, on_progress)

    def take(self) -> Result | None:
        """Return the keyframe if it is ready, once. Raises any error that computing it met."""
        future = self._future
        if future is None or not future.done():
            return None
        self.cancel()
        return future.result()

    def cancel(self) -> None:
        """Stop computing the keyframe, and forget it."""
        self._job.cancel()
        self.scene = None
        self._future = None


def _compute(plan: Plan, shader: Shader, job: Job) -> Result:
    """Draw a keyframe, and antialias it if more than half of its time is left."""
    began = time.perf_counter()
    survey = Surveyor(plan.scene, is_quick=True).survey(job, ignore_progress)
    drawing = FieldDrawing(plan.scene, survey)
    drawing.draw_first_pass(job, ignore_progress)
    seconds_left = plan.seconds - (time.perf_counter() - began)
    if seconds_left > plan.seconds / 2:
        drawing.refine_briefly(shader.coloring, job, seconds_left)
    cost = drawing.seconds_per_pixel and drawing.seconds_per_pixel * job.threads / usable_cores()
    return Result(drawing.keyframe(shader, is_done_with=True), cost)
