"""The compiled steps and those in NumPy make the same pictures."""

from dataclasses import replace

import numpy as np
import pytest

from halfbrot import View, render
from halfbrot.color import ramp, shading
from halfbrot.kernels.shading import compiled, numpy_shading
from halfbrot.kernels.shading.levels import Levels
from halfbrot.sampling import samples
from tests.support.scenes import SPIRALS

VIEW = View(center=SPIRALS, zoom=3000)


@pytest.mark.parametrize(
    "view",
    [
        View(),
        View(power=16, bailout=1e6),
        View(fractal="newton"),
        View(center="0,1", zoom="1e40"),
        *(replace(VIEW, coloring=name) for name in ("smooth", "bands", "relief", "stripes")),
    ],
)
def test_both_give_the_same_bytes(view, monkeypatch):
    pictures = []
    for steps in (compiled, numpy_shading):
        for module in (ramp, shading, samples):
            monkeypatch.setattr(module, "shading_steps", lambda steps=steps: steps)
        pictures.append(render(view, (96, 48)))
    assert np.array_equal(*pictures)


def test_smooth_counts_agree_to_rounding():
    norms = np.geomspace(4.1, 1e300, 1001)
    counts = np.arange(len(norms)) - 2
    results = np.empty((2, len(norms)))
    for steps, result in zip((compiled, numpy_shading), results, strict=True):
        steps.smooth(counts, norms, 2.0, 2000.0, result)
    assert np.allclose(*results, rtol=1e-14, equal_nan=True)
    assert str(results[0, :3]) == "[inf inf nan]"


@pytest.mark.parametrize("steps", [compiled, numpy_shading])
def test_each_count_gets_the_row_that_was_made_for_it(steps):
    levels = Levels.spanning(origin=1000.0, unit=2.0, lowest_x=-50.0, highest_x=900.0)
    counts = np.append(1000 + 2 * levels.x_of_rows(), [np.inf, np.nan, 1, 1e30])
    table = np.arange(levels.unknown_row + 1, dtype=complex)
    rows = np.empty(len(counts), complex)
    steps.look_up(counts, levels, table, rows)
    assert rows.real.tolist() == [*range(len(table)), 0, levels.inside_row - 1]
