import numpy as np
import pytest

from halfbrot import View, render
from halfbrot.files.theme_shelf import load_themes
from halfbrot.grid import Size
from halfbrot.pipeline import still
from tests.support.scenes import SPIRALS, CountingJob


@pytest.mark.parametrize("coloring", ["smooth", "bands", "relief"])
def test_a_large_picture_spares_only_samples_that_would_not_show(coloring, monkeypatch):
    view, size = View(center=SPIRALS, zoom=43478, coloring=coloring), Size(1000, 600)
    job = CountingJob()
    spared = still.draw_still(view, size, load_themes().find(view.theme), job)
    assert job.points < 0.7 * 17 * size.width * size.height
    monkeypatch.setattr(still, "_LARGE_PIXELS", np.inf)
    errors = abs(render(view, size).astype(int) - spared).max(axis=-1)
    assert errors.mean() < 0.3
    assert (errors > 4).mean() < 0.001
