from dataclasses import replace

import numpy as np
import pytest

from halfbrot import View, escape_counts
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.sampling import samples as samples_module
from halfbrot.sampling.backends.choice import escape_time_backend_for
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.rings import MAX_RINGS
from halfbrot.sampling.samples import INSIDE
from tests.support.scenes import SIZE, CountingJob, scene

HOME = {"center": -0.75, "zoom": 1.5}


def filled(scene, limit):
    field = SampleField(scene, limit)
    field.fill(Job())
    return field


@pytest.mark.parametrize("options", [{}, {"bailout": 2}, {"power": 7}, {"julia": "-0.78,0.1"}])
def test_a_smooth_count_rounds_up_to_the_escape_count(options):
    smooth_counts = filled(scene(**options), 100).center_samples.smooth_counts
    counts = escape_counts(View(**options, iterations=100), SIZE)
    assert np.array_equal(np.where(smooth_counts == INSIDE, -1, np.ceil(smooth_counts)), counts)


@pytest.mark.parametrize("power", [2, 3, 16])
def test_smooth_counts_are_continuous_where_the_count_steps(power):
    field = filled(scene(julia=0, power=power, center=1.5, zoom=10), 100)
    smooth_counts = field.center_samples.smooth_counts
    assert len(np.unique(np.ceil(smooth_counts))) > 1
    assert np.abs(np.diff(smooth_counts)).max() < 0.15


def test_a_pan_computes_only_the_new_strip():
    before = scene(**HOME)
    center = before.grid.point_at(SIZE.width / 2 + 5, SIZE.height / 2 - 2)
    after = replace(before, grid=replace(before.grid, center=center))
    field = filled(before, 20)
    field.pan_to(after, before.grid.overlap(after.grid))
    job = CountingJob()
    field.fill(job)
    assert job.points == SIZE.width * SIZE.height - (SIZE.width - 5) * (SIZE.height - 2)
    assert np.allclose(
        field.center_samples.smooth_counts,
        filled(after, 20).center_samples.smooth_counts,
        atol=0.01,
    )


@pytest.mark.parametrize("limit", [10, 500])
def test_a_new_limit_keeps_the_escapes_that_are_still_true(limit):
    field = filled(scene(**HOME), 50)
    job = CountingJob()
    inside = np.sum(field.center_samples.smooth_counts == INSIDE)
    field.set_limit(limit)
    field.fill(job)
    assert job.points == (inside if limit > 50 else 0)
    assert np.array_equal(
        field.center_samples.smooth_counts,
        filled(scene(**HOME), limit).center_samples.smooth_counts,
    )


def test_a_pan_carries_rings_from_band_to_band():
    def shaded(field):
        pixels = np.empty((*size[::-1], 3), np.uint8)
        field.is_changed[:] = True
        for band in field.bands:
            field.supersample(np.full(size[::-1], MAX_RINGS, np.uint8), job, band)
            Shader(ColorScale.up_to(20), None, "smooth").shade_band(field, band, pixels)
        return pixels.astype(int)

    size = Size(400, 300)
    job = CountingJob()
    before = scene(size, **HOME)
    after = replace(before, grid=replace(before.grid, center=before.grid.point_at(193, 200)))
    field = filled(before, 20)
    shaded(field)
    field.pan_to(after, before.grid.overlap(after.grid))
    job.points = 0
    field.fill(job)
    pixels = shaded(field)
    assert job.points == 17 * (400 * 300 - 393 * 250)
    assert abs(pixels - shaded(filled(after, 20))).mean() < 0.001


def test_distance_vectors_are_the_same_when_escape_counts_are_found_first():
    ship = scene(fractal="burning-ship", coloring="relief")
    in_two_passes = SampleField(ship, 300)
    in_two_passes.is_mostly_inside = True
    in_two_passes.fill(Job())
    assert np.array_equal(in_two_passes.center_samples[:2], filled(ship, 300).center_samples[:2])


@pytest.mark.parametrize("orientation", [{}, {"rotate": 70, "flip": True}])
def test_distances_from_the_unit_circle_are_exact_and_lead_away_from_it(orientation):
    circle = scene(julia=0, center=0, zoom=1, coloring="distance", **orientation)
    smooth_counts, distance_vectors = filled(circle, 100).center_samples[:2]
    columns, rows = np.meshgrid(np.arange(SIZE.width) + 0.5, np.arange(SIZE.height) + 0.5)
    pitch = 4 / SIZE.height
    on_screen = (columns - SIZE.width / 2 + 1j * (SIZE.height / 2 - rows)) * pitch
    expected = np.where(smooth_counts == INSIDE, 0, on_screen * np.log(abs(on_screen)))
    assert np.allclose(distance_vectors * pitch, expected, rtol=1e-5)


def test_a_point_that_a_kernel_finishes_while_it_is_read_stays_wholly_unknown(monkeypatch):
    relief = escape_time_backend_for(scene(coloring="relief"))
    batch = relief.batch_at(np.zeros(1), np.zeros(1))
    batch.norms[:], batch.norm_gradients[:] = 1e5, 1e9
    read_counts = samples_module.smooth_counts_of

    def read_and_finish(*arguments):
        found = read_counts(*arguments)
        batch.counts[:] = 5
        return found

    monkeypatch.setattr(samples_module, "smooth_counts_of", read_and_finish)
    samples = samples_module.Samples.from_batch(batch, relief)
    assert (np.isnan(samples.smooth_counts[0]), samples.distance_vectors[0]) == (True, 0)
