from dataclasses import replace

import numpy as np
import pytest

from halfbrot import View, escape_counts
from halfbrot.kernels.job import Job
from halfbrot.sampling.field import STAGES, Field
from halfbrot.sampling.levels import INSIDE
from tests.support.scenes import SIZE, CountingJob, scene

HOME = {"center": -0.75, "zoom": 1.5}


def filled(scene, limit, stages=STAGES[:1]):
    field = Field(scene, limit)
    for stage in stages:
        field.fill(stage, Job())
    return field


@pytest.mark.parametrize("options", [{}, {"bailout": 2}, {"power": 7}, {"julia": "-0.78,0.1"}])
def test_a_level_rounds_up_to_the_escape_count(options):
    (levels,) = filled(scene(**options), 100).samples.levels
    counts = escape_counts(View(**options, iterations=100), SIZE)
    assert np.array_equal(np.where(levels == INSIDE, -1, np.ceil(levels)), counts)


@pytest.mark.parametrize("power", [2, 3, 16])
def test_levels_are_continuous_where_the_count_steps(power):
    (levels,) = filled(scene(julia=0, power=power, center=1.5, zoom=10), 100).samples.levels
    assert len(np.unique(np.ceil(levels))) > 1
    assert np.abs(np.diff(levels)).max() < 0.15


def test_a_pan_computes_only_the_new_strip():
    before = scene(**HOME)
    center = before.grid.point_at(SIZE.width / 2 + 5, SIZE.height / 2 - 2)
    after = replace(before, grid=replace(before.grid, center=center))
    field, job = filled(before, 20).moved_to(after, before.grid.overlap(after.grid)), CountingJob()
    field.fill(STAGES[0], job)
    assert job.points == SIZE.width * SIZE.height - (SIZE.width - 5) * (SIZE.height - 2)
    assert np.allclose(field.samples.levels, filled(after, 20).samples.levels, atol=0.01)


@pytest.mark.parametrize("limit", [10, 500])
def test_a_new_limit_keeps_the_escapes_that_are_still_true(limit):
    field, job = filled(scene(**HOME), 50), CountingJob()
    inside = np.sum(field.samples.levels == INSIDE)
    field.set_limit(limit)
    field.fill(STAGES[0], job)
    assert job.points == (inside if limit > 50 else 0)
    assert np.array_equal(field.samples.levels, filled(scene(**HOME), limit).samples.levels)


def test_antialiasing_spares_only_the_depths_of_the_set():
    levels = filled(scene(**HOME), 200, STAGES).samples.levels
    spared = np.isnan(levels[1:]).any(axis=0)
    for row, column in np.argwhere(spared):
        assert (levels[0, row - 1 : row + 2, column - 1 : column + 2] == INSIDE).all()
    assert spared.sum() > 0.5 * np.sum(levels[0] == INSIDE)


@pytest.mark.parametrize("pose", [{}, {"rotate": 70, "flip": True}])
def test_distances_from_the_unit_circle_are_exact_and_lead_away_from_it(pose):
    circle = scene(julia=0, center=0, zoom=1, coloring="distance", **pose)
    (levels,), (slopes,) = filled(circle, 100).samples
    columns, rows = np.meshgrid(np.arange(SIZE.width) + 0.5, np.arange(SIZE.height) + 0.5)
    pitch = 4 / SIZE.height
    on_screen = (columns - SIZE.width / 2 + 1j * (SIZE.height / 2 - rows)) * pitch
    expected = np.where(levels == INSIDE, 0, on_screen * np.log(abs(on_screen)))
    assert np.allclose(slopes * pitch, expected, rtol=1e-5)
