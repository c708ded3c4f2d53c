import re

import numpy as np
import pytest

from halfbrot import View, render
from halfbrot.terminal.graphics.half_blocks import from_pixels
from halfbrot.terminal.screen.encoding import encode_rows
from halfbrot.terminal.screen.fitting import TextSupport
from tests.support.terminal import Emulator


def shown(pixels, text_support):
    data = b"\r\n".join(encode_rows(from_pixels(pixels), text_support))
    return data, Emulator(pixels.shape[1], len(pixels) // 2).feed(data)


@pytest.mark.parametrize(
    ("colors", "codes", "tolerance"), [("256", rb"[34]8;5;\d+", 6), ("16", rb"(10|[349])\d", 30)]
)
def test_a_palette_is_dithered_to_the_right_colour_on_average(colors, codes, tolerance):
    pixels = (
        np.linspace((200, 60, 0), (255, 230, 160), 16)
        .astype(np.uint8)[None]
        .repeat(8, 0)
        .repeat(8, 1)
    )
    data, emulator = shown(pixels, TextSupport(colors))
    for sequence in re.findall(rb"\x1b\[([^m]*)m", data):
        assert re.fullmatch(rb"0|%s(;%s)?" % (codes, codes), sequence)
    averages = [each.reshape(8, 16, 8, 3).mean(axis=(0, 2)) for each in (emulator.pixels(), pixels)]
    assert abs(averages[0] - averages[1]).mean() < tolerance


@pytest.mark.parametrize("color", [(0, 0, 0), (255, 255, 255), (255, 0, 0), (2, 2, 8)])
@pytest.mark.parametrize("colors", ["256", "16"])
def test_a_colour_very_near_a_palette_entry_is_not_dithered(color, colors):
    _, emulator = shown(np.full((8, 8, 3), color, np.uint8), TextSupport(colors))
    assert len(np.unique(emulator.pixels().reshape(-1, 3), axis=0)) == 1


@pytest.mark.parametrize("colors", ["256", "16"])
def test_greys_stay_grey(colors):
    ramp = np.arange(256, dtype=np.uint8)[None, :, None].repeat(8, 0).repeat(3, 2)
    pixels = shown(ramp, TextSupport(colors))[1].pixels()
    assert np.ptp(pixels, axis=-1).max() == 0
    assert len(np.unique(pixels)) >= 4


def test_without_colour_the_picture_is_ascii_and_the_set_is_blank():
    data, emulator = shown(render(View(center=-0.5, zoom=1.6), (60, 40)), TextSupport("none"))
    assert re.fullmatch(rb"[ -~\r\n]+", data)
    assert emulator.screen.display[10][30:38].isspace()
    assert len(set(data)) > 9


def test_without_utf8_colour_is_still_available():
    pixels = render(View(), (20, 10)).repeat(2, 0)
    data, emulator = shown(pixels, TextSupport("truecolor", is_utf8=False))
    assert data.isascii()
    assert np.array_equal(emulator.pixels(), pixels)


def test_the_linux_console_gets_its_bright_colours_only_as_bold_foregrounds():
    white, black, blue = (255, 255, 255), (0, 0, 0), (0, 0, 170)
    pixels = np.array([[white, blue, white, black], [blue, white, white, black]], np.uint8)
    text_support = TextSupport("16", has_bright_colors=False)
    cells = Emulator(4, 1).feed(encode_rows(from_pixels(pixels), text_support)[0]).cells()[0]
    assert [(cell.data, cell.fg, cell.bold) for cell in cells] == [
        *((glyph, "white", True) for glyph in "▀▄█"),
        (" ", "", False),
    ]
    assert [cells[index].bg for index in (0, 1, 3)] == ["blue", "blue", "black"]
    noise = np.random.default_rng(0).integers(0, 256, (20, 40, 3), np.uint8)
    assert not re.search(
        rb"[\[;](9|10)[0-7][;m]", b"".join(encode_rows(from_pixels(noise), text_support))
    )
