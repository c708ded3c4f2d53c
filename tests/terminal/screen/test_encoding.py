import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from halfbrot.terminal.graphics.half_blocks import from_pixels
from halfbrot.terminal.screen.encoding import encode_rows
from tests.support.terminal import Emulator

shapes = st.tuples(st.integers(1, 7), st.integers(1, 12))
COLORS = np.array([[0, 0, 0], [255, 255, 255], [7, 80, 200], [7, 80, 201]], np.uint8)
few_colors = arrays(np.intp, shapes, elements=st.integers(0, 3)).map(COLORS.__getitem__)
any_colors = arrays(np.uint8, shapes.map(lambda shape: (*shape, 3)))


@given(few_colors | any_colors)
def test_an_emulator_shows_exactly_the_pixels(pixels):
    rows = encode_rows(from_pixels(pixels))
    emulator = Emulator(pixels.shape[1], len(rows)).feed(b"\r\n".join(rows))
    assert len(rows) == (len(pixels) + 1) // 2
    assert np.array_equal(emulator.pixels()[: len(pixels)], pixels)
    assert (emulator.screen.cursor.attrs.fg, emulator.screen.cursor.attrs.bg) == ("default",) * 2


def test_a_flat_row_sets_its_colour_once():
    assert encode_rows(from_pixels(np.full((2, 5, 3), 9, np.uint8))) == [
        b"\x1b[48;2;9;9;9m     \x1b[0m"
    ]
