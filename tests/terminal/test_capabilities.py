import pytest

from halfbrot.terminal import environment as guesses
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.screen.fitting import TextSupport


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({"COLORTERM": "truecolor"}, TextSupport("truecolor")),
        ({"TERM": "xterm-kitty"}, TextSupport("truecolor")),
        ({}, TextSupport("256")),
        ({"TERM": "linux", "LC_TERMINAL": "iTerm2"}, TextSupport("16", has_bright_colors=False)),
        ({"LC_TERMINAL": "iTerm2"}, TextSupport("truecolor")),
        ({"LC_TERMINAL": "iTerm2", "STY": "1.pts"}, TextSupport("256")),
        ({"WT_SESSION": "1", "COLORTERM": "truecolor", "TERM": "screen"}, TextSupport("256")),
        ({"TMUX": "/s,1,0", "STY": "1.pts", "TERM": "screen"}, TextSupport("256")),
        ({"TMUX": "/s,1,0", "STY": "1.pts", "TERM": "tmux-256color"}, TextSupport("truecolor")),
        ({"TERM": "xterm-16color"}, TextSupport("16")),
        ({"TERM": "vt100"}, TextSupport("none")),
        ({"COLORTERM": "truecolor", "STY": "1.pts"}, TextSupport("256")),
        ({"COLORTERM": "truecolor", "NO_COLOR": "1"}, TextSupport("none")),
        ({"NO_COLOR": ""}, TextSupport("256")),
        ({"LANG": "C"}, TextSupport("256")),
        ({"LC_ALL": "POSIX", "LANG": "de_DE.ISO-8859-1"}, TextSupport("256")),
        ({"LANG": "en_GB.utf8"}, TextSupport("256")),
        ({"LANG": "de_DE.ISO-8859-15@euro"}, TextSupport("none", is_utf8=False)),
    ],
    ids=str,
)
def test_the_environment_provides_a_first_guess(environment, expected):
    assert Capabilities.of({"TERM": "xterm-256color", **environment}).text_support() == expected


@pytest.mark.parametrize(
    ("answer", "colors"),
    [
        ("1$r0;48:2::1:2:3m", "truecolor"),
        ("1$r48:2:1:2:3m", "truecolor"),
        ("1$r0;48;2;1;2;3m", "truecolor"),
        ("1+r524742=38", "truecolor"),
        (">|tmux 3.3a", "truecolor"),
        ("1$r0;48;5;16m", "256"),
        ("0+r524742", "256"),
        (">|unheard of", "256"),
    ],
)
def test_the_terminal_can_show_that_it_has_truecolor(answer, colors):
    capabilities, forbidden = Capabilities.of({"TERM": "xterm"}), Capabilities.of({"NO_COLOR": "1"})
    assert capabilities.learn(f"\x1bP{answer}\x1b\\")
    assert forbidden.learn(f"\x1bP{answer}\x1b\\")
    assert (capabilities.colors, forbidden.colors) == (colors, "none")
    assert capabilities.text_support("16") == TextSupport("16")


def test_through_ssh_only_its_name_tells_tmux_from_screen():
    capabilities = Capabilities.of({"TERM": "screen"})
    assert b"\x1bP" not in capabilities.initial_queries()
    capabilities.learn("\x1bP>|iTerm2 3.5\x1b\\")
    assert (capabilities.multiplexer, capabilities.colors) == ("screen", "256")
    capabilities.learn("\x1bP>|tmux 3.3a\x1b\\")
    assert (capabilities.multiplexer, capabilities.colors) == ("tmux", "truecolor")


@pytest.mark.parametrize(("name", "cell"), [("foot(1.13.1)", (16, 34)), ("foot(1.21.0)", (8, 17))])
def test_an_old_foots_answers_are_not_believed_since_they_ignore_the_displays_scale(
    name, cell, monkeypatch
):
    monkeypatch.setattr(guesses, "window_size", lambda: (24, 80, 80 * 16, 24 * 34))
    capabilities = Capabilities.of({"TERM": "foot"})
    for answer in (f"\x1bP>|{name}\x1b\\", "\x1b[6;17;8t", "\x1b[4;408;640t"):
        assert capabilities.learn(answer)
    assert capabilities.cell_size() == cell


@pytest.mark.parametrize(
    ("rows", "columns", "variables", "aspect"),
    [
        (30, 120, {"SSH_TTY": "yes"}, None),
        (30, 120, {}, None),  # as under sudo, which drops the variables of ssh
        (24, 80, {"SSH_TTY": "yes"}, None),
        (24, 80, {}, 2.5),
    ],
)
def test_the_640x480_that_windows_ssh_reports_for_any_window_is_not_believed(
    rows, columns, variables, aspect, monkeypatch
):
    monkeypatch.setattr(guesses, "window_size", lambda: (rows, columns, 640, 480))
    assert Capabilities.of({"TERM": "xterm-256color", **variables}).cell_aspect() == aspect
