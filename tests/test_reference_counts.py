"""Against counts from arbitrary-precision iteration, where a copy lies beside the checkout."""

import json
from pathlib import Path

import numpy as np
import pytest

from halfbrot.cli import main

REFERENCE = Path(__file__).parents[2] / "shared" / "reference" / "escape-counts.json"
VIEWS = json.loads(REFERENCE.read_text()) if REFERENCE.exists() else []


@pytest.mark.parametrize("view", [pytest.param(v, id=v["name"]) for v in VIEWS])
def test_render_gives_the_reference_counts(view, tmp_path):
    assert main(["render", *view["options"], "-o", str(tmp_path / "counts.npy")]) == 0
    counts = np.load(tmp_path / "counts.npy")
    assert [[x, y, counts[y, x]] for x, y, _ in view["pixels"]] == view["pixels"]
