"""An explorer with no app: keys go in, and what it would show is kept as text."""

import asyncio
import contextlib

from halfbrot import View
from halfbrot.exploration.explorer import Explorer
from halfbrot.files.error_log import log_path
from halfbrot.files.settings import Settings
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.loader import process_loader
from halfbrot.pipeline.frames import Phase
from tests.support.terminal import wait_until


async def until(condition):
    """Wait until a condition holds. Fail after 30 s, or as soon as any error is logged."""
    had_errors = log_path().exists()
    async with asyncio.timeout(30):
        while not condition():
            assert had_errors or not log_path().exists(), "there was an unexpected error"
            await asyncio.sleep(0.005)


async def take_error_log():
    """Wait for an unexpected error, keep it from failing the test, and return the log's text."""
    await asyncio.to_thread(wait_until, log_path().exists)
    text = log_path().read_text()
    log_path().unlink()
    return text


def is_settled(explorer):
    """Return whether the frame on the screen is the finished picture of the current view."""
    frame = explorer.frame
    navigator = explorer.navigator
    return (
        frame
        and frame.phase is Phase.FINISHED
        and frame.scene == navigator.scene
        and (frame.request.view, frame.request.size) == (navigator.view, navigator.size)
    )


class Session:
    """An explorer together with a `Display` for it, which records what it is asked to show."""

    def __init__(self, view, settings):
        self.explorer = Explorer(view, load_themes(), settings, self)
        self.navigator = self.explorer.navigator
        self.messages = []
        """All the text shown since the last `press`: notices, labels, status items and panels."""
        self.labels = ()
        """The labels that are over the picture now."""
        self._clock = 0
        """A made-up time for key presses, in seconds, which keeps them too far apart for a hold."""
        self.has_ended = False
        self.is_link_fast = True

    def show_frame(self, frame, labels):
        self.labels = labels
        self.messages.append(frame.problem)
        self.messages += (label.text for label in labels)
        if frame.panel_content:
            self.messages += (frame.panel_content.headline, *frame.panel_content.lines)
        self.show_status()

    def show_status(self):
        self.messages += (item.text for item in self.explorer.status)

    def set_panel_width(self, panel_width):
        self.panel_width = panel_width

    def show_notice(self, message, severity="warning"):
        self.messages.append(message)

    def quit(self):
        self.has_ended = True

    @property
    def view(self):
        return self.navigator.view

    @property
    def frame(self):
        return self.explorer.frame

    def press(self, *keys):
        """Forget the messages so far, and press the keys as separate taps."""
        self.messages.clear()
        for key in keys:
            self._clock += 1
            self.explorer.press(key, when=self._clock)

    def run(self, command):
        """Run a command as if its key had been tapped."""
        self._clock += 1
        self.explorer.run(command, when=self._clock)

    async def sees(self, text):
        """Wait until the text has been shown in some message since the last `press`."""
        await until(lambda: any(text in message for message in self.messages))

    async def settled(self):
        """Wait until no pilot is running, and the picture is finished."""
        await until(lambda: is_settled(self.explorer) and not self.explorer.pilots.is_running)


@contextlib.asynccontextmanager
async def exploring(size=(80, 44), settings=None, **options):
    """Run a `Session` on a view with these options, from when its first picture is finished.

    `size` is in pixels of half blocks.
    """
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
