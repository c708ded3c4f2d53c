import pytest

from halfbrot.names import GRAPHICS_CHOICES
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.graphics.availability import available_modes, obstacle_to
from halfbrot.terminal.graphics.modes import mode_named

SIXEL, CELL = "\x1b[?63;1;4;6c", "\x1b[6;20;8t"
XTERM_JS = "\x1b[>0;276;0c"


def named(name):
    return f"\x1bP>|{name}\x1b\\"


def answered(*answers, term="xterm-256color", **more):
    capabilities = Capabilities.of({"TERM": term, **more})
    assert all(map(capabilities.learn, answers))
    return capabilities


@pytest.mark.parametrize(
    ("answers", "names"),
    [
        ([], "quadrants"),
        ([named("kitty(0.26.5)")], "kitty sextants quadrants"),
        ([named("kitty(0.41.1)")], "kitty octants sextants quadrants"),
        ([named("ghostty 1.1.3")], "kitty octants sextants quadrants"),
        (
            [named("WezTerm 20240203-110809-5046fc22"), SIXEL, CELL],
            "iterm2 sixel sextants quadrants",
        ),
        ([named("XTerm(379)"), SIXEL, CELL, "\x1b[?1;0;256S"], "sixel quadrants"),
        ([named("XTerm(379)"), SIXEL, CELL, "\x1b[?1;0;16S"], "quadrants"),
        ([SIXEL, CELL, "\x1b[?1;3;0S", "\x1b[?2;3S"], "sixel quadrants"),
        (["\x1b[?4;22;42c", CELL], "quadrants"),
        ([named("tmux 3.5"), SIXEL, CELL], "quadrants"),
        ([named("Zellij(4301)"), SIXEL, CELL], "quadrants"),
        ([named("iTerm2 3.6.7"), SIXEL, CELL], "sixel sextants quadrants"),
        ([named("Konsole 23.08.1"), SIXEL, CELL], "iterm2 sixel sextants quadrants"),
        ([XTERM_JS, SIXEL, CELL], "iterm2 quadrants"),
        ([XTERM_JS, CELL], "quadrants"),
        (["\x1b[>65;7006;1c"], "sextants quadrants"),
        ([named("VTE(7802)"), "\x1b[>61;7802;1c"], "octants sextants quadrants"),
    ],
)
def test_the_available_modes_follow_from_the_answers(answers, names):
    capabilities = answered(*answers, KITTY_WINDOW_ID="1")
    assert available_modes(capabilities) == [*names.split(), "half-blocks"]
    assert mode_named("best", capabilities).name == names.split()[0]


@pytest.mark.parametrize(
    ("tmux", "outer", "passes", "best"),
    [
        ("3.3a", "kitty(0.41.1)", "on", "kitty"),
        ("3.3a", "kitty(0.26.5)", "on", "sextants"),
        ("3.3a", "kitty(0.41.1)", "off", "sextants"),
        ("3.5", "kitty(0.41.1)", "off", "octants"),
        ("3.5", "iTerm2 3.6.6", "all", "sextants"),
        ("3.5", "iTerm2 3.6.7", "all", "kitty"),
    ],
)
def test_in_tmux_it_goes_by_the_outer_terminal(tmux, outer, passes, best):
    capabilities = answered(named(f"tmux {tmux}"))
    capabilities.outer_name, capabilities.passthrough = outer, passes
    assert mode_named("best", capabilities).name == best


def test_a_plain_terminal_is_asked_nothing_and_keeps_half_blocks():
    capabilities = answered(term="linux")
    assert (capabilities.initial_queries(), available_modes(capabilities)) == (b"", ["half-blocks"])


def test_only_a_terminal_with_sixel_is_asked_for_its_limits_and_only_once():
    assert not answered("\x1b[?62c").follow_up_queries()
    capabilities = answered(SIXEL)
    assert [bool(capabilities.follow_up_queries()) for _ in "ab"] == [True, False]


@pytest.mark.parametrize("name", GRAPHICS_CHOICES[:-1])
def test_a_named_mode_is_obeyed(name):
    assert mode_named(name, answered()).name == name


def test_apples_terminal_is_asked_nothing_and_has_quadrants():
    capabilities = answered(TERM_PROGRAM="Apple_Terminal")
    assert capabilities.initial_queries() == b""
    assert available_modes(capabilities) == ["quadrants", "half-blocks"]


def test_zellij_is_known_by_its_variable_until_a_terminal_started_from_it_gives_its_name():
    assert available_modes(answered(SIXEL, CELL, ZELLIJ="0"))[0] == "quadrants"
    assert available_modes(answered(named("foot(1.21)"), SIXEL, CELL, ZELLIJ="0"))[0] == "sixel"


@pytest.mark.parametrize(("version", "setting"), [("3.3a", "on"), ("3.4", "all"), ("3.7c", "all")])
def test_the_advice_for_tmux_is_the_best_that_its_version_has(version, setting):
    capabilities = answered(named(f"tmux {version}"))
    capabilities.passthrough = "off"
    assert obstacle_to("kitty", capabilities).endswith(f"set -g allow-passthrough {setting}")
