"""Accounts and machines that lack something."""

import re
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import halfbrot
from tests.support.on_screen import PLACE, wait_for_picture
from tests.support.terminal import HALFBROT, Terminal

HOMELESS = [
    sys.executable,
    "-c",
    "import pwd; pwd.getpwuid = lambda uid: {}[uid]; from halfbrot.cli import run; run()",
]
NO_HOME = dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"])


@pytest.mark.parametrize(
    ("arguments", "status", "sign"),
    [
        ("list themes", 0, "glacier"),
        ("list bookmarks", 0, "\n"),
        ("doctor", 0, "Kernels"),
        ("render seahorses", 0, "▀"),
        ("--resume", 1, "no home folder"),
    ],
)
def test_commands_need_no_home(arguments, status, sign, tmp_path):
    with Terminal([*HOMELESS, *arguments.split()], env=NO_HOME, cwd=tmp_path) as terminal:
        assert terminal.wait_for_exit() == status
        assert sign in terminal.text
    assert [path.name for path in tmp_path.iterdir()] == ["config"]


def test_with_no_home_the_explorer_runs_and_says_why_it_cannot_save():
    with Terminal(
        [*HOMELESS, f"--center={PLACE['center']}", "--zoom=400"], env=NO_HOME
    ) as terminal:
        wait_for_picture(terminal, **PLACE)
        terminal.send("Bmine\r")
        terminal.wait_for("no home folder")
        terminal.send("\x11")
        assert terminal.wait_for_exit() == 0
        assert "no home folder" in terminal.text


def test_a_cache_that_cannot_be_filled_costs_only_time(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    subprocess.run(
        [*HALFBROT, "render", "--size=8x8", "-o", tmp_path / "a.png"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
        check=True,
    )
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["a.png"]


def test_no_pattern_has_a_possessive_group():
    """Python 3.11.2, which is Debian 12's, mismatches `(?:...)*+`. `(?>(?:...)*)` is sound."""
    sources = Path(halfbrot.__file__).parent.rglob("*.py")
    possessive_group = re.compile(r"(?<!\\)\)(?:[*+?]|\{[0-9,]+\})\+")
    assert [path.name for path in sources if possessive_group.search(path.read_text("utf-8"))] == []
