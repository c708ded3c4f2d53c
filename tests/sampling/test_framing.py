import numpy as np
import pytest

from halfbrot import View, escape_counts
from halfbrot.fractals.registry import FRACTALS
from halfbrot.grid import Size
from tests.support.scenes import scene

VIEWS = [
    *({"fractal": name} for name, fractal in FRACTALS.items() if hasattr(fractal.family, "folds")),
    {"power": 2.5},
    {"formula": "z^3 - z + c"},
    {"start_offset": "0.3i"},
    {"power": 3},
    {"power": 16},
    {"rotate": 40},
    {"fractal": "burning-ship", "julia": "-0.5,-0.9", "rotate": 100},
    {"julia": "-1"},
]


@pytest.mark.parametrize("size", [Size(200, 96), Size(40, 120)])
@pytest.mark.parametrize("options", VIEWS, ids=str)
def test_the_whole_fractal_fits_and_fills_the_window(options, size):
    framed = scene(size, **options)
    wide = scene(Size(801, 801), center=0, zoom=0.8, julia=None)
    plain = options | {"rotate": 0, "flip": False, "center": 0, "zoom": 0.8, "iterations": 30}
    rows, columns = np.nonzero(escape_counts(View(**plain), (801, 801)) < 0)
    columns, rows = framed.grid.positions_from(wide.grid, columns + 0.5, rows + 0.5)
    across, down = columns / size.width, rows / size.height
    assert min(across.min(), down.min()) > 0
    assert max(across.max(), down.max()) < 1
    assert max(np.ptp(across), np.ptp(down)) > 0.55


@pytest.mark.parametrize("c", [-2.5 - 2.5j, 1e6, 1e6j])
def test_dust_too_fine_for_any_pixel_is_still_in_the_window(c):
    grid = scene(julia=c).grid
    left, top = grid.points(0.0, 0.0)
    right, bottom = grid.points(*map(float, grid.size))
    for fixed_point in np.roots([1, -1, c]):
        assert left < fixed_point.real < right
        assert bottom < fixed_point.imag < top
