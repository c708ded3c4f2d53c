"""An explorer with no app: keys go in, and what it would show is kept as text."""

import asyncio
import contextlib

from halfbrot import View
from halfbrot.exploration.explorer import Explorer
from halfbrot.files.error_log import log_path
from halfbrot.files.settings import Settings
from halfbrot.files.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.loader import process_loader
from halfbrot.pipeline.drawing import Phase
from tests.support.terminal import wait_until


async def until(condition):
    """It gives up at once if an unexpected error is logged meanwhile."""
    had_errors = log_path().exists()
    async with asyncio.timeout(30):
        while not condition():
            assert had_errors or not log_path().exists(), "there was an unexpected error"
            await asyncio.sleep(0.005)


async def take_error_log():
    """Wait for an unexpected error, and keep it from failing the test. Gives the log."""
    await asyncio.to_thread(wait_until, log_path().exists)
    text = log_path().read_text()
    log_path().unlink()
    return text


def is_settled(explorer):
    frame, navigator = explorer.frame, explorer.navigator
    return (
        frame
        and frame.phase is Phase.FINISHED
        and frame.scene == navigator.scene
        and (frame.request.view, frame.request.size) == (navigator.view, navigator.size)
    )


class Session:
    def __init__(self, view, settings):
        self.explorer = Explorer(view, load_themes(), settings, self)
        self.navigator, self.messages = self.explorer.navigator, []
        self.labels, self._clock = (), 0
        self.has_ended = False

    def show_frame(self, frame, labels):
        self.labels = labels
        panel_content = (
            (frame.panel_content.headline, *frame.panel_content.lines)
            if frame.panel_content
            else ()
        )
        self.messages += (frame.problem, *(label.text for label in labels), *panel_content)

    def show_status(self):
        self.messages += (item.text for item in self.explorer.status)

    def set_panel_width(self, panel_width):
        self.panel_width = panel_width

    def show_notice(self, message, severity="warning"):
        self.messages.append(message)

    def end(self):
        self.has_ended = True

    @property
    def view(self):
        return self.navigator.view

    @property
    def frame(self):
        return self.explorer.frame

    def press(self, *keys):
        """As taps, however quickly they follow each other."""
        self.messages.clear()
        for key in keys:
            self._clock += 1
            self.explorer.press(key, when=self._clock)

    def run(self, command):
        """As a tap of its key."""
        self._clock += 1
        self.explorer.run(command, when=self._clock)

    async def sees(self, text):
        """Since the last key."""
        await until(lambda: any(text in message for message in self.messages))

    async def settled(self):
        await until(lambda: is_settled(self.explorer) and not self.explorer.pilot)


@contextlib.asynccontextmanager
async def exploring(size=(80, 44), settings=None, **options):
    """`size` is in pixels."""
    session = Session(View(**options), settings or Settings())
    explorer = session.explorer
    explorer.start(Size(*size))
    try:
        explorer.worker.begin_loading()
        await until(lambda: not process_loader().missing([Kernel.ESCAPE]))
        explorer.resize(Size(*size))
        await session.settled()
        yield session
    finally:
        explorer.stop()
