import itertools
import unicodedata

import numpy as np
import pytest

from halfbrot.terminal.graphics import glyphs
from halfbrot.terminal.graphics.glyphs import OCTANTS, QUADRANTS, SEXTANTS
from halfbrot.terminal.screen.cells import BACKGROUND, FOREGROUND, GLYPH, SPACE, unpack_colors

CELLS = [QUADRANTS, SEXTANTS, OCTANTS]


def drawn(cells, pixels_per_cell):
    masks = {glyph: mask for mask, glyph in enumerate(glyphs.glyph_table(pixels_per_cell).tolist())}
    bits = np.arange(pixels_per_cell.width * pixels_per_cell.height).reshape(
        pixels_per_cell.height, pixels_per_cell.width, 1
    )
    rows = [
        [np.where(masks[glyph] >> bits & 1, *unpack_colors(np.array(pair))) for glyph, *pair in row]
        for row in cells[: BACKGROUND + 1].transpose(1, 2, 0).tolist()
    ]
    return np.vstack([np.hstack(row) for row in rows])


def test_sextants_have_unicodes_names():
    for mask, glyph in enumerate(glyphs.glyph_table(SEXTANTS).tolist()):
        if mask not in (0, 21, 42, 63):
            digits = "".join(str(bit + 1) for bit in range(6) if mask >> bit & 1)
            assert unicodedata.name(chr(glyph)) == f"BLOCK SEXTANT-{digits}"


def test_octants_fill_their_block_in_order():
    table = glyphs.glyph_table(OCTANTS)
    assert len(set(table)) == 256
    assert table[[0x04, 0x06, 0xFE, 0x0F, 0x55]].tolist() == [
        0x1CD00,
        0x1CD01,
        0x1CDE5,
        *map(ord, "▀▌"),
    ]


@pytest.mark.parametrize("pixels_per_cell", CELLS)
def test_any_picture_in_two_colours_is_drawn_exactly(pixels_per_cell):
    flags = np.random.default_rng(0).integers(0, 2, (pixels_per_cell.height * 40, 80, 1))
    pixels = np.where(flags, [250, 120, 3], [10, 20, 90]).astype(np.uint8)
    cells = glyphs.from_pixels(pixels, pixels_per_cell)
    assert np.array_equal(drawn(cells, pixels_per_cell), pixels)
    assert not np.isin(cells[GLYPH], [0x1CEA0, 0x1CEA3, 0x1CEA8, 0x1CEAB]).any()  # kitty lacks them


@pytest.mark.parametrize("pixels_per_cell", CELLS)
def test_no_split_is_better_than_the_one_chosen(pixels_per_cell):
    def error(parts, mask):
        is_foreground = mask >> np.arange(len(parts)) & 1 == 1
        return sum(
            side.var(axis=0).sum() * len(side)
            for side in (parts[is_foreground], parts[~is_foreground])
            if len(side)
        )

    table = glyphs.glyph_table(pixels_per_cell).tolist()
    for seed in range(10):
        pixels = np.random.default_rng(seed).integers(0, 256, (*pixels_per_cell[::-1], 3), np.uint8)
        chosen = table.index(glyphs.from_pixels(pixels, pixels_per_cell)[GLYPH, 0, 0])
        errors = [*map(error, itertools.repeat(pixels.reshape(-1, 3)), range(len(table)))]
        assert errors[chosen] == pytest.approx(min(errors))


def test_a_flat_cell_is_a_space_and_an_odd_size_is_padded():
    cells = glyphs.from_pixels(np.full((5, 3, 3), 77, np.uint8), OCTANTS)
    assert cells[GLYPH].tolist() == [[SPACE] * 2] * 2
    assert (cells[FOREGROUND : BACKGROUND + 1] == 0x4D4D4D).all()
