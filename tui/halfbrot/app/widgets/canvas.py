"""The main picture, which takes the mouse."""

from collections.abc import Callable

from textual import events
from textual.geometry import Offset

from halfbrot.app.widgets.picture import Picture
from halfbrot.exploration.navigation.navigator import Move
from halfbrot.grid import Size
from halfbrot.terminal.graphics.half_blocks import middle_of, pixels_in


class Canvas(Picture):
    DEFAULT_CSS = "Canvas { width: 1fr; height: 1fr; }"

    def __init__(self, navigate: Callable[[Move], None], resized: Callable[[Size], None]) -> None:
        super().__init__()
        self._navigate, self._resized = navigate, resized
        self._grip: Offset | None = None
        self._drags = 0
        self._has_dragged = False

    def on_resize(self, event: events.Resize) -> None:
        if event.size:
            self._resized(pixels_in(*event.size))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if event.button == 1:
            self._grip, self._has_dragged = event.offset, False
            self._drags += 1
            self.capture_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._grip is None:
            self._navigate(lambda navigator: navigator.hover(*middle_of(*event.offset)))
        elif event.offset != self._grip:
            right, down = pixels_in(*event.offset - self._grip)
            self._grip, self._has_dragged = event.offset, True
            self._navigate(lambda navigator: navigator.drag(right, down, self._drags))

    def on_mouse_up(self, event: events.MouseUp) -> None:
        if self._grip is not None:
            self._grip = None
            self.release_mouse()
            if not self._has_dragged:
                self._navigate(lambda navigator: navigator.center_on(*middle_of(*event.offset)))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._navigate(lambda navigator: navigator.zoom(1, middle_of(*event.offset)))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._navigate(lambda navigator: navigator.zoom(-1, middle_of(*event.offset)))
