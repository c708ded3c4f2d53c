"""What keys do, with no app."""

import gc
import weakref
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from halfbrot import View, render
from halfbrot.exploration.pictures import snapshot
from halfbrot.files.locations import find_location
from halfbrot.files.places import Place
from halfbrot.grid import Size
from halfbrot.kernels.deep import reference
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.graphics.modes import mode_named
from tests.support.at_rest import assert_as_rendered
from tests.support.exploring import exploring, until
from tests.support.on_screen import PLACE


async def test_keys_move_and_undo_and_redo():
    async with exploring((80, 40), center=0, zoom=1) as ours:  # a pixel is 0.1
        ours.press("right", "K", "+", "m")
        moved = View(center="0.4+0.1i", zoom="1.3335", flip=True)
        assert ours.view == moved
        ours.press("u", "backspace")
        assert ours.view == View(center="0.4+0.1i", zoom=1)
        ours.press("U", "U")
        assert ours.view == moved


async def test_iterations_double_from_the_automatic_limit():
    async with exploring(center="0,1", zoom=1000) as ours:
        ours.press("]")
        assert ours.view.iterations == 512
        ours.press("[", "[")
        assert ours.view.iterations == 128
        ours.press("a")
        await ours.sees("256 iter auto")


async def test_a_refused_move_says_why():
    async with exploring() as ours:
        ours.press("i")
        await ours.sees("inverse iteration draws only Julia sets")
        assert ours.view == View()


async def test_a_zoom_past_the_limit_opens_at_the_limit_and_says_so():
    async with exploring(center="0,1", zoom="1e1000", power=2.5) as ours:
        assert ours.view.zoom == Decimal("9e13")
        await ours.sees("Opened at the deepest zoom")


@pytest.mark.parametrize(("fractal", "zoom"), [("sierpinski", "1e200"), ("bifurcation", "1e400")])
async def test_every_way_into_a_view_that_is_too_deep_opens_at_the_limit(fractal, zoom):
    def is_at_the_limit(scene):
        return (
            getattr(scene.subject, "name", "") == fractal and scene.zoom == scene.depth_limit.zoom
        )

    place = Place("", "", View(fractal=fractal, center="1,0", zoom=zoom))
    async with exploring((20, 10)) as ours:
        ours.explorer.preview(place, Size(8, 8))
        await until(lambda: is_at_the_limit(ours.explorer.pictures.newest_frame.scene))
        ours.explorer.open_place(place)
        await ours.sees("Opened at the deepest zoom")
        ours.press("r", "u")
        await until(lambda: is_at_the_limit(ours.frame.scene))
        ours.explorer.resize(Size(20, 80))
        await until(lambda: ours.frame.scene.grid.size == (20, 80))
        assert is_at_the_limit(ours.frame.scene)


async def test_zooming_in_just_goes_on():
    async with exploring(center="0,1", zoom="1e9") as ours:
        ours.press(*"+" * 16)
        await ours.settled()
        assert (backend_for(ours.frame.scene).is_deep, ours.view.zoom) == (True, Decimal("1e11"))
        assert_as_rendered(ours.explorer, has_moved=True, has_panned=False)


async def test_panels_tell_pixels_apart_at_any_depth():
    async with exploring(center="0,1", zoom="1e400") as ours:
        for keys, sign in [
            (["x"], "connected, as far as is known"),
            (["right"], "dust"),
            (["o"], "escapes at 1"),
            (["space", "x"], "too fine"),
        ]:
            ours.press(*keys)
            await ours.sees(sign)


async def test_the_inspector_draws_the_orbit_and_gives_its_verdict():
    async with exploring((44, 44), center=-1, zoom=1) as ours:
        ours.press("o")
        await ours.sees("cycle of period 2")
        await ours.sees("-0.6180+0.0000i repelling")
        assert ours.frame.panel_content.inset is not None  # the cobweb of a real orbit
        assert ours.frame.pixels[22, 33].tolist() == [255, 255, 255]  # where 0 is
        ours.press("up")
        await until(lambda: ours.frame.panel_content.inset is None)


async def test_the_dimension_panel_measures_what_is_in_view():
    async with exploring(fractal="sierpinski") as ours:
        ours.press("d")
        await ours.sees("dimension 1.5")
        ours.press("o")
        await ours.sees("sierpinski has no orbits")


async def test_running_out_of_memory_is_a_message(monkeypatch):
    monkeypatch.setattr(reference, "MEMORY_BUDGET", 10**7)
    async with exploring(center="-1.75", zoom="1e40", iterations=100) as ours:
        ours.explorer.navigate(lambda navigator: navigator.scale_iterations(1e8))
        await ours.sees("out of memory")
        await ours.sees("stopped")
        ours.press("r")
        await ours.settled()


async def test_a_key_flies_to_a_minibrot_in_one_step_to_undo():
    async with exploring() as ours:
        ours.press("n")
        await ours.sees("minibrot of period 3")
        await ours.settled()
        assert ours.view.zoom == 53
        assert complex(ours.view.center) == pytest.approx(-1.7548776662466927)
        ours.press("u")
        assert ours.view == View()


async def test_another_key_stops_the_flight():
    async with exploring(center="0,1", zoom="1e50") as ours:
        ours.press("n")
        await until(lambda: ours.view.zoom > Decimal("2e50"))
        ours.press("t")
        stopped_at = ours.view
        await ours.settled()
        assert ours.view == stopped_at
        assert stopped_at.zoom < Decimal("1e95")


async def test_where_there_is_no_minibrot_the_view_stays():
    async with exploring(center=0, zoom=100) as ours:
        ours.press("n")
        await ours.sees("no minibrot found")
        assert ours.view == View(center=0, zoom=100)


async def test_the_autopilot_zooms_until_its_key_is_pressed_again():
    async with exploring() as ours:
        ours.press("A")
        await until(lambda: (ours.view.zoom or 0) > 5)
        ours.press("A")
        assert not ours.explorer.pilots.is_running
        ours.press("u")
        assert ours.view == View()


async def test_the_colours_cycle_and_come_back():
    async with exploring(**PLACE, iterations=300) as ours:
        still = render(ours.view, (80, 44))
        ours.press("v")
        await until(lambda: abs(ours.frame.pixels.astype(int) - still).mean() > 10)
        ours.press("v")
        await until(lambda: np.array_equal(ours.frame.pixels, still))


async def test_a_picture_is_saved_in_the_background_with_its_view(monkeypatch, tmp_path):
    monkeypatch.setattr(snapshot, "LONG_SIDE_PIXELS", 400)
    monkeypatch.chdir(tmp_path)
    async with exploring(**PLACE) as ours:
        view = replace(ours.view)
        ours.press("s", "f")
        await ours.sees("saved")
    (path,) = Path().glob("*.png")
    assert find_location(str(path)).view == view
    with Image.open(path) as image:
        assert np.array_equal(image, render(view, (400, 220)))


async def test_keys_set_density_offset_and_interior_and_say_so():
    async with exploring() as ours:
        for key in ")))(..,I":
            ours.press(key)
        view = ours.explorer.navigator.view
        assert (view.density, view.color_offset, view.interior) == (2, 0.05, "period")
        await ours.sees("period, density 2, offset 0.05")


async def test_the_inspector_tells_a_period_at_depth():
    async with exploring(center="-1.76", zoom="1e40", iterations=5000) as ours:
        ours.press("o")
        await until(
            lambda: (
                (f := ours.explorer.frame)
                and f.panel_content
                and "period 3" in f.panel_content.headline
            )
        )


@pytest.mark.parametrize("graphics", ["half-blocks", "kitty"])
@pytest.mark.parametrize(
    "options",
    [
        {**PLACE, "iterations": 1024},
        {"fractal": "newton", "iterations": 32},
        {"coloring": "indexed", "iterations": 32},
        {"coloring": "relief", "iterations": 32},
        {"coloring": "stripes", "interior": "period", "iterations": 64},
    ],
    ids=str,
)
async def test_a_lowered_limit_gives_the_picture_that_opens_at_that_limit(options, graphics):
    async with exploring((30, 20), **options) as ours:
        ours.explorer.set_graphics(mode_named(graphics, Capabilities.of({})), cell_aspect=None)
        for key in " [[[":
            ours.press(key)
            await until(lambda: ours.frame.request is ours.explorer.pictures.request)
            await ours.settled()
        assert ours.frame.limit == options["iterations"] // 8
        assert_as_rendered(ours.explorer, has_moved=False, has_panned=False)


@pytest.mark.parametrize(
    "next_view", [View(), View(fractal="koch"), View(center="-1.75", zoom="1e39", iterations=100)]
)
async def test_a_long_reference_orbit_is_released_on_leaving(next_view, monkeypatch):
    monkeypatch.setattr(reference, "_STEPS_NOT_WORTH_RELEASING", 10_000)
    async with exploring((16, 8), center="-1.75", zoom="1e40", iterations=100_000) as ours:
        long_orbit = weakref.ref(ours.explorer.worker.reference_cache.reference)
        assert long_orbit().length > 50_000
        ours.press("t")
        await ours.settled()
        assert long_orbit()
        gc.disable()  # an idle explorer makes too little garbage to set the collector off
        try:
            ours.explorer.open_place(Place("", "", next_view))
            await until(lambda: long_orbit() is None)
        finally:
            gc.enable()


@pytest.mark.parametrize(("items", "is_empty"), [("inside=1", True), ("inside=zmag", False)])
async def test_an_inside_that_fractint_colours_is_not_called_empty(items, is_empty):
    options = {"center": -0.1, "zoom": 10, "coloring": "indexed", "fractint": items}
    async with exploring(**options) as ours:
        assert any("Nothing here" in label.text for label in ours.labels) == is_empty
