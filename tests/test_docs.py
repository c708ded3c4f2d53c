from pathlib import Path

from halfbrot.fractals.registry import FRACTALS
from halfbrot.view import COLORINGS, OPTIONS

DOCS = Path(__file__).parents[1] / "docs"


def test_every_option_fractal_and_colouring_is_described():
    text = (DOCS / "command-line.md").read_text()
    flags = [f"| `--{name.replace('_', '-')}" for name in OPTIONS]
    names = [f"`{name}`" for name in (*FRACTALS, *COLORINGS)]
    assert [each for each in flags + names if each not in text] == []
