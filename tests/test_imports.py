"""What each kind of start imports, which is most of what it costs."""

import os
import subprocess
import sys

import pytest

from halfbrot import View
from halfbrot.files.bookmarks import add_bookmark
from halfbrot.fractals.registry import FRACTALS
from halfbrot.names import FRACTAL_DESCRIPTIONS

_PROGRAM = """
import sys
from halfbrot.cli import main
try:
    main(sys.argv[1:])
finally:
    print("\\n", *sys.modules)
"""


def output_and_modules(*arguments, **environment):
    command = [sys.executable, "-c", _PROGRAM, *arguments]
    printed = subprocess.check_output(command, env=os.environ | environment, text=True)
    output, _, modules = printed.rstrip().rpartition("\n")
    return output, set(modules.split())


@pytest.mark.parametrize("arguments", ["--help", "--version", "render --help", "movie -h"])
def test_help_needs_no_numpy(arguments):
    output, modules = output_and_modules(*arguments.split())
    assert "halfbrot" in output
    assert "numpy" not in modules


@pytest.mark.parametrize(
    ("words", "completion"),
    [
        ("halfbrot my-", "my-place"),
        ("halfbrot render --fractal julia --size 9x9 tric", "tricorn"),
        ("halfbrot seahorses --theme ember --fractal new", "newton"),
        ("halfbrot --theme gl", "glacier"),
    ],
)
def test_completion_needs_no_numpy(words, completion):
    add_bookmark("my-place", View())
    output, modules = output_and_modules(
        _HALFBROT_COMPLETE="bash_complete", COMP_WORDS=words, COMP_CWORD=str(words.count(" "))
    )
    assert output.split() == [f"plain,{completion}"]
    assert "numpy" not in modules


def test_a_built_in_fractal_needs_no_parser():
    _, modules = output_and_modules("render", "--size=8x4")
    assert "halfbrot.kernels.escape.simd" in modules
    assert "halfbrot.fractals.language.terms" not in modules


def test_the_fractals_that_can_be_listed_are_those_that_can_be_drawn():
    assert list(FRACTAL_DESCRIPTIONS) == list(FRACTALS)
