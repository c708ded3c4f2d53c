"""The theme editor, as a user meets it in a window of 80x24."""

import random

import numpy as np
import pytest
from textual.events import Paste

from halfbrot import View, load, render
from halfbrot.color.editing.oklch import Oklch
from halfbrot.color.editing.random_gradient import random_gradient
from halfbrot.color.theme import Color
from halfbrot.exploration.pictures import worker
from halfbrot.files.settings import Settings
from halfbrot.files.stored_views import command_line
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.terminal.graphics.modes import GraphicsMode
from tests.support.application import application, lines, sees, settled
from tests.support.exploring import until
from tests.support.scenes import CountingJob

THREE = "#000022,#0088ff,#ffffff"


def theme_of(app):
    return app.explorer.navigator.view.theme


def position_of(app, text):
    """Return the (column, row) at which a text is on the screen."""
    return next((line.index(text), row) for row, line in enumerate(lines(app)) if text in line)


async def open_editor(app, pilot):
    await pilot.press("E")
    await sees(app, "Esc cancel")
    await settled(app)


async def test_it_shows_every_stop_of_the_current_theme():
    async with application(theme="ember") as (app, pilot):
        await open_editor(app, pilot)
        ember = load_themes().find("ember")
        for color in (*ember.gradient, ember.interior):
            assert color.hex in "\n".join(lines(app))
        assert theme_of(app) == "ember"


@pytest.mark.parametrize(
    ("keys", "theme"),
    [
        ("v", "#ffffff,#0088ff,#000022"),
        ("down x", "#000022,#ffffff"),
        ("x x", "#0088ff,#ffffff"),
        ("down # f 8 0 enter", "#000022,#ff8800,#ffffff"),
        ("i # 4 0 0 enter", f"{THREE}/#440000"),
        ("up x", THREE),
        ("v u", THREE),
        ("# 0 0 0 enter down x up up x", "#000000,#ffffff"),
        ("# 0 0 0 enter down x a", "#000000,#636363,#ffffff"),  # the grey of Oklab lightness 0.5
    ],
)
async def test_edits(keys, theme):
    async with application(theme=THREE) as (app, pilot):
        await open_editor(app, pilot)
        await pilot.press(*keys.split())
        assert theme_of(app) == theme


@pytest.mark.parametrize(
    ("tabs", "change"), [(0, (0, 0, -12)), (1, (-0.04, 0, 0)), (2, (0, -0.02, 0))]
)
async def test_each_slider_changes_only_its_own_channel(tabs, change):
    async with application(theme="#8070a0,#fff") as (app, pilot):
        await open_editor(app, pilot)
        await pilot.press(*["tab"] * tabs, "left", "left")
        after = app.explorer.theme_library.find(theme_of(app)).gradient[0]
        difference = np.subtract(Oklch.of(after), Oklch.of(Color(0x80, 0x70, 0xA0)))
        assert (abs(difference - change) < (0.003, 0.003, 2)).all()


async def test_the_mouse_chooses_a_stop_drags_a_slider_and_presses_a_key():
    async with application(theme=THREE) as (app, pilot):
        await open_editor(app, pilot)
        await pilot.click(offset=position_of(app, "2 of 3"))
        column, row = position_of(app, "lightness")
        await pilot.mouse_down(offset=(column + 15, row))
        await pilot.hover(offset=(0, 0))
        await pilot.mouse_up(offset=(0, 0))
        assert theme_of(app) == "#000022,#000000,#ffffff"
        await pilot.click(offset=position_of(app, "remove"))
        await until(lambda: theme_of(app) == "#000022,#ffffff")
        assert app.explorer.navigator.view.center is None


@pytest.mark.parametrize("mode", [GraphicsMode(), GraphicsMode("sextants", Size(2, 3))])
async def test_a_change_recolours_without_computing(mode, monkeypatch):
    jobs = []

    def counting_job(reference_cache):
        jobs.append(CountingJob())
        return jobs[-1]

    async with application(center="-0.7436,0.1318", zoom=5000) as (app, pilot):
        app.explorer.set_graphics(mode, None)
        await open_editor(app, pilot)
        monkeypatch.setattr(worker, "Job", counting_job)
        for key in ("r", "v", "a"):
            before = app.explorer.frame.pixels
            await pilot.press(key)
            await settled(app)
            assert not np.array_equal(app.explorer.frame.pixels, before)
    assert jobs and not any(job.points for job in jobs)


@pytest.mark.parametrize("options", [{}, {"theme": "palette:vga", "coloring": "indexed"}])
async def test_escape_leaves_all_as_it_was(options, user_themes):
    async with application(**options) as (app, pilot):
        await pilot.press("m", "<", "u")
        history = app.explorer.navigator.history
        before = history.checkpoint()
        await open_editor(app, pilot)
        await pilot.press("r", "right", "v", "escape")
        await until(lambda: "Theme editor" not in lines(app)[0])
        assert history.checkpoint() == before
        assert not list(user_themes.iterdir())


async def test_escape_keeps_a_zoom_that_was_made_while_editing():
    async with application(center=0, zoom=1) as (app, pilot):
        await open_editor(app, pilot)
        await pilot.press("r", "*", "escape")
        assert app.explorer.navigator.view == View(center=0, zoom=10)


async def test_enter_saves_an_ordinary_theme_as_one_undo_step(user_themes):
    async with application() as (app, pilot):
        await open_editor(app, pilot)
        await pilot.press("r", "v", "r")
        edited = app.explorer.theme_library.find(theme_of(app))
        await pilot.press("enter", *"../x", "enter")
        await sees(app, "a name is 1 to 40 letters")
        await pilot.press("ctrl+u", *"my dusk", "enter")
        await sees(app, "saved the theme my dusk")
        saved = load_themes().find("my dusk")
        assert (saved.gradient, saved.interior) == (edited.gradient, edited.interior)
        assert [path.name for path in user_themes.iterdir()] == ["my dusk.toml"]
        assert theme_of(app) == "my dusk"
        await pilot.press("u")
        assert theme_of(app) == "glacier"


async def test_it_asks_before_replacing_a_theme_and_keeps_its_other_keys(user_themes):
    text = 'description = "Mine"\ngradient = ["#000", "#fff"]\n[interface]\naccent = "#123"'
    (user_themes / "dusk.toml").write_text(text)
    async with application(theme="dusk") as (app, pilot):
        await open_editor(app, pilot)
        await pilot.press("v", "enter", *"dusk", "enter")
        await sees(app, "dusk is one of your themes")
        assert (user_themes / "dusk.toml").read_text() == text
        await pilot.press("enter")
        saved = load_themes().find("dusk")
        assert [color.hex for color in saved.gradient] == ["#ffffff", "#000000"]
        assert (saved.description, saved.accent.hex) == ("Mine", "#112233")
        await until(lambda: app.explorer.frame.request.theme == saved)


async def test_an_unsaved_gradient_goes_with_a_bookmark_and_a_command():
    async with application() as (app, pilot):
        await open_editor(app, pilot)
        app.post_message(Paste("#002, #08f, #fff/#400"))
        await until(lambda: theme_of(app) == f"{THREE}/#440000")
        await pilot.press("B", *"mine", "enter", "E")
        view = app.explorer.navigator.pinned_view
    assert load("mine") == load(command_line(view)) == view
    assert render(view, (40, 40))[20, 22].tolist() == [0x44, 0, 0]


async def test_a_long_gradient_scrolls():
    async with application(theme="cmap:viridis") as (app, pilot):
        await open_editor(app, pilot)
        await pilot.press("up", "up")
        await sees(app, "> 32 of 32")
        await sees(app, "#fde725")


async def test_a_key_that_the_settings_give_to_another_command_stays_theirs():
    async with application(settings=Settings(keys={"flip": ["E"]})) as (app, pilot):
        await pilot.press("E")
        assert app.explorer.navigator.view.flip
        assert "Theme editor" not in lines(app)[0]


def test_every_rolled_gradient_goes_from_dark_to_light_and_back_without_standing_still():
    generator = random.Random(0)
    for _ in range(200):
        gradient, interior = random_gradient(generator)
        steps = np.diff([color.lightness for color in gradient])
        assert (steps[:4] > 0.1).all() and (steps[4:] < -0.02).all()
        assert interior.lightness < min(color.lightness for color in gradient)
