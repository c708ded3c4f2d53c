from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from halfbrot.coordinates import parse_point
from halfbrot.grid import Grid, Orientation, Size
from tests.support import oracle

CENTER = parse_point("-0.743643887037151,0.131825904205330")
grids = st.builds(
    Grid.at_zoom,
    st.just(CENTER),
    st.builds(lambda m, e: Decimal(f"{m}e{e}"), st.integers(1, 99_999), st.integers(-3, 5000)),
    st.builds(Orientation, st.floats(0, 359.9), st.booleans()),
    st.builds(Size, st.integers(1, 500), st.integers(1, 300)),
)
steps = st.integers(-600, 600)
positions = st.floats(0, 500)


def panned(grid, right, down):
    center = grid.point_at(grid.size.width / 2 + right, grid.size.height / 2 + down)
    return replace(grid, center=center)


def test_pixels_lie_where_the_convention_says():
    grid = Grid.at_zoom(CENTER, Decimal(3), Orientation(), Size(7, 4))
    re, im = grid.points(*np.meshgrid(np.arange(7) + 0.5, np.arange(4) + 0.5))
    assert np.allclose(re + 1j * im, oracle.pixel_points(complex(CENTER), 3, 7, 4), 0, 1e-15)


@pytest.mark.parametrize(
    ("orientation", "right", "up"),
    [
        (Orientation(90), (0, 1), (-1, 0)),
        (Orientation(flip=True), (1, 0), (0, -1)),
        (Orientation(90, flip=True), (0, -1), (-1, 0)),
    ],
)
def test_right_angles_and_mirrors_are_exact(orientation, right, up):
    assert (orientation.to_plane(1.0, 0.0), orientation.to_plane(0.0, 1.0)) == (right, up)


@given(grids, steps, steps)
def test_a_pan_and_its_reverse_return_exactly(grid, right, down):
    assert panned(panned(grid, right, down), -right, -down) == grid


@given(grids, steps, steps)
def test_a_pan_shares_exactly_the_pixels_still_in_view(grid, right, down):
    overlap = grid.overlap(panned(grid, right, down))
    width, height = grid.size.width - abs(right), grid.size.height - abs(down)
    if width <= 0 or height <= 0:
        assert overlap is None
        return
    for (rows, columns), sign in zip(overlap, (1, -1), strict=True):
        assert (columns.start, rows.start) == (max(0, sign * right), max(0, sign * down))
        assert (columns.stop - columns.start, rows.stop - rows.start) == (width, height)


@given(grids)
def test_half_a_pixel_or_another_pitch_shares_nothing(grid):
    assert grid.overlap(panned(grid, 0.5, 0)) is None
    assert grid.overlap(replace(grid, pitch=grid.pitch * 2)) is None


@given(grids, positions, positions, st.decimals("0.1", "10", places=2))
def test_zooming_about_a_position_holds_it_still(grid, column, row, factor):
    pitch = grid.pitch * factor
    zoomed = replace(grid, center=grid.center_for_zoom_about(column, row, pitch), pitch=pitch)
    assert grid.positions_from(zoomed, column, row) == pytest.approx((column, row), abs=1e-4)
    assert zoomed.center_for_zoom_about(column, row, grid.pitch) == grid.center
