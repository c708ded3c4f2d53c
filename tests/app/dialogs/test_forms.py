"""A form changes what was edited, and nothing else."""

from dataclasses import replace
from pathlib import Path

import pytest

from halfbrot import View
from halfbrot.files.locations import find_location
from tests.support.application import application, sees
from tests.support.exploring import until

ENTRIES = Path(__file__).parents[2] / "exploration" / "entries.par"
VIEWS = {
    "whole": View(),
    "default julia": View(fractal="julia"),
    "entry": find_location(f"{ENTRIES}:mirrored").view,
    "several lines": View(formula="w = z^2;\n  w + c", bailout=2.1234567890123457),
}


async def submitted(app, pilot, *keys):
    await pilot.press(*keys, "enter")
    await until(lambda: len(app.screen_stack) == 1)
    await pilot.pause()
    return app.explorer.navigator.view


@pytest.mark.parametrize("name", VIEWS)
async def test_enter_with_nothing_edited_changes_nothing(name):
    async with application((60, 20), **vars(VIEWS[name])) as (app, pilot):
        before = app.explorer.navigator.history.current
        for key in "ge":
            await submitted(app, pilot, key)
            assert app.explorer.navigator.history.current == before


async def test_an_entry_keeps_its_palette_until_its_formula_is_left():
    entry = VIEWS["entry"]
    async with application((60, 20), **vars(entry)) as (app, pilot):
        edited = replace(entry, iterations=50)
        assert await submitted(app, pilot, "g", "tab", "tab", *"50") == edited
        edited = replace(edited, params="0.3,-0")
        assert await submitted(app, pilot, "e", "tab", "tab", *"0.3,-0") == edited
        view = await submitted(app, pilot, "e", *"z^3+p1+c")
        assert (view.theme, view.coloring, view.fractint) == ("glacier", "smooth", None)


async def test_a_power_that_would_change_nothing_is_explained():
    async with application((80, 24), fractal="newton", power=3) as (app, pilot):
        await pilot.press("e", "tab", "2", "enter")
        await sees(app, "newton takes 2 to mean 3")
