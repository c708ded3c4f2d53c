"""The widget that shows the picture and takes the mouse."""

from collections.abc import Callable

import numpy as np
from textual import events
from textual.geometry import Offset, Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.app.navigator import Move
from halfbrot.app.textual_internals import PixelStrip
from halfbrot.arrays import Pixels
from halfbrot.grid import Size


class Canvas(Widget):
    DEFAULT_CSS = "Canvas { height: 1fr; }"

    def __init__(self, navigate: Callable[[Move], None], resized: Callable[[Size], None]) -> None:
        super().__init__()
        self.pixels: Pixels = np.zeros((0, 0, 3), np.uint8)
        self._rows: list[str] = []
        self._navigate, self._resized = navigate, resized
        self._grip: Offset | None = None
        self._drags = 0
        self._has_dragged = False

    def show(self, pixels: Pixels, rows: list[str]) -> None:
        """`rows` is the encoding of `pixels`. Only the span of rows that changed is sent."""
        if pixels.shape != self.pixels.shape:
            self.refresh()
        elif changed := [y for y, row in enumerate(rows) if row != self._rows[y]]:
            self.refresh(Region(0, changed[0], pixels.shape[1], changed[-1] + 1 - changed[0]))
        self.pixels, self._rows = pixels, rows

    def render_lines(self, crop: Region) -> list[Strip]:
        # Just after the window has grown, the picture is still the smaller one, and is padded.
        padding = self.rich_style
        strips = [
            PixelStrip(self.pixels[2 * y : 2 * y + 2], self._rows[y])
            .crop(crop.x, crop.right)
            .extend_cell_length(crop.width, padding)
            for y in range(crop.y, min(crop.bottom, len(self._rows)))
        ]
        return strips + [Strip.blank(crop.width, padding)] * (crop.height - len(strips))

    def on_resize(self, event: events.Resize) -> None:
        if event.size:
            self._resized(Size(event.size.width, 2 * event.size.height))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if event.button == 1:
            self._grip, self._has_dragged = event.offset, False
            self._drags += 1
            self.capture_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._grip is not None and event.offset != self._grip:
            right, down = event.offset - self._grip
            self._grip, self._has_dragged = event.offset, True
            self._navigate(lambda navigator: navigator.drag(right, 2 * down, self._drags))

    def on_mouse_up(self, event: events.MouseUp) -> None:
        if self._grip is not None:
            self._grip = None
            self.release_mouse()
            if not self._has_dragged:
                self._navigate(lambda navigator: navigator.center_on(*_position(event)))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._navigate(lambda navigator: navigator.zoom(1, _position(event)))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._navigate(lambda navigator: navigator.zoom(-1, _position(event)))


def _position(event: events.MouseEvent) -> tuple[float, float]:
    """The middle of the cell under the pointer, in pixels."""
    return event.x + 0.5, 2 * event.y + 1.0
