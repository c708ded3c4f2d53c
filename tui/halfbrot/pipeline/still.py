"""Finished pictures of any size, computed in slabs so that memory stays small."""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from halfbrot.arrays import Ints, Pixels
from halfbrot.color.plot_colors import shade_plot
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.color.theme import Theme
from halfbrot.errors import InputError
from halfbrot.grid import Size
from halfbrot.kernels.escape.batch import COUNTS_ONLY
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress
from halfbrot.pipeline.antialiasing import wanted_rings
from halfbrot.sampling.backends.choice import backend_for, escape_time_backend_for
from halfbrot.sampling.backends.plot import PlotBackend
from halfbrot.sampling.field import RowBand, SampleField
from halfbrot.sampling.rings import MAX_RINGS
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import Survey, take_survey
from halfbrot.view import View

MAX_SIDE = 32_768
MAX_PIXELS = 100_000_000
MAX_PLOTTED_PIXELS = 4096 * 4096
"""A plot cannot be made in slabs."""
_SLAB_PIXELS = 2**22
_COUNTED_PIXELS = 2**17
_CENTER_SAMPLES_SHARE = 0.1
"""About how much of the work the pixels' middles are, in Fractint's entries, which take longest."""

ShareCallback: TypeAlias = Callable[[float], None]
"""Is told the share of the work that is done."""


def _no_report(share: float) -> None:
    """For work that nobody watches."""


def check_size(size: Size) -> Size:
    if not all(1 <= side <= MAX_SIDE for side in size):
        raise InputError(f"each side of a picture must be 1 to {MAX_SIDE:,} pixels")
    if size.width * size.height > MAX_PIXELS:
        raise InputError(f"a picture may have at most {MAX_PIXELS:,} pixels")
    return size


def count_escapes(
    view: View, size: Size, job: Job | None = None, report: ShareCallback = _no_report
) -> Ints:
    """The escape count at the middle of each pixel, or -1."""
    scene, job = drawable_scene(view, size).with_outputs(COUNTS_ONLY), job or Job()
    backend = escape_time_backend_for(scene)
    backend.load_kernels(job)
    limit = scene.iterations or take_survey(scene, job).limit
    counts = np.empty((size.height, size.width), np.int64)

    def count(rows: range, on_progress: ProgressCallback) -> None:
        batch = backend.batch_at(*np.meshgrid(np.arange(size.width) + 0.5, np.array(rows) + 0.5))
        with job.counting(batch):
            backend.iterate(batch, limit, job, on_progress)
        counts[rows.start : rows.stop] = batch.counts.clip(min=-1).reshape(len(rows), -1)

    job.expect_points(counts.size)
    job.for_each(count, [*_slabs(size, _COUNTED_PIXELS)], lambda: report(job.progress))
    return counts


def draw_still(
    view: View,
    size: Size,
    theme: Theme,
    job: Job | None = None,
    pixel_aspect: float = 1.0,
    report: ShareCallback = _no_report,
) -> Pixels:
    """The picture that the explorer comes to rest on, if it opens this view and is left alone."""
    scene, job = drawable_scene(view, size, pixel_aspect), job or Job()
    theme = theme.with_density(view.density, view.color_offset)
    backend = backend_for(scene)
    if isinstance(backend, PlotBackend):
        return _draw_plot(backend, theme, job, report)
    return draw_escape_time(scene, theme, view.coloring, job, MAX_RINGS, report)


def _draw_plot(backend: PlotBackend, theme: Theme, job: Job, report: ShareCallback) -> Pixels:
    if math.prod(backend.scene.grid.size) > MAX_PLOTTED_PIXELS:
        raise InputError(f"a plotted picture may have at most {MAX_PLOTTED_PIXELS:,} pixels")
    plot = backend.new_plot()
    for done in range(plot.passes):
        report(done / plot.passes)
        plot.advance(job, ignore_progress)
    return shade_plot(plot.image(), theme)


def draw_escape_time(
    scene: Scene,
    theme: Theme,
    coloring: str,
    job: Job,
    rings: int,
    report: ShareCallback = _no_report,
) -> Pixels:
    """With at most so many rings of samples in a pixel."""
    escape_time_backend_for(scene).load_kernels(job)  # all at once, not just the survey's
    survey = take_survey(scene, job)
    shader = Shader(ColorScale.fit_or_guess(survey.smooth_counts, survey.limit), theme, coloring)
    return draw_surveyed(scene, survey, survey.limit, shader, job, rings, report)


def draw_surveyed(
    scene: Scene,
    survey: Survey,
    limit: int,
    shader: Shader,
    job: Job,
    rings: int = MAX_RINGS,
    report: ShareCallback = _no_report,
) -> Pixels:
    """The picture of a scene whose iteration limit and colours have been settled."""
    size = scene.grid.size
    pixels = np.empty((size.height, size.width, 3), np.uint8)
    for rows in _slabs(size, _SLAB_PIXELS):

        def report_slab(share: float, rows: range = rows) -> None:
            report((rows.start + share * len(rows)) / size.height)

        # With a row more on either side, a pixel has the neighbours it has in the whole picture.
        wider = range(max(0, rows.start - 1), min(size.height, rows.stop + 1))
        drawn = _draw_slab(
            SampleField(scene, limit, wider), survey, shader, rings, job, report_slab
        )
        if len(rows) == size.height:
            return drawn
        pixels[rows.start : rows.stop] = drawn[rows.start - wider.start : rows.stop - wider.start]
    return pixels


def _draw_slab(
    field: SampleField, survey: Survey, shader: Shader, rings: int, job: Job, report: ShareCallback
) -> Pixels:
    def finish(band: RowBand, on_progress: ProgressCallback) -> None:
        field.supersample(wanted, job, band, on_progress)
        shader.shade_band(field, band, pixels)
        band.rings = []

    field.is_mostly_inside = survey.is_mostly_inside
    field.fill(job, lambda: report(_CENTER_SAMPLES_SHARE * job.progress))
    wanted = wanted_rings(field, survey, shader.coloring, job).clip(0, rings)
    pixels = np.empty((*wanted.shape, 3), np.uint8)
    job.expect_points(field.count_missing_samples(wanted))
    job.for_each(
        finish,
        field.bands,
        lambda: report(_CENTER_SAMPLES_SHARE + (1 - _CENTER_SAMPLES_SHARE) * job.progress),
    )
    return pixels


def drawable_scene(view: View, size: Size, pixel_aspect: float = 1.0) -> Scene:
    scene = Scene.of(view, check_size(size), pixel_aspect)
    scene.require_depth()
    return scene


def _slabs(size: Size, pixels: int) -> Iterator[range]:
    rows = max(16, pixels // size.width)
    for top in range(0, size.height, rows):
        yield range(top, min(top + rows, size.height))
