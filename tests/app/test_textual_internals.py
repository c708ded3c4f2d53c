"""If one of these fails after an upgrade of Textual, textual_internals.py needs a look."""

import inspect
import io
from types import SimpleNamespace

import numpy as np
import pytest
from rich.console import Console
from textual.app import App
from textual.drivers._writer_thread import WriterThread
from textual.strip import Strip

from halfbrot.app.textual_internals import PixelStrip, output_is_backed_up
from tests.support.terminal import Emulator

PIXELS = np.random.default_rng(0).integers(0, 256, (2, 10, 3), np.uint8)
CONSOLE = Console(color_system="truecolor")


def shown(strips):
    text = "".join(strip.render(CONSOLE) for strip in strips)
    return Emulator(sum(strip.cell_length for strip in strips), 1).feed(text.encode()).pixels()


@pytest.mark.parametrize("cuts", [[10], [3, 10], [1, 2, 9, 10], [4, 10, 12]])
def test_dividing_keeps_the_pixels_and_makes_no_segments(cuts):
    parts = PixelStrip(PIXELS).divide(cuts)
    assert [part.cell_length for part in parts] == [
        part.cell_length for part in Strip.blank(10).divide(cuts)
    ]
    assert np.array_equal(shown(parts), PIXELS)
    assert not any(part._made_segments for part in parts)


@pytest.mark.parametrize(("start", "end"), [(0, None), (2, 7), (-3, 4), (8, 30), (5, 5), (12, 14)])
def test_cropping_is_that_of_an_ordinary_strip(start, end):
    ours, plain = PixelStrip(PIXELS).crop(start, end), Strip(PixelStrip(PIXELS)).crop(start, end)
    assert (list(ours), ours.cell_length) == (list(plain), plain.cell_length)


def test_segments_are_there_for_whatever_else_textual_does():
    assert np.array_equal(shown([Strip.join([PixelStrip(PIXELS)]).simplify()]), PIXELS)


def test_a_queued_write_is_seen():
    from textual.drivers.linux_driver import LinuxDriver

    assert "self._writer_thread = WriterThread" in inspect.getsource(LinuxDriver)
    app, writer = App(), WriterThread(io.StringIO())
    assert app._driver is None
    app._driver = SimpleNamespace(_writer_thread=writer)
    assert not output_is_backed_up(app)
    writer.write("a picture")
    assert output_is_backed_up(app)
