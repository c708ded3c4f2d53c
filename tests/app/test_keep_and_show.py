import base64
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from halfbrot import View
from halfbrot.exploration.pictures import snapshot
from halfbrot.files.bookmarks import add_bookmark, load_bookmarks
from halfbrot.files.locations import find_location
from halfbrot.files.settings import Settings
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.pipeline.still import draw_still
from tests.support.application import application, lines, sees
from tests.support.exploring import until
from tests.support.on_screen import COMMAND, PLACE, wait_for_picture
from tests.support.terminal import HALFBROT, Terminal

TOUR = """
[[stop]]
place = "seahorses"
caption = "[b]first[/]"
seconds = 0.5
hold = 0.2
[[stop]]
center = "0,1"
zoom = "1e40"
caption = "second"
seconds = 1
hold = 0.5
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


async def test_bookmarks_are_added_browsed_renamed_and_deleted():
    async with application(**PLACE, theme="ember") as (app, pilot):
        view = app.explorer.navigator.view
        await pilot.press("B", *"demo", "enter")
        await sees(app, "name of a built-in")
        await pilot.press(*"[b]/", "enter", "r", "t", "G")
        await sees(app, "* demo[b]/")
        await pilot.press("ctrl+r", "x", "enter")
        await sees(app, "* x ")
        await pilot.press("enter")
        await until(lambda: app.explorer.navigator.view == view)
        await pilot.press("G", "ctrl+d")
        await sees(app, "again to delete")
        assert list(load_bookmarks().by_name) == ["x"]
        await pilot.press("ctrl+d")
        await until(lambda: not load_bookmarks().by_name)


async def test_a_deep_turned_julia_set_in_relief_comes_back_from_its_bookmark_and_picture(
    monkeypatch,
):
    monkeypatch.setattr(snapshot, "LONG_SIDE_PIXELS", 160)
    async with application(julia="0,1", center="0,1", zoom="1e30", coloring="relief") as (
        app,
        pilot,
    ):
        await pilot.press(">", "m", "left", "B", "j", "enter", "s")
        await sees(app, "saved")
        view = app.explorer.navigator.view
        scale = app.explorer.pictures.held_scale
    (path,) = Path().glob("*.png")
    assert find_location("j").view == find_location(str(path)).view == view
    with Image.open(path) as image:
        theme = load_themes().find(view.theme)
        assert np.array_equal(image, draw_still(view, Size(*image.size), theme, scale=scale))
        assert np.asarray(image).std() > 30


async def test_remapped_keys_work_and_show_in_the_hints_and_the_help():
    settings = Settings(keys={"zoom_in": ["i"], "help": ["f2"], "pan_left": ["ctrl+a"], "quit": []})
    async with application(settings=settings, center=0, zoom=1) as (app, pilot):
        await pilot.press("+", "q", "i")
        assert float(app.explorer.navigator.view.zoom) == 1.3335
        assert "F2 help" in lines(app)[-1]
        await pilot.press("f2")
        await sees(app, "^A")
        await pilot.press("f2")
        await until(lambda: len(app.screen_stack) == 1)


def test_sharing_quitting_and_resuming():
    expected = "halfbrot --center=-0.761574-0.0847596i --zoom=400 --flip --theme=glacier"
    with Terminal(COMMAND) as terminal:
        terminal.send("my")
        terminal.wait_for(expected)
        (copied,) = re.findall(rb"\x1b\]52;c;([^\x07]*)", terminal.output)
        assert base64.b64decode(copied).decode() == expected
        terminal.send("\x11")
        assert terminal.wait_for_exit() == 0
        assert terminal.output.endswith(expected.encode() + b"\r\n")
    with Terminal([*HALFBROT, "--resume"]) as terminal:
        wait_for_picture(terminal, **PLACE, flip=True)


def test_quitting_finishes_a_picture_that_is_being_saved():
    with Terminal([*HALFBROT, "--iterations=20"], 80, 6) as terminal:
        terminal.wait_for(" ms")
        terminal.send("sq")
        assert terminal.wait_for_exit() == 0
    assert len(list(Path().glob("halfbrot-*.png"))) == 1


def test_a_bookmark_opens_by_a_name_that_is_nearly_a_command():
    add_bookmark("demos", View(**PLACE))
    with Terminal([*HALFBROT, "demos"]) as terminal:
        wait_for_picture(terminal, **PLACE)


def test_a_tour_loops_until_a_key_takes_over_where_it_is():
    Path("tour.toml").write_text(TOUR)
    with Terminal([*HALFBROT, "demo", "tour.toml"], 60, 10) as terminal:
        for sign in ("[b]first[/]", "zoom 1e40", "[b]first[/]", "second"):
            terminal.wait_for(sign)
        terminal.send("f")  # which only takes over
        terminal.wait_for("? help")
        terminal.wait_for_silence(0.5)
        assert "mandelbrot" in terminal.text


def test_the_demo_ends_by_itself_and_leaves_the_last_view_alone(tmp_path):
    with Terminal([*HALFBROT, "demo", "--seconds=1"]) as terminal:
        assert terminal.wait_for_exit() == 0
        assert b"Mandelbrot" in terminal.output
    assert not list(tmp_path.rglob("last-view.toml"))
