import subprocess

import pytest
from rich.cells import cell_len

from halfbrot import View
from halfbrot.app.dialogs.sharing import continued_lines
from halfbrot.files.places import load_places
from halfbrot.files.stored_views import command_words


@pytest.mark.parametrize("width", [20, 33, 80])
@pytest.mark.parametrize(
    "view",
    [
        load_places()["scrollwork"].view,
        View(formula="sin(z) * (z + c) + " * 9 + "c", theme="/maps/my own palette.map"),
    ],
)
def test_the_lines_that_are_shown_paste_as_the_one_command(view, width):
    words = command_words(view)
    lines = continued_lines(words, width)
    assert {cell_len(line) for line in lines[:-1]} == {width}
    selected = "\n".join(line.ljust(width) for line in lines)
    printed = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {selected}"], text=True)
    assert printed.splitlines() == words
