"""What dialogs share: they float over the live picture, and Esc closes them."""

from typing import ClassVar, TypeVar

from textual.app import App
from textual.binding import Binding, BindingType
from textual.geometry import Region
from textual.screen import ModalScreen
from textual.strip import Strip

_Result = TypeVar("_Result")


def backdrop(app: App[object], crop: Region) -> list[Strip]:
    """The main screen's lines. Textual's translucent screens would restyle every cell of them."""
    lines: list[Strip] = []
    for widget in app.screen_stack[0].query("Canvas, Bar"):
        if widget.display and widget.size:
            lines += widget.render_lines(Region(crop.x, 0, crop.width, widget.size.height))
    lines = lines[crop.y : crop.bottom]
    return lines + [Strip.blank(crop.width)] * (crop.height - len(lines))


class Dialog(ModalScreen[_Result | None]):
    DEFAULT_CSS = """
    Dialog {
        align: center middle;
        background: $background;
        overflow: hidden;

        & > .box {
            height: auto;
            max-width: 100%;
            max-height: 100%;
            padding: 0 1;
            background: $background;
            border: round $accent;
            border-title-style: bold;
            scrollbar-size-vertical: 1;
        }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", priority=True)]

    def render_lines(self, crop: Region) -> list[Strip]:
        return backdrop(self.app, crop)
