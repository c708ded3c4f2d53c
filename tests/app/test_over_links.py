"""The explorer through slow links, tmux and OpenSSH."""

import getpass
import os
import random
import shlex
import socket
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from tests.support.on_screen import COMMAND, PLACE, assert_restored, wait_for_picture
from tests.support.terminal import DOWN, LEFT, RIGHT, UP, Emulator, Terminal, wait_until
from tests.support.tools import require

REPAINT, ESC = "\x0c", "\x1b[27u"
KEYS = [*[LEFT, RIGHT, UP, DOWN] * 4, *"+-tcxobLJ<", "?", "G", ESC, ESC, ESC, ESC]


def wander(seed, send, resize):
    """Send random keys and resizes. End in no dialog, since a blinking cursor is never at rest."""
    chance = random.Random(seed)
    for _ in range(50):
        send(chance.choice(KEYS))
        if chance.random() < 0.06:
            resize(chance.randint(30, 90), chance.randint(8, 26))
        time.sleep(chance.choice([0.002, 0.03, 0.08]))
    for key in (ESC, ESC, "a", RIGHT, DOWN):
        send(key)
        time.sleep(0.15)


@pytest.mark.parametrize(
    ("seed", "colors", "link"),
    [(0, "auto", {}), (1, "256", {}), (2, "auto", {"rate": 80_000, "round_trip": 0.05})],
)
def test_after_any_keys_resizes_and_dialogs_the_screen_equals_a_full_repaint(seed, colors, link):
    with Terminal([*COMMAND, "--iterations=500", f"--colors={colors}"], **link) as terminal:
        terminal.wait_for("iter")
        wander(seed, terminal.send, terminal.resize)

        def equals_a_repaint():
            """Compare the screen with a repaint. It is retried, as a note may expire meanwhile."""
            terminal.wait_for_silence(1)  # by when the centre's mark has gone
            seen, before = terminal.emulator.cells(), len(terminal.output)
            terminal.send(REPAINT)
            wait_until(lambda: len(terminal.output) > before)
            terminal.wait_for_silence(0.6)
            screen = terminal.emulator.screen
            fresh = Emulator(screen.columns, screen.lines).feed(terminal.output[before:]).cells()
            rows = [y for y in range(screen.lines) if seen[y] != fresh[y]]
            assert all("zoom" in screen.display[y] or " ms" in screen.display[y] for y in rows)
            return not rows

        wait_until(equals_a_repaint)


def test_a_slow_link_never_falls_behind_and_at_rest_all_is_still():
    with Terminal(COMMAND, 120, 36, rate=125_000, round_trip=0.1) as terminal:
        wait_for_picture(terminal, **PLACE)
        for key in "+" * 20 + "-" * 20 + "ff":
            terminal.send(key)
            time.sleep(1 / 30)
        wait_for_picture(terminal, fractal="burning-ship")
        assert terminal.down.longest_queue < 0.8  # one whole picture takes more than 1 s

        process = psutil.Process(terminal.process.pid)
        wait_until(lambda: process.cpu_percent(0.5) == 0)
        before = len(terminal.output)
        assert process.cpu_percent(1) < 3
        assert len(terminal.output) == before


@pytest.fixture
def tmux(tmp_path):
    program = require("tmux")

    def run(*arguments):
        command = [program, "-u", "-f", os.devnull, "-S", "socket", *map(str, arguments)]
        environment = {**os.environ, "COLORTERM": "", "NO_COLOR": ""}
        return subprocess.check_output(command, cwd=tmp_path, env=environment)

    yield run
    run("kill-server")


def test_in_tmux_truecolor_is_found_and_the_screen_equals_a_full_repaint(tmux):
    def screen():
        columns, rows = map(int, tmux("display", "-p", "#{pane_width} #{pane_height}").split())
        text = tmux("capture-pane", "-e", "-p", "-N").rstrip(b"\n")
        return Emulator(columns, rows).feed(text.replace(b"\n", b"\r\n"))

    def at_rest():
        before = tmux("capture-pane", "-e", "-p")
        time.sleep(0.7)
        return before == tmux("capture-pane", "-e", "-p")

    tmux("new", "-d", "-x", 80, "-y", 24, shlex.join([*COMMAND, "--iterations=500"]))
    wait_until(lambda: b"iter" in tmux("capture-pane", "-p"))
    wander(
        3,
        lambda key: tmux("send-keys", "-l", "--", key),
        lambda columns, rows: tmux("resize-window", "-x", columns, "-y", rows),
    )
    wait_until(at_rest)
    seen = screen().pixels()[:-4]
    assert b"48;2;" in tmux("capture-pane", "-e", "-p")
    tmux("send-keys", "-R")  # which wipes the screen
    tmux("send-keys", "C-l")
    wait_until(lambda: (screen().pixels()[:-4] == seen).all())


@pytest.fixture
def ssh(tmp_path):
    """The start of a command line, for an sshd of our own on the loopback."""
    client, server, keygen = map(require, ("ssh", "sshd", "ssh-keygen"))
    for name in ("host", "user"):
        subprocess.run([keygen, "-q", "-t", "ed25519", "-N", "", "-f", tmp_path / name], check=True)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    (tmp_path / "known").write_text(f"[127.0.0.1]:{port} {(tmp_path / 'host.pub').read_text()}")
    (tmp_path / "sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {tmp_path}/host\nPidFile none\nStrictModes no\n"
        f"AuthorizedKeysFile {tmp_path}/user.pub\nAuthenticationMethods publickey\n"
        f"SetEnv NUMBA_CACHE_DIR={os.environ['NUMBA_CACHE_DIR']} XDG_CONFIG_HOME={tmp_path}\n"
    )
    if os.getuid() == 0:  # as root, sshd wants the folder that its service would have made
        Path("/run/sshd").mkdir(exist_ok=True)
    command = [server, "-D", "-e", "-f", tmp_path / "sshd_config"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as daemon:
        try:
            assert b"listening" in (line := daemon.stderr.readline()), line
            yield [
                *(client, "-F", os.devnull, "-p", str(port), "-i", str(tmp_path / "user")),
                *("-o", f"UserKnownHostsFile={tmp_path}/known", "-o", "BatchMode=yes"),
                *("-o", "IdentitiesOnly=yes", "-o", "IdentityAgent=none"),
                f"{getpass.getuser()}@127.0.0.1",
            ]
        finally:
            daemon.terminate()


def test_through_openssh(ssh):
    answers = {b"\x1b[6n": "\x1b[1;2R", b"\x1b[>q": "\x1bP>|kitty(0.35)\x1b\\"}
    with Terminal([*ssh, "-t", shlex.join(COMMAND)], answers=answers, rate=250_000) as terminal:
        wait_for_picture(terminal, **PLACE)  # in truecolor, though ssh drops COLORTERM
        terminal.send("++--")
        terminal.resize(70, 20)
        terminal.wait_for(lambda: "zoom 400" in terminal.emulator.screen.display[-2])
        terminal.wait_for_silence(0.5)
        terminal.send("ff")
        wait_for_picture(terminal, fractal="burning-ship")
        terminal.send("q")
        assert terminal.wait_for_exit() == 0
        assert_restored(terminal)

    with Terminal([*ssh, "-t", f"echo $$; exec {shlex.join(COMMAND)}"]) as terminal:
        terminal.wait_for("iter")
        explorer = psutil.Process(int(terminal.output.split()[0]))
        terminal.process.kill()
        wait_until(lambda: not explorer.is_running() or explorer.status() == "zombie", 10)

    without_t = subprocess.run([*ssh, shlex.join(COMMAND)], capture_output=True, input=b"")
    assert without_t.returncode == 0
    assert "▀" in without_t.stdout.decode()
    assert b"ssh -t" in without_t.stderr
