"""Commands for Windows. The smoke test in .ci/ also gives some to a real cmd."""

import pytest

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
