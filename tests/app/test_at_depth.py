from dataclasses import replace

from textual.widgets import Input

from halfbrot import View
from halfbrot.exploration.status.status_line import status_items
from halfbrot.files.places import load_places
from halfbrot.kernels.catalog import DEEP_KERNELS
from halfbrot.pipeline.frames import Phase
from tests.support.application import application, lines, sees, settled
from tests.support.exploring import until
from tests.support.loading import HeldCompilers


async def test_the_status_line_shortens_the_centre_and_go_to_has_all_of_it():
    place = load_places()["three-suns"].view
    async with application(center=place.center, zoom=place.zoom) as (app, pilot):
        assert "zoom 4.6e1033" in lines(app)[-2]
        assert lines(app)[-2].count("…") == 2
        await pilot.press("g")
        assert View(center=app.screen.query_one(Input).value).center == place.center
        await pilot.press("escape", "r")
        await settled(app)
        await pilot.press("u")
        await settled(app)
        assert app.explorer.navigator.view == place

        waiting = replace(app.explorer.frame, phase=Phase.SURVEYING, elapsed=1)
        items = status_items(replace(waiting, reference_length=123456))
        assert items[-1].plain == "orbit 123,456"


async def test_a_view_that_must_wait_for_its_kernel_says_so(monkeypatch):
    compilers = HeldCompilers(monkeypatch, cold=DEEP_KERNELS)
    async with application(center="0,1", zoom=1) as (app, _):
        app.explorer.navigate(lambda ours: ours.zoom(8 * 20))
        await sees(app, "Compiling for the first use")
        compilers.finish()
        await settled(app)
        await until(lambda: lines(app)[:22] == ["▀" * 80] * 22)
