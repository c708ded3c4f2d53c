"""Whatever is drawn, at whatever budget, an independent emulator ends up showing it."""

import functools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from halfbrot import View, render
from halfbrot.names import COLOR_DEPTHS
from halfbrot.terminal.graphics.half_blocks import from_pixels
from halfbrot.terminal.screen.buffer import ScreenBuffer
from halfbrot.terminal.screen.cells import WIDE_CONTINUATION
from halfbrot.terminal.screen.fitting import TextSupport
from tests.support.scenes import SPIRALS
from tests.support.terminal import Emulator

COLUMNS, ROWS = 40, 12
TRUECOLOR = TextSupport()


@functools.cache
def landscape():
    return render(View(center=SPIRALS, zoom=4e4), (400, 200))


def window(right, down, columns=COLUMNS, rows=ROWS):
    return landscape()[2 * (20 + down) :, 100 + right :][: 2 * rows, :columns]


def write(cells, row, column, text, style):
    glyphs = [
        code
        for each in text
        for code in ([ord(each), WIDE_CONTINUATION] if each > "\u3000" else [ord(each)])
    ]
    for at, glyph in enumerate(glyphs, column):
        cells[:, row, at] = glyph, 0xFFEE00 >> row % 3, 0x101030, style


def flush(screen_buffer, emulator, text_support=TRUECOLOR, budget=math.inf, max_packets=10_000):
    sizes = []
    for _ in range(max_packets):
        sizes.append(len(packet := screen_buffer.packet(text_support, budget)))
        emulator.feed(packet)
        if screen_buffer.is_current:
            break
    return sizes


def opened(pixels, text_support=TRUECOLOR):
    screen_buffer, emulator = ScreenBuffer(), Emulator(pixels.shape[1], len(pixels) // 2)
    emulator.feed(b"\x1b[?7l")
    screen_buffer.wanted = from_pixels(pixels)
    flush(screen_buffer, emulator, text_support)
    return screen_buffer, emulator


LABELS = st.tuples(
    st.integers(0, ROWS - 1), st.integers(0, 25), st.text("a é漢字←", max_size=7), st.integers(0, 7)
)
SCREENS = st.tuples(
    st.integers(-12, 12), st.integers(-4, 4), st.lists(LABELS, max_size=3, unique_by=lambda x: x[0])
)
STEPS = st.tuples(SCREENS, st.sampled_from([300, 1500, 6000, math.inf]), st.integers(1, 3))


@settings(max_examples=80)
@given(st.lists(STEPS, min_size=1, max_size=6), st.sampled_from(COLOR_DEPTHS), st.booleans())
def test_any_sequence_of_screens_ends_as_a_full_repaint_does(steps, colors, is_utf8):
    text_support = TextSupport(colors, is_utf8)
    screen_buffer, emulator = opened(window(0, 0), text_support)
    for (right, down, labels), budget, packets in steps:
        screen_buffer.wanted = from_pixels(window(right, down))
        write(screen_buffer.wanted, ROWS - 1, 0, "status".ljust(COLUMNS), 0)
        for label in labels:
            write(screen_buffer.wanted, *label)
        flush(screen_buffer, emulator, text_support, budget, packets)
    flush(screen_buffer, emulator, text_support, budget)
    assert screen_buffer.is_current
    assert screen_buffer.packet(text_support, budget) == b""

    fresh = Emulator(COLUMNS, ROWS)
    screen_buffer.invalidate()
    flush(screen_buffer, fresh, text_support)
    assert emulator.cells() == fresh.cells()


@pytest.mark.parametrize(("right", "down"), [(8, 0), (-8, 0), (0, 4), (0, -4), (5, -2)])
@pytest.mark.parametrize("colors", COLOR_DEPTHS[:3])
def test_a_pan_sends_only_the_new_strip_and_changes_no_colour(right, down, colors):
    screen_buffer, emulator = opened(window(0, 0, 200, 48), TextSupport(colors))
    before = emulator.pixels()
    screen_buffer.wanted = from_pixels(window(right, down, 200, 48))
    (size,) = flush(screen_buffer, emulator, TextSupport(colors))
    assert size < 40 * (abs(right) * 48 + abs(down) * 200)
    kept = np.s_[10:-10, 10:-10]
    assert np.array_equal(
        emulator.pixels()[kept], np.roll(before, (-2 * down, -right), (0, 1))[kept]
    )


def test_a_slow_link_gets_a_coarse_picture_at_once_and_then_every_pixel():
    pixels = window(0, 0, 200, 48)
    screen_buffer, emulator = opened(255 - pixels)
    screen_buffer.wanted = from_pixels(pixels)
    sizes = flush(screen_buffer, emulator, budget=15_000, max_packets=1)
    assert np.corrcoef(emulator.pixels().ravel(), pixels.ravel())[0, 1] > 0.85
    sizes += flush(screen_buffer, emulator, budget=15_000)
    assert np.array_equal(emulator.pixels(), pixels)
    assert max(sizes) < 23_000


def test_a_slight_change_is_never_made_coarse():
    pixels = window(0, 0, 200, 48)
    screen_buffer, emulator = opened(pixels)
    screen_buffer.wanted = from_pixels(pixels ^ 1)
    flush(screen_buffer, emulator, budget=15_000, max_packets=2)
    assert abs(emulator.pixels().astype(int) - pixels).max() == 1
