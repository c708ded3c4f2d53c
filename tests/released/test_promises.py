"""What a release stored opens whole, and what was written against it keeps working.

Each folder here holds files that the release of that name made, or was given, with its `make.sh`.
"""

import inspect
import json
import shlex
import shutil
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import halfbrot
from halfbrot import View, render
from halfbrot.cli import main
from halfbrot.cli.program import halfbrot as program
from halfbrot.exploration.commands import COMMANDS
from halfbrot.exploration.keymap import Keymap
from halfbrot.files.locations import find_location, location_names
from halfbrot.files.settings import load_settings
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.fractals.registry import FRACTALS
from halfbrot.view import OPTIONS

RELEASES = [Path(__file__).with_name(name) for name in ("0.1.0", "0.2.0")]


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def surface(release):
    """The names that the release offered."""
    return json.loads((release / "surface.json").read_text())


@pytest.fixture(autouse=True)
def in_the_users_home(release, tmp_path, monkeypatch):
    home = shutil.copytree(release, tmp_path / "home")
    for kind in ("config", "data", "state"):
        monkeypatch.setenv(f"XDG_{kind.upper()}_HOME", str(home / kind))
    monkeypatch.chdir(home)


def assert_alike(pixels, name):
    """To the eye: samples may fall elsewhere, so pixels are compared in fours."""
    with Image.open(name) as image:
        theirs = np.asarray(image.convert("RGB").reduce(2), int)
    ours = np.asarray(Image.fromarray(pixels).reduce(2), int)
    assert theirs.std() > 20
    assert abs(ours - theirs).mean() < 3


@pytest.mark.parametrize("arguments", [["Tour d'été"], ["--resume"], ["kept.png"]])
def test_a_stored_view_opens_whole(arguments, capsys):
    assert main(["render", *arguments, "--size=96x48", "-o", "now.png"]) == 0
    assert (
        main(
            ["render", *shlex.split(Path("kept.txt").read_text())[1:], "-o", "a.png", "--size=2x2"]
        )
        == 0
    )
    assert find_location("now.png").view == find_location("a.png").view
    assert capsys.readouterr().err == ""
    with Image.open("now.png") as image:
        assert_alike(np.asarray(image), "kept.png")


@pytest.mark.parametrize(
    ("release", "name"),
    [(each, path.name) for each in RELEASES for path in sorted(each.glob("pictures/*.png"))],
    ids=lambda value: Path(value).name,
)
def test_a_picture_is_drawn_the_same(release, name):
    path = release / "pictures" / name
    assert_alike(render(find_location(str(path)).view, (96, 48)), path)


def test_the_settings_and_a_theme_apply(release):
    theme_library = load_themes()
    settings = load_settings(theme_library)
    keymap = Keymap(settings)
    assert (theme_library.problems, settings.problems, keymap.problems) == ({}, (), [])
    chosen = settings.theme, settings.colors, settings.cell_aspect, settings.frame_rate
    assert chosen == ("dusk", "256", 2.25, 20)
    if release.name != "0.1.0":
        assert (settings.graphics, settings.drift) == ("sextants", False)
    keys = {"z": "zoom_in", "w": "pan_up", "ctrl+f": "flip", "f2": "flip"}
    assert {key: keymap.command_for(key).id for key in keys} == keys
    assert keymap.command_for("+") is None
    assert theme_library.find("dusk").accent.hex == "#ffb070"


def test_a_tour_goes_the_same_way():
    assert main(["movie", "tour.toml", "--size=96x48", "--fps=1", "-o", "now.gif"]) == 0
    with Image.open("now.gif") as ours, Image.open("tour.gif") as theirs:
        assert ours.n_frames == theirs.n_frames
        for index in range(ours.n_frames):
            ours.seek(index), theirs.seek(index)
            theirs.save("then.png")
            assert_alike(np.asarray(ours.convert("RGB")), "then.png")


def test_every_command_flag_and_name_is_still_there(surface):
    for name, flags in surface["flags"].items():
        command = program.commands[name] if name else program
        assert set(flags) <= {flag for p in command.params for flag in p.opts + p.secondary_opts}
    now = {
        "fractals": FRACTALS,
        "places": location_names(),
        "themes": load_themes().themes,
        "colorings": OPTIONS["coloring"].names,
        "python": halfbrot.__all__,
        "view": [field.name for field in fields(View)],
    }
    for kind, names in now.items():
        assert set(surface[kind]) <= set(names)
    for id, keys in surface["keys"].items():
        assert set(keys.split()) <= set(COMMANDS[id].keys.split())


@pytest.mark.parametrize("name", ["View", "escape_counts", "render"])
def test_python_names_take_the_same_arguments(name, surface):
    theirs, ours = surface["arguments"][name], inspect.signature(getattr(halfbrot, name)).parameters
    assert [each for each in ours if each in theirs] == list(theirs)
    for argument, parameter in ours.items():
        if argument in theirs and parameter.default is not parameter.empty:
            assert parameter.default == theirs[argument]
        assert (argument in theirs) or parameter.default is not parameter.empty
