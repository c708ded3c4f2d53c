"""`Canvas`: the main picture, which turns the mouse into moves of the view.

The picture is measured in *half blocks*, which serve as its pixels: a terminal cell is one wide and
two high. A `Move` is a function that is given the navigator, which holds the view, and changes it.
"""

from collections.abc import Callable

from textual import events
from textual.geometry import Offset

from halfbrot.app.widgets.picture import Picture
from halfbrot.exploration.navigation.navigator import Move
from halfbrot.grid import Size
from halfbrot.terminal.graphics.half_blocks import cell_center, pixels_in

_LEFT_BUTTON = 1


class Canvas(Picture):
    """The widget for the main picture. A drag pans it, the wheel zooms, and a click centres."""

    DEFAULT_CSS = "Canvas { width: 1fr; height: 1fr; }"

    def __init__(
        self, navigate: Callable[[Move], None], report_size: Callable[[Size], None]
    ) -> None:
        """`navigate` makes a move. `report_size` gets each new size, in half blocks."""
        super().__init__()
        self._navigate = navigate
        self._report_size = report_size
        self._last_drag_cell: Offset | None = None
        """The cell that the pointer was last in, while the button is down. Otherwise it is None."""
        self._drag_id = 0
        """A number for each press of the button, which makes all of one drag a single undo step."""
        self._has_dragged = False
        """Whether the pointer has moved since the button went down, so that this is no click."""

    def on_resize(self, event: events.Resize) -> None:
        if event.size:
            self._report_size(pixels_in(event.size.width, event.size.height))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if event.button == _LEFT_BUTTON:
            self._last_drag_cell = event.offset
            self._has_dragged = False
            self._drag_id += 1
            self.capture_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        """Pan during a drag. Otherwise report the pointer, which any crosshair follows."""
        if self._last_drag_cell is None:
            column, row = _position_of(event)
            self._navigate(lambda navigator: navigator.hover(column, row))
        elif event.offset != self._last_drag_cell:
            cells_moved = event.offset - self._last_drag_cell
            right, down = pixels_in(cells_moved.x, cells_moved.y)
            self._last_drag_cell = event.offset
            self._has_dragged = True
            self._navigate(lambda navigator: navigator.drag(right, down, self._drag_id))

    def on_mouse_up(self, event: events.MouseUp) -> None:
        """End a drag, or centre the view on the pointer if this was a click."""
        if self._last_drag_cell is None:
            return
        self._last_drag_cell = None
        self.release_mouse()
        if not self._has_dragged:
            column, row = _position_of(event)
            self._navigate(lambda navigator: navigator.center_on(column, row))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        """Zoom in by one step, about the pointer."""
        self._navigate(lambda navigator: navigator.zoom(1, about=_position_of(event)))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        """Zoom out by one step, about the pointer."""
        self._navigate(lambda navigator: navigator.zoom(-1, about=_position_of(event)))


def _position_of(event: events.MouseEvent) -> tuple[float, float]:
    """Return the middle of the pointer's cell, as a (column, row) in half blocks."""
    return cell_center(event.offset.x, event.offset.y)
