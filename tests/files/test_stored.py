"""Bookmarks, the last view, pictures, settings and tours."""

import errno
import os
import re
import shlex
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image

from halfbrot import View
from halfbrot.cli import main
from halfbrot.cli.program import halfbrot
from halfbrot.errors import InputError
from halfbrot.exploration.keymap import Keymap
from halfbrot.files import bookmarks
from halfbrot.files.access.atomic import create_unique
from halfbrot.files.bookmarks import add_bookmark, load_bookmarks, load_last_view, save_last_view
from halfbrot.files.locations import find_location
from halfbrot.files.places import load_places
from halfbrot.files.settings import load_settings, settings_path
from halfbrot.files.stored_views import command_line
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.files.tour_file import DEMO, load_tour

EVERYTHING = View(
    fractal="celtic",
    center=load_places()["scrollwork"].view.center,
    zoom="1.234567890123456789012345678901234567890e20",
    iterations=77,
    julia="-0.1234567890123456789012345678901234567890,1e-300",
    power=3,
    start_offset="0.5,-0.25",
    bailout=2.5,
    rotate=12.345678901234,
    flip=False,
    coloring="relief",
    theme="ember",
)
VIEWS = [View(), EVERYTHING, View(formula="-sin(z) * (z + c)", flip=True)]


def opened_by(*arguments):
    """Return the view that these arguments open, as read back from a rendered PNG."""
    assert main(["render", *arguments, "--size=4x4", "-o", "opened.png"]) == 0
    return find_location("opened.png").view


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_comes_back_whole_from_every_stored_form(view):
    add_bookmark("mine", view)
    save_last_view(view)
    words = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {command_line(view)}"], text=True)
    assert opened_by("mine") == opened_by("--resume") == opened_by("opened.png") == view
    assert opened_by(*words.splitlines()[1:]) == view
    assert opened_by("mine", "--iterations=9") == replace(view, iterations=9)


def test_the_files_of_version_1_open():
    bookmarks.folder().mkdir(parents=True)
    (bookmarks.folder() / "any.toml").write_text(
        'version = 1\nname = "old"\n\n[view]\nfractal = "mandelbrot"\ncenter = "-0.75+0.1i"\n'
        'zoom = "1e30"\npower = 2\nmethod = "escape"\nrotate = 15.0\ncoloring = "bands"\n'
    )
    assert opened_by("old") == View(center="-0.75,0.1", zoom="1e30", rotate=15, coloring="bands")


def test_a_key_above_the_view_is_named(capsys):
    Path("a.toml").write_text("zoom = 5\n[view]\n")
    assert opened_by("a.toml") == View()
    assert "'zoom' is not under [view]" in capsys.readouterr().err


def test_names_may_be_typed_in_any_case():
    add_bookmark("Mine", EVERYTHING)
    add_bookmark("Rabbit", EVERYTHING)
    assert opened_by("MINE") == opened_by("Rabbit") == EVERYTHING
    assert opened_by("rabbit") == load_places()["rabbit"].view
    assert opened_by("Small Ship") == load_places()["small-ship"].view
    options = "--theme=EMBER", "--fractal=Burning_Ship", "--coloring=Bands", "--colors=NONE"
    assert opened_by(*options) == View(theme="ember", fractal="burning-ship", coloring="bands")
    (stop,) = tour('[[stop]]\nfractal = "KOCH"\ntheme = "Gilt"\nroute = "Cardioid"')
    assert (stop.view, stop.route) == (View(fractal="koch", theme="gilt"), "cardioid")


def test_the_command_line_is_safe_in_a_shell():
    assert shlex.split(command_line(View(theme="a b'; $(x)"))) == ["halfbrot", "--theme=a b'; $(x)"]


@pytest.mark.parametrize(
    "name", ["../../x", "[b]old[/]", "a\x1b[2Jb", "CON", "é 漢", "demos", "-x"]
)
def test_a_name_is_only_text(name):
    saved = add_bookmark(name, EVERYTHING)
    assert saved.path.parent == bookmarks.folder()
    assert saved.name.isprintable()
    assert find_location(name).view == EVERYTHING


@pytest.mark.parametrize("name", ["", "x" * 81, "taken", "seahorses", *halfbrot.commands])
def test_a_name_that_would_not_open_the_bookmark_is_refused(name):
    add_bookmark("taken", View())
    with pytest.raises(InputError):
        add_bookmark(name, EVERYTHING)
    assert [each.view for each in load_bookmarks().by_name.values()] == [View()]


def test_saving_concurrently_loses_nothing_even_under_one_name():
    def save(index):
        try:
            return add_bookmark(f"name {index // 2}", View(iterations=index + 1)).view
        except InputError:
            return None

    with ThreadPoolExecutor(8) as pool:
        saved = set(pool.map(save, range(40))) - {None}
    assert len(saved) >= 20
    assert {each.view for each in load_bookmarks().by_name.values()} == saved


def test_a_kill_in_mid_write_or_a_full_disk_loses_nothing(monkeypatch):
    kept = add_bookmark("kept", EVERYTHING)
    save_last_view(EVERYTHING)
    for call in ("save_last_view(View())", "add_bookmark('new', View())"):
        code = (
            "import os; from halfbrot.files.bookmarks import *;"
            f"os.fsync = lambda file: os.kill(os.getpid(), 9); {call}"
        )
        assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGKILL

    def full(file):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    for attempt in (lambda: save_last_view(View()), lambda: bookmarks.rename_bookmark(kept, "x")):
        with pytest.raises(InputError, match="No space left"):
            attempt()
    assert load_bookmarks() == bookmarks.LoadedBookmarks({"kept": kept}, {})
    assert load_last_view().view == EVERYTHING


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (b"", "holds no view"),
        (b"[view]\nzoom = 'far'", "'far' is not a number"),
        (b"[view]\nsparkle = 2", "unknown key 'sparkle'"),
        (b"[view]\nfractal = 'not-yet'", "unknown fractal 'not-yet'"),
        (b"\xff\x00\x01", "holds no view|not valid|not text"),
        (b"[view", "not valid TOML"),
    ],
)
def test_reading_reports_a_bad_file_and_touches_nothing(damage, cause, tmp_path, capsys):
    def files():
        return {path: path.read_bytes() for path in tmp_path.glob("config/**/*.*")}

    damaged, newer, _ = (add_bookmark(name, View()).path for name in "abc")
    save_last_view(View())
    (last,) = tmp_path.rglob("last-view.toml")
    for path in (damaged, last):
        path.write_bytes(damage)
    newer.write_text("version = 4")
    before = files()
    for arguments, status in [("list bookmarks", 0), ("--resume", 1), (damaged.stem, 2)]:
        assert main(arguments.split()) == status
        assert re.search(cause, capsys.readouterr().err)
    assert (opened_by("c"), files()) == (View(), before)

    save_last_view(EVERYTHING)
    assert [path.read_bytes() for path in tmp_path.rglob("*.damaged-*")] == [damage]
    last.write_text("version = 4")
    with pytest.raises(InputError, match="alone: version is '4'"):
        save_last_view(View())
    assert last.read_text() == newer.read_text() == "version = 4"


@pytest.mark.parametrize("has_links", [True, False])
def test_a_new_file_never_overwrites_another(has_links, monkeypatch, tmp_path):
    def no_links(*paths):
        raise OSError(errno.EPERM, "no links here")

    if not has_links:
        monkeypatch.setattr(os, "link", no_links)
    paths = [
        create_unique(tmp_path / "a.png", lambda file, n=n: file.write(b"%d" % n)) for n in range(3)
    ]
    assert {path.name: path.read_text() for path in paths} == {
        "a.png": "0",
        "a-2.png": "1",
        "a-3.png": "2",
    }


def test_a_picture_with_no_view_says_so():
    Image.new("RGB", (2, 2)).save("plain.PNG")
    Path("text.png").write_text("hello")
    for name, cause in [
        ("plain.PNG", "holds no view"),
        ("text.png", "not a PNG"),
        ("x.png", "No such"),
    ]:
        with pytest.raises(InputError, match=cause):
            find_location(name)


def test_options_override_a_bookmark_which_overrides_the_settings():
    settings_path().write_text('theme = "moss"')
    add_bookmark("mine", View(theme="gilt"))
    add_bookmark("orphan", View(theme="deleted"))
    arguments = [[], ["seahorses"], ["mine"], ["mine", "--theme=prism"], ["orphan"]]
    assert [opened_by(*each).theme for each in arguments] == [
        "moss",
        "moss",
        "gilt",
        "prism",
        "moss",
    ]


def test_each_mistake_in_the_settings_is_named_with_its_line_and_the_rest_apply():
    settings_path().write_text(
        '# theme = "x"\ntheme = "mauve"\ncolors = 256\nframe_rate = "fast"\nsize = 3\n\n'
        '[keys]\nzoom_in = "i f2"\nflap = "x"\nflip = ["hyper+m"]\n'
    )
    settings = load_settings(load_themes())
    keymap = Keymap(settings)
    lines = [problem.split(", line ")[1][:2] for problem in (*settings.problems, *keymap.problems)]
    assert lines == ["2:", "4:", "5:", "9:", "10"]
    assert (settings.theme, settings.colors) == ("glacier", "256")
    assert [keymap.commands[id].keys for id in ("zoom_in", "method", "flip")] == ["i f2", "", "m"]

    settings_path().write_text('colors = "16"\ntheme = moss')
    assert "line 2" in load_settings(load_themes()).problems[0]
    assert main(["render", "--size=2x2"]) == 0


def tour(text):
    Path("tour.toml").write_text(text)
    return load_tour(Path("tour.toml"), load_themes(), "moss")


def test_a_tour_takes_places_bookmarks_and_options():
    add_bookmark("mine", EVERYTHING)
    first, second, third = tour(
        '[[stop]]\nplace = "seahorses"\nzoom = 9\ncaption = "a\\u001b[2J\\n[b]"\n'
        '[[stop]]\nplace = "mine"\nseconds = 2\nhold = 0\n[[stop]]\njulia = "-1"'
    )
    assert first.view == replace(load_places()["seahorses"].view, zoom=9, theme="moss")
    assert first.caption == "a?[2J [b]"
    assert (second.view, second.duration) == (EVERYTHING, 2)
    assert third.view == View(julia=-1, theme="ember")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "1 to 1000 stops"),
        ("version = 4", "this halfbrot reads up to 3"),
        ("[[stop]]\n[[stop]]\nplace = 'nowhere'", "line 2, stop 2: unknown place"),
        ("[[stop]]\nhold = 1\nzoom = 'far'", "line 3, stop 1: zoom"),
        ("[[stop]]\nseconds = nan", "seconds must be a number"),
        ("[[stop]]\nseconds = 0\nhold = 0", "add up"),
        ("[[stop]]\ntheme = 'mauve'", "unknown theme"),
        ("[[stop]]\nspeed = 2", "unknown key 'speed'"),
        ("stop = [1]", "must be a table"),
    ],
)
def test_a_mistake_in_a_tour_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        tour(text)


def test_the_demo_has_what_it_promises():
    stops = load_tour(DEMO, load_themes(), "glacier")
    assert {"burning-ship", "nebulabrot"} <= {stop.view.fractal for stop in stops}
    assert any(stop.route == "cardioid" for stop in stops)
    assert max(stop.view.zoom or 1 for stop in stops) > 1e30
    assert all(stop.caption for stop in stops)
