"""Telling a motion from single steps."""

import math

import pytest

from halfbrot import View
from halfbrot.boxes import Velocity
from halfbrot.exploration.pictures.velocity_tracker import VelocityTracker
from halfbrot.grid import Size
from halfbrot.sampling.scene import Scene

SIZE = Size(80, 40)


def last_velocity(views, gap, *, is_piloted=False):
    tracker = VelocityTracker()
    velocities = [
        tracker.observe(Scene.of(View(**options), SIZE), index * gap, is_piloted=is_piloted)
        for index, options in enumerate(views)
    ]
    return velocities[-1]


def doubling(count):
    return [{"center": 0, "zoom": 2**step} for step in range(count)]


def test_taps_are_no_motion():
    assert last_velocity(doubling(4), gap=0.3) is None


@pytest.mark.parametrize(("gap", "is_piloted"), [(0.05, False), (0.3, True)])
def test_a_run_of_zooms_has_their_rate(gap, is_piloted):
    velocity = last_velocity(doubling(6), gap, is_piloted=is_piloted)
    assert velocity == pytest.approx(Velocity(inward=math.log(2) / gap), abs=1e-6)


def test_a_pan_is_measured_in_pictures_a_second():
    views = [{"center": complex(0.08 * step, 0), "zoom": 1} for step in range(6)]
    # The picture is 4 high and 8 wide, so each step is a hundredth of it.
    assert last_velocity(views, gap=0.05) == pytest.approx(Velocity(right=0.2), abs=1e-6)


def test_a_turn_is_a_motion_that_goes_nowhere():
    views = [{"center": 0, "zoom": 1, "rotate": 5 * step} for step in range(3)]
    assert last_velocity(views, gap=0.03) == Velocity()
