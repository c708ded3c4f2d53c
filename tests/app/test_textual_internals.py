"""If one of these fails after an upgrade of Textual, textual_internals.py needs a look."""

import io
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from rich.console import Console
from rich.style import Style
from textual import events
from textual.app import App
from textual.drivers._writer_thread import WriterThread
from textual.keys import Keys
from textual.strip import Strip

from halfbrot.app.textual_internals import InputEventConverter, PixelStrip, ScreenBridge
from halfbrot.exploration.keymap import Keymap
from halfbrot.files.settings import Settings
from halfbrot.terminal.graphics.half_blocks import from_pixels
from halfbrot.terminal.keyboard import Token
from halfbrot.terminal.screen.cells import Patch
from tests.support.terminal import Emulator

PIXELS = np.random.default_rng(0).integers(0, 256, (2, 10, 3), np.uint8)
CONSOLE = Console(color_system="truecolor")


def strip():
    return PixelStrip.rows_of(Patch(from_pixels(PIXELS)))[0]


def shown(strips):
    text = "".join(strip.render(CONSOLE) for strip in strips)
    return Emulator(sum(strip.cell_length for strip in strips), 1).feed(text.encode()).pixels()


@pytest.mark.parametrize("cuts", [[10], [3, 10], [1, 2, 9, 10], [4, 10, 12]])
def test_dividing_keeps_the_pixels_and_makes_no_segments(cuts):
    parts = strip().divide(cuts)
    assert [part.cell_length for part in parts] == [
        part.cell_length for part in Strip.blank(10).divide(cuts)
    ]
    assert not any(part._cached_segments for part in parts)
    assert np.array_equal(shown(parts), PIXELS)


@pytest.mark.parametrize(("start", "end"), [(0, None), (2, 7), (-3, 4), (8, 30), (5, 5), (12, 14)])
def test_cropping_is_that_of_an_ordinary_strip(start, end):
    ours, plain = strip().crop(start, end), Strip(strip()).crop(start, end)
    assert (list(ours), ours.cell_length) == (list(plain), plain.cell_length)


def test_padding_keeps_the_pixels_and_makes_no_segments():
    padded = strip().extend_cell_length(12, Style(color="red", bgcolor="#010203"))
    assert not padded._cached_segments
    assert np.array_equal(shown([padded]), np.hstack([PIXELS, np.full((2, 2, 3), (1, 2, 3))]))


def test_segments_are_there_for_whatever_else_textual_does():
    assert np.array_equal(shown([Strip.join([strip()]).simplify()]), PIXELS)


async def test_without_a_tty_of_our_own_it_writes_through_textuals_driver():
    # Only Windows takes this path, and its driver cannot be imported anywhere else.
    windows_driver = Path(find_spec("textual.drivers.windows_driver").origin).read_text()
    assert "self._writer_thread = WriterThread" in windows_driver
    assert "self._writer_thread.write(data)" in windows_driver
    app, writer = App(), WriterThread(io.StringIO())
    sender = ScreenBridge(app, None, "truecolor", "half-blocks").sender
    app._driver = SimpleNamespace(_writer_thread=writer, write=writer.write)
    for pixels in (PIXELS, PIXELS[::-1]):  # the second waits for the first
        sender.screen_buffer.wanted = from_pixels(pixels)
        sender.update()
    sender.stop()
    assert np.array_equal(Emulator(10, 1).feed(writer._queue.get().encode()).pixels(), PIXELS)
    assert writer._queue.empty()


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("q", ["q"]),
        ("\x1b", ["escape"]),
        ("\x1b[1;5C", ["ctrl+right"]),
        ("\x1bOP", ["f1"]),
        ("\x1b[?62;4c", []),
        ("\x1b[99999999999999u", []),
    ],
)
def test_tokens_get_textuals_names(text, keys):
    assert [event.key for event in InputEventConverter().events_for(Token(text))] == keys


def test_settings_may_use_any_of_textuals_names():
    assert not Keymap(Settings(keys={"flip": [key.value for key in Keys]})).problems


def test_mouse_reports_become_events():
    (event,) = InputEventConverter().events_for(Token("\x1b[<0;7;3M"))
    assert (type(event), event.x, event.y) == (events.MouseDown, 6, 2)
