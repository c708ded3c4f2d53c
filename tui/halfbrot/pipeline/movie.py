"""Drawing the frames of a movie, by cutting them from keyframes that many frames share.

Consecutive equal views are grouped into a *shot*, and consecutive shots that one large picture can
cover are grouped into a *run*. That picture, the keyframe, holds the run's samples, at the
resolution of its deepest frame or finer.

Each frame gets a colour scale of its own, and takes whatever part it can from the next keyframe if
that is finer. So neither the colours nor the detail jump where one run ends and the next begins.

A sample is the result of one point's orbit, before it is coloured, and a colour scale maps escape
counts to the theme's gradient. A scene is a view at a size: a fractal (its `subject`) and a `grid`
of pixels, whose `pitch` is the side of a pixel in the plane. A box is (left, top, right, bottom).
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple, TypeVar

import numpy as np
from PIL import Image

from halfbrot.color.shading import Shader
from halfbrot.color.theme import Theme
from halfbrot.coordinates import decimal_context
from halfbrot.grid import Grid, Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline.keyframe import Box, Keyframe, PixelBox, clip_box, locate_box
from halfbrot.pipeline.still import draw_escape_time, draw_still, drawable_scene
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

_MAX_KEYFRAME_AREA = 4.2
"""The greatest area that a run may cover, as a multiple of the area of its deepest frame."""
_MIN_SAMPLES_PER_PIXEL = 3.0
"""A keyframe has at least this many times as many samples as one frame has pixels.

So a keyframe that covers little more than one frame is sampled more finely than that frame.
"""
_MAX_RUN_LENGTH = 120
"""The most shots in a run."""
_FRAMES_AT_ONCE = 8
"""The number of frames that are cut in parallel, and so are held in memory together."""
_CENTER_SHIFT = 0.13
"""How far a keyframe is moved off centre, in pixels: samples on a symmetry axis are untypical."""
_SPARE_PIXELS = 0.5
"""The extra width and height that let a keyframe cover its run in spite of that shift."""

_Item = TypeVar("_Item")


class _Shot(NamedTuple):
    """One view of a movie, and the number of consecutive frames that show it."""

    view: View
    scene: Scene
    repeats: int
    is_exact: bool
    """Whether to draw it in full, as a still picture.

    That is so if it is repeated, is the last, or has no escape counts (as in the Buddhabrot).
    """

    @property
    def run_key(self) -> tuple[object, ...]:
        """The values that must be equal for two shots to share a keyframe."""
        return self.scene.subject, self.scene.grid.orientation, self.view.iterations


class _PreparedRun(NamedTuple):
    """The shots of a run, and their keyframe. A run of a single shot has none."""

    shots: list[_Shot]
    keyframe: Keyframe | None


def draw_movie(
    views: Iterable[View],
    size: Size,
    find_theme: Callable[[str], Theme],
    job: Job,
    pixel_aspect: float = 1.0,
) -> Iterator[Image.Image]:
    """Yield a frame for each view. `find_theme` looks up a theme by its name.

    A view that is repeated, and the last view, come out exactly as `draw_still` draws them. `size`
    is in pixels, and `pixel_aspect` is a pixel's width over its height.
    """
    shots = _group_into_shots(views, size, pixel_aspect)
    runs = (_prepare_run(run, job) for run in _group_into_runs(shots))
    with ThreadPoolExecutor(job.threads, thread_name_prefix="halfbrot-movie") as pool:
        for run, next_run in _with_next(runs):
            first_shot = run.shots[0]
            if run.keyframe is None:
                frame = _draw_alone(first_shot, find_theme(first_shot.view.theme), job)
                yield from itertools.repeat(frame, first_shot.repeats)
                continue
            next_keyframe = None
            if next_run and next_run.shots[0].run_key == first_shot.run_key:
                next_keyframe = next_run.keyframe
            cut_frame = functools.partial(_cut_frame, run.keyframe, next_keyframe, find_theme)
            for start in range(0, len(run.shots), _FRAMES_AT_ONCE):
                yield from pool.map(cut_frame, run.shots[start : start + _FRAMES_AT_ONCE])


def _with_next(items: Iterable[_Item]) -> Iterator[tuple[_Item, _Item | None]]:
    """Yield each item paired with the one after it, and the last paired with None."""
    # `itertools.tee` buffers in large blocks, so it would keep dozens of keyframes in memory.
    waiting: list[_Item] = []  # at most one item
    for item in items:
        if waiting:
            yield waiting.pop(), item
        waiting.append(item)
    if waiting:
        yield waiting.pop(), None


def _group_into_shots(views: Iterable[View], size: Size, pixel_aspect: float) -> Iterator[_Shot]:
    """Yield one shot for each stretch of equal views."""
    counted_views = ((view, sum(1 for _ in same)) for view, same in itertools.groupby(views))
    for (view, repeats), following in _with_next(counted_views):
        scene = drawable_scene(view, size, pixel_aspect)
        is_exact = repeats > 1 or following is None or not scene.subject.has_escape_counts
        yield _Shot(view, scene, repeats, is_exact)


def _group_into_runs(shots: Iterable[_Shot]) -> Iterator[list[_Shot]]:
    """Yield the shots in runs, each of which goes on until a shot cannot join it."""
    run: list[_Shot] = []
    for shot in shots:
        if run and not _can_join(run, shot):
            yield run
            run = []
        run.append(shot)
    if run:
        yield run


def _can_join(run: list[_Shot], shot: _Shot) -> bool:
    """Return whether one keyframe can serve both a run and one more shot."""
    if shot.is_exact or run[0].is_exact:
        return False
    if shot.run_key != run[0].run_key or len(run) == _MAX_RUN_LENGTH:
        return False
    # The run's first, middle and last shots stand for all of it.
    _, (left, top, right, bottom) = _bounding_box([run[0], run[len(run) // 2], run[-1], shot])
    return (right - left) * (bottom - top) <= _MAX_KEYFRAME_AREA * math.prod(shot.scene.grid.size)


def _bounding_box(shots: list[_Shot]) -> tuple[Scene, Box]:
    """Return the scene that is zoomed in furthest, and a box in its pixels round all the shots."""
    deepest = max((shot.scene for shot in shots), key=lambda scene: scene.zoom)
    boxes = np.array([locate_box(deepest.grid, shot.scene.grid) for shot in shots])
    left, top = boxes[:, :2].min(axis=0).tolist()
    right, bottom = boxes[:, 2:].max(axis=0).tolist()
    return deepest, (left, top, right, bottom)


def _prepare_run(shots: list[_Shot], job: Job) -> _PreparedRun:
    """Compute the keyframe of a run, if it has more than one shot."""
    keyframe = Keyframe(_keyframe_scene(shots), job) if len(shots) > 1 else None
    return _PreparedRun(shots, keyframe)


def _keyframe_scene(shots: list[_Shot]) -> Scene:
    """Return a scene that covers all the shots, with enough samples for the deepest of them."""
    deepest, (left, top, right, bottom) = _bounding_box(shots)
    width, height = right - left, bottom - top
    area_in_frames = width * height / math.prod(deepest.grid.size)
    oversampling = max(1.0, math.sqrt(_MIN_SAMPLES_PER_PIXEL / area_in_frames))
    center_column = (left + right) / 2 + _CENTER_SHIFT
    center_row = (top + bottom) / 2 + _CENTER_SHIFT
    grid = replace(
        deepest.grid,
        center=deepest.grid.point_at(center_column, center_row),
        pitch=decimal_context(30).divide(deepest.grid.pitch, Decimal(oversampling)),
        size=Size(
            math.ceil((width + _SPARE_PIXELS) * oversampling),
            math.ceil((height + _SPARE_PIXELS) * oversampling),
        ),
    )
    return replace(deepest, grid=grid)


def _draw_alone(shot: _Shot, theme: Theme, job: Job) -> Image.Image:
    """Draw a shot that has no keyframe. Unless it is exact, it gets only a little antialiasing."""
    view = shot.view
    grid = shot.scene.grid
    if shot.is_exact:
        pixels = draw_still(view, grid.size, theme, job, grid.orientation.pixel_aspect)
    else:
        theme = theme.with_density_and_offset(view.density, view.color_offset)
        # One ring is four more samples in a pixel that needs them.
        pixels = draw_escape_time(shot.scene, theme, view.coloring, job, max_rings=1)
    return Image.fromarray(pixels)


def _cut_frame(
    keyframe: Keyframe,
    next_keyframe: Keyframe | None,
    find_theme: Callable[[str], Theme],
    shot: _Shot,
) -> Image.Image:
    """Return a shot's frame, cut from its keyframe.

    If `next_keyframe` has smaller pixels, it supplies the part of the frame that it covers.
    """
    grid = shot.scene.grid
    width, height = grid.size
    frame = Image.new("RGB", grid.size)
    theme = find_theme(shot.view.theme).with_density_and_offset(
        shot.view.density, shot.view.color_offset
    )
    shader = Shader(keyframe.scale_for(grid), theme, shot.view.coloring)

    inner_box = (0, 0, 0, 0)
    if next_keyframe and next_keyframe.grid.pitch < keyframe.grid.pitch:
        inner_box = _covered_pixels(grid, next_keyframe.grid)
        next_keyframe.paint(frame, grid, [inner_box], shader)
    left, top, right, bottom = inner_box
    above_and_below = [(0, 0, width, top), (0, bottom, width, height)]
    beside = [(0, top, left, bottom), (right, top, width, bottom)]
    keyframe.paint(frame, grid, above_and_below + beside, shader)
    return frame


def _covered_pixels(grid: Grid, other: Grid) -> PixelBox:
    """Return the box of a grid's pixels that lie wholly within another grid. It may be empty."""
    box = clip_box(locate_box(grid, other), grid.size)
    left, top = math.ceil(box[0]), math.ceil(box[1])
    right, bottom = math.floor(box[2]), math.floor(box[3])
    return left, top, max(left, right), max(top, bottom)
