"""The installed program on Windows. The script `windows` beside this file runs it under Wine."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from halfbrot import View
from halfbrot.files.bookmarks import add_bookmark
from halfbrot.files.locations import find_location
from halfbrot.files.stored_views import command_line

HALFBROT = str(Path(sys.prefix, "Scripts", "halfbrot.exe"))
SMALL = "--size=40x20"
REFERENCE_VIEWS = json.loads(Path(__file__).with_name("reference_counts.json").read_text())
ENABLE_ESCAPE_SEQUENCES = 0x4

# Wine's console garbles escape sequences, so Textual's output is sent to a file instead.
EXPLORER_INTO_FILE = """
from textual.drivers._writer_thread import WriterThread
from halfbrot.cli import run

original_init = WriterThread.__init__
screen = open("screen.txt", "w", encoding="utf-8")
WriterThread.__init__ = lambda thread, file: original_init(thread, screen)
run()
"""
# This notes the console's mode whenever something is printed, and again at the end.
WITH_CONSOLE_MODES = """
import ctypes, msvcrt, pathlib, click
from halfbrot.cli import run

def note_mode():
    mode = ctypes.c_ulong()
    ctypes.windll.kernel32.GetConsoleMode(msvcrt.get_osfhandle(1), ctypes.byref(mode))
    notes.append(str(mode.value))

def echo(message="", **options):
    note_mode()
    printed.append(message if isinstance(message, str) else message.decode())

def finish():
    note_mode()
    pathlib.Path("modes.txt").write_text(" ".join(notes))
    pathlib.Path("printed.txt").write_text("".join(printed), encoding="utf-8")

notes, printed = [], []
ctypes.windll.kernel32.SetConsoleMode(msvcrt.get_osfhandle(1), 3)
click.echo = echo
try:
    run()
finally:
    finish()
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def halfbrot(*arguments):
    """Run the program, check that it succeeds, and return what it prints."""
    result = subprocess.run([HALFBROT, *arguments], input=b"", capture_output=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def in_a_console(script, *arguments):
    command = [sys.executable, "-c", script, *arguments]
    subprocess.run(command, creationflags=subprocess.CREATE_NO_WINDOW, check=True, timeout=300)


@pytest.mark.parametrize("view", REFERENCE_VIEWS, ids=lambda view: view["name"])
def test_the_kernels_give_the_reference_counts(view):
    halfbrot("render", *view["options"], "-o", "counts.npy")
    counts = np.load("counts.npy")
    assert [[x, y, counts[y, x]] for x, y, _ in view["pixels"]] == view["pixels"]


def test_a_file_name_is_not_taken_for_a_pattern():
    Path("shot1.png").write_text("precious")
    halfbrot("render", SMALL, "-o", "shot[1].png")
    assert Path("shot1.png").read_text() == "precious"
    assert Image.open("shot[1].png").size == (40, 20)


def test_a_formula_is_not_taken_for_a_pattern():
    Path("zoom.doc").touch()
    assert halfbrot("render", SMALL, "--formula", "z*c").count(b"\n") == 10


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("USERPROFILE", str(home := tmp_path / "home"))
    home.mkdir()
    halfbrot("render", SMALL, "-o", r"~\é ж.png")
    assert (home / "é ж.png").exists()
    assert halfbrot("render", SMALL, r"~\é ж.png")


def test_a_copied_command_means_the_same_in_cmd():
    view = View(formula="w = z^2 + c + p1 (z); w", params="0.1,0.2", center="0,0", zoom=1)
    command = command_line(view).replace("halfbrot", f"{HALFBROT} render {SMALL} -o cmd.png", 1)
    subprocess.run(command, shell=True, check=True, input=b"", capture_output=True)
    assert find_location("cmd.png").view.formula == view.formula


def test_any_name_can_be_listed_into_a_pipe():
    add_bookmark("Спираль", View())
    assert "спираль" in halfbrot("list", "bookmarks").decode().lower()


def test_a_pipe_that_closes_gets_no_complaint():
    pipe = subprocess.PIPE
    command = [HALFBROT, "render", "--size=300x200"]
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        assert process.stdout.read(10)
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("arguments", "sign"), [(["render", SMALL], "48;2;"), (["doctor"], "truecolor")]
)
def test_the_classic_console_gets_truecolor_and_obeys_it_meanwhile(arguments, sign):
    in_a_console(WITH_CONSOLE_MODES, *arguments)
    *while_printing, afterwards = map(int, Path("modes.txt").read_text().split())
    assert {mode & ENABLE_ESCAPE_SEQUENCES for mode in while_printing} == {ENABLE_ESCAPE_SEQUENCES}
    assert not afterwards & ENABLE_ESCAPE_SEQUENCES
    assert sign in Path("printed.txt").read_text(encoding="utf-8")


def test_the_explorer_shows_sixel_and_leaves_line_wrap_on():
    Path("tour.toml").write_text('[[stop]]\nplace = "seahorses"\nhold = 60\n')
    in_a_console(EXPLORER_INTO_FILE, "demo", "tour.toml", "--seconds=12", "--graphics=sixel")
    screen = Path("screen.txt").read_text(encoding="utf-8")
    assert "\x1bP0;1;0q" in screen
    assert screen.rindex("\x1b[?7h") > screen.rindex("\x1b[?7l")
