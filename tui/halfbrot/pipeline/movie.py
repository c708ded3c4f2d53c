"""The frames of a movie, cut from keyframes that many of them share.

A keyframe holds the levels for a run of frames, at the resolution of the closest or finer. Each
frame is coloured on a scale of its own, and takes what it can from the next keyframe, so that
neither colours nor detail jump where one run gives way to the next.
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
from halfbrot.coordinates import significant
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline.keyframe import Keyframe, locate_box
from halfbrot.pipeline.still import draw_escape_time, draw_still, drawable_scene
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

_MAX_KEYFRAME_AREA = 4.2
"""In frames' areas."""
_MIN_SAMPLES_PER_PIXEL = 3.0
"""For each pixel of a frame. A keyframe that covers little more than one frame is made finer."""
_MAX_RUN_LENGTH = 120
_FRAMES_AT_ONCE = 8

_Item = TypeVar("_Item")


class _Shot(NamedTuple):
    view: View
    scene: Scene
    repeats: int
    is_exact: bool
    """Whether it is seen for long enough to be worth drawing in full."""

    @property
    def run_key(self) -> tuple[object, ...]:
        """What the frames of a run have in common."""
        return self.scene.subject, self.scene.grid.orientation, self.view.iterations


def draw_movie(
    views: Iterable[View],
    size: Size,
    find_theme: Callable[[str], Theme],
    job: Job,
    pixel_aspect: float = 1.0,
) -> Iterator[Image.Image]:
    """A frame for each view. One that is held, and the last, is just as `draw_still` has it."""
    runs = _group_into_runs(_group_into_shots(views, size, pixel_aspect))
    drawn = ((run, _compute_keyframe(run, job) if len(run) > 1 else None) for run in runs)
    with ThreadPoolExecutor(job.threads, "halfbrot-movie") as pool:
        for (run, keyframe), after in _with_next(drawn):
            if keyframe is None:
                (shot,) = run
                frame = _draw_alone(shot, find_theme(shot.view.theme), job)
                yield from itertools.repeat(frame, shot.repeats)
                continue
            following = after[1] if after and after[0][0].run_key == run[0].run_key else None
            cut = functools.partial(_cut_frame, keyframe, following, find_theme)
            for start in range(0, len(run), _FRAMES_AT_ONCE):
                yield from pool.map(cut, run[start : start + _FRAMES_AT_ONCE])


def _with_next(items: Iterable[_Item]) -> Iterator[tuple[_Item, _Item | None]]:
    """Not by `itertools.tee`, which would hold on to dozens of keyframes."""
    held: list[_Item] = []
    for item in items:
        if held:
            yield held.pop(), item
        held.append(item)
    if held:
        yield held.pop(), None


def _group_into_shots(views: Iterable[View], size: Size, pixel_aspect: float) -> Iterator[_Shot]:
    counted = ((view, sum(1 for _ in same)) for view, same in itertools.groupby(views))
    for (view, repeats), after in _with_next(counted):
        scene = drawable_scene(view, size, pixel_aspect)
        yield _Shot(
            view,
            scene,
            repeats,
            repeats > 1 or after is None or not scene.subject.has_escape_counts,
        )


def _group_into_runs(shots: Iterable[_Shot]) -> Iterator[list[_Shot]]:
    run: list[_Shot] = []
    for shot in shots:
        if run and not _can_join(run, shot):
            yield run
            run = []
        run.append(shot)
    if run:
        yield run


def _can_join(run: list[_Shot], shot: _Shot) -> bool:
    if (
        shot.is_exact
        or run[0].is_exact
        or shot.run_key != run[0].run_key
        or len(run) == _MAX_RUN_LENGTH
    ):
        return False
    _, (left, top, right, bottom) = _bounds([run[0], run[len(run) // 2], run[-1], shot])
    return (right - left) * (bottom - top) <= _MAX_KEYFRAME_AREA * math.prod(shot.scene.grid.size)


def _bounds(shots: list[_Shot]) -> tuple[Scene, list[float]]:
    """The closest scene, and a box in its pixels that holds them all."""
    closest = max((shot.scene for shot in shots), key=lambda scene: scene.zoom)
    boxes = np.array([locate_box(closest.grid, shot.scene.grid) for shot in shots])
    return closest, [*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist()]


def _compute_keyframe(run: list[_Shot], job: Job) -> Keyframe:
    closest, (left, top, right, bottom) = _bounds(run)
    frames = (right - left) * (bottom - top) / math.prod(closest.grid.size)
    oversampling = max(1.0, math.sqrt(_MIN_SAMPLES_PER_PIXEL / frames))
    grid = replace(
        closest.grid,
        # A little off centre, as a survey is: samples on an axis of symmetry are not typical.
        center=closest.grid.point_at((left + right) / 2 + 0.13, (top + bottom) / 2 + 0.13),
        pitch=significant(30).divide(closest.grid.pitch, Decimal(oversampling)),
        size=Size(
            *(math.ceil((side + 0.5) * oversampling) for side in (right - left, bottom - top))
        ),
    )
    return Keyframe(replace(closest, grid=grid), job)


def _draw_alone(shot: _Shot, theme: Theme, job: Job) -> Image.Image:
    view, grid = shot.view, shot.scene.grid
    if shot.is_exact:
        return Image.fromarray(
            draw_still(view, grid.size, theme, job, grid.orientation.pixel_aspect)
        )
    theme = theme.with_density(view.density, view.color_offset)
    return Image.fromarray(draw_escape_time(shot.scene, theme, view.coloring, job, rings=1))


def _cut_frame(
    keyframe: Keyframe,
    following: Keyframe | None,
    find_theme: Callable[[str], Theme],
    shot: _Shot,
) -> Image.Image:
    grid = shot.scene.grid
    frame, (width, height) = Image.new("RGB", grid.size), grid.size
    theme = find_theme(shot.view.theme).with_density(shot.view.density, shot.view.color_offset)
    shader = Shader(keyframe.scale_for(grid), theme, shot.view.coloring)
    left = top = right = bottom = 0
    if following and following.grid.pitch < keyframe.grid.pitch:
        box = np.clip(locate_box(grid, following.grid), 0, grid.size * 2)
        (left, top), (right, bottom) = map(math.ceil, box[:2]), map(math.floor, box[2:])
        right, bottom = max(left, right), max(top, bottom)
        following.paint(frame, grid, [(left, top, right, bottom)], shader)
    above_and_below = [(0, 0, width, top), (0, bottom, width, height)]
    beside = [(0, top, left, bottom), (right, top, width, bottom)]
    keyframe.paint(frame, grid, above_and_below + beside, shader)
    return frame
