"""Against counts from plain arbitrary-precision iteration, at pixels that are not chaotic."""

import json
from pathlib import Path

import numpy as np
import pytest

from halfbrot.cli import main

VIEWS = json.loads(Path(__file__).with_name("reference_counts.json").read_text())


@pytest.mark.parametrize("view", [pytest.param(v, id=v["name"]) for v in VIEWS])
def test_render_gives_the_reference_counts(view, tmp_path):
    assert main(["render", *view["options"], "-o", str(tmp_path / "counts.npy")]) == 0
    counts = np.load(tmp_path / "counts.npy")
    assert [[x, y, counts[y, x]] for x, y, _ in view["pixels"]] == view["pixels"]
