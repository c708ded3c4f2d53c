import math
import re

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from halfbrot.collage import Collage
from halfbrot.grid import Size
from halfbrot.terminal.graphics.images import Tile
from halfbrot.terminal.graphics.iterm2 import ITerm2
from halfbrot.terminal.graphics.kitty import Kitty, KittyInTmux
from halfbrot.terminal.graphics.modes import GraphicsMode
from halfbrot.terminal.graphics.sixel import Sixel
from halfbrot.terminal.screen.buffer import ScreenBuffer
from halfbrot.terminal.screen.cells import Placed, blank_cells
from halfbrot.terminal.screen.fitting import TextSupport
from tests.support.graphics import Window

COLUMNS, ROWS, CELL = 24, 9, Size(4, 10)
PROTOCOLS = [Kitty(CELL), ITerm2(CELL), Sixel(CELL, limit=Size(60, 45))]
COLORS = np.array([[0, 0, 0], [255, 0, 0], [0, 255, 255], [255, 255, 0], [0, 0, 255]], np.uint8)


def noise(seed, columns=COLUMNS, rows=ROWS - 1, pixels_per_cell=CELL):
    shape = rows * pixels_per_cell.height, columns * pixels_per_cell.width
    return COLORS[np.random.default_rng(seed).integers(0, len(COLORS), shape)]


class Screen:
    def __init__(self, protocol):
        self.mode, self.screen_buffer = GraphicsMode("", CELL, protocol), ScreenBuffer()
        self.window = Window(COLUMNS, ROWS, CELL)
        self.screen_buffer.resize(ROWS, COLUMNS)

    def draw(self, patch, top=0, left=0):
        for row, cells in enumerate(patch.cells.swapaxes(0, 1), top):
            self.screen_buffer.draw(row, left, cells, Placed(patch, top, left))

    def show(self, pixels, content_key, pixels_per_cell=CELL, top=0, left=0):
        picture = Collage.of_pixels(pixels, content_key)
        self.draw(self.mode.patch_of(picture, pixels_per_cell, f"at {top}, {left}"), top, left)

    def write(self, row, left, width):
        self.screen_buffer.draw(row, left, blank_cells(1, width, ord("x"))[:, 0])

    def send(self, budget=math.inf):
        data = self.screen_buffer.packet(TextSupport(), budget, self.mode.protocol)
        self.window.feed(data)
        return data

    def settle(self, budget=math.inf):
        data = self.send(budget)
        while not self.screen_buffer.is_current:
            data += self.send(budget)
        return data


STEP = st.tuples(
    st.sampled_from(["new", "moving", "better", "same"]),
    st.booleans(),
    st.lists(st.tuples(st.integers(0, ROWS - 1), st.integers(0, COLUMNS - 1), st.integers(1, 9))),
    st.integers(0, 3),
)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@settings(max_examples=20)
@given(steps=st.lists(STEP, max_size=6), budget=st.sampled_from([1500, 1e6]))
def test_whatever_came_and_went_it_ends_on_the_picture_with_its_text_in_sight(
    protocol, steps, budget
):
    screen, pixels, content_key = Screen(protocol), noise(99), -1
    inset = noise(98, 9, 3)
    for seed, (kind, has_inset, texts, packets) in enumerate([*steps, ("same", False, [], 0)]):
        if kind in ("new", "moving"):
            pixels, content_key = noise(seed), seed
        elif kind == "better":
            pixels = pixels.copy()
            pixels[17:33, 5:50] = noise(seed)[17:33, 5:50]
        pixels_per_cell = Size(1, 2) if kind == "moving" else CELL
        shown = noise(seed, pixels_per_cell=pixels_per_cell) if kind == "moving" else pixels
        screen.show(shown, content_key, pixels_per_cell)
        screen.write(ROWS - 1, 0, COLUMNS)
        truth, is_text = pixels.copy(), np.zeros((ROWS, COLUMNS), bool)
        if has_inset:
            screen.show(inset, "inset", top=2, left=5)
            truth[20:50, 20:56] = inset
        for row, left, width in [*texts, (ROWS - 1, 0, COLUMNS)]:
            screen.write(row, left, width)
            is_text[row, left : left + width] = True
        for _ in range(packets):
            screen.send(budget)
        if not packets and kind != "moving":
            screen.settle(budget)
            seen, hidden = screen.window.pixels_and_covered()
            assert np.array_equal(hidden, ~is_text)
            is_picture = hidden[:-1].repeat(CELL.height, 0).repeat(CELL.width, 1)
            assert np.array_equal(seen[: len(truth)][is_picture], truth[is_picture])
            assert screen.send() == b""
    assert not screen.window.feed(screen.screen_buffer.cleanup_bytes()).images
    assert not screen.window.emptied


def test_moving_pictures_are_one_image_each_within_the_budget_and_none_is_kept():
    screen = Screen(Kitty(CELL))
    for seed in range(30):
        screen.show(noise(seed, pixels_per_cell=Size(2, 4)), seed, Size(2, 4))
        assert len(screen.send(1500)) < 1500 or seed < 4  # by when it has learnt their size
        assert len(screen.window.images) == 1
    assert len(screen.window.sizes) == 30


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_small_change_is_a_small_tile(protocol):
    screen, pixels = Screen(protocol), noise(0)
    screen.show(pixels, 0)
    screen.settle()
    before, pixels = len(screen.window.sizes), pixels.copy()
    pixels[25, 9] = 255
    screen.show(pixels, 0)
    screen.settle()
    ((width, height),) = screen.window.sizes[before:]
    overlap, border = (3, 2) if protocol.IS_LAYERED else (0, 0)
    assert width <= (1 + overlap) * CELL.width + border
    assert height <= (1 + overlap) * CELL.height + border


def test_in_tmux_images_are_passed_through_and_never_run_out_of_ids():
    screen, pixels = Screen(KittyInTmux(CELL)), noise(0)
    screen.window.feed = lambda data: None
    screen.show(pixels, 0)
    data = screen.settle()
    assert data.count(b"\x1bPtmux;\x1b\x1b_G") == data.count(b"\x1b_G") > 0
    assert data.count("\U0010eeee".encode()) == COLUMNS * (ROWS - 1)
    assert "\U0010eeee\u030d\u030e".encode() in data  # row 1, column 2
    for index in range(2 * KittyInTmux.SLOT_COUNT):
        pixels = pixels.copy()
        pixels[index // COLUMNS % (ROWS - 1) * CELL.height, index % COLUMNS * CELL.width] += 1
        screen.show(pixels, 0)
        assert b"38;5;256m" not in screen.settle()


@pytest.mark.parametrize("protocol", PROTOCOLS[1:])
@pytest.mark.parametrize(("budget", "stays_in_pixels"), [(1e6, True), (1500, False)])
def test_a_new_picture_goes_straight_to_pixels_if_the_link_is_fast(
    protocol, budget, stays_in_pixels
):
    screen = Screen(protocol)
    screen.show(noise(0), 0)
    screen.settle()
    screen.show(noise(1), 1)
    data = screen.send(budget)
    seen, hidden = screen.window.pixels_and_covered()
    assert (not re.search(rb"48;2;[\d;]+m", data)) == stays_in_pixels
    assert (hidden[:-1].all() and np.array_equal(seen[: -CELL.height], noise(1))) == stays_in_pixels


@pytest.mark.parametrize("protocol_class", [Kitty, KittyInTmux, ITerm2, Sixel])
@settings(max_examples=8)
@example(columns=170, rows=50, cell=Size(8, 17), budget=1e6)
@example(columns=400, rows=110, cell=Size(2, 4), budget=1500)
@given(
    columns=st.integers(20, 330),
    rows=st.integers(5, 90),
    cell=st.sampled_from([Size(3, 7), Size(6, 13), Size(9, 18)]),
    budget=st.sampled_from([25_000, 1e6]),
)
def test_a_window_of_any_size_comes_to_rest_after_sending_each_pixel_about_once(
    protocol_class, columns, rows, cell, budget
):
    sent_pixels = []

    class Counting(protocol_class):
        def draw(self, tile):
            sent_pixels.append(math.prod(tile.pixels.shape[:2]))
            return bytes(sent_pixels[-1] // 2)

    mode, screen_buffer = GraphicsMode("", cell, Counting(cell)), ScreenBuffer()
    screen_buffer.resize(rows, columns)
    pixels = np.zeros(((rows - 1) * cell.height, columns * cell.width, 3), np.uint8)
    patch = mode.patch_of(Collage.of_pixels(pixels, 0), cell, "picture")
    for row, cells in enumerate(patch.cells.swapaxes(0, 1)):
        screen_buffer.draw(row, 0, cells, Placed(patch, 0, 0))
    whole = math.prod(pixels.shape[:2])
    for _ in range(3000):
        screen_buffer.packet(TextSupport(), budget, mode.protocol)
        if screen_buffer.is_current:
            break
    assert screen_buffer.is_current
    assert whole <= sum(sent_pixels) < 2.5 * whole
    if budget == 1e6:
        assert len(sent_pixels) <= 40


def test_an_iterm2_image_has_the_shape_of_its_cells_since_konsole_keeps_its_proportions():
    half_resolution = noise(0, columns=10, rows=4, pixels_per_cell=Size(4, 9))
    window = Window(COLUMNS, ROWS, (9, 18))
    window.feed(ITerm2(Size(9, 18)).draw(Tile(half_resolution, Size(10, 4))))
    assert window.sizes == [(90, 72)]
