from dataclasses import replace
from unittest.mock import AsyncMock

import numpy as np
import pytest
from textual import events
from textual.geometry import Region
from textual.widgets import Input

from halfbrot import View, render
from halfbrot.app.application import Application
from halfbrot.app.dialog_opener import DialogOpener
from halfbrot.exploration.commands import COMMANDS, HELP_ROWS
from halfbrot.files.places import load_places
from halfbrot.files.settings import Settings
from halfbrot.terminal.graphics.half_blocks import from_pixels
from tests.support.application import application, lines, sees, settled
from tests.support.exploring import until
from tests.support.scenes import SEAHORSE


async def test_the_picture_fills_the_window_above_two_lines():
    async with application(center=SEAHORSE, zoom=400) as (app, _):
        expected = render(app.explorer.navigator.view, (80, 44))
        await until(lambda: np.array_equal(app.explorer.frame.pixels, expected))
        await settled(app)
        *picture, status, hints = lines(app)
        assert picture == ["▀" * 80] * 22
        for part in (
            "mandelbrot",
            "-0.7616-0.0848i",
            "zoom 400",
            f"{app.explorer.frame.limit} iter",
        ):
            assert part in status
        assert "? help  q quit" in hints


async def test_every_key_runs_its_command(monkeypatch):
    def record(command, when):
        ran.append(command.id)

    ran = []
    async with application() as (app, pilot):
        monkeypatch.setattr(app.explorer, "run", record)
        monkeypatch.setattr(app, "_run_app_action", AsyncMock())
        keys = {key: command.id for command in COMMANDS.values() for key in command.keys.split()}
        await pilot.press(*keys)
    assert ran == list(keys.values())


def test_no_key_has_two_commands_and_every_command_has_an_action():
    keys = [key for command in COMMANDS.values() for key in command.keys.split()]
    assert len(keys) == len(set(keys))
    for command in COMMANDS.values():
        explorer_part = command.move or command.action or command.hold
        owners = Application, DialogOpener
        assert explorer_part or any(hasattr(each, f"action_{command.id}") for each in owners)


async def test_help_shows_every_command_and_keeps_the_keys_to_itself():
    async with application() as (app, pilot):
        await pilot.press("?")
        for heading in ("MOVE", "LOOK", "STUDY", "KEEP", "FRACTAL", "PROGRAM"):
            await sees(app, heading)
        for row in HELP_ROWS:
            await sees(app, row.title)
        await pilot.press("f", "escape", "escape")
        assert (app.is_running, len(app.screen_stack), app.explorer.navigator.view) == (
            True,
            1,
            View(),
        )


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("next fr", View(fractal="julia")),
        ("orchid", View(theme="orchid")),
        ("bands", View(coloring="bands")),
        ("the", View(theme="aurora")),  # before "Reset the view"
    ],
)
async def test_the_palette_runs_commands(query, expected):
    async with application() as (app, pilot):
        await pilot.press("ctrl+p", *query, "enter")
        await until(lambda: app.explorer.navigator.view == expected)


async def test_the_palette_opens_other_dialogs_and_stays_open_if_nothing_matches():
    async with application() as (app, pilot):
        await pilot.press("ctrl+p", *"go to!", "enter")
        await sees(app, "Commands")
        await pilot.press("backspace", "enter")
        await sees(app, "Centre")
        assert len(app.screen_stack) == 2


async def test_go_to_keeps_every_digit():
    center = "-0.76157400000000000000000000000000000001-0.0847596i"
    async with application() as (app, pilot):
        await pilot.press("g", *center, "tab", *"4e2", "down", *"900", "enter")
        assert app.explorer.navigator.view == View(center=center, zoom=400, iterations=900)
        await pilot.press("g")
        assert app.screen.query_one(Input).value == center


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ([*"[b]q"], "Centre: unknown place '[b]q'"),
        (["tab", *"1e99999"], "Zoom: cannot draw zoom 1e99999"),
    ],
)
async def test_go_to_stays_open_on_a_mistake(keys, complaint):
    async with application() as (app, pilot):
        await pilot.press("g", *keys, "enter")
        await sees(app, complaint)
        await pilot.press("escape")
        assert app.explorer.navigator.view == View()


async def test_a_click_centres_and_a_drag_pans_in_one_step():
    async with application(center=0, zoom=1, size=(80, 22)) as (app, pilot):  # a pixel is 0.1
        await pilot.click(offset=(49, 4))
        assert app.explorer.navigator.view == View(center="0.95+1.1i", zoom=1)
        await pilot.mouse_down(offset=(10, 10))
        await pilot.hover(offset=(12, 10))
        await pilot.hover(offset=(15, 12))
        await pilot.mouse_up(offset=(15, 12))
        assert app.explorer.navigator.view == View(center="0.45+1.5i", zoom=1)
        await pilot.press("u")
        assert app.explorer.navigator.view == View(center="0.95+1.1i", zoom=1)


async def test_the_wheel_zooms_about_the_pointer():
    async with application(center=0, zoom=1) as (app, _):
        before = app.explorer.navigator.scene.grid
        app.post_message(events.MouseScrollUp(None, 10, 5, 0, 0, 0, False, False, False))
        await until(lambda: app.explorer.navigator.view.zoom > 1)
        assert before.positions_from(app.explorer.navigator.scene.grid, 10.5, 11) == pytest.approx(
            (10.5, 11)
        )


async def test_the_bars_give_way_to_the_picture():
    async with application() as (app, pilot):
        for rows in (23, 24, 22):
            await pilot.press("b")
            await until(lambda rows=rows: app.explorer.frame.pixels.shape == (2 * rows, 80, 3))


@pytest.mark.parametrize("dialog", [[], ["?"], ["g"], ["ctrl+p"]], ids=str)
async def test_any_size_of_window_works(dialog):
    async with application() as (app, pilot):
        await pilot.press(*dialog)
        for columns, rows, picture_rows in [(1, 1, 1), (2, 3, 2), (500, 150, 148), (33, 7, 5)]:
            await pilot.resize_terminal(columns, rows)
            shape = 2 * picture_rows, columns, 3
            await until(lambda shape=shape: app.explorer.frame.pixels.shape == shape)
            assert {len(line) for line in lines(app)} == {columns}


@pytest.mark.parametrize("columns", [20, 40, 60, 120])
async def test_the_bars_drop_whole_items_to_fit(columns):
    async with application(size=(columns, 10)) as (app, _):
        await sees(app, "mandelbrot")
        assert lines(app)[-1].rstrip().endswith("? help  q quit" if columns < 120 else "q quit")


@pytest.mark.parametrize("key", ["escape", "G"])
async def test_a_notice_gives_way_to_esc_and_to_a_dialog(key):
    async with application(settings=Settings(problems=("a mistake",))) as (app, pilot):
        await sees(app, "a mistake")
        await pilot.press(key)
        await sees(app, "Places" if key == "G" else "mandelbrot")
        await until(lambda: "a mistake" not in "".join(lines(app)))


@pytest.mark.parametrize("width", [60, 200])
async def test_a_new_theme_is_named_once(width):
    async with application(size=(width, 24)) as (app, pilot):
        await pilot.press("t")
        await sees(app, "graphite, smooth")
        assert "".join(lines(app)).count("graphite") == 1


async def test_a_notice_leaves_the_head_of_a_panel_in_view(user_themes):
    (user_themes / "bad.toml").write_text("gradient = 1")
    async with application(size=(400, 24)) as (app, pilot):
        await pilot.press("d")
        await sees(app, "by box counting")
        assert "cannot use the theme" in lines(app)[1][:40]


async def test_a_broken_theme_is_named_as_plain_text(user_themes):
    (user_themes / "[b]ad.toml").write_text("gradient = 1")
    async with application(size=(400, 24)) as (app, _):
        await sees(app, "cannot use the theme")
        assert "[b]ad.toml" in "".join(line.strip("▀▌ ") for line in lines(app))


@pytest.mark.parametrize("keys", [["x"], ["o"], ["G"]], ids=str)
async def test_panels_and_the_gallery_survive_a_tiny_window(keys):
    async with application() as (app, pilot):
        await pilot.press(*keys)
        for size in [(1, 1), (30, 5), (100, 30)]:
            await pilot.resize_terminal(*size)
            await pilot.press("down")
        await pilot.press("escape")
        await until(lambda: app.explorer.frame.pixels.shape == (56, 100, 3))


async def test_the_picker_says_connected_or_dust_as_the_mouse_moves_and_closes_on_esc():
    async with application(center=0, zoom=1, size=(80, 22)) as (app, pilot):
        await pilot.press("x")
        await sees(app, "connected")
        await settled(app)
        await pilot.hover(offset=(32, 10))
        await sees(app, "c = 1.000-0.100i")
        await sees(app, "dust")
        await pilot.press("escape")
        await until(lambda: lines(app)[0] == "▀" * 80)


async def test_the_formula_dialog_points_at_a_mistake_and_then_draws():
    async with application(fractal="celtic", coloring="relief") as (app, pilot):
        await pilot.press("e", *"z^3+$c", "enter")
        await sees(app, "unexpected '$' at line 1, column 5")
        await pilot.press("delete", "enter")
        assert app.explorer.navigator.view == View(formula="z^3+c", coloring="relief")
        await settled(app)
        await sees(app, "formula z^3+c")


async def test_the_gallery_offers_the_fractals():
    async with application() as (app, pilot):
        await pilot.press("G", *"newton")
        await sees(app, "A fractal: Newton's method")
        await pilot.press("enter")
        await until(lambda: app.explorer.navigator.view == View(fractal="newton"))
        await settled(app)


async def test_one_key_unskews_a_view():
    view = load_places()["unskewed-ship"].view
    async with application(**vars(replace(view, skew=None))) as (app, pilot):
        await pilot.press("S")
        await until(lambda: app.explorer.navigator.view.skew)
        assert app.explorer.navigator.view.skew == pytest.approx(view.skew, rel=0.15)
        await pilot.press("u")
        assert app.explorer.navigator.view.skew is None


async def test_the_gallery_searches_previews_and_goes():
    def shown_cells(picture):
        return picture.shown and picture.shown[0].cells

    async with application(theme="ember") as (app, pilot):
        await pilot.press("G", *"douady")
        rabbit = load_places()["rabbit"]
        await sees(app, "Douady's rabbit")
        view, preview = replace(rabbit.view, theme="ember"), app.screen.preview
        expected = render(view, (preview.size.width, 2 * preview.size.height))
        await until(lambda: np.array_equal(shown_cells(preview), from_pixels(expected)))
        await pilot.press("x", "enter")
        await sees(app, "No place matches")
        await pilot.press("backspace", "enter")
        assert app.explorer.navigator.view == view
        await settled(app)


async def test_a_dialog_fills_a_window_that_has_grown_before_the_main_screen_has():
    async with application() as (app, pilot):
        await pilot.press("g")
        rows = app.screen.render_lines(Region(0, 0, 100, 30))
        assert [row.cell_length for row in rows] == [100] * 30
