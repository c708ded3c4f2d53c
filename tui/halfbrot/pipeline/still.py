"""Finished pictures of any size, computed in bands so that memory stays small."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from halfbrot.arrays import Ints, Pixels
from halfbrot.color.marks import shade_plot
from halfbrot.color.scale import Scale
from halfbrot.color.shading import shade
from halfbrot.color.theme import Theme
from halfbrot.errors import InputError
from halfbrot.grid import Size
from halfbrot.kernels.job import Job, no_pulse
from halfbrot.sampling.field import STAGES, Field, surrounded
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from halfbrot.view import View

MAX_SIDE = 32_768
MAX_PIXELS = 100_000_000
MAX_PLOTTED_PIXELS = 4096 * 4096
"""A plot cannot be made in bands."""
_BAND_PIXELS = 2**17
_LARGE_PIXELS = 500_000
"""More than a terminal has. In such a picture, wide areas are smooth from pixel to pixel."""
_UNSEEN_CHANGE = 2
"""Of a colour's 255 steps."""


Report: TypeAlias = Callable[[float], None]
"""Is told the share of the work that is done."""


def _no_report(share: float) -> None:
    """For work that nobody watches."""


def check_size(size: Size) -> Size:
    if not all(1 <= side <= MAX_SIDE for side in size):
        raise InputError(f"each side of a picture must be 1 to {MAX_SIDE:,} pixels")
    if size.width * size.height > MAX_PIXELS:
        raise InputError(f"a picture may have at most {MAX_PIXELS:,} pixels")
    return size


def count_escapes(view: View, size: Size, job: Job | None = None) -> Ints:
    """The escape count at the middle of each pixel, or -1."""
    scene, job = drawable_scene(view, size).with_slopes(False), job or Job()
    if scene.subject.plot:
        raise InputError(f"{scene.subject.plot_name or 'inverse iteration'} has no escape counts")
    limit = scene.iterations or take_survey(scene, job).limit
    counts = np.empty((size.height, size.width), np.int64)
    for band in _bands(size):
        batch = scene.batch(*np.meshgrid(np.arange(size.width) + 0.5, np.array(band) + 0.5))
        scene.iterate(batch, limit, job)
        counts[band.start : band.stop] = batch.counts.clip(min=-1).reshape(len(band), -1)
    return counts


def draw_still(
    view: View,
    size: Size,
    theme: Theme,
    job: Job | None = None,
    stretch: float = 1.0,
    report: Report = _no_report,
) -> Pixels:
    """The picture that the explorer comes to rest on, if it opens this view and is left alone."""
    scene, job = drawable_scene(view, size, stretch), job or Job()
    if scene.subject.plot and size.width * size.height > MAX_PLOTTED_PIXELS:
        raise InputError(f"a plotted picture may have at most {MAX_PLOTTED_PIXELS:,} pixels")
    if plot := scene.new_plot():
        for done in range(plot.passes):
            report(done / plot.passes)
            plot.advance(job, no_pulse)
        return shade_plot(plot.marks(), theme)
    return draw_escapes(scene, theme, view.coloring, job, STAGES, report)


def draw_escapes(
    scene: Scene,
    theme: Theme,
    coloring: str,
    job: Job,
    stages: Sequence[slice],
    report: Report = _no_report,
) -> Pixels:
    size = scene.grid.size
    survey = take_survey(scene, job)
    look = Scale.fit_or_guess(survey.levels, survey.limit), theme, coloring
    pixels = np.empty((size.height, size.width, 3), np.uint8)
    for band in _bands(size):
        report(band.start / size.height)
        # With a row more on either side, a pixel has the neighbours it has in the whole picture.
        wider = range(max(0, band.start - 1), min(size.height, band.stop + 1))
        field = Field(scene, survey.limit, wider)
        if size.width * size.height > _LARGE_PIXELS:
            drawn = _draw_sparingly(field, stages, look, job)
        else:
            for stage in stages:
                field.fill(stage, job)
            drawn = shade(field.samples, *look)
        pixels[band.start : band.stop] = drawn[band.start - wider.start : band.stop - wider.start]
    return pixels


def _draw_sparingly(
    field: Field, stages: Sequence[slice], look: tuple[Scale, Theme, str], job: Job
) -> Pixels:
    """Where one stage has changed neither a pixel nor its neighbours, the next is left out."""
    field.fill(stages[0], job)
    pixels = shade(field.samples, *look)
    is_open = np.ones(pixels.shape[:2], bool)
    for stage in stages[1:]:
        field.fill(stage, job, where=is_open)
        before = pixels.astype(np.int16)
        pixels[is_open] = shade(field.samples.of_pixels(is_open), *look)
        is_open = ~surrounded(abs(pixels - before).max(axis=-1) < _UNSEEN_CHANGE)
    return pixels


def drawable_scene(view: View, size: Size, stretch: float = 1.0) -> Scene:
    scene = Scene.of(view, check_size(size), stretch)
    scene.require_depth()
    return scene


def _bands(size: Size) -> Iterator[range]:
    rows = max(16, _BAND_PIXELS // size.width)
    for top in range(0, size.height, rows):
        yield range(top, min(top + rows, size.height))
