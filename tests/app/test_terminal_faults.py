"""What terminals, links and shells do to a program."""

import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from halfbrot import View, render
from halfbrot.files.error_log import log_path
from tests.support.on_screen import COMMAND, PLACE, assert_restored, wait_for_picture
from tests.support.terminal import ANSWERS, CURSOR_QUERY, HALFBROT, Emulator, Terminal, wait_until
from tests.support.tools import require

THEN_READ = ["sh", "-c", f'{shlex.join(COMMAND)}; echo ended $?; read -r line; echo "got <$line>"']


def test_damaged_split_and_pasted_input_runs_no_command():
    with Terminal(COMMAND) as terminal:
        wait_for_picture(terminal, **PLACE)
        terminal.send(b"\x1b[MC\x85\x00\xff\xfe\x1b[200~q f ]\x03\x1b[201~\x1b[?62;9c\x1b")
        time.sleep(0.3)
        terminal.send("[B")
        time.sleep(0.2)
        terminal.send("\x1b[Am")
        terminal.wait_for(lambda: "flipped" in terminal.text)
        assert re.search(r"mandelbrot +-0.7616-0.0848i +zoom 400 +\d+ iter auto", terminal.text)
        terminal.send("g\x1b[200~-0.75+0.1i\x1b[201~\t25\rm")
        terminal.wait_for(lambda: "-0.750+0.100i  zoom 25 " in terminal.text)
        terminal.wait_for(lambda: "flipped" not in terminal.text)


@pytest.mark.parametrize("with_signal", [True, False])
def test_it_ends_when_the_connection_drops(with_signal):
    # Away from the session that owns the terminal, no SIGHUP comes.
    detach = "import subprocess, sys; subprocess.run(sys.argv[1:], start_new_session=True)"
    command = [*HALFBROT, "--fractal=burning-ship", "--iterations=1e10"]
    with Terminal(command if with_signal else [sys.executable, "-c", detach, *command]) as terminal:
        terminal.wait_for("drawing")
        process = psutil.Process(terminal.process.pid)
        explorer = process if with_signal else process.children()[0]
        terminal.hang_up()
        wait_until(lambda: not explorer.is_running() or explorer.status() == "zombie", 10)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
@pytest.mark.parametrize("sign", [b"?1049h", b"iter"])
def test_a_signal_at_any_time_leaves_the_terminal_as_it_was(number, sign):
    with Terminal(COMMAND) as terminal:
        terminal.wait_for(lambda: sign in terminal.output)
        terminal.process.send_signal(number)
        assert terminal.wait_for_exit() == 128 + number
        assert_restored(terminal)
        assert terminal.settings == terminal.settings_before


def test_a_crash_leaves_the_terminal_as_it_was_and_the_cause_on_it():
    sabotage = (
        "from halfbrot.app.widgets.panel import Panel; Panel.render_lines = lambda *_: 1 / 0;"
        "from halfbrot.cli import main; raise SystemExit(main([]))"
    )
    with Terminal([sys.executable, "-c", sabotage]) as terminal:
        terminal.wait_for("iter")
        terminal.send("o")
        assert terminal.wait_for_exit() == 1
        log_path().unlink()
        assert_restored(terminal)
        assert terminal.settings == terminal.settings_before
        assert b"ZeroDivisionError" in terminal.output.rpartition(b"?1049l")[2]


def test_ctrl_z_gives_the_shell_back_and_fg_resumes():
    with Terminal([require("bash"), "--norc", "--noediting"], env={"PS1": "$ "}) as terminal:
        terminal.send(shlex.join(COMMAND) + "\n")
        wait_for_picture(terminal, **PLACE)
        terminal.send("\x1a")
        terminal.wait_for(lambda: b"Stopped" in terminal.output)
        assert_restored(terminal)
        terminal.send("bg\nsleep 0.3; clear; echo $((6 * 7))\n")
        terminal.wait_for(lambda: b"42\r\n" in terminal.output)
        assert_restored(terminal)
        terminal.send("fg\n")
        wait_for_picture(terminal, **PLACE)
        terminal.send("m")
        wait_for_picture(terminal, colors_of=PLACE, **PLACE, flip=True)


@pytest.mark.parametrize("sign", ["?1049h", "iter"])
def test_no_answer_leaks_into_the_shell(sign):
    with Terminal(THEN_READ, rate=60_000, round_trip=0.4) as terminal:
        terminal.wait_for(lambda: sign.encode() in terminal.output)
        terminal.send("++q")
        terminal.wait_for("ended 0")
        terminal.send("\n")
        terminal.wait_for("got <>")


def then_read(*arguments):
    return ["sh", "-c", f'{shlex.join([*HALFBROT, *arguments])}; read -r line; echo "got <$line>"']


@pytest.mark.parametrize("arguments", ["render --size=16x8", "list themes"])
def test_printing_asks_nothing_and_so_leaves_what_is_typed_ahead(arguments):
    with Terminal(then_read(*arguments.split()), env={"COLORTERM": None}) as terminal:
        terminal.send("echo hi\n")
        terminal.wait_for("got <echo hi>")
        assert CURSOR_QUERY not in terminal.output


@pytest.mark.parametrize(("arguments", "keys"), [([], "q"), (["doctor"], "")])
def test_what_is_typed_among_the_answers_goes_back_to_the_shell(arguments, keys):
    switch = Path("/proc/sys/dev/tty/legacy_tiocsti")
    if os.getuid() and switch.exists() and switch.read_text().strip() == "0":
        pytest.skip("this system takes no keys back")
    with Terminal(then_read(*arguments), round_trip=0.2) as terminal:
        terminal.wait_for(lambda: b"?1049h" in terminal.output)
        terminal.send(f"{keys}echo hi\r")
        terminal.wait_for("got <echo hi>")


def test_even_on_a_very_long_link_no_answer_is_left_at_the_prompt():
    with Terminal(then_read("demo", "--seconds=0.01"), round_trip=2) as terminal:
        terminal.wait_for(lambda: b"?1049l" in terminal.output)
        terminal.send("\n")
        terminal.wait_for("got <>")


def test_a_nul_does_not_stop_the_demo():
    with Terminal([*HALFBROT, "demo"]) as terminal:
        terminal.wait_for("any key")
        terminal.send("\0")
        terminal.wait_for("Seahorse Valley")


@pytest.mark.parametrize("env", [{}, {"SSH_TTY": "yes"}])
def test_a_terminal_that_answers_nothing_still_works(env):
    with Terminal(COMMAND, answers={}, env=env) as terminal:
        wait_for_picture(terminal, **PLACE)
        terminal.send("m")
        wait_for_picture(terminal, colors_of=PLACE, **PLACE, flip=True)
        terminal.send("q")
        assert terminal.wait_for_exit() == 0


def test_truecolor_is_found_by_asking():
    answers = ANSWERS | {b"\x1bP$qm\x1b\\": "\x1bP1$r0;48:2::1:2:3m\x1b\\"}
    with Terminal(COMMAND, answers=answers, env={"COLORTERM": None, "LANG": "C"}) as terminal:
        wait_for_picture(terminal, **PLACE)


@pytest.mark.parametrize(
    ("options", "env", "answers", "expected"),
    [
        ([], {"COLORTERM": None}, ANSWERS, {b"38;5;", "▀".encode()}),
        (["--colors=16"], {}, ANSWERS, {"▀".encode()}),
        ([], {"NO_COLOR": "1"}, ANSWERS, set()),
        ([], {}, {CURSOR_QUERY: "\x1b[1;3R"}, set()),
    ],
    ids=["256", "16", "NO_COLOR", "not UTF-8"],
)
def test_lesser_terminals_get_what_they_can_show(options, env, answers, expected):
    with Terminal([*COMMAND, *options], env=env, answers=answers) as terminal:
        terminal.wait_for("iter")
        terminal.wait_for_silence(0.3)
        drawn = terminal.output.rpartition(b"\x1b[2J")[2]
        assert {sign for sign in (b"38;2;", b"38;5;", "▀".encode()) if sign in drawn} == expected
        assert drawn.isascii() == (answers is not ANSWERS)


def test_a_key_overrides_the_colours():
    with Terminal(COMMAND, env={"NO_COLOR": "1"}) as terminal:
        terminal.wait_for("iter")
        terminal.send("C")
        wait_for_picture(terminal, **PLACE)


def test_with_no_terminal_it_prints_a_picture_and_a_hint():
    environment = {**os.environ, "COLUMNS": "30", "LINES": "11", "NO_COLOR": ""}
    done = subprocess.run(COMMAND, capture_output=True, input=b"", env=environment, check=True)
    emulator = Emulator(30, 11).feed(done.stdout.replace(b"\n", b"\r\n"))
    assert (emulator.pixels(10) == render(View(**PLACE), (30, 20))).all()
    assert b"ssh -t" in done.stderr
