"""The Textual app, run without a terminal."""

import contextlib

from halfbrot import View
from halfbrot.app.application import Application
from halfbrot.files.settings import Settings
from halfbrot.files.themes.theme_library import load_themes
from tests.support.exploring import is_settled, until


@contextlib.asynccontextmanager
async def application(size=(80, 24), settings=None, **options):
    """Run the app on a view with these options, from when its first picture is finished.

    `size` is (columns, rows). Yield the app, and Textual's test `Pilot`, which presses keys.
    """
    app = Application(View(**options), load_themes(), settings or Settings())
    async with app.run_test(size=size, notifications=True) as pilot:
        await settled(app)
        yield app, pilot


async def settled(app):
    """Wait until the picture of the current view is finished."""
    await until(lambda: is_settled(app.explorer))


def lines(app):
    """Return the text of each row of the screen."""
    return [strip.text for strip in app.screen._compositor.render_strips()]


async def sees(app, text):
    """Wait until the text is somewhere on the screen."""
    await until(lambda: text in "\n".join(lines(app)))
