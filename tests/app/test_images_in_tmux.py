"""kitty's images through a real tmux, which keeps their cells but may drop the images."""

import base64
import binascii
import io
import os
import re
import shlex
import subprocess
import time

import pytest
from PIL import Image

from tests.support.graphics import KITTY_ANSWERS
from tests.support.terminal import HALFBROT, Terminal, wait_until
from tests.support.tools import require

COLUMNS, ROWS, CELL = 170, 50, (4, 8)
PICTURE_CELLS = COLUMNS * (ROWS - 3)  # less tmux's status line, and the explorer's two bars
EXPLORER = [*HALFBROT, "seahorses", "--graphics=best"]
PLACEHOLDER = "\U0010eeee"
KITTY_COMMAND = re.compile(rb"\x1b_G([^;\x1b]*);?([^\x1b]*)\x1b\\")


class Tmux(Terminal):
    """A server of our own, with one client whose terminal says that it is kitty."""

    def __init__(self, folder, passthrough="on", first_command="sh", round_trip=0):
        self._folder = folder
        self.seconds_per_byte = 0
        """Unlike a slow link, which takes any amount at once, this holds tmux up."""
        self._program = [require("tmux"), "-u", "-f", os.devnull, "-S", "socket"]
        super().__init__(
            [
                *self._program,
                "set",
                "-g",
                "allow-passthrough",
                passthrough,
                ";",
                "new",
                first_command,
            ],
            COLUMNS,
            ROWS,
            cwd=folder,
            answers=KITTY_ANSWERS,
            pixels_per_cell=CELL,
            round_trip=round_trip,
        )
        wait_until(lambda: "kitty" in self.ask("display", "-p", "#{client_termtype}"))

    def __exit__(self, *error):
        self.ask("kill-server")
        super().__exit__(*error)

    def _receive(self, data):
        time.sleep(len(data) * self.seconds_per_byte)
        super()._receive(data)

    def ask(self, *arguments):
        command = [*self._program, *arguments]
        return subprocess.run(command, cwd=self._folder, capture_output=True, text=True).stdout

    def enter(self, line):
        self.ask("send-keys", line, "Enter")

    def pane(self):
        return self.ask("capture-pane", "-p", "-e", "-J", "-t", ":0")

    def whole_images(self):
        """The low byte of the id of each image that the terminal has got intact, and still has."""
        images, keys, payload = set(), {}, b""
        for text, chunk in KITTY_COMMAND.findall(self.output):
            chunk_keys = dict(re.findall(rb"(\w)=(\w+)", text))
            if b"i" in chunk_keys:
                keys, payload = chunk_keys, b""
                images.discard(int(keys[b"i"]) & 0xFF)
            payload += chunk
            if chunk_keys.get(b"m") == b"0" and is_png(payload):
                images.add(int(keys[b"i"]) & 0xFF)
        return images

    def has_whole_picture(self):
        pane = self.pane()
        wanted = set(map(int, re.findall(rf"38;5;(\d+)m(?:\x1b\[[\d;]*m)*{PLACEHOLDER}", pane)))
        return pane.count(PLACEHOLDER) == PICTURE_CELLS and wanted <= self.whole_images()

    def wait_for_rest(self):
        wait_until(self.has_whole_picture)
        self.wait_for_silence(2)
        wait_until(self.has_whole_picture)


def is_png(text):
    try:
        Image.open(io.BytesIO(base64.b64decode(text))).load()
    except (OSError, binascii.Error):
        return False
    return True


def test_a_wide_picture_goes_in_a_few_pieces_and_comes_to_rest(tmp_path):
    with Tmux(tmp_path) as tmux:
        tmux.enter(shlex.join(EXPLORER))
        tmux.wait_for_rest()
        assert 0 < tmux.output.count(b"a=T") < 100


def test_a_picture_that_finishes_in_a_hidden_window_is_there_on_returning(tmp_path):
    with Tmux(tmp_path) as tmux:
        tmux.ask("new-window", "sh")
        tmux.ask("send-keys", "-t", ":0", shlex.join(EXPLORER), "Enter")
        wait_until(lambda: tmux.pane().count(PLACEHOLDER) == PICTURE_CELLS)
        assert not tmux.whole_images()
        tmux.ask("select-window", "-t", ":0")
        tmux.wait_for_rest()


def test_tmux_drops_nothing_for_a_slow_terminal_even_in_motion(tmp_path):
    with Tmux(tmp_path) as tmux:
        tmux.enter(shlex.join(EXPLORER))
        tmux.wait_for_rest()
        tmux.seconds_per_byte = 1 / 600_000
        before = len(tmux.output)
        tmux.ask("send-keys", "v")  # the colours cycle, in half blocks
        wait_until(lambda: len(tmux.output) > before + 1_500_000)
        tmux.ask("send-keys", "v")
        tmux.wait_for_rest()
        assert tmux.ask("display", "-p", "#{client_discarded}") == "0\n"


def test_pictures_do_not_pile_up_in_tmux_for_a_stalled_terminal(tmp_path):
    with Tmux(tmp_path) as tmux:
        tmux.enter(shlex.join(EXPLORER))
        tmux.wait_for_rest()
        tmux.reading.clear()
        before = len(tmux.output)
        for _ in range(8):
            tmux.ask("send-keys", "t")
            time.sleep(0.3)
        queued = int(tmux.ask("display", "-p", "#{client_written}")) - before
        tmux.reading.set()
        tmux.wait_for_rest()
        assert queued < 1_500_000  # a picture is 600 KB


@pytest.mark.parametrize("command", [["render"], []], ids=["render", "the explorer"])
def test_without_passthrough_the_setting_is_named(command, tmp_path):
    with Tmux(tmp_path, passthrough="off") as tmux:
        tmux.enter(shlex.join([*HALFBROT, *command, "--graphics=kitty"]) + "; echo status $?")
        wait_until(lambda: "allow-passthrough" in tmux.pane(), describe=tmux.pane)
        wait_until(lambda: ("status 1" if command else "▀") in tmux.pane(), describe=tmux.pane)


def test_a_terminal_that_is_slow_to_give_tmux_its_name_still_gets_images(tmp_path):
    with Tmux(tmp_path, first_command=shlex.join(EXPLORER), round_trip=1.5) as tmux:
        wait_until(tmux.has_whole_picture)
