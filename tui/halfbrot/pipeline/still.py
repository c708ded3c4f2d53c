"""Drawing a finished picture of any size in one go, for files, printouts and the Python API.

An escape-time picture is computed in slabs, which are runs of whole rows, so that memory stays
small. A survey (a sparse pre-pass) first settles the iteration limit and the colour scale for all
of them. A plot, such as the Buddhabrot, is made by plotting points instead, and is drawn whole.

A view says what to draw and how to colour it. Its scene is its fractal on a grid of pixels, and a
back end computes that. A sample is the result for one point: each pixel has one at its centre, and
antialiasing may add rings of four more. A `Job` holds the threads, and can cancel the work.
"""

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
from halfbrot.kernels.catalog import Kernel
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
"""The largest picture that is made by plotting points, since that cannot be done in slabs."""
_SLAB_PIXELS = 2**22
"""The size of a slab of a coloured picture. All the threads share one slab at a time."""
_COUNT_SLAB_PIXELS = 2**17
"""The size of a slab for `count_escapes`, in which each thread takes a slab of its own."""
_MIN_SLAB_ROWS = 16
_MIN_PIXELS_FOR_COMPILED_SHADING = 100_000
"""NumPy shades a smaller picture so quickly that loading the kernel would not pay."""
_CENTER_SAMPLES_SHARE = 0.1
"""The share of a slab's reported progress that its centre samples get; antialiasing has the rest.

That is about right for pictures from the program Fractint's files, which take longest.
"""

ShareCallback: TypeAlias = Callable[[float], None]
"""A function that is called with the share of the work that is done, from 0 to 1."""


def _no_report(share: float) -> None:
    """Do nothing. This is the `ShareCallback` for work that nobody watches."""


def check_size(size: Size) -> Size:
    """Return a size in pixels unchanged, or raise `InputError` if it is beyond the limits."""
    if not all(1 <= side <= MAX_SIDE for side in size):
        raise InputError(f"each side of a picture must be 1 to {MAX_SIDE:,} pixels")
    if size.width * size.height > MAX_PIXELS:
        raise InputError(f"a picture may have at most {MAX_PIXELS:,} pixels")
    return size


def count_escapes(
    view: View, size: Size, job: Job | None = None, report: ShareCallback = _no_report
) -> Ints:
    """Return the escape count at the centre of each pixel, or -1 where the orbit did not escape."""
    scene = drawable_scene(view, size).with_outputs(COUNTS_ONLY)
    job = job or Job()
    backend = escape_time_backend_for(scene)
    backend.load_kernels(job)
    limit = scene.iterations or take_survey(scene, job).limit
    counts = np.empty((size.height, size.width), np.int64)

    def count_slab(rows: range, on_progress: ProgressCallback) -> None:
        column_centers = np.arange(size.width) + 0.5
        row_centers = np.array(rows) + 0.5
        batch = backend.batch_at(*np.meshgrid(column_centers, row_centers))
        with job.tracking_progress(batch):
            backend.iterate(batch, limit, job, on_progress)
        counts[rows.start : rows.stop] = batch.counts.clip(min=-1).reshape(len(rows), -1)

    job.expect_points(counts.size)
    job.for_each(count_slab, list(_slabs(size, _COUNT_SLAB_PIXELS)), lambda: report(job.progress))
    return counts


def draw_still(
    view: View,
    size: Size,
    theme: Theme,
    job: Job | None = None,
    pixel_aspect: float = 1.0,
    report: ShareCallback = _no_report,
    scale: ColorScale | None = None,
) -> Pixels:
    """Return the finished picture of a view. `pixel_aspect` is a pixel's width over its height.

    The explorer ends up showing the same picture, if it opens this view and is left alone.
    A `scale` replaces the colour scale that would be fitted to the picture.
    """
    scene = drawable_scene(view, size, pixel_aspect)
    job = job or Job()
    theme = theme.with_density_and_offset(view.density, view.color_offset)
    backend = backend_for(scene)
    if isinstance(backend, PlotBackend):
        return _draw_plot(backend, theme, job, report)
    return draw_escape_time(scene, theme, view.coloring, job, report=report, scale=scale)


def _draw_plot(backend: PlotBackend, theme: Theme, job: Job, report: ShareCallback) -> Pixels:
    """Return a picture that is made by plotting points, after all its passes."""
    if math.prod(backend.scene.grid.size) > MAX_PLOTTED_PIXELS:
        raise InputError(f"a plotted picture may have at most {MAX_PLOTTED_PIXELS:,} pixels")
    plot = backend.new_plot()
    for passes_done in range(plot.passes):
        report(passes_done / plot.passes)
        plot.advance(job, ignore_progress)
    return shade_plot(plot.image(), theme)


def draw_escape_time(
    scene: Scene,
    theme: Theme,
    coloring: str,
    job: Job,
    *,
    max_rings: int = MAX_RINGS,
    report: ShareCallback = _no_report,
    scale: ColorScale | None = None,
) -> Pixels:
    """Survey an escape-time scene, and return its picture, in a given colour scale or its own.

    Antialiasing adds at most `max_rings` rings, of four samples each, to any pixel.
    """
    kernels = escape_time_backend_for(scene).kernels  # all at once, not just the survey's
    if math.prod(scene.grid.size) >= _MIN_PIXELS_FOR_COMPILED_SHADING:
        kernels |= {Kernel.SHADING}
    job.wait_for_kernels(kernels)
    survey = take_survey(scene, job)
    scale = scale or ColorScale.fit_or_guess(survey.smooth_counts, survey.limit)
    shader = Shader(scale, theme, coloring)
    return draw_surveyed(
        scene, survey, shader, job, limit=survey.limit, max_rings=max_rings, report=report
    )


def draw_surveyed(
    scene: Scene,
    survey: Survey,
    shader: Shader,
    job: Job,
    *,
    limit: int,
    max_rings: int = MAX_RINGS,
    report: ShareCallback = _no_report,
) -> Pixels:
    """Return the picture of a scene whose iteration limit and colours are already settled.

    `limit` is the iteration limit to draw with. `survey` only guides how the samples are computed,
    and where antialiasing adds more.
    """
    size = scene.grid.size
    pixels = np.empty((size.height, size.width, 3), np.uint8)
    for rows in _slabs(size, _SLAB_PIXELS):

        def report_slab(share: float, rows: range = rows) -> None:
            report((rows.start + share * len(rows)) / size.height)

        # With an extra row on either side, each pixel has the neighbours that it has in the whole.
        padded_rows = range(max(0, rows.start - 1), min(size.height, rows.stop + 1))
        slab = _draw_slab(
            SampleField(scene, limit, padded_rows),  # not kept, so that two are never in memory
            survey,
            shader,
            job,
            max_rings=max_rings,
            report=report_slab,
        )
        if len(rows) == size.height:
            return slab
        top_padding = rows.start - padded_rows.start
        pixels[rows.start : rows.stop] = slab[top_padding : top_padding + len(rows)]
    return pixels


def _draw_slab(
    field: SampleField,
    survey: Survey,
    shader: Shader,
    job: Job,
    *,
    max_rings: int,
    report: ShareCallback,
) -> Pixels:
    """Compute, antialias and shade all the pixels of a new field, and return them.

    The field is the store for one slab's samples. Threads antialias it in bands of rows.
    """
    field.is_mostly_inside = survey.is_mostly_inside  # a hint that only affects speed
    field.fill(job, lambda: report(_CENTER_SAMPLES_SHARE * job.progress))
    # Rings go where the picture is rough, which depends on the kind of colouring.
    wanted = wanted_rings(field, survey, shader.coloring, job).clip(0, max_rings)
    pixels = np.empty((field.size.height, field.size.width, 3), np.uint8)

    def finish_band(band: RowBand, on_progress: ProgressCallback) -> None:
        field.supersample(wanted, job, band, on_progress)
        shader.shade_band(field, band, pixels)
        band.rings = []  # to free their memory: the band will not be shaded again

    def report_antialiasing() -> None:
        report(_CENTER_SAMPLES_SHARE + (1 - _CENTER_SAMPLES_SHARE) * job.progress)

    job.expect_points(field.count_missing_samples(wanted))
    job.for_each(finish_band, field.bands, report_antialiasing)
    return pixels


def drawable_scene(view: View, size: Size, pixel_aspect: float = 1.0) -> Scene:
    """Return a view's scene. Raises `InputError` if the size, zoom or options cannot be drawn."""
    scene = Scene.of(view, check_size(size), pixel_aspect)
    scene.require_depth()
    return scene


def _slabs(size: Size, pixels_per_slab: int) -> Iterator[range]:
    """Yield the rows of each slab of a picture, from the top."""
    rows_per_slab = max(_MIN_SLAB_ROWS, pixels_per_slab // size.width)
    for top in range(0, size.height, rows_per_slab):
        yield range(top, min(top + rows_per_slab, size.height))
