"""The explorer in real GNU screen, tmux and mosh, each with its defaults."""

import base64
import os
import re
import shlex
import subprocess
import tempfile

import psutil
import pytest

from halfbrot.files.places import load_places
from tests.support.on_screen import COMMAND
from tests.support.terminal import HALFBROT, Terminal
from tests.support.tools import require


def then_wait(command):
    return ["sh", "-c", f"{shlex.join(command)}; echo ended; read -r line"]


def copied(terminal):
    found = terminal.wait_for(lambda: re.search(rb"\x1b\]52;c?;([^\x07]*)\x07", terminal.output))
    return base64.b64decode(found[1], validate=True).decode()


def assert_quits_to_a_clean_screen(terminal):
    terminal.send("q")
    terminal.wait_for("ended")
    terminal.wait_for(lambda: "▀" not in terminal.text and "iter" not in terminal.text)
    assert not terminal.emulator.pixels()[8:].any()
    terminal.send("\n")
    assert terminal.wait_for_exit() == 0


@pytest.fixture
def in_screen():
    with tempfile.TemporaryDirectory() as sockets:  # private, and with a short name
        start = [require("screen"), "-U", "-c", os.devnull]
        environment = {"SCREENDIR": sockets, "LC_TERMINAL": "iTerm2"}
        yield lambda command: Terminal([*start, *then_wait(command)], env=environment)
        subprocess.run([start[0], "-X", "quit"], env=os.environ | environment, capture_output=True)


def test_in_screen_the_terminal_is_told_to_mark_pastes(in_screen):
    with in_screen(COMMAND) as terminal:
        terminal.wait_for("iter")
        assert b"\x1b[?2004h" in terminal.output
        terminal.send("\x1b[200~Re: 0.25 Im: 0 Zoom: 30\x1b[201~")
        terminal.wait_for("read as centre 0.25+0i")
        assert_quits_to_a_clean_screen(terminal)
        assert b"\x1b[?2004l" in terminal.output


def test_in_screen_colours_esc_and_quitting_work(in_screen):
    with in_screen(COMMAND) as terminal:
        terminal.wait_for("iter")
        assert b"48;5;" in terminal.output
        terminal.send("?")
        terminal.wait_for("Esc closes")
        terminal.send("\x1b")
        terminal.wait_for_silence(0.5)
        terminal.send("m")
        terminal.wait_for(lambda: "flipped" in terminal.text and "Esc closes" not in terminal.text)
        assert_quits_to_a_clean_screen(terminal)


def test_in_screen_a_long_command_is_copied_whole(in_screen):
    with in_screen([*HALFBROT, "three-suns"]) as terminal:
        terminal.wait_for("mandelbrot")
        terminal.send("y")
        assert f"--center={load_places()['three-suns'].view.center} " in copied(terminal)
        terminal.send("\x11\n")
        terminal.wait_for_exit()


def test_in_tmux_the_command_is_copied(tmp_path):
    tmux = [require("tmux"), "-u", "-f", os.devnull, "-S", "socket"]
    try:
        with Terminal([*tmux, "new", shlex.join(COMMAND)], cwd=tmp_path) as terminal:
            terminal.wait_for("iter")
            terminal.send("y")
            assert copied(terminal).startswith("halfbrot --center=-0.761574-0.0847596i")
    finally:
        subprocess.run([*tmux, "kill-server"], cwd=tmp_path, check=True)


def test_in_mosh_quitting_leaves_a_clean_screen():
    start = [require("mosh-server"), "new", "-i", "127.0.0.1", "-c", "256", "--"]
    server = subprocess.run(
        [*start, *then_wait(COMMAND)],
        env=os.environ | {"LC_ALL": "C.UTF-8"},
        capture_output=True,
        input="",
        text=True,
    )
    port, key = re.search(r"MOSH CONNECT (\d+) (\S+)", server.stdout).groups()
    daemon = psutil.Process(int(re.search(r"pid = (\d+)", server.stderr)[1]))
    try:
        client = [require("mosh-client"), "127.0.0.1", port]
        with Terminal(client, env={"MOSH_KEY": key}) as terminal:
            terminal.wait_for("iter")
            assert_quits_to_a_clean_screen(terminal)
    finally:
        if daemon.is_running():
            daemon.terminate()
