"""Opening a .par that has many entries, whose formulas are in a folder of .frm files beside it."""

from collections import Counter
from pathlib import Path

import pytest

from halfbrot.app.application import Application
from halfbrot.cli import main
from halfbrot.cli.commands import explore
from halfbrot.errors import InputError
from halfbrot.files import imports
from halfbrot.files.community.fractint import file_search
from halfbrot.files.locations import find_location
from halfbrot.files.settings import Settings
from halfbrot.files.themes.theme_library import load_themes
from tests.support.application import sees
from tests.support.exploring import until

FILE_COUNT = 150


@pytest.fixture(autouse=True)
def collection(tmp_path, monkeypatch):
    """Write many.par. Its first entry's formula is missing, and the rest are in reverse order."""
    monkeypatch.chdir(tmp_path)
    Path("frm").mkdir()
    for n in range(FILE_COUNT):
        Path(f"frm/{n:03}.frm").write_text(f"f{n} {{ z = pixel: z = z*z + pixel, |z| < {n + 4} }}")
    entries = (f"e{n} {{ type=formula formulaname=f{n} }}" for n in range(FILE_COUNT, -1, -1))
    Path("many.par").write_text("\n".join(entries))


def test_an_entry_is_read_when_it_is_wanted_and_each_formula_file_once(monkeypatch):
    files_read, entries_read = Counter(), []
    read_text, read_entry = file_search.read_text, imports.read_entry
    monkeypatch.setattr(
        file_search,
        "read_text",
        lambda path, max_bytes: files_read.update([path]) or read_text(path, max_bytes),
    )
    monkeypatch.setattr(
        imports, "read_entry", lambda *given: entries_read.append(given) or read_entry(*given)
    )
    place = find_location("many.par", list_entries=True)
    assert (place.name, len(place.file_entries), len(entries_read)) == ("e149", FILE_COUNT + 1, 2)
    assert "|z|<153" in place.view.formula
    assert all(each.read().view.formula for each in place.file_entries[1:])
    with pytest.raises(InputError, match="'f150' is not in the file"):
        place.file_entries[0].read()
    assert (len(files_read), max(files_read.values())) == (FILE_COUNT, 1)


async def test_the_gallery_opens_on_the_first_that_can_be_drawn_and_says_why_another_cannot():
    place = find_location("many.par", list_entries=True)
    app = Application(place.view, load_themes(), Settings(), opened_entry=place)
    async with app.run_test(size=(100, 30)) as pilot:
        await sees(app, "many.par: f149")
        await pilot.press("up", "enter")
        await sees(app, "This entry cannot be drawn: the formula 'f150'")
        await pilot.press("down", "down", "enter")
        await until(lambda: "|z|<152" in app.explorer.navigator.view.formula)


def test_an_option_that_suits_only_some_entries_is_dropped_from_the_rest(monkeypatch, capsys):
    opened = []
    monkeypatch.setattr("halfbrot.cli.options.has_terminal", lambda: True)
    monkeypatch.setattr(
        explore, "explore_or_print", lambda *given, opened_entry: opened.append(opened_entry)
    )
    Path("two.par").write_text("m { type=mandel }\nl { type=lambda }")
    assert main(["two.par", "--fractal", "julia"]) == 0
    assert [each.read().view.fractal for each in opened[0].file_entries] == ["julia", "mandelbrot"]
    assert main(["two.par:l", "--fractal", "julia"]) == 2
    assert "--fractal: julia does not apply; a Fractint formula sets" in capsys.readouterr().err
