"""The drift of a zoom, and jump labels."""

from decimal import Decimal
from itertools import combinations

import pytest

from halfbrot import View
from halfbrot.files.places import load_places
from halfbrot.files.settings import Settings
from tests.benchmarks.journeys import Journey
from tests.support.exploring import exploring, until


@pytest.mark.parametrize("explore", [Journey.taps, Journey.hold, Journey.jumps])
@pytest.mark.parametrize(
    "options", [{}, {"fractal": "burning-ship"}, {"julia": -1}, {"fractal": "sierpinski"}]
)
def test_a_journey_ends_in_a_good_picture(options, explore):
    journey = Journey(View(**options))
    explore(journey)
    assert journey.navigator.scene.zoom > 50
    assert journey.ending()[1]


def test_zooming_out_retraces_the_drift_exactly():
    journey, views = Journey(View(), seed=1), []
    for _ in range(14):
        views.append(journey.navigator.view)
        journey.navigator.zoom(1)
        journey.look()
    assert journey.navigator.view.center != views[0].center
    for view in reversed(views):
        journey.navigator.zoom(-1)
        journey.look()
        assert journey.navigator.view == view


def test_a_given_centre_stays_until_the_user_pans():
    journey = Journey(View(center="-0.5,0.1"))
    journey.taps()
    assert journey.navigator.view.center == (Decimal("-0.5"), Decimal("0.1"))
    journey = Journey(View(center="-0.5,0.1"))
    journey.navigator.pan(1, 0)
    journey.taps()
    assert journey.ending()[1]


def test_a_centre_with_detail_stays_put():
    journey = Journey(load_places()["double-spiral"].view)
    journey.navigator.pan(1, 0, finely=True)
    center = journey.navigator.view.center
    for _ in range(3):
        journey.look()
        journey.navigator.zoom(1)
    assert journey.navigator.view.center == center


async def test_the_setting_turns_the_drift_off_and_a_flat_picture_says_what_to_do():
    async with exploring(settings=Settings(drift=False)) as session:
        session.press(*"+" * 20)
        center = session.frame.scene.grid.center
        await session.settled()
        assert session.view.center == center
        session.press("right", *"+" * 20)
        await session.sees("z finds detail, - zooms out")
        session.press("z", "a")
        await session.settled()
        assert not session.frame.detail_map.is_flat


async def test_labels_are_well_spread_and_a_letter_flies_there_in_one_step():
    async with exploring((120, 68)) as session:
        start = session.navigator.scene
        session.press("z")
        await until(lambda: session.labels)
        assert "".join(label.text.strip() for label in session.labels) == "abcdefghijkl"
        spots = [complex(label.column, label.row) for label in session.labels]
        assert min(abs(one - other) for one, other in combinations(spots, 2)) > 8
        session.press("c")
        await session.settled()
        assert session.view.center == start.grid.point_at(spots[2].real, spots[2].imag)
        assert session.view.zoom >= 4 * start.zoom
        assert not session.labels
        session.press("u")
        assert session.view == View()


@pytest.mark.parametrize("key", ["escape", "t", "q"])
async def test_any_other_key_only_cancels_the_labels(key):
    async with exploring() as session:
        session.press("z")
        await until(lambda: session.labels)
        assert session.explorer.press(key) is None
        assert (session.view, session.labels) == (View(), [])
        assert not session.explorer.pilots.is_running


async def test_letters_may_be_typed_ahead_of_their_labels():
    async with exploring(center="0,1", zoom="1e40") as session:
        session.press(*"zazaza")
        await session.settled()
        assert session.view.zoom == Decimal("125e40")
        session.press("u")
        assert session.view.zoom == Decimal("25e40")


async def test_the_centre_is_marked_only_while_panning():
    async with exploring() as session:
        session.press("left")
        await until(lambda: [label.text for label in session.labels] == ["+"])
        await until(lambda: not session.labels)
