"""Commands for Windows. The smoke test in .ci/ also gives some to a real cmd."""

import sys

import pytest

from halfbrot import View
from halfbrot.files.community.fractint.palettes import read_palette_name
from halfbrot.files.stored_views import command_line
from halfbrot.quoting import join_for_windows


@pytest.mark.parametrize(
    ("word", "written"),
    [
        ("--center=-0.75+0.1i", "--center=-0.75+0.1i"),
        ("--formula=z^3-z+c", '--formula="z^3-z+c"'),
        ("--formula=cos(z);c", '--formula="cos(z);c"'),
        ("--params=1,2", '--params="1,2"'),
        ("--theme=#002,#08f", '--theme="#002,#08f"'),
        ("--formula=|z|<4 && c", '--formula="|z|<4 && c"'),
        ("--formula=A%PATH% {z}", '--formula="A%"P"ATH% {z}"'),
        ("--formula=A$HOME {z}", '--formula="A$"H"OME {z}"'),
        ('--formula=A"`$( {z}', '--formula="A___( {z}"'),
    ],
)
def test_a_word_is_quoted_so_that_neither_cmd_nor_powershell_acts_on_it(word, written):
    assert join_for_windows(["halfbrot", word]) == f"halfbrot {written}"


def test_a_palette_keeps_its_colours_although_a_backtick_cannot_be_quoted(monkeypatch):
    theme = "palette:1:000`_z<3>z`0"
    monkeypatch.setattr(sys, "platform", "win32")
    written = command_line(View(theme=theme)).removeprefix("halfbrot --theme=").strip('"')
    assert read_palette_name(written) == read_palette_name(theme)
