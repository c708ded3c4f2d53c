import pytest

from halfbrot import View
from halfbrot.exploration.navigation.history import History


def zooms_met_in_undoing(presses):
    history = History(View(zoom=1))
    for zoom, (gesture, when) in enumerate(presses, 2):
        history.record(View(zoom=zoom), gesture, when)
    zooms = []
    while history.undo():
        zooms.append(history.current.view.zoom)
    return zooms


@pytest.mark.parametrize("delay", [0.03, 0.25, 0.66])
def test_a_held_key_is_one_step(delay):
    held = [("in", 0), *(("in", delay + repeat / 30) for repeat in range(20))]
    assert zooms_met_in_undoing(held) == [1]


def test_taps_are_a_step_each():
    assert zooms_met_in_undoing([("in", 0), ("in", 0.3), ("in", 0.6)]) == [3, 2, 1]


def test_different_keys_are_different_steps():
    assert zooms_met_in_undoing([("in", 0), ("left", 0.01), (None, 0.02), (None, 0.03)]) == [
        4,
        3,
        2,
        1,
    ]


def test_redo_lasts_until_the_next_move():
    history = History(View(zoom=1))
    history.record(View(zoom=2), "in", 0)
    history.undo()
    assert history.redo()
    assert history.current.view.zoom == 2
    history.undo()
    history.record(View(zoom=3), "in", 0.01)
    assert not history.redo()
    assert history.undo()
    assert history.current.view.zoom == 1
