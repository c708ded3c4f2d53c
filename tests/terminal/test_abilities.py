import pytest

from halfbrot.terminal.abilities import Abilities
from halfbrot.terminal.looks import Look


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({"COLORTERM": "truecolor"}, Look("truecolor")),
        ({"TERM": "xterm-kitty"}, Look("truecolor")),
        ({}, Look("256")),
        ({"TERM": "linux"}, Look("16")),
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
