"""Saving a picture with `s`."""

import re
import signal
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from halfbrot import View, render
from halfbrot.exploration.pictures import snapshot
from halfbrot.files.locations import find_location
from halfbrot.files.settings import Settings
from halfbrot.grid import Size
from halfbrot.pipeline import time_left
from tests.support.exploring import Session, exploring, until
from tests.support.scenes import SPIRALS
from tests.support.slow_machine import SlowMachine
from tests.support.terminal import HALFBROT, Terminal

SLOW = {"formula": "sin(z) + c", "center": "0.1,0.1", "zoom": 2, "iterations": 3000}
"""Quick on a small screen, and minutes of work at full size."""
TIME_LEFT = re.compile(r"saving \d+%, \d+:\d\d left")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


async def test_it_saves_a_view_that_was_left_before_its_kernel_had_loaded(monkeypatch):
    machine = SlowMachine(monkeypatch, is_slow=False)
    ours = Session(View(), Settings())
    ours.explorer.start(Size(40, 20))
    try:
        ours.explorer.resize(Size(40, 20))
        ours.explorer.worker.begin_loading()
        ours.press("F", "s", "f")
        machine.finish_compiling()
        await ours.sees("saved")
    finally:
        ours.explorer.stop()
    (path,) = Path().glob("*.png")
    assert find_location(str(path)).view.fractal == "cantor"


@pytest.mark.parametrize(
    ("options", "rows"),
    [({"fractal": "newton", "zoom": "2e13"}, 200), ({"fractal": "koch", "zoom": "4e13"}, 100)],
)
async def test_near_the_end_of_floats_it_is_as_large_as_they_allow(options, rows):
    async with exploring((40, 20), center="0.5,0.1", **options) as ours:
        ours.press("s")
        await ours.sees(f"at {2 * rows}x{rows}")
        with pytest.raises(ValueError, match="64-bit"):
            render(ours.view, (2 * rows, rows + 1))
    (path,) = Path().glob("*.png")
    with Image.open(path) as image:
        assert image.size == (2 * rows, rows)


async def test_a_slow_save_shows_the_time_left_and_escape_cancels_it(monkeypatch):
    monkeypatch.setattr(snapshot, "LONG_SIDE_PIXELS", 8000)
    async with exploring((20, 10), **SLOW) as ours:
        ours.press("s")
        await until(lambda: any(TIME_LEFT.match(each) for each in ours.messages))
        await ours.sees("left; Esc cancels")
        ours.press("x", "escape")  # which only closes the panel
        assert ours.explorer.saver.unfinished
        ours.press("escape")
        await ours.sees("the picture was not saved")
    assert not list(Path().glob("*.png"))


def test_quitting_shows_the_time_left_and_ctrl_c_abandons_the_picture():
    options = [f"--{name}={value}" for name, value in (SLOW | {"iterations": 100_000}).items()]
    with Terminal([*HALFBROT, *options], 60, 10) as terminal:
        terminal.wait_for("formula")
        terminal.send("sq")
        terminal.wait_for("Ctrl+C abandons it")
        terminal.wait_for(lambda: TIME_LEFT.search(terminal.text.partition("abandons it")[2]))
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.wait_for_exit() == 0
        assert "the picture was not saved" in terminal.text
    assert not list(Path().glob("*.png"))


def test_the_time_left_goes_by_the_recent_pace(monkeypatch):
    estimate, now = time_left.TimeLeft(), 0
    monkeypatch.setattr(time_left.time, "monotonic", lambda: now)
    assert estimate.text == ""
    for now in range(41):  # a quarter in two seconds, and then a hundredth a second
        estimate.report(now / 8 if now <= 2 else 0.23 + now / 100)
    assert estimate.text == "0:37 left"


async def test_it_saves_the_colours_that_are_on_the_screen(monkeypatch):
    async with exploring(center=SPIRALS, zoom=20000) as session:
        await session.settled()
        session.press("+", "+")
        await session.settled()
        size = session.navigator.size
        on_screen = session.frame.picture.flattened(size)
        monkeypatch.setattr(snapshot, "LONG_SIDE_PIXELS", size.width)
        session.press("s")
        await session.sees("saved")
        assert not np.array_equal(on_screen, render(session.view, size))  # the scale was held
    (path,) = Path().glob("*.png")
    with Image.open(path) as image:
        assert np.array_equal(image, on_screen)
