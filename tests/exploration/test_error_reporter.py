"""An unexpected error costs a notice and a few lines in a log, and never the user's place."""

import pytest

from halfbrot import View
from halfbrot.exploration.pictures import snapshot
from halfbrot.exploration.pilots import minibrot_pilot
from halfbrot.files.error_log import log_path
from halfbrot.files.places import Place
from halfbrot.fractals.plots.self_similar import SelfSimilar
from halfbrot.kernels import loader
from halfbrot.motion.steering import Steering
from halfbrot.pipeline.tools import dimension_tool, inspector
from halfbrot.sampling import scene
from halfbrot.sampling.field import SampleField
from tests.support.at_rest import assert_as_rendered
from tests.support.exploring import exploring, take_error_log, until

DEEP = {"center": "0,1", "zoom": "1e60"}


def bug(*arguments, **options):
    raise ZeroDivisionError("a planted bug")


async def assert_reported(session):
    log = await take_error_log()
    await session.sees("unexpected ZeroDivisionError: a planted bug")
    await session.sees(f"{log_path()}\nu goes back")
    assert "Traceback" in log
    assert "in bug" in log
    assert not session.has_ended
    return log


async def test_an_error_in_drawing_stops_that_picture_and_undo_goes_back(monkeypatch):
    async with exploring(**DEEP) as ours:
        with monkeypatch.context() as broken:
            broken.setattr(SampleField, "fill", bug)
            ours.press("-")
            log = await assert_reported(ours)
            await ours.sees("stopped")
        assert "--zoom=7.4989e59" in log
        ours.press("u")
        await ours.settled()
        assert ours.view == View(**DEEP)
        assert_as_rendered(ours.explorer, has_moved=True, has_panned=False)


async def test_undo_leaves_a_view_that_cannot_even_be_framed(monkeypatch):
    async with exploring(**DEEP) as ours:
        monkeypatch.setattr(scene, "fit_whole_fractal", bug)
        ours.explorer.navigate(lambda navigator: navigator.go_to(View(rotate=12.345)))
        await assert_reported(ours)
        ours.press("u")
        await ours.settled()
        assert ours.view == View(**DEEP)


@pytest.mark.parametrize(
    ("key", "module", "name"),
    [("o", inspector, "orbit_at"), ("d", dimension_tool, "measure_dimension")],
)
async def test_an_error_in_a_panel_leaves_the_picture_whole(key, module, name, monkeypatch):
    async with exploring() as ours:
        monkeypatch.setattr(module, name, bug)
        ours.press(key)
        await assert_reported(ours)
        await ours.sees("no answer")
        await ours.settled()
        assert_as_rendered(ours.explorer, has_moved=False, has_panned=False)


@pytest.mark.parametrize(
    ("key", "owner", "name"), [("A", Steering, "next_view"), ("n", minibrot_pilot, "find_minibrot")]
)
async def test_an_error_in_a_pilot_gives_the_controls_back(key, owner, name, monkeypatch):
    async with exploring() as ours:
        monkeypatch.setattr(owner, name, bug)
        ours.press(key)
        await assert_reported(ours)
        assert not ours.explorer.pilots.is_running
        assert not any("autopilot" in item.text for item in ours.explorer.status)
        ours.press("+")
        await ours.settled()
        assert ours.view.zoom > 1


async def test_a_pilot_does_not_wait_for_a_picture_that_has_failed(monkeypatch):
    async with exploring() as ours:
        monkeypatch.setattr(SampleField, "fill", bug)
        ours.press("A")
        await assert_reported(ours)
        await ours.sees("there is no picture to steer by")


async def test_an_error_in_saving_is_told(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(snapshot, "draw_still", bug)
    async with exploring() as ours:
        ours.press("s")
        await assert_reported(ours)
        await until(lambda: not ours.explorer.saver.unfinished)


async def test_a_kernel_that_cannot_load_stops_only_the_pictures_that_need_it(monkeypatch):
    real_import = loader.import_kernel
    monkeypatch.setattr(
        loader,
        "import_kernel",
        lambda kernel: bug() if kernel is SelfSimilar.KERNEL else real_import(kernel),
    )
    async with exploring() as ours:
        ours.explorer.open_place(Place("", "", View(fractal="koch")))
        await assert_reported(ours)
        await ours.sees("stopped")
        ours.press("u")
        await ours.settled()
