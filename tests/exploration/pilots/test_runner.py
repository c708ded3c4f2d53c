"""The contract between the explorer and any pilot."""

import asyncio
from dataclasses import replace

import pytest

from halfbrot import View
from halfbrot.errors import InputError
from halfbrot.exploration.navigation.navigator import Navigator
from halfbrot.exploration.pilots.held_key_pilot import HeldKeyPilot
from halfbrot.exploration.pilots.pilot import KeyResponse, Pilot
from halfbrot.exploration.pilots.tour_pilot import TourPilot
from halfbrot.exploration.status.bar_item import BarItem
from halfbrot.motion.tour import Stop
from halfbrot.pipeline.overlay import Label
from tests.support.exploring import exploring, take_error_log, until


class RecordingPilot(Pilot):
    """Shows a label and a hint, rotates the view once, and then waits or raises `error`."""

    labels = (Label(5, 5, "here"),)
    hints = (BarItem(1, "a hint"),)

    def __init__(self, response=KeyResponse.IGNORE, error=None):
        self.events = []
        self._response = response
        self._error = error

    async def run(self, controls):
        controls.refresh_labels()
        await controls.show_view(replace(controls.view, rotate=controls.view.rotate + 10))
        self.events.append("moved")
        if self._error:
            raise self._error
        await asyncio.Event().wait()

    def handle_key(self, key, command):
        self.events.append(key)
        return self._response

    def on_cancel(self, controls):
        self.events.append("cancelled")


async def started(session, pilot):
    session.explorer.pilots.start(pilot)
    await until(lambda: pilot.events)
    return pilot


@pytest.mark.parametrize(
    ("response", "runs_command", "is_cancelled"),
    [
        (KeyResponse.IGNORE, True, True),
        (KeyResponse.CONSUME, False, False),
        (KeyResponse.CANCEL, False, True),
    ],
)
async def test_a_pilot_sees_a_key_first_and_decides_what_it_does(
    response, runs_command, is_cancelled
):
    async with exploring() as session:
        pilot = await started(session, RecordingPilot(response))
        session.press("m")
        assert pilot.events[:2] == ["moved", "m"]
        assert bool(session.view.flip) == runs_command
        assert ("cancelled" in pilot.events) == is_cancelled
        assert session.explorer.pilots.is_running != is_cancelled


async def test_some_commands_leave_the_pilot_running():
    async with exploring() as session:
        pilot = await started(session, RecordingPilot())
        session.press("b", "ctrl+l", "v", "v")
        assert session.explorer.pilots.running_of_kind(RecordingPilot) is pilot


async def test_a_new_pilot_cancels_the_last_and_each_is_one_step_to_undo():
    async with exploring() as session:
        first = await started(session, RecordingPilot())
        second = await started(session, RecordingPilot())
        assert (first.events, second.events) == (["moved", "cancelled"], ["moved"])
        session.press("u")
        assert session.view == View(rotate=10)


async def test_what_a_pilot_shows_goes_with_it():
    async with exploring() as session:
        usual_hints = session.explorer.hints
        pilot = await started(session, RecordingPilot())
        assert (session.labels, session.explorer.hints) == (pilot.labels, pilot.hints)
        session.explorer.pilots.cancel()
        assert (session.labels, session.explorer.hints) == ([], usual_hints)


async def test_the_mouse_stops_a_pilot_only_by_moving_the_view_and_then_has_the_last_word():
    async with exploring() as session:
        pilot = await started(session, RecordingPilot())
        session.explorer.navigate(lambda navigator: navigator.hover(3, 3))
        assert session.explorer.pilots.is_running
        session.explorer.navigate(Navigator.flip)
        assert not session.explorer.pilots.is_running
        assert "cancelled" not in pilot.events


async def test_a_pilot_gives_up_with_a_note():
    async with exploring() as session:
        await started(session, RecordingPilot(error=InputError("no way on")))
        await session.sees("no way on")
        assert not session.explorer.pilots.is_running


async def test_a_pilot_that_fails_takes_no_more_keys_and_shows_nothing():
    async with exploring() as session:
        await started(session, RecordingPilot(KeyResponse.CONSUME, ZeroDivisionError()))
        await take_error_log()
        await until(lambda: not session.labels)
        session.press("m")
        assert session.view.flip


async def test_a_key_is_known_to_be_held_even_if_its_pilot_was_idle_between_presses():
    async with exploring(center=0, zoom=1) as session:
        pilots = session.explorer.pilots
        session.explorer.press("left", when=0)
        assert not pilots.is_running
        session.explorer.press("left", when=0.03)
        assert pilots.running_of_kind(HeldKeyPilot)


async def test_a_jump_that_gives_up_does_not_swallow_the_next_key():
    async with exploring(fractal="bifurcation") as session:
        session.press("z")
        await session.sees("edge to steer by")
        assert session.explorer.press("t").id == "next_theme"


async def test_a_jump_that_is_interrupted_still_arrives():
    async with exploring(center="0,1", zoom=100) as session:
        session.press("z", "a")
        await until(lambda: session.view.zoom > 100)
        session.press("t")
        assert session.view.zoom == 500


async def test_any_key_but_a_global_one_only_takes_over_from_a_tour():
    async with exploring() as session:
        explorer = session.explorer
        stop = Stop(View(center=0, zoom=2), seconds=0.1, hold=60, caption="a caption")
        explorer.pilots.start(TourPilot([stop], None, on_end=session.quit))
        await until(lambda: explorer.hints[0].text == "a caption")
        assert explorer.press("ctrl+l").id == "repaint"
        assert explorer.is_playing_tour
        assert explorer.press("f") is None
        assert not explorer.is_playing_tour
        assert explorer.note.text == "the controls are yours"
