"""Files that mail or a forum has mangled read like clean ones, or a warning names the bad line."""

import textwrap
from pathlib import Path

import pytest

from halfbrot.files.locations import find_location
from halfbrot.files.themes.theme_library import load_themes

REAL = "-0.74364388703715870475219150611477435962138419347562093847561029384756"
IMAG = "0.13182590420531197049313205638513951234567890987654321234567890987654"
ZOOM = "1.23456789012345678901234567890123456789012345678901234567890123E50"
KFR = f"Re: {REAL}\nIm: {IMAG}\nZoom: {ZOOM}\nIterations: 5000\n"
COLORS = "".join(f"{digit}z{digit}" for digit in "0123456789ABCDEFGHIJKLMNOPQRSTUV")
PAR = f"a {{\ncenter-mag={REAL}/{IMAG}/1.5e50\nmaxiter=5000\ncolors={COLORS}\nreset\n}}\n"


@pytest.fixture(autouse=True)
def work_in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def open_location(name, text):
    Path(name).write_text(text)
    return find_location(name)


def wrapped(text, width, line_end="\n"):
    """Return the text with its long lines broken at `width`, and `line_end` at each break."""
    lines = (textwrap.wrap(each, width, break_on_hyphens=False) for each in text.splitlines())
    return "\n".join(map(line_end.join, lines))


@pytest.mark.parametrize(
    "text",
    [
        *(wrapped(KFR, width) for width in (20, 35, 64, 69, 70, 71)),
        wrapped(KFR, 40, "\n   "),
        wrapped(KFR, 40, "=\n"),
        wrapped(KFR, 40).replace("\n", "\n\n"),
        textwrap.indent(wrapped(KFR, 40), "> "),
        KFR.replace(": ", ":\n"),
        wrapped(KFR.replace(": ", ":\n"), 30),
    ],
)
def test_a_wrapped_kfr_is_joined(text):
    place = open_location("wrapped.kfr", text)
    assert (place.view, place.warnings) == (open_location("clean.kfr", KFR).view, ())


@pytest.mark.parametrize("width", [40, 64, 72])
def test_a_par_that_is_wrapped_without_backslashes_is_joined(width):
    place = open_location("wrapped.par", wrapped(PAR, width))
    assert (place.view, place.warnings) == (open_location("clean.par", PAR).view, ())


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("a.kfr", f"Look at this\n{KFR}", "line 1 ('Look at this') is not understood"),
        ("a.kfr", f"{KFR}000\n", "line 5 ('000') is not understood"),
        ("a.kfr", "Re: 0\nZoom: 1E5\n1000", "line 3 ('1000') is not understood"),
        ("a.kfr", "Re: 0\nIm = 1\nZoom 5", "lines 2 ('Im = 1'), 3 ('Zoom 5') are not"),
        ("a.kfr", f"{KFR}Re: 0.25", "line 5 gives Re again"),
        ("a.par", f"{PAR}maxiter=9", "line 7 ('maxiter=9') is not understood"),
        ("a.par", f"b {{ type=julia\n{PAR}", "line 1 ('b { type=julia') is not understood"),
        ("a.par", f"{PAR}b {{ type=julia", "line 7 ('b { type=julia') is not understood"),
        ("a.par", PAR.replace("reset", "reset oops"), "drawn without oops"),
    ],
)
def test_a_line_of_a_location_that_is_not_understood_is_named(name, text, warning):
    (found,) = open_location(name, text).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("a.map", "0 0 0\n1 1 1\n2 2 2\n3 3", "line 4 ('3 3')"),
        ("a.kfp", "Colors: 0,0,0,9,9,9,\nand so on", "line 2 ('and so on')"),
        ("a.ugr", "a {\ngradient:\nindex=0 color=167\n72150\n}", "line 4 ('72150')"),
        ("a.ugr", "a {\ngradient:\nindex=0 color=1\nindex=x color=2\n}", "line 4 ('index=x"),
    ],
)
def test_a_line_of_a_palette_that_is_not_understood_is_named(name, text, warning):
    Path(name).write_text(text)
    theme_library = load_themes()
    theme_library.find(name)
    (found,) = theme_library.warnings
    assert warning in found


def test_a_wrapped_list_of_colours_is_joined():
    clean = "Colors: " + "".join(f"{n},{2 * n},{255 - n}," for n in range(0, 120, 3))
    Path("clean.kfp").write_text(clean)
    Path("wrapped.kfp").write_text(wrapped(clean, 70))
    theme_library = load_themes()
    assert theme_library.find("wrapped.kfp").gradient == theme_library.find("clean.kfp").gradient
    assert theme_library.warnings == []
