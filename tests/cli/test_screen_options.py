import re

import numpy as np
import pytest

from halfbrot.cli import main
from tests.support.terminal import ANSWERS, HALFBROT, Emulator, Terminal


@pytest.mark.parametrize("aspect", [1.5, 2, 2.5])
def test_the_cell_aspect_keeps_a_circle_round(aspect, capsysbinary):
    options = "--julia=0 --center=0 --zoom=1.6 --coloring=set --size=100x60"
    assert main(["render", *options.split(), f"--cell-aspect={aspect}"]) == 0
    pixels = (
        Emulator(100, 31).feed(capsysbinary.readouterr().out.replace(b"\n", b"\r\n")).pixels(30)
    )
    inside = (pixels == pixels[30, 50]).all(axis=2)
    cells_across, cells_down = inside[30].sum(), inside[:, 50].sum() / 2
    assert cells_across == pytest.approx(cells_down * aspect, abs=3)


@pytest.mark.parametrize(
    ("arguments", "terminal", "aspect"),
    [
        ([], {"pixels_per_cell": (6, 15)}, 2.5),
        (
            [],
            {"answers": ANSWERS | {b"\x1b[16t": "\x1b[6;17;10t"}, "pixels_per_cell": (6, 15)},
            1.7,
        ),
        ([], {"answers": ANSWERS | {b"\x1b[14t": "\x1b[4;480;600t"}}, 2.5),
        (["--cell-aspect=1.5"], {"pixels_per_cell": (6, 15)}, 1.5),
        (["render"], {"pixels_per_cell": (10, 17)}, 1.7),
    ],
)
def test_a_circle_is_round_in_the_terminals_own_cells(arguments, terminal, aspect):
    def is_round():
        pixels = terminal.emulator.pixels(30)
        inside = (pixels == pixels[30, 50]).all(axis=2)
        across, down = inside[30].sum(), inside[:, 50].sum() / 2
        return across < 100 and across == pytest.approx(down * aspect, rel=0.05)

    options = ["--julia=0", "--center=0", "--zoom=1.6", "--coloring=set"]
    with Terminal([*HALFBROT, *arguments, *options], 100, 32, **terminal) as terminal:
        terminal.wait_for(is_round)


def test_a_cell_aspect_that_no_font_has_is_refused(capsys):
    assert main(["--cell-aspect=0.5"]) == 2
    assert "height over width" in capsys.readouterr().err


def test_render_follows_no_color_and_the_option_overrides_it(monkeypatch, capsysbinary):
    monkeypatch.setenv("NO_COLOR", "1")
    main(["render", "--size=40x20"])
    assert re.fullmatch(rb"([ -~]{40}\n){10}", capsysbinary.readouterr().out)
    main(["--colors=256", "render", "--size=40x20"])
    assert b"38;5;" in capsysbinary.readouterr().out


def run_doctor(**terminal):
    """Run `halfbrot doctor` in a terminal, and return the text and the pixels on its screen."""
    with Terminal([*HALFBROT, "doctor"], 200, 50, **terminal) as terminal:
        assert terminal.wait_for_exit() == 0
        return terminal.text, terminal.emulator.pixels()


def test_doctor_on_a_good_terminal_has_a_gradient_and_no_advice():
    report, pixels = run_doctor()
    assert re.search(
        r"truecolor, because COLORTERM.*UTF-8.*Mbit/s.*compiled, in", report, re.DOTALL
    )
    assert "Nothing to fix" in report
    assert len(np.unique(pixels.reshape(-1, 3), axis=0)) > 150


def test_doctor_measures_a_slow_link_and_has_a_fix_for_each_problem(tmp_path):
    env = {"COLORTERM": None, "SSH_TTY": "yes", "TMUX": f"{tmp_path}/none,1,0"}
    report, _ = run_doctor(env=env, rate=125_000, round_trip=0.1)
    assert 0.5 < float(re.search(r"([\d.]+) Mbit/s", report)[1]) < 2
    for fix in ("set-clipboard", "terminal-features ',*:RGB'", "ssh -C"):
        assert fix in report


def test_doctor_with_no_terminal(capsys):
    assert main(["doctor"]) == 0
    assert "ssh -t" in capsys.readouterr().out
