"""Pictures in motion, in a terminal that can move images."""

import math
from dataclasses import replace

import numpy as np
import pytest

from halfbrot import View, render
from halfbrot.boxes import Box, Velocity, grid_of_box
from halfbrot.collage import Collage, Layer
from halfbrot.grid import Size
from halfbrot.sampling.scene import Scene
from halfbrot.terminal.graphics.kitty import Kitty
from halfbrot.terminal.graphics.modes import GraphicsMode
from halfbrot.terminal.screen.buffer import ScreenBuffer
from halfbrot.terminal.screen.cells import Placed
from halfbrot.terminal.screen.fitting import TextSupport
from tests.support.graphics import Window, decibels
from tests.support.scenes import SPIRALS

COLUMNS, ROWS, CELL = 80, 20, Size(4, 10)
SIZE = Size(COLUMNS * CELL.width, ROWS * CELL.height)
WHOLE = Box.of_size(SIZE)
MODE = GraphicsMode("kitty", CELL, Kitty(CELL))
FAST, SLOW = 1e7, 5000


@pytest.fixture(scope="module")
def world():
    """A picture that is four views wide and high."""
    view, size = View(center=SPIRALS, zoom=20000), Size(4 * SIZE.width, 4 * SIZE.height)
    return Layer(Scene.of(view, size).grid, render(view, size))


def view_of(world, right=0, down=0, zoom=1):
    width, height = SIZE.width / zoom, SIZE.height / zoom
    left, top = 2 * SIZE.width + right - width / 2, 2 * SIZE.height + down - height / 2
    grid = grid_of_box(world.grid, Box(left, top, left + width, top + height), SIZE)
    return Collage(grid, (world,), content_key="world")


def at_rest(collage):
    return replace(collage, layers=(Layer(collage.grid, collage.flattened(SIZE)),))


class Screen:
    def __init__(self, budget):
        self.budget, self.buffer, self.window = budget, ScreenBuffer(), Window(COLUMNS, ROWS, CELL)
        self.buffer.resize(ROWS, COLUMNS)

    def show(self, collage):
        """Send one packet, and return its length."""
        patch = MODE.patch_of(collage, CELL, "picture")
        for row, cells in enumerate(patch.cells.swapaxes(0, 1)):
            self.buffer.draw(row, 0, cells, Placed(patch, 0, 0))
        return self._send()

    def settle(self, collage):
        sent = self.show(collage)
        for _ in range(200):
            if self.buffer.is_current:
                return sent
            sent += self._send()
        pytest.fail("it never comes to rest")

    def _send(self):
        data = self.buffer.packet(TextSupport(), self.budget, MODE.protocol)
        self.window.feed(data)
        assert not np.isnan(self.window.pixel_sides()).any()
        return len(data)

    def likeness(self, collage):
        return decibels(self.window.pixels_and_covered()[0], collage.flattened(SIZE))


@pytest.mark.parametrize("budget", [FAST, SLOW])
@pytest.mark.parametrize("step", [{"right": 8}, {"right": -8}, {"down": 10}, {"down": -10}])
def test_a_pan_sends_only_the_new_strip(world, step, budget):
    screen = Screen(budget)
    whole = screen.settle(at_rest(view_of(world)))
    panned = at_rest(view_of(world, **step))
    sent = screen.show(panned)
    assert screen.likeness(panned) > 30
    assert sent + screen.settle(panned) < 0.2 * whole
    assert screen.likeness(panned) > (100 if budget == FAST else 35)


@pytest.mark.parametrize("budget", [FAST, SLOW])
def test_a_zoom_in_enlarges_the_pieces_without_gaps(world, budget):
    screen = Screen(budget)
    screen.settle(at_rest(view_of(world)))
    images = len(screen.window.sizes)
    closer = view_of(world, zoom=4 / 3)
    screen.settle(closer)
    assert len(screen.window.sizes) == images
    assert screen.window.pixel_sides().max() < 1.4
    assert screen.likeness(closer) > 30


def test_turning_back_finds_the_images_still_there(world):
    screen, start = Screen(FAST), at_rest(view_of(world))
    screen.settle(start)
    screen.settle(at_rest(view_of(world, zoom=4 / 3)))
    assert screen.settle(start) < 500
    assert screen.likeness(start) > 100


@pytest.mark.parametrize("velocity", [Velocity(inward=1.5), Velocity(inward=-1), Velocity(right=1)])
def test_a_motion_on_a_slow_link_goes_in_small_packets_and_stays_fine(world, velocity):
    screen, sizes, sides = Screen(SLOW), [], []
    start = view_of(world, zoom=0.3 if velocity.inward > 0 else 1)
    screen.settle(at_rest(start))
    for frame in range(1, 28):
        grid = grid_of_box(start.grid, velocity.box_after(frame / 30, SIZE), SIZE)
        sizes.append(screen.show(moving := replace(start, grid=grid, velocity=velocity)))
        sides.append(screen.window.pixel_sides().mean())
    assert np.median(sizes) < 0.45 * SLOW
    assert np.median(sides) < 4
    assert screen.likeness(moving) > 19


@pytest.mark.parametrize("budget", [FAST, SLOW])
@pytest.mark.parametrize("inward", [1.5, 0, -1.5])
def test_two_colour_scales_never_meet(world, inward, budget):
    screen, velocity, seen = Screen(budget), Velocity(inward=inward), set()
    for frame in range(24):
        shade = 40 * (frame // 4)
        layer = replace(
            world, pixels=np.where(world.pixels > 128, shade, shade + 9).astype(np.uint8)
        )
        collage = view_of(layer, zoom=math.exp(inward * frame / 30))
        screen.show(replace(collage, scale_key=shade, velocity=velocity))
        (shade,) = np.unique((screen.window.pixels_and_covered()[0] + 10) // 40)
        seen.add(shade)
    assert len(seen) > 1


def test_the_terminal_holds_only_so_much(world):
    screen = Screen(FAST)
    for step in range(80):
        screen.settle(at_rest(view_of(world, zoom=1 + step / 100)))
    assert sum(math.prod(image.size) for image in screen.window.images.values()) < 1_800_000
    assert not screen.window.feed(screen.buffer.cleanup_bytes()).images


def test_after_a_zoom_out_on_a_slow_link_the_blocky_edges_are_mended_first(world):
    screen, velocity = Screen(SLOW), Velocity(inward=-8)
    screen.settle(at_rest(view_of(world)))
    for zoom in (0.8, 0.6, 0.45):
        screen.show(replace(view_of(world, zoom=zoom), velocity=velocity))
    blockiest = screen.window.pixel_sides().max()
    still = at_rest(view_of(world, zoom=0.45))
    for _ in range(12):
        screen.show(still)
    assert screen.window.pixel_sides().max() < 0.6 * blockiest
    screen.settle(still)
    assert screen.window.pixel_sides().max() == 1
