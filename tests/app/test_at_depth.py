import threading
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from textual.widgets import Input

from halfbrot import View, render
from halfbrot.exploration.status import status_items
from halfbrot.files.bookmarks import add_bookmark
from halfbrot.files.places import load_places
from halfbrot.kernels.deep import reference
from halfbrot.kernels.loader import DEEP, BackgroundLoader
from halfbrot.pipeline.drawing import Phase
from tests.support.explorer import explorer, lines, sees, settled, until


async def test_zooming_in_just_goes_on():
    async with explorer(center="0,1", zoom="1e9") as (app, pilot):
        await pilot.press(*"+" * 16)
        await settled(app)
        assert app.frame.scene.is_deep
        assert app.navigator.view.zoom == Decimal("1e11")
        assert np.array_equal(app.frame.pixels, render(app.navigator.view, (80, 44)))


async def test_the_status_line_shortens_the_centre_and_go_to_has_all_of_it():
    place = load_places()["three-suns"].view
    async with explorer(center=place.center, zoom=place.zoom) as (app, pilot):
        assert "zoom 4.6e1033" in lines(app)[-2]
        assert lines(app)[-2].count("…") == 2
        await pilot.press("g")
        assert View(center=app.screen.query_one(Input).value).center == place.center
        await pilot.press("escape", "r")
        await settled(app)
        await pilot.press("u")
        await settled(app)
        assert app.navigator.view == place

        waiting = replace(app.frame, phase=Phase.SURVEYING, elapsed=1)
        items = status_items(replace(waiting, orbit_length=123456), False, "")
        assert items[-1].plain == "orbit 123,456"


async def test_panels_tell_pixels_apart_at_any_depth():
    async with explorer(center="0,1", zoom="1e400") as (app, pilot):
        await pilot.press("x")
        await sees(app, "connected, as far as is known")
        await pilot.press("right")
        await sees(app, "dust")
        await pilot.press("o")
        await sees(app, "escapes at 1")
        await pilot.press("space", "x")
        await sees(app, "too fine")


async def test_a_view_that_must_wait_for_its_kernel_says_so(monkeypatch):
    may_load, load = threading.Event(), BackgroundLoader._load_module

    def load_slowly(loader, name):
        if name == DEEP:
            may_load.wait(30)
        load(loader, name)

    monkeypatch.setattr(BackgroundLoader, "_load_module", load_slowly)
    monkeypatch.setattr(BackgroundLoader, "is_compiling", property(lambda ours: not ours.is_ready))
    async with explorer(center="0,1", zoom=1) as (app, _):
        app.navigate(lambda ours: ours.zoom(8 * 20))
        await sees(app, "Compiling for the first use")
        may_load.set()
        await settled(app)
        await until(lambda: lines(app)[:22] == ["▀" * 80] * 22)


async def test_running_out_of_memory_is_a_message(monkeypatch):
    monkeypatch.setattr(reference, "MEMORY_BUDGET", 10**7)
    async with explorer(center="0.25", zoom="1e40", iterations=100) as (app, pilot):
        app.navigate(lambda ours: ours.scale_iterations(1e8))
        await sees(app, "out of memory")
        await sees(app, "stopped")
        await pilot.press("r")
        await settled(app)


async def test_a_key_flies_to_a_minibrot_in_one_step_to_undo():
    async with explorer() as (app, pilot):
        await pilot.press("n")
        await sees(app, "minibrot of period 3")
        await until(lambda: app.navigator.view.zoom == 53 and not app.workers)
        assert complex(app.navigator.view.center) == pytest.approx(-1.7548776662466927)
        await pilot.press("u")
        assert app.navigator.view == View()


async def test_another_key_stops_the_flight():
    async with explorer(center="0,1", zoom="1e50") as (app, pilot):
        await pilot.press("n")
        await until(lambda: app.navigator.view.zoom > Decimal("2e50"))
        await pilot.press("t")
        stopped_at = app.navigator.view
        await until(lambda: not app.workers)
        assert app.navigator.view == stopped_at
        assert stopped_at.zoom < Decimal("1e95")


async def test_where_there_is_no_minibrot_the_view_stays():
    async with explorer(center=0, zoom=100) as (app, pilot):
        await pilot.press("n")
        await sees(app, "no minibrot found")
        assert app.navigator.view == View(center=0, zoom=100)


@pytest.mark.parametrize(("fractal", "zoom"), [("sierpinski", "1e200"), ("bifurcation", "1e400")])
async def test_every_way_into_a_view_that_is_too_deep_opens_at_the_limit(fractal, zoom):
    def is_at_the_limit(scene):
        return scene.subject.plot_name == fractal and scene.zoom == scene.deepest_zoom

    add_bookmark("abyss", View(fractal=fractal, center="1,0", zoom=zoom))
    async with explorer(size=(80, 10)) as (app, pilot):
        await pilot.press("G")
        await until(lambda: app._newest.request.is_preview and is_at_the_limit(app._newest.scene))
        await pilot.press("enter")
        await sees(app, "Opened at the deepest zoom")
        await pilot.press("r", "u")
        await until(lambda: is_at_the_limit(app.frame.scene))
        await pilot.resize_terminal(80, 42)
        await until(lambda: app.frame.scene.grid.size == (80, 80))
        assert is_at_the_limit(app.frame.scene)
