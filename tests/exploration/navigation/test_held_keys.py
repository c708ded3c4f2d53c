"""Held keys, on a simulated clock."""

import numpy as np
import pytest

from halfbrot import View
from halfbrot.exploration.commands import COMMANDS
from halfbrot.exploration.navigation.held_keys import HeldKey
from halfbrot.exploration.navigation.navigator import Navigator
from tests.support.scenes import SEAHORSE, SIZE


def navigator():
    return Navigator(View(center=SEAHORSE, zoom=1), SIZE, ())


def repeats(seconds, rate=30, delay=0.3, burst_gap=1e-6):
    """The times at which a held key arrives, over a link that delivers every so often."""
    typed = np.array([0, *np.arange(delay, seconds, 1 / rate)])
    return np.ceil(typed / burst_gap) * burst_gap


def play(ours, command, times, start=0):
    """Return the zoom at each hundredth of a second, until well after the last key."""
    hold, times, zooms = HeldKey(COMMANDS[command].hold, ours), list(times), []
    for now in np.arange(0, times[-1] + 1.5, 0.01):
        while times and times[0] <= now:
            hold.press(start + times.pop(0))
        hold.advance(start + now)
        zooms.append(float(ours.scene.zoom))
    assert not hold.is_moving
    return np.array(zooms)


@pytest.mark.parametrize("burst_gap", [1e-6, 0.1, 0.25])
@pytest.mark.parametrize("delay", [0.03, 0.25, 0.5])
@pytest.mark.parametrize("rate", [11, 30, 100])
def test_a_hold_zooms_about_tenfold_in_a_second_whatever_the_rhythm(rate, delay, burst_gap):
    assert 2.3 < play(navigator(), "zoom_in", repeats(1, rate, delay, burst_gap))[-1] < 25
    assert 100 < play(navigator(), "zoom_in", repeats(2.6, rate, delay, burst_gap))[-1] < 1500


def test_a_hold_is_smooth_and_stops_with_the_key():
    zooms = play(navigator(), "zoom_in", repeats(2))
    assert (zooms[41:190] / zooms[40:189]).max() < 1.04
    assert zooms[210] == zooms[-1]


@pytest.mark.parametrize("gap", [0.13, 0.3, 2])
def test_each_tap_is_one_exact_step(gap):
    assert play(navigator(), "zoom_in", np.arange(8) * gap)[-1] == 10


def test_a_long_hold_gathers_speed():
    zooms = np.log10(play(navigator(), "zoom_in", repeats(9)))
    assert zooms[880] - zooms[780] > 2.5 * (zooms[200] - zooms[100])


def test_the_far_keys_cover_decades_in_and_out():
    ours = navigator()
    assert play(ours, "zoom_in_far", [0])[-1] == 10
    assert play(ours, "zoom_in_far", repeats(5))[-1] > 1e25
    assert play(ours, "zoom_out_far", [0, 1, 2])[-1] > 1e22


@pytest.mark.parametrize("command", ["zoom_in", "pan_left", "rotate_right"])
def test_a_hold_goes_as_far_at_any_repeat_rate_and_is_one_step_to_undo(command):
    slow, quick = navigator(), navigator()
    play(slow, command, repeats(2, 15))
    play(quick, command, repeats(2, 90))
    start = complex(navigator().view.center)
    for measure in (lambda v: np.log10(float(v.zoom)), lambda v: complex(v.center) - start):
        assert measure(slow.view) == pytest.approx(measure(quick.view), rel=0.15, abs=1e-9)
    assert slow.view.rotate == pytest.approx(quick.view.rotate, rel=0.15)
    assert quick.view != navigator().view
    quick.undo()
    assert quick.view == navigator().view


def test_a_press_just_before_a_slow_hold_lapses_carries_it_on():
    key = HeldKey(COMMANDS["zoom_in"].hold, navigator())
    for when in (0, 0.001, 0.002, 0.55, 0.551, 0.5615, 1.2505):
        key.press(when)
    assert key.is_held
