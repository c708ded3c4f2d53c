"""A little of everything that uses a dependency. CI also runs this on their lowest versions."""

import subprocess

import pytest

from tests.support.on_screen import COMMAND, PLACE, wait_for_picture
from tests.support.terminal import HALFBROT, Terminal


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--version", "halfbrot 0."),
        ("render --help", "--center"),
        ("list THEMES", "glacier"),
        ("render three-suns --theme=cmap:viridis --size=8x4", "▀"),
        ("render --formula=z^3+c --size=8x4", "▀"),
        ("render --size=8x4 -o a.png && render a.png -o a.f3.toml && render a.f3.toml", "▀"),
        (
            " && ".join(f"movie demo --size=32x16 --seconds=0.1 -o a.{e}" for e in ("gif", "mp4")),
            "",
        ),
        ("movie --size=32x16 --seconds=0.1 -o a.webp", ""),
    ],
)
def test_commands(arguments, expected, tmp_path):
    for each in arguments.split(" && "):
        done = subprocess.run([*HALFBROT, *each.split()], cwd=tmp_path, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
    assert expected in done.stdout.decode()


def test_the_explorer_and_its_dialogs():
    with Terminal(COMMAND) as terminal:
        for key, sign in {"?": "Esc closes", "G": "Places", "g": "Centre", "y": "--zoom"}.items():
            terminal.send(key)
            terminal.wait_for(sign)
            terminal.send("\x1b")
            wait_for_picture(terminal, **PLACE)
        terminal.send("q")
        assert terminal.wait_for_exit() == 0
