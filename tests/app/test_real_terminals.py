"""kitty and xterm themselves, on an X server of our own."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageGrab

from halfbrot import View, render
from tests.support.graphics import decibels
from tests.support.terminal import HALFBROT, wait_until
from tests.support.tools import require

PLACE = {"center": "-0.761574,-0.0847596", "zoom": 12500}
COMMAND = [*HALFBROT, *(f"--{name}={value}" for name, value in PLACE.items()), "--graphics=best"]
_SIZE = (
    "import fcntl, termios; open('size', 'wb').write(fcntl.ioctl(0, termios.TIOCGWINSZ, bytes(8)))"
)
TRICKLE = [sys.executable, "-P", Path(__file__).parents[1] / "support" / "trickle.py"]
TERMINALS = {
    "kitty": "--config NONE -o placement_strategy=top-left -o remember_window_size=no",
    "xterm": "-ti vt340 -xrm XTerm*numColorRegisters:256 -b 0 -bw 0 -geometry 100x30+0+0 -e",
}


@pytest.fixture
def display():
    command = [
        require("Xvfb"),
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1000x700x24",
        "-nolisten",
        "tcp",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        yield f":{int(server.stdout.readline())}"
        server.terminate()


@pytest.mark.parametrize(("name", "link"), [("kitty", []), ("kitty", TRICKLE), ("xterm", [])])
def test_a_screenshot_at_rest_is_renders_picture(name, link, display, tmp_path):
    def likeness():
        seen = np.asarray(ImageGrab.grab(xdisplay=display).convert("RGB"))
        return decibels(seen[: len(truth), : truth.shape[1]], truth)

    script = '"$0" -c "$1"; shift; exec "$@"'
    command = [require(name), *TERMINALS[name].split(), "sh", "-c", script, HALFBROT[0], _SIZE]
    environment = os.environ | {"DISPLAY": display, "LANG": "C.UTF-8", "LIBGL_ALWAYS_SOFTWARE": "1"}
    environment = {
        key: value for key, value in environment.items() if key not in ("TMUX", "STY", "LC_ALL")
    }
    with subprocess.Popen([*command, *link, *COMMAND], env=environment, cwd=tmp_path) as terminal:
        try:
            size = tmp_path / "size"
            rows, columns, width, height = np.frombuffer(
                wait_until(lambda: size.exists() and size.read_bytes()), np.uint16
            ).tolist()
            truth = render(View(**PLACE), (width // columns * columns, height // rows * (rows - 2)))
            wait_until(lambda: likeness() > 30, describe=lambda: f"{likeness():.1f} dB")
        finally:
            terminal.terminate()
