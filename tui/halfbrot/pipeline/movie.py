"""The frames of a movie, cut from keyframes that many of them share.

A keyframe covers a run of frames, at the resolution of the closest. Through the run it fades into
the next keyframe, and into that one's colour scale, so that neither detail nor colours jump.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from PIL import Image

from halfbrot.color.scale import Scale
from halfbrot.color.theme import Theme
from halfbrot.fractals.field import STAGES
from halfbrot.fractals.scene import Scene
from halfbrot.fractals.survey import Survey, take_survey
from halfbrot.grid import Grid, Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline.still import draw_on_scales, draw_still, drawable_scene, scale_of
from halfbrot.view import View

_LARGEST_KEYFRAME = 4.5
"""In frames' areas."""
_LONGEST_RUN = 120
_EFFORT = 1 / 10
"""The share of its frames' own samples that a keyframe may spend on antialiasing."""

_Item = TypeVar("_Item")


class _Shot(NamedTuple):
    view: View
    scene: Scene
    repeats: int


@dataclass(frozen=True)
class _Run:
    shots: list[_Shot]
    scene: Scene
    """Of the keyframe."""
    survey: Survey | None
    """None for a plot."""


def draw_movie(
    views: Iterable[View],
    size: Size,
    find_theme: Callable[[str], Theme],
    job: Job,
    stretch: float = 1.0,
) -> Iterator[Image.Image]:
    """A frame for each view. One that is held, and the last, is just as `draw_still` has it."""
    shots = (
        _Shot(view, drawable_scene(view, size, stretch), sum(1 for _ in same))
        for view, same in itertools.groupby(views)
    )
    runs = (
        _Run(run, scene, None if scene.subject.plot else take_survey(scene, job))
        for run, scene in _runs(shots)
    )
    drawn = (
        (run, _keyframes(run, after, find_theme(run.shots[0].view.theme), job))
        for run, after in _with_next(runs)
    )
    for (run, (now, *later)), following in _with_next(drawn):
        total = sum(shot.repeats for shot in run.shots)
        for index, shot in enumerate(run.shots):
            frame = _cut(now, run.scene.grid, shot.scene.grid)
            if later and following and index:
                goal = _cut(later[0], run.scene.grid, shot.scene.grid)
                _paste(goal, shot.scene.grid, following[1][0], following[0].scene.grid)
                frame = Image.blend(frame, goal, index / total)
            yield from itertools.repeat(frame, shot.repeats)


def _with_next(items: Iterable[_Item]) -> Iterator[tuple[_Item, _Item | None]]:
    """Not `itertools.tee`, which would hold on to dozens of keyframes."""
    held: list[_Item] = []
    for item in items:
        if held:
            yield held.pop(), item
        held.append(item)
    if held:
        yield held.pop(), None


def _look(shot: _Shot) -> tuple[object, ...]:
    view, scene = shot.view, shot.scene
    return scene.subject, scene.grid.orientation, view.iterations, view.theme, view.coloring


def _runs(shots: Iterable[_Shot]) -> Iterator[tuple[list[_Shot], Scene]]:
    run: list[_Shot] = []
    for shot, after in _with_next(shots):
        is_alone = shot.repeats > 1 or after is None or bool(shot.scene.subject.plot)
        if run and (is_alone or not _has_room(run, shot)):
            yield run, _covering(run)
            run = []
        run.append(shot)
        if is_alone:
            yield run, shot.scene
            run = []


def _has_room(run: list[_Shot], shot: _Shot) -> bool:
    if _look(shot) != _look(run[0]) or len(run) == _LONGEST_RUN:
        return False
    _, (left, top, right, bottom) = _bounds([run[0], run[len(run) // 2], run[-1], shot])
    return (right - left) * (bottom - top) <= _LARGEST_KEYFRAME * math.prod(shot.scene.grid.size)


def _bounds(shots: list[_Shot]) -> tuple[Scene, list[float]]:
    """The closest scene, and a box in its pixels that holds them all."""
    closest = max((shot.scene for shot in shots), key=lambda scene: scene.zoom)
    boxes = np.array([_box(closest.grid, shot.scene.grid) for shot in shots])
    return closest, [*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist()]


def _covering(run: list[_Shot]) -> Scene:
    closest, (left, top, right, bottom) = _bounds(run)
    size = Size(math.ceil(right - left - 1e-3), math.ceil(bottom - top - 1e-3))
    center = closest.grid.point_at((left + right) / 2, (top + bottom) / 2)
    return replace(closest, grid=replace(closest.grid, center=center, size=size))


def _keyframes(run: _Run, after: _Run | None, theme: Theme, job: Job) -> list[Image.Image]:
    """On its own colour scale; and on the next one's too, if it is to fade into that."""
    first = run.shots[0]
    if run.survey is None:
        grid = first.scene.grid
        return [
            Image.fromarray(draw_still(first.view, grid.size, theme, job, grid.orientation.stretch))
        ]
    scales: list[Scale] = [scale_of(run.survey)]
    if after and after.survey and len(run.shots) > 1 and _look(after.shots[0]) == _look(first):
        scales.append(scale_of(after.survey))
    frames = len(run.shots) * math.prod(first.scene.grid.size) / math.prod(run.scene.grid.size)
    samples = _EFFORT * frames * STAGES[-1].stop
    if len(run.shots) == 1:
        samples = STAGES[-1 if first.repeats > 1 or after is None else 1].stop
    stages = [STAGES[0], *(stage for stage in STAGES[1:] if stage.stop <= samples)]
    pictures = draw_on_scales(
        run.scene, run.survey.limit, scales, theme, first.view.coloring, job, stages
    )
    return [Image.fromarray(pixels) for pixels in pictures]


def _box(grid: Grid, other: Grid, box: Iterable[float] | None = None) -> list[float]:
    """A box in the other grid, by default all of it, as (left, top, right, bottom) in this one."""
    left, top, right, bottom = box or (0.0, 0.0, *other.size)
    return [*grid.locate(other, left, top), *grid.locate(other, right, bottom)]


def _resampled(image: Image.Image, box: list[float], size: tuple[int, int]) -> Image.Image:
    left, top, right, bottom = np.clip(box, 0, image.size * 2).tolist()
    return image.resize(size, Image.Resampling.HAMMING, (left, top, right, bottom))


def _cut(keyframe: Image.Image, its_grid: Grid, grid: Grid) -> Image.Image:
    return keyframe if its_grid == grid else _resampled(keyframe, _box(its_grid, grid), grid.size)


def _paste(frame: Image.Image, grid: Grid, keyframe: Image.Image, its_grid: Grid) -> None:
    """As much of a keyframe as lies in the frame."""
    box = np.clip(_box(grid, its_grid), 0, grid.size * 2)
    (left, top), (right, bottom) = map(math.ceil, box[:2]), map(math.floor, box[2:])
    if left < right and top < bottom:
        source = _box(its_grid, grid, (left, top, right, bottom))
        frame.paste(_resampled(keyframe, source, (right - left, bottom - top)), (left, top))
