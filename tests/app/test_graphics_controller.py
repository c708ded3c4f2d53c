"""The graphics mode is chosen again when, and only when, something that decides it has changed."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from halfbrot.app.graphics_controller import GraphicsController
from halfbrot.cli import main
from halfbrot.files.last_graphics import save_last_graphics
from halfbrot.files.settings import settings_path
from halfbrot.folders import user_folder
from halfbrot.terminal import environment
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.sender import Sender


def set_window(monkeypatch, width, height):
    """Have the system report a window of 80x24 cells with this size in pixels."""
    monkeypatch.setattr(environment, "window_size", lambda: (24, 80, width, height))


@pytest.mark.parametrize(
    "change",
    [
        lambda sender, _: sender.connection.capabilities.learn("\x1bP>|kitty(0.35)\x1b\\"),
        lambda sender, _: setattr(sender, "graphics", "sextants"),
        lambda sender, _: setattr(sender, "colors", "none"),
        lambda _, monkeypatch: set_window(monkeypatch, 1600, 960),
    ],
    ids=["an answer", "the chosen mode", "the chosen colours", "a larger font of the same shape"],
)
def test_the_mode_is_chosen_once_for_each_change(change, monkeypatch):
    set_window(monkeypatch, 800, 480)
    sender = Sender(SimpleNamespace(capabilities=Capabilities.of({})), "auto", "best")
    explorer = Mock()
    controller = GraphicsController(sender, explorer, warn=Mock())
    controller.update()
    controller.update()
    assert explorer.set_graphics.call_count == 1
    change(sender, monkeypatch)
    controller.update()
    controller.update()
    assert explorer.set_graphics.call_count == 2


def launch(terminal_name, **options):
    """Return the sender and the controller of a new explorer, once its terminal has answered."""
    capabilities = Capabilities.of({"TERM": "xterm-256color", "LANG": "C.UTF-8"})
    sender = Sender(SimpleNamespace(capabilities=capabilities), "auto", "half-blocks")
    controller = GraphicsController(
        sender, Mock(), Mock(), **{"recalls_last_choice": True} | options
    )
    controller.update()
    capabilities.learn(f"\x1bP>|{terminal_name}\x1b\\")
    controller.update()
    return sender, controller


@pytest.mark.parametrize(
    ("presses", "in_kitty", "in_xterm"),
    [
        (0, "half-blocks", "half-blocks"),
        (1, "kitty", "quadrants"),
        (2, "sextants", "quadrants"),
        (4, "half-blocks", "half-blocks"),
    ],
)
def test_the_last_choice_is_recalled_as_far_as_the_terminal_allows(presses, in_kitty, in_xterm):
    _, controller = launch("kitty(0.35)")
    for _ in range(presses):
        controller.next_mode()
    assert launch("kitty(0.35)")[0].mode.name == in_kitty
    assert launch("XTerm(379)")[0].mode.name == in_xterm
    assert launch("kitty(0.35)", recalls_last_choice=False)[0].mode.name == "half-blocks"


@pytest.mark.parametrize(
    ("text", "is_replaced"), [("graphics = [", True), ('version = 2\ngraphics = "best"', False)]
)
def test_a_damaged_or_later_choice_is_not_used(text, is_replaced):
    path = user_folder("state") / "last-graphics.toml"
    path.parent.mkdir(parents=True)
    path.write_text(text)
    sender, controller = launch("kitty(0.35)")
    assert sender.mode.name == "half-blocks"
    controller.next_mode()
    assert sender.mode.name == "kitty"
    assert (path.read_text() != text) == is_replaced


def test_options_and_settings_outrank_the_last_choice(capsys):
    def doctor(*options):
        main(["doctor", *options])
        return capsys.readouterr().out

    save_last_graphics("best")
    assert "set to best, as last chosen" in doctor()
    assert "set to half-blocks;" in doctor("--graphics", "half-blocks")
    settings_path().write_text('graphics = "half-blocks"')
    assert "set to half-blocks;" in doctor()
