import pytest

from halfbrot.terminal.abilities import Abilities
from halfbrot.terminal.screen.fitting import Look


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({"COLORTERM": "truecolor"}, Look("truecolor")),
        ({"TERM": "xterm-kitty"}, Look("truecolor")),
        ({}, Look("256")),
        ({"TERM": "linux", "LC_TERMINAL": "iTerm2"}, Look("16", has_bright_colors=False)),
        ({"LC_TERMINAL": "iTerm2"}, Look("truecolor")),
        ({"LC_TERMINAL": "iTerm2", "STY": "1.pts"}, Look("256")),
        ({"WT_SESSION": "1", "COLORTERM": "truecolor", "TERM": "screen"}, Look("256")),
        ({"TMUX": "/s,1,0", "STY": "1.pts", "TERM": "screen"}, Look("256")),
        ({"TMUX": "/s,1,0", "STY": "1.pts", "TERM": "tmux-256color"}, Look("truecolor")),
        ({"TERM": "xterm-16color"}, Look("16")),
        ({"TERM": "vt100"}, Look("none")),
        ({"COLORTERM": "truecolor", "STY": "1.pts"}, Look("256")),
        ({"COLORTERM": "truecolor", "NO_COLOR": "1"}, Look("none")),
        ({"NO_COLOR": ""}, Look("256")),
        ({"LANG": "C"}, Look("256")),
        ({"LC_ALL": "POSIX", "LANG": "de_DE.ISO-8859-1"}, Look("256")),
        ({"LANG": "en_GB.utf8"}, Look("256")),
        ({"LANG": "de_DE.ISO-8859-15@euro"}, Look("none", is_utf8=False)),
    ],
    ids=str,
)
def test_the_environment_gives_a_first_guess(environment, expected):
    assert Abilities.of({"TERM": "xterm-256color", **environment}).look() == expected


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
    abilities, forbidden = Abilities.of({"TERM": "xterm"}), Abilities.of({"NO_COLOR": "1"})
    assert abilities.learn(f"\x1bP{answer}\x1b\\")
    assert forbidden.learn(f"\x1bP{answer}\x1b\\")
    assert (abilities.colors, forbidden.colors) == (colors, "none")
    assert abilities.look("16") == Look("16")


def test_through_ssh_only_its_name_tells_tmux_from_screen():
    abilities = Abilities.of({"TERM": "screen"})
    assert b"\x1bP" not in abilities.questions()
    abilities.learn("\x1bP>|iTerm2 3.5\x1b\\")
    assert (abilities.multiplexer, abilities.colors) == ("screen", "256")
    abilities.learn("\x1bP>|tmux 3.3a\x1b\\")
    assert (abilities.multiplexer, abilities.colors) == ("tmux", "truecolor")
