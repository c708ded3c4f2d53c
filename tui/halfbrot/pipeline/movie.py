"""Drawing the frames of a movie, by cutting them from keyframes that many frames share.

Consecutive equal views are grouped into a *shot*, and consecutive shots that one large picture can
cover are grouped into a *run*. That picture, the keyframe, holds the run's samples, at the
resolution of its deepest frame or finer.

Each frame gets a colour scale of its own, and takes whatever part it can from the next keyframe if
that is finer. So neither the colours nor the detail jump where one run ends and the next begins.

A sample is the result of one point's orbit, before it is coloured, and a colour scale maps escape
counts to the theme's gradient. A scene is a view at a size: a fractal (its `subject`) and a `grid`
of pixels, whose `pitch` is the side of a pixel in the plane.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from PIL import Image

from halfbrot.boxes import Box, grid_of_box, locate
from halfbrot.collage import Collage
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.color.theme import Theme
from halfbrot.grid import Size
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.job import Job, ignore_progress
from halfbrot.pipeline.field_drawing import FieldDrawing
from halfbrot.pipeline.keyframe import Keyframe, scene_of_box
from halfbrot.pipeline.keyframe_store import KeyframeStore
from halfbrot.pipeline.still import draw_escape_time, draw_still, drawable_scene
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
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
_SPARE_PIXELS = 0.26
"""The margin on two sides that moves a keyframe off centre, since samples on an axis of symmetry
are untypical."""
_SCALE_SAMPLES = Size(176, 112)
"""The colour scale of a frame is fitted to so many of its samples, across and down."""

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
            keyframes = [run.keyframe]
            if next_run and next_run.keyframe and next_run.shots[0].run_key == first_shot.run_key:
                keyframes.insert(0, next_run.keyframe)
            cut_frame = functools.partial(_cut_frame, KeyframeStore(*keyframes), find_theme)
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
    _, box = _bounding_box([run[0], run[len(run) // 2], run[-1], shot])
    return box.width * box.height <= _MAX_KEYFRAME_AREA * math.prod(shot.scene.grid.size)


def _bounding_box(shots: list[_Shot]) -> tuple[Scene, Box]:
    """Return the scene that is zoomed in furthest, and a box in its pixels round all the shots."""
    deepest = max((shot.scene for shot in shots), key=lambda scene: scene.zoom)
    return deepest, functools.reduce(
        Box.union, (locate(shot.scene.grid, deepest.grid) for shot in shots)
    )


def _prepare_run(shots: list[_Shot], job: Job) -> _PreparedRun:
    """Compute the keyframe of a run, if it has more than one shot."""
    if len(shots) == 1:
        return _PreparedRun(shots, None)
    job.wait_for_kernels(frozenset({Kernel.SHADING}))
    scene = _keyframe_scene(shots)
    drawing = FieldDrawing(scene, take_survey(scene, job))
    drawing.draw_first_pass(job, ignore_progress)
    return _PreparedRun(shots, drawing.keyframe(shader=None, is_done_with=True))


def _keyframe_scene(shots: list[_Shot]) -> Scene:
    """Return a scene that covers all the shots, with enough samples for the deepest of them."""
    deepest, box = _bounding_box(shots)
    area_in_frames = box.width * box.height / math.prod(deepest.grid.size)
    pixel_side = min(1.0, math.sqrt(area_in_frames / _MIN_SAMPLES_PER_PIXEL))
    box = box._replace(right=box.right + _SPARE_PIXELS, bottom=box.bottom + _SPARE_PIXELS)
    return scene_of_box(deepest, box, pixel_side)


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
    keyframes: KeyframeStore, find_theme: Callable[[str], Theme], shot: _Shot
) -> Image.Image:
    """Return a shot's frame, cut from the keyframes, in a colour scale that is fitted to it."""
    view = shot.view
    grid = shot.scene.grid
    smooth_counts = keyframes.smooth_counts(
        grid_of_box(grid, Box.of_size(grid.size), _SCALE_SAMPLES)
    )
    assert keyframes.limit
    scale = ColorScale.fit_or_guess(smooth_counts, keyframes.limit)
    theme = find_theme(view.theme).with_density_and_offset(view.density, view.color_offset)
    layers = keyframes.layers_for_one_frame(grid, Shader(scale, theme, view.coloring))
    return Image.fromarray(Collage(grid, tuple(layers)).flattened(grid.size))
