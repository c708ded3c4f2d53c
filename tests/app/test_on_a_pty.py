"""The program from end to end, as a terminal sees it."""

import re
import time

import numpy as np
import psutil
import pytest

from halfbrot import View, render
from halfbrot.files.places import load_places
from tests.support.on_screen import COMMAND, PLACE, assert_restored, wait_for_picture
from tests.support.terminal import (
    ANSWERS,
    CURSOR_QUERY,
    HALFBROT,
    RIGHT,
    SYNC_END,
    SYNC_START,
    Terminal,
)


@pytest.fixture
def terminal():
    with Terminal(COMMAND) as terminal:
        wait_for_picture(terminal, **PLACE)
        yield terminal


def test_keys_and_resizes_lead_to_exactly_the_rendered_picture(terminal):
    terminal.send("t")
    wait_for_picture(terminal, **PLACE, theme="graphite")
    terminal.resize(101, 31)
    terminal.wait_for(lambda: "zoom 400" in terminal.emulator.screen.display[-2])
    terminal.send("++--Tff")
    wait_for_picture(terminal, fractal="burning-ship")


def test_keys_work_in_the_kitty_protocol(terminal):
    terminal.send("\x1b[61;2;43u")  # Shift and =, which types +
    terminal.wait_for("zoom 533")
    terminal.send("\x1b[102;2;70u")  # Shift and f
    terminal.wait_for("cantor")


def test_what_is_typed_straight_after_g_goes_to_the_dialog(terminal):
    terminal.send("g-0.75+0.1i\t25\r")
    wait_for_picture(terminal, center="-0.75+0.1i", zoom=25)


def test_a_dialog_covers_only_its_own_cells_and_leaves_no_trace(terminal):
    before = terminal.emulator.pixels(22)
    terminal.send("g")
    terminal.wait_for("Esc closes")
    terminal.wait_for_silence(0.2)
    covered = terminal.emulator.pixels(22)
    for edge in (np.s_[:, :4], np.s_[:, -4:], np.s_[:8]):
        assert np.array_equal(covered[edge], before[edge])
    terminal.send("\x1b")
    wait_for_picture(terminal, **PLACE)


def test_each_picture_is_one_synchronized_update(terminal):
    terminal.wait_for_silence(0.5)
    before = len(terminal.output)
    terminal.send("m")
    wait_for_picture(terminal, colors_of=PLACE, **PLACE, flip=True)
    terminal.wait_for_silence(0.5)
    outside, *updates = terminal.output[before:].split(SYNC_START)
    assert outside == b""
    assert all(update.endswith(SYNC_END + CURSOR_QUERY) for update in updates)
    assert any(all(b"\x1b[%d;" % row in update for row in range(1, 23)) for update in updates)


@pytest.mark.parametrize("answers", [ANSWERS, dict.fromkeys(list(ANSWERS)[1:], "\x1b[?2026;2$y")])
def test_pictures_do_not_pile_up_behind_a_stalled_terminal(answers):
    with Terminal(COMMAND, 200, 50, answers=answers) as terminal:
        terminal.wait_for(" ms")
        terminal.wait_for_silence(0.5)
        terminal.reading.clear()
        before = len(terminal.output)
        for _ in range(40):
            terminal.send("<")
            time.sleep(1 / 30)  # a held key
        terminal.send("f")
        terminal.reading.set()
        terminal.wait_for("julia  c =")
        updates = terminal.output[before:].split(SYNC_END)
        assert sum(len(update) > 50_000 for update in updates) < 10


def test_slow_work_shows_progress_and_takes_keys():
    slow = ["--fractal=burning-ship", "--iterations=1e10"]  # its chaotic parts never end
    with Terminal([*HALFBROT, *slow]) as terminal:
        terminal.wait_for(lambda: re.search(r"(drawing|smoothing) +\d+%", terminal.text))
        terminal.send("a")
        wait_for_picture(terminal, fractal="burning-ship")


@pytest.mark.parametrize("keys", ["q", "\x03", "g\x11", "?q"])
def test_quitting_restores_the_terminal(terminal, keys):
    terminal.send(keys)
    assert terminal.wait_for_exit() == 0
    assert_restored(terminal)
    assert terminal.settings == terminal.settings_before


def test_a_first_launch_draws_and_takes_keys_while_it_compiles(tmp_path):
    with Terminal(COMMAND, env={"NUMBA_CACHE_DIR": str(tmp_path)}) as terminal:
        compiler = terminal.wait_for(psutil.Process(terminal.process.pid).children)[0]
        compiler.suspend()
        try:
            terminal.wait_for("compiling")
            terminal.send("r")
            expected = render(View(), (80, 44)).astype(int)
            terminal.wait_for(lambda: np.abs(terminal.emulator.pixels(22) - expected).mean() < 6)
            assert "compiling" in terminal.text
        finally:
            compiler.resume()
        wait_for_picture(terminal)
        terminal.wait_for(lambda: "compiling" not in terminal.text)


def test_quitting_a_first_launch_leaves_no_compiler_behind(tmp_path):
    with Terminal(COMMAND, env={"NUMBA_CACHE_DIR": str(tmp_path)}) as terminal:
        compiler = terminal.wait_for(psutil.Process(terminal.process.pid).children)[0]
        terminal.send("q")
        assert terminal.wait_for_exit() == 0
        assert not compiler.is_running()


def test_keys_typed_ahead_act_on_the_real_window():
    with Terminal([*HALFBROT, "--center=0", "--zoom=1"]) as terminal:
        terminal.send(RIGHT)
        terminal.wait_for("0.364+0.000i")  # four pixels of 4/44


@pytest.mark.parametrize("name", ["carpet", "basilica", "period-3-window"])
def test_a_place_that_needs_another_kernel_opens_and_finishes(name):
    with Terminal([*HALFBROT, name]) as terminal:
        wait_for_picture(terminal, **vars(load_places()[name].view))


@pytest.mark.parametrize(("key", "sign"), [("g", "Centre"), ("G", "Places"), ("\x10", "Pan: left")])
def test_closing_a_dialog_twice_at_once_is_harmless(terminal, key, sign):
    terminal.send(key)
    terminal.wait_for(sign)
    terminal.send("\r\r\x1b[27u")  # the last is Esc
    terminal.wait_for(lambda: sign not in terminal.text)
    terminal.send("r")
    wait_for_picture(terminal)


def test_a_first_render_says_that_it_is_compiling(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with Terminal([*HALFBROT, "render", "--size=8x4"]) as terminal:
        terminal.wait_for("compiling kernels")
        assert terminal.wait_for_exit() == 0
        assert "compiling" not in terminal.text
