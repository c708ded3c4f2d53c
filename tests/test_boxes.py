from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays

from halfbrot.boxes import Box, Velocity, areas_round, grid_of_box, locate
from halfbrot.grid import Size
from tests.support.scenes import SIZE, scene

GRIDS = [scene().grid, scene(center="0,1", zoom="1e900", rotate=30, skew="3,20", flip=True).grid]


@pytest.mark.parametrize("grid", GRIDS)
def test_the_grid_of_a_box_lies_in_that_box(grid):
    box = Box(-7.5, 3.25, 40, 90)
    assert locate(grid_of_box(grid, box, Size(31, 17)), grid) == pytest.approx(box, abs=1e-4)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("factor", [1, 0.8, 1.3])
def test_a_velocity_predicts_a_steady_zoom_or_pan(grid, factor):
    step = Box(9, -2, 9 + factor * SIZE.width, -2 + factor * SIZE.height)
    now = grid_of_box(grid, step, SIZE)
    assert Velocity.between(grid, now, 0.1).box_after(0.1, SIZE) == pytest.approx(step, abs=1e-3)
    assert now.pitch / grid.pitch == pytest.approx(Decimal(factor))


@given(arrays(bool, (5, 6)).filter(np.any))
def test_the_areas_round_a_mask_hold_all_of_it(mask):
    for area in areas_round(mask):
        mask[area] = False
    assert not mask.any()


def test_the_areas_round_a_frame_leave_out_its_hole():
    mask = np.ones((10, 10), bool)
    mask[1:9, 2:] = False
    assert sum(mask[area].size for area in areas_round(mask)) == mask.sum()
