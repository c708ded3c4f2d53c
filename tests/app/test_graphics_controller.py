"""The graphics mode is chosen again when, and only when, something that decides it has changed."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from halfbrot.app.graphics_controller import GraphicsController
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
