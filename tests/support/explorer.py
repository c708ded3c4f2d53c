"""The explorer, run without a terminal."""

import asyncio
import contextlib

from halfbrot import View
from halfbrot.app.application import Explorer
from halfbrot.files.settings import Settings
from halfbrot.files.theme_shelf import load_themes
from halfbrot.pipeline.drawing import Phase


@contextlib.asynccontextmanager
async def explorer(size=(80, 24), settings=None, **options):
    app = Explorer(View(**options), load_themes(), settings or Settings())
    async with app.run_test(size=size, notifications=True) as pilot:
        await settled(app)
        yield app, pilot


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.01)


async def settled(app):
    def is_settled():
        frame, navigator = app.frame, app.navigator
        return (
            frame
            and frame.phase is Phase.FINISHED
            and frame.scene == navigator.scene
            and (frame.request.view, frame.request.size) == (navigator.view, navigator.size)
        )

    await until(is_settled)


def lines(app):
    return [strip.text for strip in app.screen._compositor.render_strips()]


async def sees(app, text):
    await until(lambda: text in "\n".join(lines(app)))
